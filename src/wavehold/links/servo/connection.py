"""The choice of a driver, what its line can carry, and which of its readings to believe."""

import math

from wavehold.errors import InputError
from wavehold.links.serial_port import BITS_PER_BYTE, NoReplyError, Port, SerialPort
from wavehold.links.servo.axis import Axis
from wavehold.links.servo.drive import Drive
from wavehold.links.servo.settings import ServoSettings
from wavehold.links.servo.smartmotor import SmartMotor
from wavehold.links.servo.tmcl import Tmcl

_DRIVES = {"smartmotor": SmartMotor, "tmcl": Tmcl}
_SPEED_MARGIN, _JUMP_MARGIN_M = 1.5, 0.005


def make_drive(settings: ServoSettings, port: Port | None = None) -> Drive:
    """The driver for the settings' protocol, on their serial device unless a port is given."""
    if port is None and not settings.port:
        raise InputError("no drive is named; set servo.port to its device, such as /dev/ttyUSB0")
    return _DRIVES[settings.protocol](settings, port or SerialPort(settings.port))


def baud_warning(cycle_bytes: int, baud: int, period: float) -> str:
    """Empty unless a command and its read-back fill more than half of the control period."""
    needed = cycle_bytes * BITS_PER_BYTE / baud
    if needed <= period / 2:
        return ""
    verdict = "cannot carry" if needed > period else "barely carries"
    return (
        f"{baud} baud {verdict} the loop: a cycle takes {1e3 * needed:.0f} ms of "
        f"{1e3 * period:.0f} ms; raise the drive's rate and servo.baud, or lower rate_hz"
    )


class JumpFilter:
    """Refuses a position that the rack cannot have reached, as a damaged digit would give.

    A true jump passes at the second reading, which agrees with the first.
    """

    def __init__(self, axis: Axis, speed: float) -> None:
        self._axis, self._speed = axis, speed
        self._believed = self._doubted = (-math.inf, 0)

    def check(self, position: int, asked: float, answered: float) -> None:
        for time, before in (self._believed, self._doubted):
            reach = _SPEED_MARGIN * self._speed * (answered - time) + _JUMP_MARGIN_M
            if abs(self._axis.metres(position - before)) <= reach:
                self._believed = self._doubted = (asked, position)
                return
        self._doubted = (asked, position)
        raise NoReplyError(f"a position that jumped to {self._axis.metres(position):.3f} m")
