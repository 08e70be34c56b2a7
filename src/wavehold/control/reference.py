"""Turns steps of the setpoint into a smooth path."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from wavehold.settings import setting
from wavehold.signals import Array, pose_difference

_PEAK_SPEED_RATIO = 1.875  # of a minimum-jerk move: peak speed over mean speed


@dataclass(frozen=True)
class ReferenceSettings:
    """How the craft moves to a new setpoint."""

    speed_m_s: float = setting(0.25, "Peak speed of a move from rest.", "m/s", above=0.0)
    turn_rad_s: float = setting(0.4, "Peak rate of a turn from rest.", "rad/s", above=0.0)
    shortest_s: float = setting(2.0, "The least time that a move takes.", "s", above=0.0)


class Reference:
    """A minimum-jerk path (a quintic in time) that ends at rest on the setpoint.

    A new setpoint keeps the path's position, velocity and acceleration continuous.
    """

    def __init__(self, settings: ReferenceSettings, pose: Array) -> None:
        self._settings = settings
        self.hold(pose)

    def hold(self, pose: Array) -> None:
        """Stand still at a pose."""
        self._start, self._duration = 0.0, 1.0
        self._coefficients = np.vstack([pose, np.zeros((5, 6))])
        self._end = pose

    def move(self, target: Array, now: float) -> None:
        """Leave the present path for `target`, turning the short way round."""
        pose, speed, acceleration = (self._derivative(np.array([now]), n)[0] for n in range(3))
        way = pose_difference(target, pose)
        settings = self._settings
        travel = np.linalg.norm(way[:3]) / settings.speed_m_s
        turn = np.abs(way[3:]).max() / settings.turn_rad_s
        duration = max(settings.shortest_s, _PEAK_SPEED_RATIO * float(max(travel, turn)))
        first, second = speed * duration, acceleration * duration**2 / 2
        rest = np.array([[10, -6, -3], [-15, 8, 3], [6, -3, -1]]) @ np.array([way, first, second])
        self._coefficients = np.vstack([pose, first, second, rest])
        self._start, self._duration, self._end = now, duration, pose + way

    def at(self, times: Array) -> tuple[Array, Array]:
        """The pose and its rate in the world frame, with a row for each time."""
        if times[0] >= self._start + self._duration:
            return np.tile(self._end, (len(times), 1)), np.zeros((len(times), 6))
        return self._derivative(times, 0), self._derivative(times, 1)

    def _derivative(self, times: Array, order: int) -> Array:
        progress = np.clip((times - self._start) / self._duration, 0.0, 1.0)
        coefficients = polynomial.polyder(self._coefficients, order) / self._duration**order
        return polynomial.polyval(progress, coefficients).T
