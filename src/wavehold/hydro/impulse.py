"""Radiation impulse responses K(t), the memory in Cummins' (1962) equation of motion.

Both integrals are exact for a table that is linear between its frequencies, so they stay true
at long times, and both carry the tail beyond the table in closed form.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import sici

from wavehold.hydro.coefficients import Coefficients
from wavehold.signals import Array


def impulse_response(body: Coefficients, times: ArrayLike) -> Array:
    """K(t) = (2/π) ∫ B(ω) cos ωt dω: times × axes × axes. Beyond the table, B falls as ω⁻²."""
    t = np.asarray(times, dtype=float)[:, None]
    omega, middle, width = _intervals(body)
    top = omega[-1]
    rises = np.diff(body.damping, axis=0, prepend=0.0)
    # By parts: [B sin(ωt) / t] − ∫ B′ sin(ωt) / t dω, where B′ is constant over an interval.
    inside = -middle * _sinc(middle * t) * _sinc(width * t / 2)
    tail = top * (np.cos(top * t) - top * t * (np.pi / 2 - sici(top * t)[0]))
    end = top * _sinc(top * t) + tail
    return 2 / np.pi * (np.tensordot(inside, rises, 1) + end[..., None] * body.damping[-1])


def impulse_response_from_added_mass(body: Coefficients, times: ArrayLike) -> Array:
    """K(t) = −(2/π) ∫ ω (A(ω) − A∞) sin ωt dω for t > 0. Beyond the table, A − A∞ falls as ω⁻².

    It equals `impulse_response` only if added mass and damping belong together, so the
    difference shows a table that is too short, too coarse or spoiled by irregular frequencies.
    """
    t = np.asarray(times, dtype=float)[:, None]
    omega, middle, width = _intervals(body)
    top = omega[-1]
    reactance = body.omega[:, None, None] * (body.added_mass - infinite_added_mass(body))
    rises = np.diff(reactance, axis=0, prepend=0.0)
    inside = np.cos(middle * t) * _sinc(width * t / 2) - np.cos(top * t)
    inside = np.divide(inside, t, out=np.zeros_like(inside), where=t > 0)
    tail = top * (np.pi / 2 - sici(top * t)[0])
    return -2 / np.pi * (np.tensordot(inside, rises, 1) + tail[..., None] * reactance[-1])


def infinite_added_mass(body: Coefficients) -> Array:
    """The solver's A∞, or else the median of A(ω) + (1/ω) ∫ K(t) sin ωt dt (Ogilvie 1964)."""
    if body.infinite_added_mass is not None:
        return body.infinite_added_mass
    times = np.arange(0.0, longest_memory(body), 0.2 / body.omega[-1])
    sine = np.sin(np.outer(body.omega, times)) / body.omega[:, None] * times[1]
    memory = np.tensordot(sine, impulse_response(body, times), 1)
    return np.median(body.added_mass + memory, axis=0)


def longest_memory(body: Coefficients) -> float:
    """π/Δω in s: the table's spacing says nothing of K(t) after that."""
    return float(np.pi / max(np.median(np.diff(body.omega)), body.omega[-1] / 300))


def _intervals(body: Coefficients) -> tuple[Array, Array, Array]:
    omega = np.r_[0.0, body.omega]
    return omega, (omega[1:] + omega[:-1]) / 2, np.diff(omega)


def _sinc(angle: Array) -> Array:
    return np.sinc(angle / np.pi)
