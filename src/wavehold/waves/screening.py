"""Takes offsets, spikes and dead stretches out of gauge samples, and thins what is left."""

import numpy as np
from scipy import ndimage

from wavehold.signals import Array
from wavehold.waves.gauges import ELEVATION, TIME, TRACK, by_track

_FEWEST_SAMPLES = 8
_HIGHEST = 7.0  # standard deviations: a crest of 1.75 Hs
_QUIETEST = 0.12  # of the sea's standard deviation, for a period and a half
_LOUDEST = 4.0  # times the other gauges


def screen(samples: Array, scattered: bool, period: float | None) -> list[Array]:
    """The believable samples of each track, about still water; scattered points make one group."""
    groups = [samples.copy()] if scattered else by_track(samples)
    groups = [group for group in groups if len(group) >= _FEWEST_SAMPLES]
    if period is not None and not scattered:
        groups = [group[~_stuck(group, period)] for group in groups]
        groups = [group for group in groups if len(group) >= _FEWEST_SAMPLES]
    if not groups:
        return []
    for group in groups:
        group[:, ELEVATION] -= _quantile(group[:, ELEVATION], 0.5)
    sizes = [_size(group[:, ELEVATION]) for group in groups]
    usual, kept = sorted(sizes)[len(sizes) // 2], []
    for group, size in zip(groups, sizes, strict=True):
        if not 0 < size <= _LOUDEST * usual:
            continue
        group = group[np.abs(group[:, ELEVATION]) <= _HIGHEST * size]
        if not scattered:
            group = group[~_spikes(group[:, ELEVATION], size)]
        if period is not None and not scattered:
            group = group[~_quiet(group, period, _QUIETEST * usual)]
        if len(group) >= _FEWEST_SAMPLES:
            kept.append(group)
    return kept


def condense(groups: list[Array], start: float, end: float, step: float, most: int) -> Array:
    """At `most` so many rows of (time, x, y, elevation, variance of the times), with no offsets.

    Each is one track's mean over `step` seconds. With a `step` of zero, points stay as they are.
    """
    parts = [np.empty((0, 5))]
    for group in groups:
        rows = group[group[:, TIME] >= start]
        if len(rows) < _FEWEST_SAMPLES:
            continue
        rows[:, TIME] -= end
        taper = np.hanning(len(rows))  # a plain mean would keep part of a wave
        rows[:, ELEVATION] -= taper @ rows[:, ELEVATION] / taper.sum()
        rows[:, TRACK] = rows[:, TIME] ** 2
        if step:
            firsts = np.flatnonzero(np.diff(-rows[:, TIME] // step, prepend=np.inf))
            rows = np.add.reduceat(rows, firsts) / np.diff(firsts, append=len(rows))[:, None]
        rows[:, TRACK] -= rows[:, TIME] ** 2
        rows[:, TIME] += end
        parts.append(rows)
    rows = np.concatenate(parts)
    if len(rows) > most:  # at random, since a regular choice would alias
        rows = rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]
    return rows


def _quantile(values: Array, fraction: float) -> float:
    index = int(fraction * (values.size - 1))
    return float(np.partition(values, index)[index])


def _size(elevation: Array) -> float:
    """A standard deviation that ignores spikes, and follows a sea that has just risen."""
    latest = elevation[-max(elevation.size // 8, 40) :]
    return max(_quantile(np.abs(part), 0.8) for part in (elevation, latest)) / 1.28


def _spikes(elevation: Array, size: float) -> Array:
    """Samples far from the median of their neighbours, for a signal that moves this fast."""
    usual_change = _size(np.diff(elevation))
    excess = np.abs(elevation - ndimage.median_filter(elevation, 5, mode="mirror"))
    return excess > max(size, 5 * usual_change)


def _stuck(track: Array, period: float) -> Array:
    """Samples that repeat one value for longer than a crest could."""
    firsts = np.flatnonzero(np.diff(track[:, ELEVATION], prepend=np.inf))
    counts = np.diff(firsts, append=len(track))
    lasted = track[firsts + counts - 1, TIME] - track[firsts, TIME]
    return np.repeat((counts >= 4) & (lasted > period / 4), counts)


def _quiet(track: Array, period: float, least: float) -> Array:
    """Samples of a gauge that shows only its own noise, as when it has left the water."""
    if len(track) < _FEWEST_SAMPLES:
        return np.ones(len(track), dtype=bool)
    interval = max(_quantile(np.diff(track[:, TIME]), 0.5), period / len(track))
    width = 2 * max(round(0.75 * period / interval), 3) + 1
    elevation = track[:, ELEVATION]
    mean, square = ndimage.uniform_filter1d([elevation, elevation**2], width, mode="mirror")
    return ndimage.maximum_filter1d(square - mean**2 < least**2, width)
