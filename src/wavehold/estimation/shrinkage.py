"""Least squares that finds its own order, by shrinking what the data do not support."""

from functools import cache

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.lapack import dposv, dpotrf, dtrtrs

from wavehold.signals import Array

_RIDGE = 1e-12  # of the trace: enough to factorise a noiseless sine
_SIGNIFICANCE = 1.1  # mean square of the scores that is put down to noise
_FLOOR = 0.05  # of the envelope, so that a faint pattern can still be found
_PATTERNED = 0.93  # share of the prior that follows the pattern


def shrunk_least_squares(information: Array, outcome: Array, energy: Array, count: Array) -> Array:
    """θ from R = Σ φ φᵀ, b = Σ φ yᵀ and Σ y², for terms φ ordered from the latest back.

    With R = L Lᵀ, c = L⁻¹ b holds what each term adds to those before it (the partial
    correlations), so one factorisation fits every order. Each c has noise of variance
    σ² = what is left of Σ y² / `count`, the independent rows behind it. θ = L⁻ᵀ ĉ, where

        ĉ = K (K + I)⁻¹ c

    is the mean under a prior covariance σ² K that is itself read from c (empirical Bayes).
    """
    terms = len(information)
    ridge = _RIDGE * (information.trace() + energy.sum())
    factor, _ = dpotrf(information + ridge * np.eye(terms), lower=True, overwrite_a=True)
    added, _ = dtrtrs(factor, outcome, lower=True)
    left = np.maximum(energy - np.cumsum(added**2, axis=0), ridge)
    deviation = np.sqrt(left / np.maximum(count, 1e-6))
    scores = added / deviation
    spread = _prior(scores)
    spread.flat[:: terms + 1] += 1.0
    _, noise, _ = dposv(spread.T, scores, lower=True, overwrite_a=True)
    return dtrtrs(factor, added - noise * deviation, lower=True, trans=1)[0]


def _prior(scores: Array) -> Array:
    """K for the scores c/σ: an envelope that sets the order, times a correlation between terms.

    Noise alone gives scores of mean square one, so the envelope is the local excess over that.
    A sharp feature of the spectrum (a swell, the edge of a buoy's filter) leaves a long, faint
    oscillation in the scores. The correlation keeps their strongest frequencies, so such a tail
    survives though no single term of it is significant.
    """
    terms = len(scores)
    evidence = np.mean(scores**2, axis=1)
    typical = _neighbourhoods(terms) @ np.minimum(evidence, 1e4)
    envelope = np.maximum(np.maximum(typical - _SIGNIFICANCE, evidence - 10), 0.0) + _FLOOR
    size = np.sqrt(envelope)
    spectrum = np.abs(np.fft.rfft(scores.T * (size / (1 + envelope)), 4 * terms)) ** 2
    correlation = np.fft.irfft(spectrum.sum(axis=0) ** 2)[:terms]
    correlation *= _PATTERNED / max(correlation[0], 1e-300)
    correlation[0] = 1.0
    return toeplitz(correlation) * np.outer(size, size)


@cache
def _neighbourhoods(terms: int) -> Array:
    """Rows that average over nearby terms, more widely among the older ones."""
    place = np.arange(terms)
    distance = np.abs(place - place[:, None]) / (1 + 0.15 * place[:, None])
    weight = np.exp(-0.5 * distance**4) * (distance < 3)
    return weight / weight.sum(axis=1, keepdims=True)
