"""The linear dispersion relation at finite depth (Dean and Dalrymple 1984, chapter 3)."""

import numpy as np
from numpy.typing import ArrayLike

from wavehold.signals import Array

GRAVITY = 9.81  # m/s²


def frequency(wavenumber: ArrayLike, depth: float) -> Array:
    """ω = √(g k tanh kh) in rad/s, for k in rad/m and the depth h in m."""
    k = np.asarray(wavenumber, dtype=float)
    return np.sqrt(GRAVITY * k * np.tanh(k * depth))


def wavenumber(omega: ArrayLike, depth: float) -> Array:
    """The k in rad/m that solves ω² = g k tanh kh for ω > 0, by Newton's method."""
    deep = np.asarray(omega, dtype=float) ** 2 * depth / GRAVITY
    kh = deep / np.sqrt(np.tanh(deep))  # Eckart's estimate, within 5 %
    for _ in range(4):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - deep) / (tanh + kh * (1 - tanh**2))
    return kh / depth


def group_speed(omega: ArrayLike, depth: float) -> Array:
    """c_g = (ω / 2k) (1 + 2kh / sinh 2kh) in m/s."""
    k = wavenumber(omega, depth)
    twice_kh = np.minimum(2 * k * depth, 100.0)
    return np.asarray(omega) / (2 * k) * (1 + twice_kh / np.sinh(twice_kh))
