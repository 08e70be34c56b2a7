"""Many copies of the estimator stepped together, for studies over hundreds of records.

It is the plain path of `Estimator`: even stamps, no command, no preview. A record that holds
anything else, such as a run of outliers, goes to `Estimator` itself, so the numbers agree.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from wavehold.craft.actuators import InputHistory
from wavehold.craft.base import Craft
from wavehold.estimation.disturbance import AugmentedModel, SensorErrorSettings
from wavehold.estimation.estimator import Estimator, EstimatorSettings
from wavehold.signals import Array, Estimate, Motion, six
from wavehold.symbolic import Kernel, transition
from wavehold.waves.feed import PreviewFeed


@dataclass(frozen=True)
class Track:
    """The fields of a record's estimates, with a row for each sample."""

    time: Array
    remainder: Array
    remainder_rate: Array
    bias: Array
    frequency: Array
    previewed: Array
    log_likelihood: float

    @classmethod
    def of(cls, estimates: Iterable[Estimate], estimator: Estimator) -> "Track":
        kept = list(estimates)
        names = ("remainder", "remainder_rate", "bias", "frequency", "previewed")
        rows = {n: np.reshape([getattr(each, n) for each in kept], (-1, 6)) for n in names}
        time = np.array([each.time for each in kept])
        return cls(time, **rows, log_likelihood=estimator.log_likelihood)


def track_together(
    craft: Craft, settings: EstimatorSettings, period: float, records: Sequence[Array]
) -> list[Track]:
    """Estimate along each record: a row of pose and twist (twelve values) for every `period`."""
    longest = max(len(record) for record in records)
    padded = np.array([np.pad(r, ((0, longest - len(r)), (0, 0)), "edge") for r in records])
    with np.errstate(all="ignore"):
        described, densities = _Filters(craft, settings, period, len(records)).run(padded)
    usual = period <= settings.restart_s and settings.sensor_errors == SensorErrorSettings()
    tracks = []
    for index, record in enumerate(records):
        time = np.round(period * np.arange(len(record)), 9)
        likelihood = float(densities[: time.size, index].sum())
        if usual and math.isfinite(likelihood):
            remainder, rate, bias, frequency = described[:, : time.size, index]
            tracks.append(Track(time, remainder, rate, bias, frequency, 0 * bias, likelihood))
        else:
            alone = Estimator(craft, settings, PreviewFeed(len(craft.wave_channels), 0.0))
            samples = (Motion(t, row[:6], row[6:]) for t, row in zip(time, record, strict=True))
            answers = filter(None, map(alone.on_motion, samples))
            tracks.append(Track.of((estimate for estimate, _ in answers), alone))
    return tracks


class _Filters:
    """`mean` has a row for each filter, and `covariance` a matrix."""

    def __init__(
        self, craft: Craft, settings: EstimatorSettings, period: float, count: int
    ) -> None:
        self._craft, self._settings = craft, settings
        self._model = model = AugmentedModel(craft, settings.disturbance)
        self._predict, self._nonzero = _sparse_predictor(model, count)
        self._matrices = np.zeros((2, count, model.size, model.size))
        self._strikes = np.zeros((count, 1))
        self._describe = Kernel(model.describer.function.map(count))
        self._steps = [step for _, step, _ in InputHistory(0).pieces(0, period, craft.longest_step)]
        self._blend = -math.expm1(-period / (settings.disturbance.adaptation_s or math.inf))

        channels = np.r_[craft.axes, np.add(craft.axes, 6)]
        noise = np.r_[six(settings.pose_noise, np.nan), six(settings.twist_noise, np.nan)]
        self._seen = np.flatnonzero(np.isfinite(noise[channels]))  # states that are measured
        self._channels = channels[self._seen]
        self._noise = np.diag(noise[self._channels] ** 2)

    def run(self, records: Array) -> tuple[Array, Array]:
        """What `describe` gives, and each innovation's log density: NaN off the plain path."""
        model, (count, samples, _) = self._model, records.shape
        starts = [model.initial(self._craft.at_rest(np.nan_to_num(r[0, :6]))) for r in records]
        self._mean = np.array([mean for mean, _ in starts])
        self._covariance = np.array([np.diag(variance) for _, variance in starts])
        power = np.tile(model.initial_power, (count, 1))
        described, densities = np.empty((4, samples, count, 6)), np.empty((samples, count))
        for index, measured in enumerate(records[:, :, self._channels].swapaxes(0, 1)):
            if index:
                self._advance(power)
                power += self._blend * (model.power(self._mean) - power)
            densities[index] = self._correct(measured)
            for store, values in zip(described, self._describe(self._mean.squeeze()), strict=True):
                store[index] = values
        return described, densities

    def _advance(self, power: Array) -> None:
        for step in self._steps:
            after, *entries = self._predict(self._mean.squeeze(), 0, 0, power.squeeze(), step)
            self._mean[:] = after
            for matrix, where, values in zip(self._matrices, self._nonzero, entries, strict=True):
                matrix[:, where[0], where[1]] = values
            forward, half = transition(self._matrices[0]), self._matrices[1]
            self._covariance += half
            self._covariance = forward @ self._covariance @ forward.swapaxes(1, 2)
            self._covariance += half

    def _correct(self, measured: Array) -> Array:
        """Fuse the channels that pass the gate. An outlier's row of the problem is blanked."""
        settings, innovation = self._settings, measured - self._mean[:, self._seen]
        across = self._covariance[:, self._seen]
        spread = across[:, :, self._seen] + self._noise
        used = np.abs(innovation) <= settings.gate * np.sqrt(spread.diagonal(axis1=1, axis2=2))
        self._strikes = (self._strikes + 1) * ~used
        plain = (self._strikes <= settings.patience).all(axis=1) & np.isfinite(innovation).all(
            axis=1
        )
        if not used.all():
            innovation[~used], across[~used] = 0.0, 0.0
            blank = np.eye(self._seen.size) / math.tau
            spread = np.where(used[:, :, None] & used[:, None], spread, blank)
        inverse = np.linalg.inv(spread)
        weighted = innovation[:, None] @ inverse
        self._mean += (weighted @ across)[:, 0]
        self._model.confine(self._mean)
        covariance = self._covariance - across.swapaxes(1, 2) @ (inverse @ across)
        self._covariance = (covariance + covariance.swapaxes(1, 2)) / 2
        surprise = np.where(used, weighted[:, 0] * innovation, settings.gate**2).sum(axis=1)
        return np.where(plain, -(surprise + np.linalg.slogdet(math.tau * spread)[1]) / 2, np.nan)


def _sparse_predictor(model: AugmentedModel, count: int) -> tuple[Kernel, list[Array]]:
    """The next states, and just the nonzero entries of hJ and hQ/2, with their rows and columns."""
    inputs = model.predictor.function.sx_in()
    after, jacobian, noise = model.predictor.function(*inputs)
    matrices = [ca.sparsify(jacobian) * inputs[-1], ca.sparsify(noise) * inputs[-1] / 2]
    entries = [ca.vertcat(*matrix.nonzeros()) for matrix in matrices]
    kernel = Kernel(ca.Function("predict", inputs, [after, *entries]).map(count))
    return kernel, [np.array(matrix.sparsity().get_triplet(), dtype=int) for matrix in matrices]
