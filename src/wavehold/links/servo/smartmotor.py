"""Moog Animatics SmartMotor, Class 5 (Developer's Guide, Rev. L).

Commands are ASCII, end with a space and are never acknowledged. A report is a bare number and a
carriage return, with no tag and no checksum. So only one report is asked for at a time, settings
are read back, and anything alarming is read twice. The user variables y and z are taken.
"""

import re
from functools import partial

from wavehold.links.serial_port import BITS_PER_BYTE, NoReplyError, Port
from wavehold.links.servo.drive import Drive, DriveError, Profile, Reading, named_bits, whole
from wavehold.links.servo.settings import ServoSettings

BAUD_RATES = (2400, 4800, 9600, 19200, 38400, 57600, 115200)
_FIXED_POINT = 65536
_MOVING, _FOLLOWING_ERROR = 1 << 2, 1 << 6
_FAULTS = {
    3: "bus voltage out of range",
    5: "over-temperature",
    6: "following error",
    7: "speed limit exceeded",
    9: "following error grew too fast",
}
_WARNINGS = {4: "peak current reached", 8: "at the temperature limit"}
_SWITCHES = {-1: 1 << 13 | 1 << 15, 1: 1 << 12 | 1 << 14}  # latched, or pressed now
_WORD_1_FAULTS = {12: "positive software limit passed", 13: "negative software limit passed"}
_ALARMING = sum(1 << bit for bit in _FAULTS) + sum(_SWITCHES.values())
_REPLY = re.compile(rb"(.* )?(-?\d{1,10})\r", re.DOTALL)
_BAUD_CHANGE_S = 0.05
_EVERY_MOTOR = b"\x80"
_TRIES = 3


def parse_report(request: bytes, received: bytes) -> int | None:
    """The number that answers a request, after its echo if there is one; None until it is whole."""
    if b"\r" not in received:
        return None
    match = _REPLY.fullmatch(received)
    if not match or not (match[1] or request).endswith(request) or match[0].count(b"\r") > 1:
        raise NoReplyError(f"a damaged reply, {received[-24:]!r}")
    if not -(2**31) <= (value := int(match[2])) < 2**31:
        raise NoReplyError(f"a reply beyond 32 bits, {value}")
    return value


class SmartMotor(Drive):
    """Stays in position mode, where a motor that loses its host ends at the last target."""

    changes_baud = True

    def __init__(self, settings: ServoSettings, port: Port) -> None:
        super().__init__(settings, port)
        self._own = own = settings.smartmotor
        self._address = b"" if own.address is None else bytes([0x80 + own.address])
        self.cycle_bytes = len("PT=-123456 G RPA -123456\rRW(0) 3077\r") + 3 * len(self._address)
        self._sample_rate = 0
        self._tag = 0
        self._in_step = False

    def connect(self) -> None:
        super().connect()
        self.counts_per_rev = self._confirmed("RRES")
        self._sample_rate = self._confirmed("RSAMP")
        if min(self.counts_per_rev, self._sample_rate) <= 0:
            raise DriveError("the motor reports no resolution or sample rate; is it a Class 5?")

    def prepare(self) -> None:
        own = self._own
        self._tell("ECHO" if own.echo else "ECHO_OFF", *(["END"] if own.end_program else []))
        if self.baud != self.settings.baud:
            self._tell(f"BAUD{self.settings.baud}")
            self.port.pause(_BAUD_CHANGE_S + 32 * BITS_PER_BYTE / self.baud)
            self.baud = self.settings.baud
            self.port.open(self.baud)
            self._greet()
        wanted = self.settings.limit_switches
        for bit, on, off in ((10, "EILP", "EIGN(2)"), (11, "EILN", "EIGN(3)")):
            self._set(on if wanted else off, f"RB(0,{bit})", int(wanted))

    def native_limits(self, profile: Profile) -> tuple[int, int]:
        """VT = 65536 v / f and ADT = 65536 a / f², for the sample rate f (Guide, p. 124)."""
        rate = self._sample_rate
        speed = whole(_FIXED_POINT * profile.speed / rate, "VT")
        return speed, whole(_FIXED_POINT * profile.acceleration / rate**2, "ADT")

    def set_profile(self, profile: Profile) -> None:
        speed, acceleration = self.native_limits(profile)
        self._tell("MP", "SLD")
        values = {
            "VT": speed,
            "EL": round(profile.following_error),
            "AMPS": max(1, round(profile.effort * self._own.amps)),
        }
        if profile.travel is not None:
            values["SLN"], values["SLP"] = profile.travel
        for name, value in values.items():
            self._set(f"{name}={value}", f"R{name}", value)
        self._set(f"ADT={acceleration}", "RAT", acceleration)
        if profile.travel is not None:
            self._tell("SLE")

    def clear_faults(self) -> None:
        if self._confirmed("RW(0)") & _FOLLOWING_ERROR:
            self._tell("OFF")  # ZS alone may not clear this one (Guide, p. 299)
        self._tell("ZS")

    def declare(self, position: int) -> None:
        self._tell("SLD")
        self._set(f"O={position}", "RPA", position, tolerance=self.counts_per_rev // 200)
        # The old target would mean another place now, and a damaged PT would leave it in force.
        self._set(f"PT={position}", "RPT", position)

    def move_to(self, position: int) -> None:
        self._tell(f"PT={position}", "G")

    def stop(self) -> None:
        self.port.write(self._afresh("X"))

    def read(self, thorough: bool = True) -> Reading:
        position, word = self._ask("RPA"), self._ask("RW(0)")
        if word & _ALARMING and (word ^ self._ask("RW(0)")) & _ALARMING:
            word = self._confirmed("RW(0)")
        faults = named_bits(word, _FAULTS)
        if thorough and named_bits(self._ask("RW(1)"), _WORD_1_FAULTS):
            faults += named_bits(self._confirmed("RW(1)"), _WORD_1_FAULTS)
        sides = _SWITCHES if self.settings.limit_switches else {}
        switches = tuple(side for side, bits in sides.items() if word & bits)
        warnings = named_bits(word, _WARNINGS)
        return Reading(position, bool(word & _MOVING), faults, warnings, switches)

    def _greet(self) -> None:
        """Have a fresh number sent back: all that comes before it is late, or noise."""
        self._tag = self._tag % 9000 + 1001
        request, answer = self._afresh(f"y={self._tag}", "Ry"), b"%d\r" % self._tag
        self.port.ask(request, lambda got: answer in got or None, self.settings.reply_timeout_s)
        self._in_step = True

    def _write_mark(self, mark: int) -> None:
        self._set(f"z={mark}", "Rz", mark)

    def _read_mark(self) -> int:
        return self.mark if self._ask("Rz") == self.mark else self._confirmed("Rz")

    def _framed(self, *commands: str) -> bytes:
        return self._address + "".join(f"{command} " for command in commands).encode()

    def _afresh(self, *commands: str) -> bytes:
        """After noise, which may have begun a command or passed for another motor's address."""
        return (b"" if self._address else _EVERY_MOTOR) + self._framed("", *commands)

    def _tell(self, *commands: str) -> None:
        self.port.write(self._framed(*commands))

    def _ask(self, report: str) -> int:
        if not self._in_step:
            self._greet()
        self._in_step, request = False, self._framed(report)
        value = self.port.ask(
            request, partial(parse_report, request), self.settings.reply_timeout_s
        )
        self._in_step = True
        return value

    def _confirmed(self, report: str) -> int:
        """A report that came out the same twice running."""
        value = self._ask(report)
        for _ in range(_TRIES):
            value, before = self._ask(report), value
            if value == before:
                return value
        raise NoReplyError(f"{report} never gave the same answer twice")

    def _set(self, command: str, report: str, expected: int, tolerance: int = 0) -> None:
        for _ in range(_TRIES):
            self._tell(command)
            if abs((found := self._ask(report)) - expected) <= tolerance:
                return
        raise DriveError(
            f"after {command}, {report} gives {found}; check that the motor takes this value "
            "and that no stored program changes it"
        )
