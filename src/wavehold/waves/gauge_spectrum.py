"""The frequency spectrum of the sea, as the gauges have seen it so far."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavehold.signals import Array
from wavehold.waves.gauges import ELEVATION, TIME, X, Y

_SEGMENT_PERIODS = 8.0
_SEGMENT_POINTS = 256
_LEFT_OUT = (0.002, 0.02)  # of the variance, below and above the band
_NEIGHBOURS = 16


@dataclass(frozen=True)
class GaugeSpectrum:
    """`density` against `omega` (rad/s), in any scale, with its `peak` and the `band` to fit."""

    omega: Array
    density: Array
    peak: float
    band: tuple[float, float]

    @property
    def period(self) -> float:
        return 2 * np.pi / self.peak


def measure_spectrum(
    groups: list[Array], scattered: bool, period: float | None
) -> GaugeSpectrum | None:
    """The spectrum of screened samples, resolved to suit the last known `period`; None if flat."""
    length = max(float(np.ptp(group[:, TIME])) for group in groups)
    if not length > 0:
        return None
    length = min(length, _SEGMENT_PERIODS * (period or math.inf))
    interval = min(_interval(group) for group in groups)
    count = min(round(length / interval), _SEGMENT_POINTS)
    if count < 12:
        return None
    step = max(interval, length / _SEGMENT_POINTS)
    if scattered:
        density = _correlogram(groups[0], step, count)
    else:
        density = np.sum([_periodogram(track, step, count) for track in groups], axis=0)
    omega = 2 * np.pi * np.fft.rfftfreq(2 * count, step)
    # Fewer than two waves in a segment cannot be told from drift.
    omega, density = omega[4:], density[4:]
    if not density.max() > 0:
        return None
    density = density / density.max()
    noise = 3 * np.median(np.abs(density[density.size // 2 :]))
    clear = np.maximum(density - min(noise, 0.1), 0.0)
    peak = float(np.average(omega, weights=clear**4))
    share = np.cumsum(clear) / clear.sum()
    low, high = omega[np.searchsorted(share, [_LEFT_OUT[0], 1 - _LEFT_OUT[1]])]
    high = min(float(np.clip(high / peak, 1.6, 2.5 if scattered else 4.0)) * peak, omega[-1])
    low = float(np.clip(low / peak, 0.25, 0.6)) * peak
    return GaugeSpectrum(omega, np.maximum(density, 1e-3), peak, (low, high))


def _interval(group: Array) -> float:
    steps = np.diff(group[:, TIME])
    return float(np.median(steps[steps > 0])) if steps.any() else math.inf


def _periodogram(track: Array, step: float, count: int) -> Array:
    """Welch's sum over segments of `count` points, the last of which ends at the latest sample."""
    time = track[:, TIME] - track[-1, TIME]
    grid = step * np.arange(-max(count - 1, int(-time[0] / step)), 1)
    even = np.interp(grid, time, track[:, ELEVATION], left=0.0)
    segments = sliding_window_view(even, count)[:: -(count // 3)]
    ramp = np.arange(count) - (count - 1) / 2
    segments = segments - segments.mean(axis=1)[:, None]
    segments -= np.outer(segments @ ramp / (ramp @ ramp), ramp)
    return np.sum(np.abs(np.fft.rfft(segments * np.hanning(count), 2 * count)) ** 2, axis=0)


def _correlogram(points: Array, step: float, count: int) -> Array:
    """Blackman and Tukey's estimate, from pairs of points that fell close to each other."""
    splits = max(0, int(math.log2(len(points) / _NEIGHBOURS)))
    points = points[len(points) % 2**splits :]
    cells = np.arange(len(points))[None, :]
    for _ in range(splits):  # halve each cell across its longer side
        east, north = points[cells, X], points[cells, Y]
        wide = np.ptp(east, axis=1, keepdims=True) >= np.ptp(north, axis=1, keepdims=True)
        order = np.argpartition(np.where(wide, east, north), cells.shape[1] // 2, axis=1)
        cells = np.take_along_axis(cells, order, axis=1).reshape(2 * len(cells), -1)
    time, elevation = points[cells, TIME], points[cells, ELEVATION]
    first, second = np.triu_indices(cells.shape[1], 1)
    lags = np.rint(np.abs(time[:, first] - time[:, second]) / step).astype(int)
    short = lags < count // 2
    products = (elevation[:, first] * elevation[:, second])[short]
    sums, pairs = (np.bincount(lags[short], part, count // 2) for part in (products, None))
    covariance = sums / np.maximum(pairs, 1) * np.cos(np.pi * np.arange(count // 2) / count) ** 2
    return 2 * np.fft.rfft(covariance, 2 * count).real - covariance[0]
