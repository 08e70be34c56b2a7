"""Linear reconstruction of the sea from samples of its surface."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve

from wavehold.signals import Array
from wavehold.waves.components import Components


def fit_linear(basis: Components, samples: Array, noise: float) -> Components:
    """The waves that best explain rows of (t, x, y, η): argmin ‖P c − η‖² + σ² ‖c / a‖².

    `basis` gives the frequencies and, in its amplitudes a, the size expected of each wave.
    `noise` σ is the standard deviation in m of what they cannot explain.
    """
    phasors = basis.phasors(samples[:, 1], samples[:, 2], samples[:, 0])
    design = np.hstack([phasors.real, -phasors.imag])
    normal = design.T @ design + noise**2 * np.eye(design.shape[1])
    real, imaginary = np.split(solve(normal, design.T @ samples[:, 3], assume_a="pos"), 2)
    return replace(basis, amplitude=basis.amplitude * (real + 1j * imaginary))
