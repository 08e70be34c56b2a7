"""A stand-in for a Class 5 SmartMotor, with the habits that catch a driver out.

It boots at 9600 baud with VT = ADT = 0 and its limit inputs on, holds its input for the first
500 ms, acknowledges nothing, ignores a bad command, and latches its faults.
"""

import re

from wavehold.links.servo.standin.base import Rail, StandIn

RESOLUTION, SAMPLE_RATE = 4000, 8000
BUS_VOLTAGE, OVER_TEMPERATURE, FOLLOWING_ERROR = 1 << 3, 1 << 5, 1 << 6
_LIMIT_ON, _LIMIT_HIT, _LIMIT_NOW = ({1: 1 << bit, -1: 2 << bit} for bit in (10, 12, 14))
_BAD_COMMAND = 1 << 14  # of word 2
_LIMIT_COMMANDS = {"EILP": (1, 1), "EILN": (-1, 1), "EIGN(2)": (1, 0), "EIGN(3)": (-1, 0)}
_DEFAULTS = {
    "PT": 0,
    "VT": 0,
    "AT": 0,
    "EL": 1000,
    "AMPS": 1023,
    "SLN": 0,
    "SLP": 0,
    "y": 0,
    "z": 0,
}
_RANGES = {"AMPS": 1023, "EL": 262143}


class SmartMotorStandIn(StandIn):
    """`echo` and `address` are what a stored program would set at each start."""

    boot_s = 0.5
    _latched: list[int]  # by status word

    def __init__(
        self, rail: Rail, place: float = 0.0, echo: bool = False, address: int | None = None
    ) -> None:
        self._echo_at_boot, self._address = echo, address
        self.lasting_faults = 0  # bits of word 0 whose cause remains, so that ZS cannot clear them
        super().__init__(rail, place)

    def trip(self, fault: int) -> None:
        """Latch bits of word 0 and cut the drive."""
        self._latched[0] |= fault
        self._off = True
        self.carriage.halt()

    def _power_up(self) -> None:
        super()._power_up()
        self.baud, self.echo, self.values = 9600, self._echo_at_boot, dict(_DEFAULTS)
        self._text, self._selected = "", True
        self._off, self._off_commanded, self._soft_limits = True, False, False
        self._limits = {1: 1, -1: 1}
        self._latched = [sum(_LIMIT_HIT[s] for s in (1, -1) if self.carriage.pressed(s)), 0, 0]

    def _take(self, byte: int, booting: bool) -> None:
        if self.echo:
            self._send(bytes([byte]))
        if 0x80 <= byte <= 0xF8:
            self._selected = byte - 0x80 in (0, self._address)
        elif byte not in b" \r":
            self._text = self._text[-40:] + chr(byte)
        else:
            command, self._text = self._text, ""
            if command and self._selected and not self._obey(command):
                self._latched[2] |= _BAD_COMMAND

    def _obey(self, command: str) -> bool:
        if command.startswith("R") and (value := self._report(command[1:])) is not None:
            self._send(b"%d\r" % value)
        elif match := re.fullmatch(r"([A-Z]+|[a-z])=(-?\d{1,10})", command, re.ASCII):
            return self._assign(match[1], int(match[2]))
        elif match := re.fullmatch(r"BAUD(2400|4800|9600|19200|38400|57600|115200)", command):
            self.baud = int(match[1])
        elif command in _LIMIT_COMMANDS:
            side, state = _LIMIT_COMMANDS[command]
            self._limits[side] = state
        elif command in ("ECHO", "ECHO_OFF"):
            self.echo = command == "ECHO"
        elif command in ("SLE", "SLD"):
            self._soft_limits = command == "SLE"
        elif command == "G":
            self._go()
        elif command == "X":
            self.carriage.target = None
        elif command == "OFF":
            self.trip(0)
            self._off_commanded = True
        elif command == "ZS":
            kept = 0 if self._off_commanded else self._latched[0] & FOLLOWING_ERROR
            self._latched = [kept | self.lasting_faults, 0, 0]
        else:
            return command in ("MP", "END")
        return True

    def _assign(self, name: str, value: int) -> bool:
        name = "AT" if name == "ADT" else name
        if name == "O":
            self._origin = self.carriage.place - value
        elif name in self.values and abs(value) <= _RANGES.get(name, 2**31 - 1):
            self.values[name] = value
        else:
            return False
        return True

    def _go(self) -> None:
        if self._latched[0] or self._latched[1]:
            return
        carriage, self._off, self._off_commanded = self.carriage, False, False
        carriage.top_speed = abs(self.values["VT"]) * SAMPLE_RATE / 65536
        carriage.acceleration = abs(self.values["AT"]) * SAMPLE_RATE**2 / 65536
        if carriage.top_speed and carriage.acceleration:
            carriage.target = self.values["PT"] + self._origin
            self._watch()

    def _watch(self) -> None:
        carriage, side = self.carriage, self.carriage.heading()
        if abs(carriage.ramp - carriage.place) > self.values["EL"]:
            self.trip(FOLLOWING_ERROR)
        elif side and self._limits[side] and carriage.pressed(side):
            self.trip(_LIMIT_HIT[side])
        elif side and self._soft_limits:
            limit = self.values["SLP" if side > 0 else "SLN"]
            if side * (carriage.place - self._origin - limit) > 0:
                self._latched[1] |= _LIMIT_HIT[side]
                self.trip(0)

    def _report(self, name: str) -> int | None:
        if match := re.fullmatch(r"W\(([012])\)|B\(([012]),(\d\d?)\)", name, re.ASCII):
            word = self._word(int(match[1] or match[2]))
            return word if match[1] else word >> int(match[3]) & 1
        position = round(self.carriage.place - self._origin)
        return {**self.values, "PA": position, "RES": RESOLUTION, "SAMP": SAMPLE_RATE}.get(name)

    def _word(self, number: int) -> int:
        word = self._latched[number]
        if number == 0:
            word |= (not word) | self._off << 1 | self.carriage.moving << 2
            for side in (side for side, on in self._limits.items() if on):
                word |= _LIMIT_ON[side] | _LIMIT_NOW[side] * self.carriage.pressed(side)
        return word
