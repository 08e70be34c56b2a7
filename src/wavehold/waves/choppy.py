"""The Improved Choppy Wave Model (Guérin et al. 2019), with the particle paths of finite depth.

At a fixed point, with φₙ = kₙ·x − (ωₙ + ½ kₙ·U) t and the horizontal displacement D:

    η = z₀ + Re Σ aₙ exp i(φₙ − kₙ·D)

U = 0 gives the Choppy model; D = 0 gives linear waves with corrected dispersion.
"""

import numpy as np

from wavehold.signals import Array, ComplexArray
from wavehold.waves.components import Components
from wavehold.waves.dispersion import group_speed


def directions(waves: Components) -> Array:
    """The unit vectors k̂, as a column for each wave."""
    return np.array([np.cos(waves.heading), np.sin(waves.heading)])


def stokes_drift(waves: Components) -> Array:
    """The surface drift U = Σ |a|² ω k cosh 2kh / (2 sinh² kh), as (x, y) in m/s."""
    depth_factor = (1 + np.tanh(waves.wavenumber * waves.depth) ** -2) / 2
    speeds = np.abs(waves.amplitude) ** 2 * waves.omega * waves.wavenumber * depth_factor
    return directions(waves) @ speeds


def lengthening(waves: Components, drift: Array) -> Array:
    """How much the drift lowers each k at its frequency: ½ k·U / (c_g + ½ |U|), in rad/m."""
    speed = group_speed(waves.omega, waves.depth) + np.hypot(*drift) / 2
    return waves.wavenumber * (drift @ directions(waves)) / 2 / speed


def displacement(waves: Components, phasors: ComplexArray) -> Array:
    """D = −Im Σ k̂ a exp(iφ) coth kh, as a row of (x, y) in m for each row of `phasors`."""
    return -phasors.imag @ (directions(waves) / np.tanh(waves.wavenumber * waves.depth)).T


def mean_lift(waves: Components) -> float:
    """z₀ = ½ Σ |a|² k coth kh in m, which keeps the mean surface at still water."""
    k = waves.wavenumber
    return float(np.sum(np.abs(waves.amplitude) ** 2 * k / np.tanh(k * waves.depth)) / 2)


def elevation(waves: Components, carriers: Components, place: Array, times: Array) -> Array:
    """η in m at one place, where `carriers` are the waves that displace the surface."""
    moved = place - displacement(carriers, carriers.phasors(place[0], place[1], times))
    linear = waves.elevation(moved[:, 0], moved[:, 1], times)
    return linear + mean_lift(carriers)
