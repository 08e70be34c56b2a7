"""The estimator stage: an extended Kalman filter for the state and the unexplained force."""

import bisect
import math
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from wavehold.craft.actuators import InputHistory
from wavehold.craft.base import Craft
from wavehold.errors import InputError
from wavehold.estimation.disturbance import AugmentedModel, DisturbanceSettings, SensorErrorSettings
from wavehold.estimation.kalman import Belief
from wavehold.estimation.observation import Observation
from wavehold.settings import setting
from wavehold.signals import (
    SAME_INSTANT_S,
    Actuation,
    Array,
    Estimate,
    Imu,
    Level,
    Motion,
    PerAxis,
    Preview,
    Status,
    Wrench,
    six,
)
from wavehold.waves.feed import PreviewFeed

_IMU_AGE_S = 0.03  # an older sample no longer tells the present force


@dataclass(frozen=True)
class EstimatorSettings:
    """The extended Kalman filter. It uses only the measurements that are given a noise."""

    pose_noise: PerAxis = setting({}, "Standard deviation of the pose.", "m, rad", above=0.0)
    twist_noise: PerAxis = setting({}, "Standard deviation of the twist.", "m/s, rad/s", above=0.0)
    acceleration_noise: float = setting(0.05, "The same of the accelerometer.", "m/s²", above=0.0)
    gate: float = setting(6.0, "An innovation beyond this many deviations is an outlier.", above=0)
    patience: int = setting(3, "Outliers in a row after which the sensor is believed.", at_least=1)
    late_s: float = setting(0.5, "How late a sample may be and still count.", "s", at_least=0.0)
    restart_s: float = setting(
        5.0, "A longer gap in the samples restarts the filter.", "s", above=0
    )
    disturbance: DisturbanceSettings = field(default_factory=DisturbanceSettings)
    sensor_errors: SensorErrorSettings = field(default_factory=SensorErrorSettings)


@dataclass(frozen=True)
class _Snapshot:
    """The filter just after a sample: enough to start again from there."""

    motion: Motion
    belief: Belief
    power: Array
    strikes: Array
    waves: Array = field(default_factory=lambda: np.empty(0))


class Estimator:
    """Tracks a craft from its motion samples, the commands it was given and the preview.

    The previewed wave enters the dynamics as a known input, so the force that the filter finds
    is only the remainder. `outliers`, `late` and `restarts` count what it had to cope with,
    and `log_likelihood` sums the log density of every innovation that it fused.
    `surprise` is the latest innovation of each channel, in standard deviations.
    With `raw_depth` the depth and its rate keep the wave head, as an autopilot's do.
    """

    def __init__(
        self, craft: Craft, settings: EstimatorSettings, feed: PreviewFeed, raw_depth: bool = False
    ) -> None:
        if settings.sensor_errors.wave_head_m and 2 not in craft.axes:
            raise InputError("estimator.sensor_errors.wave_head_m needs a craft that heaves")
        self._craft, self._settings, self._feed = craft, settings, feed
        self._model = AugmentedModel(craft, settings.disturbance, settings.sensor_errors)
        self._observe, self._raw_depth = Observation(craft, self._model), raw_depth
        self._imu: deque[Imu] = deque(maxlen=200)
        self._wave_force = craft.wave_force
        self._inputs = InputHistory(len(craft.actuators.axes), memory=2 * settings.restart_s)
        self._history: list[_Snapshot] = []
        self.outliers = self.late = self.restarts = 0
        self.log_likelihood = 0.0

        axes = list(craft.axes)
        accelerometer = [12, 13, 14] if settings.sensor_errors.acceleration_bias else []
        self._channels = np.array([*axes, *np.add(axes, 6), *accelerometer])  # in `_measured`
        noise = np.r_[six(settings.pose_noise, np.nan), six(settings.twist_noise, np.nan)]
        self._variance = np.r_[noise, [settings.acceleration_noise] * 3][self._channels] ** 2
        self.surprise = np.full(self._channels.size, np.nan)
        self._is_angle = (self._channels >= 3) & (self._channels < 6)

    def on_preview(self, preview: Preview) -> None:
        self._feed.add(preview)

    def on_imu(self, imu: Imu) -> None:
        self._imu.append(imu)

    def on_command(self, command: Actuation) -> None:
        self._inputs.add_command(command, self._craft.actuators)

    def on_motion(self, motion: Motion) -> tuple[Estimate, Wrench] | None:
        """Take a sample and give the new estimate. A late one is folded in without an output."""
        history, settings = self._history, self._settings
        elapsed = motion.time - history[-1].motion.time if history else math.inf
        if not math.isfinite(motion.time) or abs(elapsed) <= SAME_INSTANT_S:
            return None
        if -settings.restart_s <= elapsed < 0:
            self._fold_in(motion)
            return None
        with np.errstate(all="ignore"):
            latest = self._next(history[-1], motion) if 0 < elapsed <= settings.restart_s else None
        if latest is None or not latest.belief.finite():
            if not np.isfinite(self._measured(motion) * self._variance).any():
                return None
            self.restarts += bool(history)
            history.clear()
            latest = self._first(motion)
        history.append(latest)
        while len(history) > 2 and history[1].motion.time < motion.time - settings.late_s:
            del history[0]
        estimate = self._estimate(latest)
        return estimate, Wrench(estimate.time, estimate.remainder)

    def status(self, now: float) -> Status:
        counts = {"outliers": self.outliers, "late": self.late, "restarts": self.restarts}
        values = {name: str(count) for name, count in counts.items()}
        if not self._history:
            return Status(now, "estimator", Level.STALE, "waiting for odom", values)
        if self._history[-1].strikes.any():
            return Status(now, "estimator", Level.WARN, "rejecting outliers", values)
        return Status(now, "estimator", Level.OK, "tracking", values)

    def _fold_in(self, late: Motion) -> None:
        """Rewind to just before a late sample, and run forward again through the later ones."""
        self.late += 1
        history = self._history
        place = bisect.bisect_left(history, late.time - SAME_INSTANT_S, key=lambda s: s.motion.time)
        if place == 0 or history[place].motion.time - late.time <= SAME_INSTANT_S:
            return
        again = [late, *(snapshot.motion for snapshot in history[place:])]
        del history[place:]
        for motion in again:
            history.append(self._next(history[-1], motion))

    def _first(self, motion: Motion) -> _Snapshot:
        pose = np.where(np.isfinite(motion.pose), motion.pose, 0.0)
        mean, variance = self._model.initial(self._craft.at_rest(pose))
        count = len(self._craft.axes)
        awaited = np.isfinite(self._variance) & ~np.isfinite(self._measured(motion))
        variance[:count][awaited[:count]] = 1e3**2  # its first sample, however far, is no outlier
        belief, strikes = Belief(mean, np.diag(variance)), np.zeros(self._channels.size)
        return self._correct(_Snapshot(motion, belief, self._model.initial_power, strikes))

    def _next(self, last: _Snapshot, motion: Motion) -> _Snapshot:
        belief, start = last.belief, last.motion.time
        pieces = list(self._inputs.pieces(start, motion.time, self._craft.longest_step))
        middles = np.array([begin - start + duration / 2 for begin, duration, _ in pieces])
        for (_, duration, u), w in zip(pieces, self._feed.ahead(start, middles), strict=True):
            belief = belief.advanced(*self._model.step(belief.mean, u, w, last.power, duration))
        power = last.power
        if (memory := self._settings.disturbance.adaptation_s) is not None:
            power = power - math.expm1((start - motion.time) / memory) * (
                self._model.power(belief.mean) - power
            )
        return self._correct(_Snapshot(motion, belief, power, last.strikes))

    def _correct(self, prior: _Snapshot) -> _Snapshot:
        """Fuse the channels that pass the gate. One that keeps failing has really moved."""
        belief, settings = prior.belief, self._settings
        time = prior.motion.time
        waves = self._feed.ahead(time, np.zeros(1))[0]
        expected, jacobian = self._observe(belief.mean, self._inputs.at(time), waves)
        innovation = self._measured(prior.motion) - expected
        present = np.isfinite(innovation * self._variance)
        innovation[~present] = 0.0
        innovation[self._is_angle] = (innovation[self._is_angle] + np.pi) % (2 * np.pi) - np.pi
        spread = belief.spread(jacobian, self._variance).diagonal()
        self.surprise = np.where(present, innovation / np.sqrt(spread), np.nan)
        outlying = present & (np.abs(innovation) > settings.gate * np.sqrt(spread))
        strikes = np.where(present, (prior.strikes + 1) * outlying, prior.strikes)
        self.outliers += int(outlying.any())
        moved = outlying & (strikes > settings.patience)
        if moved.any():
            belief = self._loosened(belief, np.where(moved, innovation, 0.0))
        used = present & (moved | ~outlying)
        belief, density = belief.corrected(innovation[used], jacobian[used], self._variance[used])
        # An outlier costs as much as an innovation at the gate, or rejecting all would score best.
        self.log_likelihood += density - (present & ~used).sum() * settings.gate**2 / 2
        self._model.confine(belief.mean)
        return replace(prior, belief=belief, waves=waves, strikes=strikes * ~moved)

    def _loosened(self, belief: Belief, jump: Array) -> Belief:
        """Admit a jump in the pose, and a bump's change of speed, without blaming the waves."""
        count = len(self._craft.axes)
        doubt = np.zeros(self._model.size)
        doubt[: 2 * count] = jump[: 2 * count] ** 2
        doubt[count : 2 * count] += (jump[:count] / 0.2) ** 2
        if jump[2 * count :].any():  # only a force can move an accelerometer for long
            doubt[self._model.bias] = self._model.initial_power
        return Belief(belief.mean, belief.covariance + np.diag(doubt))

    def _measured(self, motion: Motion) -> Array:
        """The pose, the twist and the newest fresh acceleration, in the channels' order."""
        earlier = (s for s in reversed(self._imu) if s.time <= motion.time + SAME_INSTANT_S)
        imu = next(earlier, None)
        fresh = imu is not None and motion.time - imu.time < _IMU_AGE_S
        acceleration = imu.acceleration if imu and fresh else np.full(3, np.nan)
        return np.concatenate([motion.pose, motion.twist, acceleration])[self._channels]

    def _estimate(self, snapshot: _Snapshot) -> Estimate:
        time, mean = snapshot.motion.time, snapshot.belief.mean
        state = mean[self._model.craft].copy()
        (previewed,) = self._wave_force(state, snapshot.waves)
        if self._raw_depth:
            heave = self._craft.axes.index(2)
            state[[heave, heave + len(self._craft.axes)]] -= self._model.wave_head(mean)
        remainder, rate, bias, frequency = self._model.describe(mean)
        names, gain = self._craft.state_names, np.ones(6)
        if (learnt := mean[self._model.gain]).size:
            gain[list(self._craft.actuators.axes)] += learnt
        return Estimate(
            time, names, state, remainder, rate, bias, frequency, previewed.copy(), gain
        )
