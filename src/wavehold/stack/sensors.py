"""Simulated sensors: what the stack gets in place of the truth."""

from dataclasses import dataclass, field

import numpy as np

from wavehold.settings import setting
from wavehold.signals import Array, Gauges, Motion, PerAxis, six
from wavehold.stack.vehicle_sensors import VehicleSensorSettings
from wavehold.waves.seas import Sea


@dataclass(frozen=True)
class SensorSettings:
    """The simulated sensors. An axis is measured only if it is given a noise, even a zero one."""

    gauges: tuple[tuple[float, ...], ...] = setting((), "Each wave gauge's (x, y).", "m", length=2)
    gauge_noise_m: float = setting(0.001, "Standard deviation of a gauge.", "m", at_least=0.0)
    pose_noise: PerAxis = setting({}, "Standard deviation of the pose.", "m, rad", at_least=0.0)
    twist_noise: PerAxis = setting({}, "The same of the twist.", "m/s, rad/s", at_least=0.0)
    resolution: float = setting(0.1, "Quantisation step, as a fraction of the noise.", at_least=0.0)
    latency_s: float = setting(
        0.0, "Least time from a sample to the arrival of its command.", "s", at_least=0.0
    )
    dropout: float = setting(0.0, "Fraction of motion samples lost.", at_least=0.0, at_most=1.0)
    outliers: float = setting(
        0.0, "Fraction of motion samples with 50 times the noise.", at_least=0.0, at_most=1.0
    )
    vehicle: VehicleSensorSettings = field(default_factory=VehicleSensorSettings)


class Sensors:
    """Noisy, quantised samples. The noise depends on the seed alone, not on the controller."""

    def __init__(self, settings: SensorSettings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._noise = np.r_[six(settings.pose_noise, np.nan), six(settings.twist_noise, np.nan)]
        self._gauges = np.array(settings.gauges).reshape(-1, 2)

    def motion(self, truth: Motion) -> Motion | None:
        """A motion sample, unless it is lost."""
        lost, wild = self._rng.random(2) < (self._settings.dropout, self._settings.outliers)
        sample = self._sample(np.concatenate([truth.pose, truth.twist]), self._noise, 50**wild)
        sample[3:6] = (sample[3:6] + np.pi) % (2 * np.pi) - np.pi
        return None if lost else Motion(truth.time, sample[:6], sample[6:])

    def gauges(self, sea: Sea, elapsed: float, time: float) -> Gauges | None:
        """The gauges `elapsed` seconds into the sea, stamped `time`; None if there are none."""
        if not self._gauges.size:
            return None
        truth = sea.elevation(self._gauges[:, 0], self._gauges[:, 1], elapsed)
        sample = self._sample(truth, np.full(truth.size, self._settings.gauge_noise_m))
        # Single precision, as on the topic, so that a replay sees the very same numbers.
        return Gauges(time, np.column_stack([self._gauges, sample]).astype("f4").astype(float))

    def _sample(self, truth: Array, noise: Array, factor: float = 1.0) -> Array:
        sample = truth + factor * noise * self._rng.standard_normal(truth.size)
        step = np.maximum(noise * self._settings.resolution, 1e-12)
        return np.round(sample / step) * step
