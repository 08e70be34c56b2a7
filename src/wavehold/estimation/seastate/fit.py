"""Searches for the one or two wave systems that best explain the motion."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import find_peaks

from wavehold.estimation.seastate.model import (
    HEADING,
    LEVEL,
    PEAK,
    SYSTEM_SIZE,
    USUAL_SYSTEM,
    ResponseModel,
)
from wavehold.estimation.seastate.sea import SeaFit, sea_of
from wavehold.signals import Array

_SECTORS = 6  # of heading; the search starts once in each of the best few
_RIVAL = 4.0  # a solution whose cost is within this of the best cannot be ruled out
_LEAST_GAIN = 8.0  # in cost, that earns a second system
_LEAST_HIDDEN_GAIN = 0.3  # share of the cost that earns one which makes no peak of its own
_LEAST_SHARE = 0.08  # of the variance, for a system to count
_PROMINENCE = 1.35  # of a second peak over the valley beside it


@dataclass(frozen=True)
class _Solution:
    trial: Array
    cost: float  # the negative log posterior


def fit_sea(model: ResponseModel) -> SeaFit:
    """The most probable sea. A second system must be distinct, and explain clearly more."""
    singles = _refined(model, _scan(model, model.likely_errors())[:4])
    single = _sea(model, singles)
    if (cost := singles[0].cost) < 1.5 * _LEAST_GAIN:
        return single

    # One system may have bent the RAOs and its own shape to cover two, so also start unbent.
    heading = singles[0].trial[model.error_count + HEADING]
    unbent = singles[0].trial.copy()
    unbent[: model.error_count] = 0.0
    unbent[model.error_count + HEADING + 1 :] = USUAL_SYSTEM[HEADING + 1 :]
    starts = list(_scan(model, np.array([singles[0].trial, unbent]))[:3])
    if (tops := _tops(single)).size > 1:
        systems = np.tile(USUAL_SYSTEM, (2, 1))
        systems[:, LEVEL], systems[:, PEAK] = np.log([single.density, single.omega])[:, tops[:2]]
        systems[:, HEADING] = heading
        starts.append(np.r_[np.zeros(model.error_count), systems.ravel()])
    doubles = _refined(model, np.array(starts))
    for index, solution in enumerate(doubles):
        double = _sea(model, doubles[index:])
        shows = tops.size > 1 and _tops(double).size > 1
        needed = _LEAST_GAIN if shows else max(2.5 * _LEAST_GAIN, _LEAST_HIDDEN_GAIN * cost)
        if cost - solution.cost > needed and _distinct(double):
            return double
    return single


def _scan(model: ResponseModel, known: Array) -> Array:
    """Add a system to some `known` trials: the best in each sector of heading, best first."""
    headings = (np.arange(4 * _SECTORS) - 1) * np.pi / (2 * _SECTORS)
    peaks = np.log(np.geomspace(model.omega[1], model.omega[-1], 9))
    grid = np.meshgrid(headings, peaks, np.arange(len(known)), indexing="ij")
    heading, peak, row = (part.ravel() for part in grid)
    added = np.tile(USUAL_SYSTEM, (row.size, 1))
    added[:, HEADING], added[:, PEAK] = heading, peak
    # Its level is the one that matches the measured power where this system alone would show.
    alone = model.response(np.hstack([known[row, : model.error_count], added]))
    alone = alone[..., : model.noise.size].real / (model.power + model.floor) + 1e-30
    added[:, LEVEL] = np.log(alone.sum(axis=(1, 2)) / (alone**2).sum(axis=(1, 2)))
    trials = np.hstack([known[row], added])
    costs = (model.misfit(trials) ** 2).sum(axis=1).reshape(_SECTORS, -1)
    best = trials.reshape(*costs.shape, -1)[np.arange(_SECTORS), costs.argmin(axis=1)]
    return best[np.argsort(costs.min(axis=1))]


def _refined(model: ResponseModel, starts: Array) -> list[_Solution]:
    """The local minimum from each start, best first."""
    size = starts.shape[1]
    steps = np.vstack([np.zeros(size), 1e-5 * np.eye(size)])

    def jacobian(trial: Array) -> Array:
        residuals = model.misfit(trial + steps)
        return (residuals[1:] - residuals[0]).T / 1e-5

    def laid_out(error: float, *system: float) -> Array:
        count = (size - model.error_count) // SYSTEM_SIZE
        return np.r_[np.full(model.error_count, error), system * count]

    low, high = np.log(model.omega[[0, -1]])
    lower = laid_out(-0.28, -70.0, low - 0.2, -9.0, -0.1, 0.0, 1.1)
    upper = laid_out(0.28, 30.0, high + 0.4, 16.0, 1.2, 3.0, 2.5)
    found = [
        least_squares(
            lambda trial: model.misfit(trial[None])[0],
            start.clip(lower + 1e-3, upper - 1e-3),
            jacobian,
            bounds=(lower, upper),
            x_scale=laid_out(0.1, 1.0, 0.1, 0.3, 0.3, 0.5, 0.2),
            ftol=2e-3,
            max_nfev=30,
        )
        for start in starts
    ]
    return [_Solution(one.x, float(one.cost)) for one in sorted(found, key=lambda one: one.cost)]


def _sea(model: ResponseModel, solutions: list[_Solution]) -> SeaFit:
    best, *others = solutions
    return sea_of(model, best.trial, [s.trial for s in others if s.cost < best.cost + _RIVAL])


def _tops(sea: SeaFit) -> Array:
    """Where the spectrum has peaks that stand out, the highest first."""
    level = np.log(sea.density / sea.density.max() + 1e-9)
    tops, _ = find_peaks(level, height=np.log(0.05), prominence=np.log(_PROMINENCE))
    return tops[np.argsort(-level[tops])]


def _distinct(sea: SeaFit) -> bool:
    """Whether two systems are both sizeable and both felt, and differ in period or heading."""
    first, second = sea.systems
    apart = abs(np.log(first.peak_frequency / second.peak_frequency)) > 0.22
    if first.heading is not None and second.heading is not None:
        apart |= np.cos(first.heading - second.heading) < 0.7
    sizeable = min(first.height, second.height) ** 2 > _LEAST_SHARE * sea.height**2
    return bool(apart and sizeable and sea.feels(first) and sea.feels(second))
