"""Runs the predictor over a finished record as if it were live."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavehold.signals import SAME_INSTANT_S, Array, Gauges
from wavehold.waves.predictor import Predictor

_UPDATES_PER_PERIOD = 4
_FIRST_UPDATE_S = 0.25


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
    or a row of that for each sample. A fit serves until the next, a quarter of a period later.
    """
    elevation, expected = np.full((2, len(leads), wanted.size), np.nan)
    targets = np.broadcast_to(target, (sampled.size, 2))
    due = sampled[0]
    for now, sample, place in zip(sampled.tolist(), points, targets, strict=True):
        predictor.add(Gauges(now, sample))
        if now < due - SAME_INSTANT_S:
            continue
        period = predictor.period
        interval = period / _UPDATES_PER_PERIOD if period else _FIRST_UPDATE_S
        if predictor.fit is None:
            interval = max(interval, _FIRST_UPDATE_S)
        due = now + interval
        fit = predictor.update(now, place, max(leads) + interval)
        if progress is not None:
            progress(now - sampled[0])
        if fit is None:
            continue
        skills = fit.expected_skill(np.add(leads, interval / 2)) * predictor.trust**2
        for row, lead in enumerate(leads):
            # The next fit overwrites the end of this stretch, unless a gap delays it.
            span = now + lead - SAME_INSTANT_S + np.array([0.0, fit.window.spectrum.period])
            served = slice(*np.searchsorted(wanted, span))
            elevation[row, served] = fit.elevation(wanted[served])
            expected[row, served] = skills[row]
    return Hindcast(elevation, expected)
