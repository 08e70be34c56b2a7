"""The poles s of a sampled impulse response K(t) ≈ Σ β exp(s t), found in two ways."""

import numpy as np
from scipy.linalg import hankel

from wavehold.signals import Array, ComplexArray


def prony_roots(samples: Array, order: int) -> ComplexArray:
    """exp(s Δt) by Prony's method: the roots of the least-squares linear predictor."""
    windows = hankel(samples[:-order], samples[-order - 1 :])
    predictor = np.linalg.lstsq(windows[:, :-1], -windows[:, -1], rcond=None)[0]
    return np.roots(np.r_[1.0, predictor[::-1]])


def hankel_roots(samples: Array, order: int) -> ComplexArray:
    """exp(s Δt) by Kung's (1978) realisation: the shift of the Hankel matrix's leading space."""
    rows = max(min(samples.size // 2, 120), order + 1)
    left = np.linalg.svd(hankel(samples[:rows], samples[rows - 1 :]), full_matrices=False)[0]
    observer = left[:, :order]
    return np.linalg.eigvals(np.linalg.lstsq(observer[:-1], observer[1:], rcond=None)[0])


def stable_poles(roots: ComplexArray, step: float, slowest: float, fastest: float) -> ComplexArray:
    """Continuous poles, one of each conjugate pair, that decay at `slowest` (1/s) or faster.

    A growing mode is reflected, which keeps its magnitude against frequency. No pole is faster
    than `fastest`, which would only make the model stiff.
    """
    roots = np.asarray(roots, dtype=complex)
    roots = roots[roots.imag >= 0]
    decay = np.abs(np.log(np.maximum(np.abs(roots), 1e-12))) / step
    # A negative real root has no continuous counterpart of first order; it keeps only its decay.
    frequency = np.where(roots.imag > 0, np.angle(roots), 0.0) / step
    poles = -np.maximum(decay, slowest) + 1j * frequency
    poles *= np.minimum(1.0, fastest / np.abs(poles))
    return poles[np.argsort(np.abs(poles))]


def modes_in_time(poles: ComplexArray, times: Array) -> Array:
    """Each real state's response to an impulse: times by states.

    A pole s has the state I with İ = s I + v. A complex one has two real states, Re I and Im I.
    """
    response = np.exp(np.outer(times, poles))
    return _real_states(poles, response.real, response.imag)


def modes_in_frequency(poles: ComplexArray, omega: Array) -> ComplexArray:
    """∫ exp(−iωt) of `modes_in_time`: frequencies by states."""
    direct, mirrored = (1 / (1j * omega[:, None] - s) for s in (poles, poles.conj()))
    return _real_states(poles, (direct + mirrored) / 2, (direct - mirrored) / 2j)


def modal_matrices(poles: ComplexArray) -> tuple[list[Array], Array]:
    """The blocks of A and the vector b in ż = A z + b v, for the states of `modes_in_time`."""
    blocks = [
        np.array([[s.real, -s.imag], [s.imag, s.real]] if s.imag else [[s.real]]) for s in poles
    ]
    return blocks, modes_in_time(poles, np.zeros(1))[0]


def _real_states(poles: ComplexArray, first: Array, second: Array) -> Array:
    kept = np.column_stack([np.ones(poles.size, dtype=bool), poles.imag != 0])
    return np.stack([first, second], axis=-1)[:, kept]
