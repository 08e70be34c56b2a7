"""Closed-form RAOs from a ship's main dimensions (Jensen, Mansour and Olsen 2004)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spherical_jn

from wavehold.errors import InputError
from wavehold.hydro.rao import Rao
from wavehold.settings import setting
from wavehold.signals import Array, ComplexArray
from wavehold.waves.dispersion import GRAVITY

_SHIP_LENGTHS = (30.0, 400.0)  # m; the fit for roll damping has dimensions, and is for ships


@dataclass(frozen=True)
class Hull:
    """A ship as a box of the same displacement. Roll needs `gm_m` and `roll_period_s`."""

    length_m: float = setting(80.0, "Length between perpendiculars.", "m", above=0.0)
    beam_m: float = setting(16.0, "Beam at the waterline.", "m", above=0.0)
    draught_m: float = setting(5.0, "Draught.", "m", above=0.0)
    block: float = setting(1.0, "Block coefficient.", above=0.0, at_most=1.0)
    gm_m: float | None = setting(None, "Transverse metacentric height.", "m", above=0.0)
    roll_period_s: float | None = setting(None, "Natural period of roll.", "s", above=0.0)
    roll_damping: float = setting(0.1, "Viscous roll damping, over critical.", at_least=0.0)

    def __post_init__(self) -> None:
        if (self.gm_m is None) != (self.roll_period_s is None):
            raise InputError("roll needs both gm_m and roll_period_s; give both or neither")


def jensen_rao(hull: Hull) -> Rao:
    """Heave, roll and pitch at rest in deep water, for waves from 100 lengths to 1/20 of one."""
    omega = np.sqrt(2 * np.pi * GRAVITY / hull.length_m * np.geomspace(0.01, 20.0, 240))
    heading = np.radians(np.arange(0.0, 181.0, 5.0))
    return Rao.of(omega, heading, jensen_response(hull, omega[:, None], heading))


def jensen_response(hull: Hull, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
    """H at broadcast frequencies and headings, with the six axes last; NaN where there is none.

    With k = ω²/g, s = ½ k L cos β, B = beam × block and b = (2 sin(½kB) exp(−kd))² / kB:

        heave = m j₀(s),   pitch = −i m (6/L) j₁(s),   m = exp(−kd) (1 − kd − ib) / (1 − 2kd − ib)

    where j are spherical Bessel functions. The authors give the magnitudes. The phases are those
    of their equations of motion, with signs such that the hull follows a long wave's slope.
    """
    omega, heading = np.broadcast_arrays(np.asarray(omega, dtype=float), heading)
    k, breadth = omega**2 / GRAVITY, hull.beam_m * hull.block
    kd, s = k * hull.draught_m, k * hull.length_m * np.cos(heading) / 2
    damping = (2 * np.sin(k * breadth / 2) * np.exp(-kd)) ** 2 / (k * breadth)
    section = np.exp(-kd) * (1 - kd - 1j * damping) / (1 - 2 * kd - 1j * damping)
    values = np.full((*omega.shape, 6), np.nan, dtype=complex)
    values[..., 2] = section * np.sinc(s / np.pi)
    values[..., 3] = 1j * np.sin(heading) * np.sinc(s / np.pi) * _beam_sea_roll(hull, omega)
    values[..., 4] = -6j / hull.length_m * section * np.sign(s) * spherical_jn(1, np.abs(s))
    return values


def _beam_sea_roll(hull: Hull, omega: Array) -> ComplexArray:
    """L √(ρ g² b / ω) / (C (1 − ω²/ω_r²) − iω (L b + 2ζC/ω_r)) for a uniform section.

    C = g Δ GM, and b is the authors' fit to a section's wave damping. The density cancels.
    """
    if hull.gm_m is None or hull.roll_period_s is None:
        return np.full(omega.shape, np.nan)
    area, natural = hull.beam_m * hull.block * hull.draught_m, 2 * np.pi / hull.roll_period_s
    ratio = np.clip(hull.beam_m / hull.draught_m, 1.0, 6.0)
    if ratio >= 3:
        p, q, r = 0.256 * ratio - 0.286, -0.11 * ratio - 2.55, 0.033 * ratio - 1.419
    else:
        p, q, r = 13.69 - 3.94 * ratio, -2.12 * ratio - 1.89, 1.16 * ratio - 7.97
    # A model's frequencies are Froude-scaled to those of an 80 m ship.
    is_ship = _SHIP_LENGTHS[0] <= hull.length_m <= _SHIP_LENGTHS[1]
    fitted = omega if is_ship else omega * np.sqrt(hull.length_m / Hull.length_m)
    scale = area * hull.beam_m**2 * np.sqrt(2 * GRAVITY / hull.beam_m)
    damping = scale * p * np.exp(q * fitted**-1.3) * fitted**r
    stiffness = GRAVITY * area * hull.gm_m
    resistance = damping + 2 * hull.roll_damping * stiffness / natural
    moment = GRAVITY * np.sqrt(damping / omega)
    return moment / (stiffness * (1 - (omega / natural) ** 2) - 1j * omega * resistance)
