"""Standard wave spectra, as one-sided densities in m² s/rad."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid

from wavehold.signals import Array


def jonswap(omega: ArrayLike, height: float, period: float, peakedness: float = 3.3) -> Array:
    """S ∝ ω⁻⁵ exp(−1.25 (ω_p/ω)⁴) γ^r, r = exp(−(ω/ω_p − 1)² / 2σ²) (Hasselmann et al. 1973).

    σ is 0.07 below the peak and 0.09 above. The area is Hs²/16, for a significant `height` in m
    and a peak `period` in s. A `peakedness` γ of 1 gives the Pierson-Moskowitz spectrum.
    """

    def shape(ratio: Array) -> Array:
        ratio = np.maximum(ratio, 0.1)
        width = np.where(ratio <= 1, 0.07, 0.09)
        enhancement = peakedness ** np.exp(-((ratio - 1) ** 2) / (2 * width**2))
        return ratio**-5 * np.exp(-1.25 / ratio**4) * enhancement

    peak = 2 * np.pi / period
    ratios = np.geomspace(0.3, 40.0, 4000)
    area = peak * trapezoid(shape(ratios), ratios)
    return height**2 / 16 * shape(np.asarray(omega, dtype=float) / peak) / area
