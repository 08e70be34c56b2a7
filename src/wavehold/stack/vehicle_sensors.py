"""The sensors of an underwater vehicle at sea: a pressure gauge, a Doppler log and an IMU."""

import math
from dataclasses import dataclass

import numpy as np

from wavehold.settings import setting
from wavehold.signals import SAME_INSTANT_S, Array, Imu, Motion


@dataclass(frozen=True)
class VehicleSensorSettings:
    """Sensors on board. Their noise, but for the accelerometer's, is that of their axes."""

    pressure_hz: float | None = setting(
        None, "If set, z is a pressure depth at this rate: it carries the waves.", "Hz", above=0.0
    )
    dvl_hz: float | None = setting(
        None, "If set, the linear twist comes from a Doppler log at this rate.", "Hz", above=0.0
    )
    dvl_dropout: float = setting(
        0.0, "Fraction of the time without bottom lock.", at_least=0.0, at_most=0.95
    )
    dvl_dropout_s: float = setting(2.0, "Mean length of a drop-out.", "s", above=0.0)
    acceleration_noise: float | None = setting(
        None, "If set, an IMU is published with this noise.", "m/s²", at_least=0.0
    )
    acceleration_bias: float = setting(
        0.0, "Standard deviation of its constant bias.", "m/s²", at_least=0.0
    )


class VehicleSensors:
    """Turns the true motion into what those sensors can see of it, before their noise."""

    def __init__(self, settings: VehicleSensorSettings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._bias = settings.acceleration_bias * rng.standard_normal(3)
        self._ticks: dict[str, int] = {}
        self._locked = True

    def seen(self, truth: Motion, elapsed: float, wave_head: float) -> Motion:
        """`wave_head` is the waves' pressure at the craft, in metres of water."""
        settings, pose, twist = self._settings, truth.pose.copy(), truth.twist.copy()
        if settings.pressure_hz:
            fresh = self._due("pressure", elapsed * settings.pressure_hz)
            pose[2] = pose[2] - wave_head if fresh else np.nan
        if settings.dvl_hz and not (
            self._due("dvl", elapsed * settings.dvl_hz) and self._has_lock(1 / settings.dvl_hz)
        ):
            twist[:3] = np.nan
        return Motion(truth.time, pose, twist)

    def imu(self, sample: Motion, specific_force: Array) -> Imu:
        noise = (self._settings.acceleration_noise or 0.0) * self._rng.standard_normal(3)
        angles, rates = (np.nan_to_num(part[3:]) for part in (sample.pose, sample.twist))
        return Imu(sample.time, angles, rates, specific_force + self._bias + noise)

    def _due(self, sensor: str, cycles: float) -> bool:
        last, self._ticks[sensor] = self._ticks.get(sensor), math.floor(cycles + SAME_INSTANT_S)
        return self._ticks[sensor] != last

    def _has_lock(self, period: float) -> bool:
        """A two-state Markov chain with the set fraction and mean length of drop-outs."""
        regain = period / self._settings.dvl_dropout_s
        lose = regain * self._settings.dvl_dropout / (1 - self._settings.dvl_dropout)
        self._locked ^= bool(self._rng.random() < (lose if self._locked else regain))
        return self._locked
