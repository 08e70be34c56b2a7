"""Runs the predictor over a finished record as if it were live."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavehold.signals import SAME_INSTANT_S, Array, Gauges
from wavehold.waves.predictor import Predictor

_INTERVALS = np.array([0.0, 0.125, 0.25, 0.5])  # between fits, in peak periods
_SHORTEST_INTERVAL_S = 0.2
_TOLERATED_LOSS = 0.02  # of expected R², as a fit grows old


@dataclass(frozen=True)
class Hindcast:
    """For each lead (rows) and time (columns), the `elevation` and the R² that was `expected`.

    Both are NaN where the samples so far said nothing.
    """

    elevation: Array
    expected: Array


def hindcast(
    predictor: Predictor,
    sampled: Array,
    points: Array,
    wanted: Array,
    target: Array,
    leads: Array,
    progress: Callable[[float], None] | None = None,
) -> Hindcast:
    """The elevation at each `wanted` time, made only from samples at least a lead older.

    `points` holds rows of (x, y, elevation) for each of the `sampled` times. `target` is (x, y),
    or a row of that for each sample. A fit serves for up to half a period, while it stays good.
    """
    elevation, expected = np.full((2, len(leads), wanted.size), np.nan)
    targets = np.broadcast_to(target, (sampled.size, 2))
    due = sampled[0]
    for now, sample, place in zip(sampled.tolist(), points, targets, strict=True):
        predictor.add(Gauges(now, sample))
        if now < due - SAME_INSTANT_S:
            continue
        fit = predictor.update(now, place, leads.max() + _INTERVALS[-1] * (predictor.period or 0.0))
        due = now + _SHORTEST_INTERVAL_S
        if progress is not None:
            progress(now - sampled[0])
        if fit is None:
            continue
        period = fit.window.spectrum.period
        skills = fit.expected_skill(np.add.outer(period * _INTERVALS, leads).ravel())
        skills = skills.reshape(-1, len(leads))
        stale = (skills[0] - skills).max(axis=1) > _TOLERATED_LOSS
        due = max(due, now + period * _INTERVALS[max(int(np.argmax([*stale, True])) - 1, 1)])
        for row, lead in enumerate(leads):
            # The next fit overwrites the end of this stretch, unless a gap delays it.
            span = np.array([now, due + period / 2]) + lead - SAME_INSTANT_S
            served = slice(*np.searchsorted(wanted, span))
            elevation[row, served] = fit.elevation(wanted[served])
            expected[row, served] = skills[1, row] * predictor.trust**2
    return Hindcast(elevation, expected)
