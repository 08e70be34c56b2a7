"""The sea that a fitted trial stands for: its spectrum, its systems, and how much was felt."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

from wavehold.estimation.seastate.model import HEADING, PEAK, ResponseModel, wave_spectrum
from wavehold.signals import Array

_WEAKEST_GAIN = 0.03  # m of heave for each m of wave, or that share of its slope, that is felt
_SMOOTHING = 0.05  # relative width over which the fitted shape is held against the motion


@dataclass(frozen=True)
class WaveSystem:
    """A wind sea or a swell. `heading` is its direction of travel in the body frame, in rad."""

    height: float  # m, significant
    peak_frequency: float  # rad/s
    heading: float | None


@dataclass(frozen=True)
class SeaFit:
    """The wave spectrum `density` (m² s/rad) at `omega`, and its systems, the highest peak first.

    `felt` (0 to 1) is how far each frequency was seen in the motion; the rest is a fitted shape.
    `misfit` says how ill the motions' ratios and phases suit the RAOs: below one is well.
    """

    omega: Array
    density: Array
    felt: Array
    systems: tuple[WaveSystem, ...]
    misfit: float

    @property
    def height(self) -> float:
        """Hs = 4 √m₀, in m."""
        return _height(self.omega, self.density)

    @property
    def felt_share(self) -> float:
        """The share of the variance that was seen in the motion."""
        return (_height(self.omega, self.felt * self.density) / self.height) ** 2

    def feels(self, system: WaveSystem) -> bool:
        """Whether a system's peak shows in the motion."""
        return bool(np.interp(system.peak_frequency, self.omega, self.felt) > 0.5)


def sea_of(model: ResponseModel, trial: Array, rivals: list[Array]) -> SeaFit:
    """A heading is given only if the `rivals`, which fit about as well, agree with it."""
    systems = model.systems(trial[None])[0]
    peaks = np.exp(systems[:, PEAK])
    low, high = min(model.omega[0], peaks.min() / 2), max(model.omega[-1], 5 * peaks.max())
    omega = np.exp(np.arange(np.log(low), np.log(high), 0.01))
    shapes = wave_spectrum(systems, omega)
    scale, felt = _correction(model, trial, omega, shapes.sum(axis=0))
    parts, found = shapes * scale, []
    for index in np.argsort(-parts.max(axis=1)):
        heading, part = systems[index, HEADING], parts[index]
        others = (model.systems(rival[None])[0, :, HEADING] for rival in rivals)
        known = model.tells_heading and all(np.cos(them - heading).max() > 0.7 for them in others)
        near = np.abs(np.log(omega / omega[part.argmax()])) < 0.15
        top = near * (part / part.max()) ** 12
        direction = float(heading % (2 * np.pi)) if known else None
        found.append(WaveSystem(_height(omega, part), float(top @ omega / top.sum()), direction))
    return SeaFit(omega, parts.sum(axis=0), felt, tuple(found), model.mismatch(trial))


def _correction(
    model: ResponseModel, trial: Array, omega: Array, shape: Array
) -> tuple[Array, Array]:
    """Measured over fitted power at each frequency, and how far each is felt.

    Real seas are not JONSWAP, so the motion has the last word wherever the hull feels the waves.
    Elsewhere the factor tends to one.
    """
    transfer = model.transfer(trial[None])[0][..., : model.noise.size].real
    density = wave_spectrum(model.systems(trial[None])[0], model.omega)
    expected = np.einsum("sf,sfc->fc", density, transfer) + 1e-200
    gain, measured = expected / density.sum(axis=0)[:, None], model.power - model.noise
    signal = np.maximum(expected, measured)
    seen = gain / (gain + (_WEAKEST_GAIN * model.unit_gain) ** 2) * signal / (signal + model.noise)

    # A channel counts least in its notches, where a small error in the RAOs is a large one.
    share = gain / model.typical
    trust = seen * share / share.max(axis=1, keepdims=True)
    width = np.maximum(_SMOOTHING, np.gradient(np.log(model.omega)))
    near = np.exp(-0.5 * (np.log(omega[:, None] / model.omega) / width) ** 2)
    prior = 0.3 * shape + 0.006 * shape.max() * (near @ trust.sum(axis=1))
    found, fitted = (near @ (trust * power / gain).sum(axis=1) for power in (measured, expected))
    felt = np.interp(omega, model.omega, seen.max(axis=1), right=0.0)
    return np.maximum(found + prior, 1e-3 * prior) / (fitted + prior), felt


def _height(omega: Array, density: Array) -> float:
    return 4 * float(np.sqrt(trapezoid(density, omega)))
