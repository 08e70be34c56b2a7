"""The T200 thruster's static curve, from Blue Robotics' bollard tests (September 2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from wavehold.craft.actuators import Actuators
from wavehold.signals import Array, interpolate

NEUTRAL_US = 1500
_PULSES_US = np.arange(1100, 1901)
_VOLTS = np.array([12.0, 14.0, 16.0, 18.0, 20.0])
_KNOTS_US = (1100, 1200, 1300, 1400, 1448, 1552, 1600, 1700, 1800, 1900)
_FORCE_N = np.array(
    [
        [-28.5, -19.1, -10.0, -3.1, -0.7, 0.9, 3.9, 12.5, 24.2, 36.4],
        [-34.5, -23.0, -12.1, -3.9, -1.0, 1.2, 4.9, 15.2, 29.4, 44.4],
        [-39.9, -26.6, -14.1, -4.7, -1.2, 1.5, 5.9, 17.9, 33.5, 51.4],
        [-45.0, -29.0, -15.3, -5.2, -1.5, 1.8, 6.1, 18.8, 36.5, 59.0],
        [-49.4, -30.6, -15.5, -5.2, -1.7, 2.1, 6.3, 18.8, 38.9, 65.9],
    ]
)
_DEADBAND_US = np.array([[1464, 1536], [1468, 1532], [1472, 1528], [1472, 1528], [1476, 1528]])
_FIRST_STEP_N = 0.35  # where the propeller starts to turn; the tests show 0.3 to 0.6 N


class T200Curve:
    """Thrust in N against pulse width in µs, at one supply voltage (held to 12 to 20 V)."""

    def __init__(self, volts: float) -> None:
        force = interpolate(volts, _VOLTS, _FORCE_N)
        low, high = np.round(interpolate(volts, _VOLTS, _DEADBAND_US.astype(float)))
        knots = [*_KNOTS_US[:5], low - 1, high + 1, *_KNOTS_US[5:]]
        shape = PchipInterpolator(knots, [*force[:5], -_FIRST_STEP_N, _FIRST_STEP_N, *force[5:]])
        turning = (low > _PULSES_US) | (high < _PULSES_US)
        self._force = np.where(turning, shape(_PULSES_US), 0.0)
        self._levels_us = _PULSES_US[turning | (_PULSES_US == NEUTRAL_US)]
        levels = self.force(self._levels_us)
        self._midpoints = (levels[:-1] + levels[1:]) / 2

    def force(self, pulse: ArrayLike) -> Array:
        return np.interp(np.asarray(pulse), _PULSES_US, self._force)

    def pulse(self, force: ArrayLike) -> Array:
        """The whole-µs pulse whose thrust is nearest; neutral within the deadband."""
        return self._levels_us[np.searchsorted(self._midpoints, force)]


@dataclass(frozen=True, kw_only=True)
class T200Thrusters(Actuators):
    """Thrusters driven through their pulse widths. The real ones are `gain` times the curve."""

    curve: T200Curve
    gain: float = 1.0

    def realisable(self, values: Array) -> Array:
        return self.curve.force(self.curve.pulse(values))

    def delivered(self, command: Array) -> Array:
        return self.gain * self.realisable(command)
