"""Finds the one or two wave systems that best explain the motion, and the spectrum from them."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid
from scipy.optimize import least_squares

from wavehold.estimation.seastate.model import (
    HEADING,
    LEVEL,
    PEAK,
    SYSTEM_SIZE,
    USUAL_SYSTEM,
    ResponseModel,
    wave_spectrum,
)
from wavehold.signals import Array

_SECTORS = 6  # of heading; the search starts once in each of the best few
_RIVAL = 4.0  # a heading whose cost is within this of the best cannot be ruled out
_LEAST_GAIN = (20.0, 0.3)  # in cost, and as a share of it, that earns a second system
_LEAST_SHARE = 0.08  # of the variance, for a system to count
_WEAKEST_GAIN = 0.03  # m of heave, or its like in roll or pitch, for each m of wave


@dataclass(frozen=True)
class WaveSystem:
    """A wind sea or a swell. `heading` is its direction of travel in the body frame, in rad."""

    height: float  # m, significant
    peak_frequency: float  # rad/s
    heading: float | None


@dataclass(frozen=True)
class SeaFit:
    """The wave spectrum `density` (m² s/rad) at `omega`, and its systems, the highest peak first.

    `felt` (0 to 1) is how far each frequency was seen in the motion. The rest of the spectrum is
    the fitted shape. `misfit` is the RMS residual: near one or below when the RAOs suit the hull.
    """

    omega: Array
    density: Array
    felt: Array
    systems: tuple[WaveSystem, ...]
    misfit: float

    @property
    def height(self) -> float:
        return 4 * float(np.sqrt(trapezoid(self.density, self.omega)))

    @property
    def felt_share(self) -> float:
        """The share of the variance that was seen in the motion."""
        return 16 * float(trapezoid(self.felt * self.density, self.omega)) / self.height**2

    @property
    def feels_peak(self) -> bool:
        return bool(np.interp(self.systems[0].peak_frequency, self.omega, self.felt) > 0.5)


@dataclass(frozen=True)
class _Solution:
    trial: Array
    cost: float
    residuals: int


def fit_sea(model: ResponseModel) -> SeaFit:
    """The most probable sea. A second system must be distinct and explain much more."""
    stretches = np.zeros((3, model.error_count))
    stretches[:, 0] = (-0.08, 0.0, 0.08)
    solutions = _search(model, stretches, starts=4)
    single = solutions[0]
    if single.cost > 1.5 * _LEAST_GAIN[0]:
        doubles = _search(model, _seeds_for_two(model, single.trial), starts=3)
        gain = single.cost - doubles[0].cost
        enough = gain > max(_LEAST_GAIN[0], _LEAST_GAIN[1] * single.cost)
        if enough and _distinct(model, doubles[0].trial):
            solutions = doubles
    return _describe(model, solutions)


def _search(model: ResponseModel, known: Array, starts: int) -> list[_Solution]:
    """Add a system to the `known` trials: scan its heading and peak, then refine; best first."""
    headings = np.arange(4 * _SECTORS) * np.pi / (2 * _SECTORS) - np.pi / 12
    peaks = np.linspace(*np.log(model.omega[[1, -1]]), 9)
    heading, peak, row = (
        a.ravel() for a in np.meshgrid(headings, peaks, range(len(known)), indexing="ij")
    )
    added = np.tile(USUAL_SYSTEM, (row.size, 1))
    added[:, HEADING], added[:, PEAK] = heading, peak
    # Its level is the one that matches the measured power where the system alone would show.
    alone = model.response(np.hstack([known[row, : model.error_count], added]))
    alone = alone[..., : model.noise.size].real / (model.power + model.floor)
    added[:, LEVEL] = np.log(
        (alone.sum(axis=(1, 2)) + 1e-30) / ((alone**2).sum(axis=(1, 2)) + 1e-30)
    )
    trials = np.hstack([known[row], added])
    costs = (model.misfit(trials) ** 2).sum(axis=1).reshape(_SECTORS, -1)
    best = trials.reshape(*costs.shape, -1)[np.arange(_SECTORS), costs.argmin(axis=1)]
    chosen = best[np.argsort(costs.min(axis=1))[:starts]]
    return sorted((_refine(model, trial) for trial in chosen), key=lambda found: found.cost)


def _seeds_for_two(model: ResponseModel, single: Array) -> Array:
    """One system may have bent the RAOs and its own shape to cover two, so also start unbent."""
    unbent = single.copy()
    unbent[: model.error_count] = 0.0
    unbent[model.error_count + HEADING + 1 :] = USUAL_SYSTEM[HEADING + 1 :]
    return np.array([single, unbent])


def _refine(model: ResponseModel, start: Array) -> _Solution:
    steps = np.vstack([np.zeros(start.size), 1e-5 * np.eye(start.size)])

    def jacobian(trial: Array) -> Array:
        residuals = model.misfit(trial + steps)
        return (residuals[1:] - residuals[0]).T / 1e-5

    low, high = np.log(model.omega[[0, -1]])
    count = (start.size - model.error_count) // SYSTEM_SIZE
    lower = np.r_[np.full(model.error_count, -0.28), [-70, low - 0.2, -9, -0.1, 0, 1.1] * count]
    upper = np.r_[np.full(model.error_count, 0.28), [30, high + 0.4, 16, 1.2, 3, 2.5] * count]
    found = least_squares(
        lambda trial: model.misfit(trial[None])[0],
        start.clip(lower + 1e-6, upper - 1e-6),
        jacobian,
        bounds=(lower, upper),
        x_scale=np.r_[np.full(model.error_count, 0.1), [1.0, 0.1, 0.3, 0.3, 0.5, 0.2] * count],
        ftol=2e-3,
        max_nfev=30,
    )
    return _Solution(found.x, float(found.cost), found.fun.size)


def _distinct(model: ResponseModel, trial: Array) -> bool:
    """Whether two systems are both sizeable and both felt, and differ in period or heading."""
    first, second = model.systems(trial[None])[0]
    apart = abs(first[PEAK] - second[PEAK]) > 0.22 or np.cos(first[HEADING] - second[HEADING]) < 0.7
    omega, parts, felt = _spectrum(model, trial)
    variance = trapezoid(parts, omega)
    seen = np.interp(np.exp([first[PEAK], second[PEAK]]), omega, felt).min() > 0.5
    return bool(apart and seen and variance.min() > _LEAST_SHARE * variance.sum())


def _spectrum(model: ResponseModel, trial: Array) -> tuple[Array, Array, Array]:
    """Frequencies, each system's density, and how far each frequency is felt.

    Where the hull feels the waves, the fitted shape is scaled to the power that was measured.
    """
    systems, count = model.systems(trial[None])[0], model.noise.size
    transfer = model.transfer(trial[None])[0][..., :count].real
    density = wave_spectrum(systems, model.omega)
    expected = np.einsum("sf,sfc->fc", density, transfer)
    gain = expected / density.sum(axis=0)[:, None]
    clear = (gain / (gain + (_WEAKEST_GAIN * model.unit_gain) ** 2)) ** 1
    above_noise = np.maximum(expected, model.power - model.noise)
    seen = clear * above_noise / (above_noise + model.noise + 1e-300)

    # A channel counts least in its notches, where a small error in the RAOs is a large one.
    share = gain / model.typical
    trust = seen * share / (share.max(axis=1, keepdims=True) + 1e-300)
    ends = np.log(
        [
            min(model.omega[0], np.exp(systems[:, PEAK].min()) / 2),
            5 * np.exp(systems[:, PEAK].max()),
        ]
    )
    omega = np.exp(np.arange(ends[0], max(ends[1], np.log(model.omega[-1])), 0.01))
    width = np.maximum(0.05, np.gradient(np.log(model.omega)))
    near = np.exp(-0.5 * (np.log(omega[:, None] / model.omega) / width) ** 2)
    weight = trust / (gain + 1e-300)
    prior = 0.3 * wave_spectrum(systems, omega).sum(axis=0) + 1e-300
    measured = near @ (weight * (model.power - model.noise)).sum(axis=1)
    fitted = near @ (weight * expected).sum(axis=1)
    floor = 0.02 * prior.max() * (near @ trust.sum(axis=1))
    scale = np.maximum(measured + prior + floor, 0.0) / (fitted + prior + floor)
    felt = np.interp(omega, model.omega, seen.max(axis=1), right=0.0)
    return omega, wave_spectrum(systems, omega) * scale, felt


def _describe(model: ResponseModel, solutions: list[_Solution]) -> SeaFit:
    best = solutions[0]
    omega, parts, felt = _spectrum(model, best.trial)
    rivals = [model.systems(s.trial[None])[0] for s in solutions if s.cost < best.cost + _RIVAL]
    systems = []
    for index in np.argsort(-parts.max(axis=1)):
        heading, part = rivals[0][index, HEADING], parts[index]
        agreed = all(np.cos(rival[:, HEADING] - heading).max() > 0.7 for rival in rivals)
        known = agreed and model.tells_heading
        top = (part / part.max()) ** 12
        systems.append(
            WaveSystem(
                4 * float(np.sqrt(trapezoid(part, omega))),
                float(top @ omega / top.sum()),
                float(heading % (2 * np.pi)) if known else None,
            )
        )
    misfit = float(np.sqrt(2 * best.cost / best.residuals))
    return SeaFit(omega, parts.sum(axis=0), felt, tuple(systems), misfit)
