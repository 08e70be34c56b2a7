"""An autoregression of one series that chooses its own rate and order."""

from functools import cache

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from wavehold.signals import Array

LONGEST_STRIDE = 32
_TERMS = (2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_TERMS_PER_OCTAVE = 8
_MEMORIES = np.array([8000.0, 800.0])  # in strides: one for a steady sea, one for a changing sea
_RIDGE = 1e-12
_SIGNIFICANCE = 1.1
_LAG = 2
_BACK = 1.0
_G = 0
_FB = np.array([1.0, 0.0])
_SG = (1.1, 1.1)
_COMMON = 1


class Autoregression:
    """Predicts the next `stride` samples from means of the past, and iterates that.

        x(t + j) − level = θⱼᵀ φ(t),   j = 1 … stride

    φ holds the latest samples, then means over 2, 4 … `stride` samples. The stride follows the
    signal's correlation time, so the terms span several waves at any sample rate. At a stride of
    one this is Eq. 5.1 of the WEC thesis.

    The least squares are recursive in information form, R ← λ R + Σ w φ φᵀ, a block of samples
    at a time and for two values of λ. No inverse is carried along, so nothing can wind up.
    """

    def __init__(self) -> None:
        self.stride, self.level = 1, 0.0
        self._widths = np.ones(1, dtype=int)
        self._information = np.zeros((len(_MEMORIES), 2, 2))
        self._rows = np.zeros((2, len(_MEMORIES)))  # Σ λᵏ and Σ λ²ᵏ

    @property
    def span(self) -> int:
        """How many past samples a prediction uses."""
        return int(self._widths.sum())

    def learn(self, past: Array, real: Array, fresh: int) -> bool:
        """Take in the last `fresh` samples; False if nothing can be fitted yet.

        `real` is false where a sample was filled in.
        """
        recent = slice(-1024 * self.stride, None)
        self.level = _level(past[recent], real[recent])
        stride = _stride_for((past[recent] - self.level) * real[recent], self.stride)
        widths = _widths(stride, max(past.size // 3, 2))
        if stride != self.stride or widths.size != self._widths.size:
            self.stride, self._widths, fresh = stride, widths, 1536 * stride
            self._information = np.zeros((len(_MEMORIES), *[widths.size + stride] * 2))
            self._rows[:] = 0.0
        needed = slice(-(fresh + self.span + stride - 1), None)
        self._accumulate(past[needed] - self.level, real[needed])
        return bool(self._rows[0, 0] > 1)

    def predictors(self, steps: int) -> Array:
        """Weights on the last `span` samples, oldest first: (memories, at least `steps`, span)."""
        counts = self._rows[0] ** 2 / self._rows[1]
        theta = np.array(
            [self._solve(*each) for each in zip(self._information, counts, _SG, strict=True)]
        )
        ahead = np.repeat(theta / self._widths, self._widths, axis=2)[:, :, ::-1]
        while (known := ahead.shape[1]) < steps:
            # Predicting from the predictions doubles the reach.
            again, fed = ahead[:, : steps - known], min(known, self.span)
            further = np.ascontiguousarray(again[:, :, -fed:]) @ np.ascontiguousarray(
                ahead[:, -fed:]
            )
            further[:, :, fed:] += again[:, :, :-fed]
            ahead = np.concatenate([ahead, further.clip(-1e9, 1e9)], axis=1)
        return ahead

    @property
    def _row_step(self) -> int:
        return max(1, self.stride // 4)  # closer rows than this say nearly the same

    def _accumulate(self, x: Array, real: Array) -> None:
        """Add each stretch of the series as a row, both forwards and backwards in time.

        A row weighs the inverse of its roughness, which stands in for its error variance. So the
        unit is of no account, a spike counts for little, and a calm displaces nothing.
        """
        span, stride = self.span, self.stride
        length = span + stride
        starts = np.arange(x.size - length, -1, -self._row_step)
        if not starts.size:
            return
        rough = np.convolve(np.diff(x, 2) ** 2 + 1e-6 * x[1:-1] ** 2, np.ones(length - 2), "valid")
        filled = np.concatenate([[0], np.cumsum(~real)])
        before, after = filled[starts + span], filled[starts + length]
        usable = (before - filled[starts] <= span / 3) & (after - before <= stride / 4)
        starts = starts[usable & (rough[starts] > 1e-24 * self.level**2)]
        if not starts.size:
            return
        sums = np.concatenate([[0.0], np.cumsum(x)])
        edges = np.concatenate([[0], np.cumsum(self._widths)])
        upper = np.concatenate([span - edges[:-1], span + 1 + np.arange(stride)])
        widths = np.concatenate([self._widths, np.ones(stride, dtype=int)])
        forwards = sums[starts[:, None] + upper] - sums[starts[:, None] + (upper - widths)]
        mirror = starts[:, None] + (length - upper)
        backwards = sums[mirror + widths] - sums[mirror]
        scale = rough[starts, None] ** (_G / 2) * widths
        forwards, backwards = forwards / scale, backwards / scale
        for first in reversed(range(0, starts.size, 128)):  # oldest first
            ahead, back = forwards[first : first + 128], backwards[first : first + 128]
            keep = np.exp(-len(ahead) * self._row_step / (_MEMORIES * stride))
            self._information *= keep[:, None, None]
            self._information += ahead.T @ ahead
            self._information += _FB[:, None, None] * (back.T @ back)
            self._rows = self._rows * [keep, keep**2] + len(ahead)

    def _solve(self, information: Array, count: float, _SIGNIFICANCE: float) -> Array:
        """θ, with each term shrunk by how little its neighbourhood explains.

        With R = L Lᵀ, c = L⁻¹ Σ w φ x holds what each term adds to those before it, so one
        factorisation fits every order. Noise alone gives c² ≈ σ²; where c²/σ² averages q, the
        share 1 − 1/q is signal (James and Stein). That sets the order, softly.
        """
        terms = self._widths.size
        regularised = information[:terms, :terms].copy()
        regularised.flat[:: terms + 1] += _RIDGE * information.trace()
        factor, _ = dpotrf(regularised, lower=True)
        added, _ = dtrtrs(factor, information[:terms, terms:], lower=True)
        energy = information.diagonal()[terms:]
        left = np.maximum(energy - np.cumsum(added**2, axis=0), _RIDGE * information.trace())
        # Neighbouring rows share their errors where both the target and the term are long.
        shared = np.minimum.outer(self._widths, np.arange(1, self.stride + 1)) / self._row_step
        freedom = np.maximum(count - np.arange(1, terms + 1), 0.0)[:, None]
        evidence = added**2 * freedom / (left * np.maximum(0.7 * shared, 1.0))
        if _COMMON:
            evidence = evidence.mean(axis=1, keepdims=True)
        typical = _neighbourhoods(terms) @ np.minimum(evidence, 1e4)
        share = 1 - _SIGNIFICANCE / np.maximum(typical, _SIGNIFICANCE)
        share = np.maximum(share, 1 - 10 / np.maximum(evidence, 10))
        return dtrtrs(factor, added * share, lower=True, trans=1)[0].T


def _level(x: Array, real: Array) -> float:
    """The mean, under a taper that keeps the waves out of it."""
    place = np.arange(1.0, x.size + 1)
    taper = place * place[::-1] * real
    return float(x[-1] + taper @ (x - x[-1]) / max(taper.sum(), 1.0))


def _stride_for(x: Array, present: int) -> int:
    """A power of two that gives about 9 to 18 strides a wave; the present one if that is near."""
    if 2 * np.count_nonzero(x) < x.size or x.size < 16:
        return present
    correlation = np.fft.irfft(np.abs(np.fft.rfft(x, 1 << int(1.5 * x.size).bit_length())) ** 2)
    # Against lag 1, not lag 0, so that white noise does not hide the waves.
    halved = np.append(correlation[1 : x.size // 4] <= correlation[1] / 2, True)
    ideal = (halved.argmax() + 0.5) / _LAG
    if 0.75 * present <= ideal < 2.6 * present:
        return present
    return min(1 << max(int(ideal).bit_length() - 1, 0), LONGEST_STRIDE)


def _widths(stride: int, longest_span: int) -> Array:
    """How many samples each term averages, latest first: as many terms as the record can bear."""
    widths = np.minimum(1 << np.arange(_TERMS[-1]) // _TERMS_PER_OCTAVE, stride)
    fitting = np.searchsorted(np.cumsum(widths), longest_span, side="right")
    return widths[: max(terms for terms in _TERMS if terms <= fitting)]


@cache
def _neighbourhoods(terms: int) -> Array:
    """Rows that average over nearby terms, more widely among the older ones."""
    place = np.arange(terms)
    weight = np.exp(-0.5 * ((place - place[:, None]) / (1 + 0.15 * place[:, None])) ** 4)
    return weight / weight.sum(axis=1, keepdims=True)
