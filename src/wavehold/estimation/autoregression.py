"""An autoregression of one series that chooses its own rate and order."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from wavehold.estimation.shrinkage import shrunk_least_squares
from wavehold.signals import Array

LONGEST_STRIDE = 32
_TERMS = (2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_TERMS_PER_OCTAVE = 8
_MEMORIES = np.array([8000.0, 450.0])  # in strides: one for a steady sea, one for a changing sea
_HASTY_TERMS = 64  # the short memory holds too few rows for more
_STRIDES_TO_HALF = 2.0  # strides over which the signal's correlation halves: 12 to a wave
_ROUGHEST = 4.0  # times the usual roughness, beyond which a row counts for less


class Autoregression:
    """Predicts the next `stride` samples from means of the past, and iterates that.

        x(t + j) − level = θⱼᵀ φ(t),   j = 1 … stride

    φ holds the latest samples, then means over 2, 4 … `stride` samples. The stride follows the
    signal's correlation time, so the terms span several waves at any sample rate. At a stride of
    one this is Eq. 5.1 of the WEC thesis.

    The least squares are recursive in information form, R ← λ R + Σ w φ φᵀ, a block of samples
    at a time. No inverse is carried along, so nothing can wind up. There are two models. The
    steady one has a long memory and also learns from the record reversed, as a stationary sea
    allows. The hasty one has a short memory and learns forwards only.
    """

    def __init__(self) -> None:
        self.level = 0.0
        self._start(1, np.ones(1, dtype=int))

    def learn(self, past: Array, real: Array, fresh: int) -> bool:
        """Take in the last `fresh` samples; False if nothing can be fitted yet.

        `real` is false where a sample was filled in.
        """
        recent = slice(-1024 * self.stride, None)
        self.level = _level(past[recent])
        stride = _stride_for((past[recent] - self.level) * real[recent], self.stride)
        widths = _widths(stride, max(past.size // 3, 2))
        if stride != self.stride or widths.size != self._widths.size:
            self._start(stride, widths)
            fresh = 1536 * stride
        needed = slice(-(fresh + self.span + stride - 1), None)
        self._accumulate(past[needed] - self.level, real[needed])
        return bool(self._rows[0, 0] > 1)

    def predictors(self, steps: int) -> Array:
        """Weights on the last `span` samples, oldest first: (models, steps, span)."""
        theta = np.zeros((len(_MEMORIES), self.stride, self._widths.size))
        for model, terms in enumerate((self._widths.size, min(self._widths.size, _HASTY_TERMS))):
            theta[model, :, :terms] = self._solve(model, terms).T
        ahead = np.zeros((len(_MEMORIES), max(steps, self.stride), self.span))
        ahead[:, : self.stride, ::-1] = np.repeat(theta / self._widths, self._widths, axis=2)
        known = self.stride
        while known < steps:  # predicting from the predictions doubles the reach
            again, fed = ahead[:, : min(known, steps - known)], min(known, self.span)
            further = again[:, :, -fed:] @ ahead[:, known - fed : known]
            further[:, :, fed:] += again[:, :, :-fed]
            ahead[:, known : 2 * known] = np.minimum(np.maximum(further, -1e9), 1e9)
            known *= 2
        return ahead[:, :steps]

    def _start(self, stride: int, widths: Array) -> None:
        self.stride, self.span, self._widths = stride, int(widths.sum()), widths
        self._row_step = max(1, stride // 4)  # closer rows than this say nearly the same
        self._information = np.zeros((len(_MEMORIES), widths.size + stride, widths.size + stride))
        self._rows = np.zeros((2, len(_MEMORIES)))  # Σ λᵏ and Σ λ²ᵏ
        self._roughness = 0.0

    def _accumulate(self, x: Array, real: Array) -> None:
        """Add each stretch of the series that is mostly real as a row, the oldest first."""
        length = self.span + self.stride
        starts = np.arange(x.size - length, -1, -self._row_step)[::-1]
        if starts.size and not real.all():
            filled = np.concatenate([[0], np.cumsum(~real)])
            before, after = filled[starts + self.span], filled[starts + length]
            starts = starts[
                (before - filled[starts] <= self.span / 3) & (after - before <= self.stride / 4)
            ]
        if not starts.size:
            return
        rough = np.convolve(np.diff(x, 2) ** 2 + 1e-6 * x[1:-1] ** 2, np.ones(length - 2), "valid")
        for first in range(0, starts.size, 256):
            block = starts[first : first + 256]
            block = block[rough[block] > 1e-24 * self.level**2]
            if block.size:
                self._add(*self._terms(x, block), rough[block])

    def _terms(self, x: Array, starts: Array) -> tuple[Array, Array]:
        """Rows of (φ, the samples to predict), with time running forwards and backwards."""
        span, length = self.span, self.span + self.stride
        if self.stride == 1:
            stretches, order = windows(x, length)[starts], np.arange(1, length + 1) % length
            return stretches[:, span - order], stretches[:, order]
        sums = windows(np.concatenate([[0.0], np.cumsum(x)]), length + 1)
        widths = np.append(self._widths, np.ones(self.stride, dtype=int))
        lower = np.append(span - np.cumsum(self._widths), np.arange(span, length))
        rows, upper = starts[:, None], lower + widths
        forwards = sums[rows, upper] - sums[rows, lower]
        backwards = sums[rows, length - lower] - sums[rows, length - upper]
        return forwards / widths, backwards / widths

    def _add(self, forwards: Array, backwards: Array, rough: Array) -> None:
        """Rows far rougher than the usual count for less, so a fault cannot own the memory."""
        usual = float(np.sort(rough)[len(rough) // 2])
        self._roughness = self._roughness or usual
        scale = np.sqrt(np.minimum(1.0, _ROUGHEST * self._roughness / rough))[:, None]
        change = min(max(usual / self._roughness, 0.5), 4.0)
        self._roughness *= change ** min(1.0, len(rough) * self._row_step / self.span)
        forwards, backwards = forwards * scale, backwards * scale
        keep = np.exp(-len(rough) * self._row_step / (_MEMORIES * self.stride))
        self._information *= keep[:, None, None]
        self._information += forwards.T @ forwards
        self._information[0] += backwards.T @ backwards
        self._rows = self._rows * [keep, keep**2] + len(rough)

    def _solve(self, model: int, terms: int) -> Array:
        information, outcomes = self._information[model], slice(self._widths.size, None)
        rows = self._rows[0, model] ** 2 / self._rows[1, model]
        # Neighbouring rows share their errors where both the term and the lead are long.
        shared = np.minimum.outer(self._widths[:terms], np.arange(1, self.stride + 1))
        count = np.maximum(rows - np.arange(1, terms + 1), 0.0)[:, None]
        return shrunk_least_squares(
            information[:terms, :terms],
            information[:terms, outcomes],
            information.diagonal()[outcomes],
            count / np.maximum(0.7 * shared / self._row_step, 1.0),
        )


def windows(x: Array, length: int) -> Array:
    """`sliding_window_view` along the last dimension, at a third of its overhead."""
    shape = (*x.shape[:-1], x.shape[-1] - length + 1, length)
    return as_strided(x, shape, (*x.strides, x.strides[-1]), writeable=False)


def _level(x: Array) -> float:
    """The mean, under a taper that keeps the waves out of it."""
    place = np.arange(1.0, x.size + 1)
    taper = place * place[::-1]
    return float(x[-1] + taper @ (x - x[-1]) / taper.sum())


def _stride_for(x: Array, present: int) -> int:
    """The power of two that suits the correlation time; the present one if that is near."""
    if 2 * np.count_nonzero(x) < x.size or x.size < 16:
        return present
    # Piece by piece, so that a tide, a step or one wild stretch does not pass for a slow wave.
    length = min(128 * present, x.size)
    pieces = x[x.size % length :].reshape(-1, length)
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    x = (pieces / np.maximum(np.abs(pieces).max(axis=1, keepdims=True), 1e-300)).ravel()
    correlation = np.fft.irfft(np.abs(np.fft.rfft(x, 1 << int(1.25 * x.size).bit_length())) ** 2)
    # Against lag 1, not lag 0, so that white noise does not hide the waves.
    halved = np.append(correlation[1 : x.size // 4] <= correlation[1] / 2, True)
    ideal = (halved.argmax() + 0.5) / _STRIDES_TO_HALF
    if 0.75 * present <= ideal < 2.6 * present:
        return present
    return min(1 << max(int(ideal).bit_length() - 1, 0), LONGEST_STRIDE)


def _widths(stride: int, longest_span: int) -> Array:
    """How many samples each term averages, latest first: as many terms as the record can bear."""
    widths = np.minimum(1 << np.arange(_TERMS[-1]) // _TERMS_PER_OCTAVE, stride)
    fitting = np.searchsorted(np.cumsum(widths), longest_span, side="right")
    return widths[: max(terms for terms in _TERMS if terms <= fitting)]
