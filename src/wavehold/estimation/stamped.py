"""Forecasts along a record whose stamps may wobble, skip or come far too fast."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavehold.errors import InputError
from wavehold.estimation.series import Method, SeriesForecaster
from wavehold.signals import SAME_INSTANT_S, Array

_MOST_STEPS = 200  # in a lead; a faster record is averaged down
_LONGEST_GAP = 1000  # missing samples that stand for any longer break, beside the lead's own
_MOST_SAMPLES = 20_000_000
_BLOCK = 4096


@dataclass(frozen=True)
class Hindcast:
    """A prediction for each time wanted, and the forecaster's last R² at some `leads` (s)."""

    prediction: Array
    leads: Array
    skill: Array
    spikes: int


def hindcast_series(
    time: Array,
    values: Array,
    period: float,
    wanted: Array,
    lead: float,
    method: Method = "adaptive",
    progress: Callable[[float], None] | None = None,
) -> Hindcast:
    """Predict the value at each rising `wanted` time from the samples `lead` or more before it.

    `period` is the usual step of `time`. A prediction is NaN if there is no such sample.
    `progress` is told the share that is done.
    """
    place, samples, ready = _on_grid(time, values, period, _LONGEST_GAP + lead / period)
    target = np.interp(wanted, time, place) + np.maximum(wanted - time[-1], 0.0) / period
    if (merged := math.ceil(lead / period / _MOST_STEPS)) > 1:
        blocks = samples[: samples.size // merged * merged].reshape(-1, merged)
        count = np.isfinite(blocks).sum(axis=1)
        samples = np.nansum(blocks, axis=1) / np.where(count, count, np.nan)
        ready, period = ready[merged - 1 :: merged], period * merged
        target = (target - (merged - 1) / 2) / merged
    issue = np.searchsorted(ready, wanted - lead + SAME_INSTANT_S, side="right") - 1
    steps = (target - issue).clip(max(lead / period - 2, 0.0), lead / period + 5)
    steps = np.where(np.abs(steps - steps.round()) < 0.01, steps.round(), steps)

    near = np.unique(steps.round(4))
    if near.size > 8:  # forecast every quarter step, and interpolate
        near = np.arange(math.floor(4 * near[0]), math.ceil(4 * near[-1]) + 1) / 4
    shown = np.unique(np.round(np.linspace(0, 1, 7)[1:] * np.median(steps)))
    forecaster = SeriesForecaster(1.0, np.r_[near, shown], method=method)
    column = np.interp(steps.round(4), near, np.arange(near.size))
    below, share = column.astype(int), column % 1
    prediction = np.full(wanted.size, np.nan)
    for first in range(0, samples.size, _BLOCK):
        forecasts = forecaster.run(samples[first : first + _BLOCK])[0]
        rows = slice(*np.searchsorted(issue, [first, first + _BLOCK]))
        low, high = (forecasts[issue[rows] - first, below[rows] + side] for side in (0, 1))
        prediction[rows] = low + share[rows] * (high - low)
        if progress is not None:
            progress(min((first + _BLOCK) / samples.size, 1.0))
    return Hindcast(prediction, shown * period, forecaster.skill[0, near.size :], forecaster.spikes)


def _on_grid(
    time: Array, values: Array, period: float, longest: float
) -> tuple[Array, Array, Array]:
    """Each stamp's place on an even grid, the grid's samples, and when each of those is known."""
    steps = np.minimum(np.diff(time) / period, math.ceil(longest))
    whole = np.maximum(steps.round(), 1.0)
    even = np.mean(np.abs(steps - whole) > 0.25) < 0.02  # but for rounding and lost samples
    place = np.append(0.0, np.cumsum(whole if even else steps))
    if place[-1] > _MOST_SAMPLES:
        raise InputError(
            f"with its gaps the record spans more than {_MOST_SAMPLES:,} samples; split it"
        )
    grid = np.arange(int(place[-1]) + 1)
    after = np.searchsorted(place, grid)
    between = place[after] > grid
    lost = between & (even | (place[after] - place[after - 1] > 2.5))
    samples = np.where(between, np.interp(grid, place, values), values[after])
    samples[lost] = np.nan
    return place, samples, np.where(lost, np.interp(grid, place, time), time[after])
