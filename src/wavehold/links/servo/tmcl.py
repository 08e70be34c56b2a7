"""Trinamic's binary TMCL: nine bytes each way, with an address, a status and a checksum.

Frames, command numbers and parameter numbers are those of the vendor's library, PyTrinamic.
"""

import struct
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial

from wavehold.links.serial_port import NoReplyError, Port
from wavehold.links.servo.drive import Drive, DriveError, Profile, Reading, named_bits, whole
from wavehold.links.servo.settings import AxisParameter, ServoSettings

FRAME_BYTES = 9
DONE, BAD_CHECKSUM = 100, 1
USER_BANK, MARK_VARIABLE = 2, 55
_REFUSALS = {
    2: "unknown command",
    3: "no such parameter",
    4: "value out of range",
    5: "EEPROM locked",
    6: "command not available",
}
_BODY = struct.Struct(">BBBBi")


class Command(IntEnum):
    MST = 3  # stop
    MVP = 4  # move
    SAP = 5  # set and get an axis parameter
    GAP = 6
    SGP = 9  # set and get a global parameter
    GGP = 10
    STOP_APPLICATION = 128


@dataclass(frozen=True)
class Module:
    """Where one kind of module keeps things. `faults` and `warnings` go by parameter, then bit."""

    parameters: dict[AxisParameter, int]
    switches: dict[int, int]  # the parameter that shows each side's limit switch
    switches_on: dict[int, int]
    switches_off: dict[int, int]
    fixed: dict[int, int]  # values that give a plain trapezoid in the expected units
    faults: dict[int, dict[int, str]]
    warnings: dict[int, dict[int, str]] = field(default_factory=dict)
    heartbeat: int | None = None  # global parameter: ms of silence before the motor stops
    scaler: int | None = None  # counts in a turn; speeds are then in rpm, else in counts/s
    has_encoder: bool = True


MODULES = {
    "TMCM-1260": Module(
        {
            "position": 1,
            "speed": 3,
            "max_speed": 4,
            "acceleration": 5,
            "deceleration": 17,
            "current": 6,
        },
        switches={-1: 11, 1: 10},
        switches_on={12: 0, 13: 0},
        switches_off={12: 1, 13: 1},
        fixed={255: 1, 16: 0},
        faults={
            207: {0: "motor stalled", 1: "following error"},
            208: {1: "over-temperature", 3: "short to ground", 4: "short to ground"},
        },
        warnings={208: {2: "near the temperature limit"}},
        heartbeat=68,
        has_encoder=False,
    ),
    "TMCM-1636": Module(
        {"position": 52, "speed": 42, "max_speed": 43, "acceleration": 44, "current": 11},
        switches={-1: 212, 1: 211},
        switches_on={209: 3},
        switches_off={209: 0},
        fixed={45: 1},
        faults={
            156: {
                0: "over-current",
                1: "supply voltage too low",
                2: "supply voltage too high",
                3: "over-temperature",
                5: "Hall sensor error",
                6: "driver error",
            }
        },
        scaler=56,
    ),
}


def frame(first: int, second: int, third: int, fourth: int, value: int) -> bytes:
    """A request (module, command, type, motor) or a reply (host, module, status, command)."""
    body = _BODY.pack(first, second, third, fourth, value)
    return body + bytes([sum(body) % 256])


def unframe(data: bytes) -> tuple[int, ...] | None:
    """The inverse of `frame`; None if the length or the checksum is wrong."""
    sound = len(data) == FRAME_BYTES and sum(data[:-1]) % 256 == data[-1]
    return _BODY.unpack(data[:-1]) if sound else None


def parse_reply(request: bytes, host: int, received: bytes) -> tuple[int, int] | None:
    """The status and value that answer a request, wherever they lie among echo and noise."""
    received = received.replace(request, b"", 1)  # some RS-485 adapters hear themselves
    for start in range(len(received) - FRAME_BYTES + 1):
        fields = unframe(received[start : start + FRAME_BYTES])
        if fields and fields[:2] == (host, request[0]):
            if fields[2] == BAD_CHECKSUM:
                raise NoReplyError("the module received a damaged request")
            if fields[3] == request[1] and (fields[2] == DONE or fields[2] in _REFUSALS):
                return fields[2], fields[4]
    return None


class Tmcl(Drive):
    """The module's own program is stopped, and its motor and encoder set-up is left as it is."""

    def __init__(self, settings: ServoSettings, port: Port) -> None:
        super().__init__(settings, port)
        self._own = own = settings.tmcl
        self._module = module = MODULES[own.module]
        self._number = {**module.parameters, **own.parameters}
        self.counts_per_rev, self.has_encoder = own.counts_per_rev, module.has_encoder
        self.cycle_bytes = 2 * FRAME_BYTES * (4 + len(module.faults))
        self._in_step = True

    def prepare(self) -> None:
        module = self._module
        self._ask(Command.STOP_APPLICATION)
        switches = module.switches_on if self.settings.limit_switches else module.switches_off
        scale = {} if module.scaler is None else {module.scaler: self.counts_per_rev}
        for number, value in {**module.fixed, **switches, **scale}.items():
            self._set(number, value)
        if module.heartbeat is not None:
            self._set(module.heartbeat, round(1e3 * self.settings.link_timeout_s), bank=0)

    def native_limits(self, profile: Profile) -> tuple[int, int]:
        unit = 1.0 if self._module.scaler is None else 60 / self.counts_per_rev
        speed = whole(unit * profile.speed, "the speed")
        return speed, whole(unit * profile.acceleration, "the acceleration")

    def set_profile(self, profile: Profile) -> None:
        speed, acceleration = self.native_limits(profile)
        self._set(self._number["max_speed"], speed)
        self._set(self._number["acceleration"], acceleration)
        if "deceleration" in self._number:
            self._set(self._number["deceleration"], acceleration)
        if self._own.current is not None:
            self._set(self._number["current"], max(1, round(profile.effort * self._own.current)))

    def clear_faults(self) -> None:
        for number in self._module.faults:
            self._get(number)  # the flags that latch are cleared by reading them

    def declare(self, position: int) -> None:
        self.stop()  # in position mode it would run back to the old target's number
        self._ask(Command.SAP, self._number["position"], self._own.motor, position)
        if (
            abs((found := self._get(self._number["position"])) - position)
            > self.counts_per_rev / 200
        ):
            raise DriveError(f"the position was set to {position} but reads {found}; is it moving?")

    def move_to(self, position: int) -> None:
        self.check_mark()  # a module that has just restarted would obey, from the wrong zero
        self._ask(Command.MVP, 0, self._own.motor, position)

    def stop(self) -> None:
        self._ask(Command.MST, 0, self._own.motor)

    def read(self, thorough: bool = True) -> Reading:
        module = self._module
        position, speed = self._get(self._number["position"]), self._get(self._number["speed"])
        sides = module.switches if thorough and self.settings.limit_switches else {}
        switches = tuple(side for side, number in sides.items() if self._get(number))
        faults: tuple[str, ...] = ()
        warnings: tuple[str, ...] = ()
        for number, names in module.faults.items():
            word = self._get(number)
            faults += named_bits(word, names)
            warnings += named_bits(word, module.warnings.get(number, {}))
            if faults:
                break  # reading cleared the flag, so a damaged reply after it would lose it
        return Reading(position, speed != 0, faults, warnings, switches)

    def _greet(self) -> None:
        self._read_mark()

    def _write_mark(self, mark: int) -> None:
        self._set(MARK_VARIABLE, mark, USER_BANK)

    def _read_mark(self) -> int:
        return self._ask(Command.GGP, MARK_VARIABLE, USER_BANK)

    def _get(self, number: int) -> int:
        return self._ask(Command.GAP, number, self._own.motor)

    def _set(self, number: int, value: int, bank: int | None = None) -> None:
        """Write only what differs, since some parameters wear the EEPROM, and read it back."""
        put, get = (Command.SAP, Command.GAP) if bank is None else (Command.SGP, Command.GGP)
        place = self._own.motor if bank is None else bank
        if self._ask(get, number, place) != value:
            self._ask(put, number, place, value)
            if (found := self._ask(get, number, place)) != value:
                raise DriveError(
                    f"{put.name} {number} was set to {value} but reads {found}; "
                    "check servo.tmcl.module and the module's range"
                )

    def _ask(self, command: Command, kind: int = 0, place: int = 0, value: int = 0) -> int:
        # A reply names its command but not its parameter, so a late GAP could pass for the next.
        if not self._in_step and command == Command.GAP:
            self._greet()
        self._in_step = False
        request = frame(self._own.address, command, kind, place, value)
        parse = partial(parse_reply, request, self._own.host_address)
        status, answer = self.port.ask(request, parse, self.settings.reply_timeout_s)
        self._in_step = True
        if status != DONE:
            raise DriveError(
                f"the module refused {command.name} {kind}, {place}, {value}: {_REFUSALS[status]}; "
                "check the settings under 'servo.tmcl'"
            )
        return answer
