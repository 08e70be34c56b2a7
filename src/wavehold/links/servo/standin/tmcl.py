"""A stand-in for a TMCM-1260 or TMCM-1636, with the habits that catch a driver out.

After a restart it obeys a move at once, from a new zero. Setting its position in position mode
makes it run. The stepper counts on against a hard stop, and its error flags clear when read.
"""

from wavehold.links.servo.settings import TmclSettings
from wavehold.links.servo.standin.base import Rail, StandIn
from wavehold.links.servo.tmcl import (
    BAD_CHECKSUM,
    DONE,
    FRAME_BYTES,
    MODULES,
    USER_BANK,
    Command,
    frame,
    unframe,
)

_UNKNOWN_COMMAND, _WRONG_TYPE, _INVALID_VALUE = 2, 3, 4
_FRAME_GAP_S = 0.02  # a pause this long starts a new frame
_CLEARED_BY_READING = 207


class TmclStandIn(StandIn):
    """With `echo`, the host hears its own bytes, as through some RS-485 adapters."""

    boot_s = 0.2

    def __init__(
        self,
        rail: Rail,
        settings: TmclSettings,
        place: float = 0.0,
        baud: int = 115200,
        echo: bool = False,
    ) -> None:
        self._settings, self._module = settings, MODULES[settings.module]
        self._number = {**self._module.parameters, **settings.parameters}
        self.baud, self.echo = baud, echo
        self.stored = {} if self._module.heartbeat is None else {self._module.heartbeat: 0}
        super().__init__(rail, place)

    def trip(self, parameter: int, bit: int) -> None:
        """Raise an error flag and cut the drive."""
        self.values[parameter] |= 1 << bit
        self.carriage.halt()

    def _power_up(self) -> None:
        super()._power_up()
        module, number = self._module, self._number
        zeroed = (*module.faults, *module.fixed, *module.switches_on, *number.values())
        self.values = dict.fromkeys(zeroed, 0) | {number["current"]: 128}
        start = 51200 if module.scaler is None else 2000
        self.values |= {number[n]: start for n in ("max_speed", "acceleration")}
        self.values |= {} if module.scaler is None else {module.scaler: 65536}
        self._variables = dict.fromkeys(range(256), 0)
        self._frame, self._last_byte = b"", self.time
        self._goal: int | None = None  # in position mode

    def _take(self, byte: int, booting: bool) -> None:
        if booting:
            return
        if self.echo:
            self._send(bytes([byte]))
        kept = self._frame if self.time - self._last_byte < _FRAME_GAP_S else b""
        self._frame, self._last_byte = kept + bytes([byte]), self.time
        if len(self._frame) == FRAME_BYTES:
            request, self._frame = self._frame, b""
            if request[0] == self._settings.address:
                fields = unframe(request)
                status, value = self._obey(*fields[1:]) if fields else (BAD_CHECKSUM, 0)
                self._send(
                    frame(self._settings.host_address, request[0], status, request[1], value)
                )

    def _obey(self, command: int, kind: int, place: int, value: int) -> tuple[int, int]:
        if command in (Command.SGP, Command.GGP):
            bank = {0: self.stored, USER_BANK: self._variables}.get(place, {})
            if kind not in bank:
                return _WRONG_TYPE, 0
            bank[kind] = value if command == Command.SGP else bank[kind]
            return DONE, bank[kind]
        if command == Command.STOP_APPLICATION:
            return DONE, 0
        if command not in (Command.MST, Command.MVP, Command.SAP, Command.GAP):
            return _UNKNOWN_COMMAND, 0
        if place != self._settings.motor:
            return _INVALID_VALUE, 0
        if command == Command.GAP:
            found = self._get(kind)
            return (_WRONG_TYPE, 0) if found is None else (DONE, found)
        if command != Command.SAP:
            self._goal = value if command == Command.MVP else None
        elif kind == self._number["position"]:
            self._origin = self._counted - value
        elif kind not in self.values:
            return _WRONG_TYPE, 0
        elif not 0 <= value < 2**23:
            return _INVALID_VALUE, 0
        else:
            self.values[kind] = value
        self._retarget()
        return DONE, value

    @property
    def _counted(self) -> float:
        return self.carriage.place if self._module.has_encoder else self.carriage.ramp

    @property
    def _speed_unit(self) -> float:
        return 1.0 if self._module.scaler is None else self.values[self._module.scaler] / 60

    def _get(self, kind: int) -> int | None:
        live = {n: int(self.carriage.pressed(side)) for side, n in self._module.switches.items()}
        live[self._number["position"]] = round(self._counted - self._origin)
        live[self._number["speed"]] = round(self.carriage.speed / self._speed_unit)
        value = (self.values | live).get(kind)
        if kind == _CLEARED_BY_READING and value:
            self.values[kind] = 0
        return value

    def _retarget(self) -> None:
        carriage, faulty = self.carriage, any(self.values[n] for n in self._module.faults)
        carriage.top_speed = self._speed_unit * self.values[self._number["max_speed"]]
        carriage.acceleration = self._speed_unit * self.values[self._number["acceleration"]]
        carriage.target = None if self._goal is None or faulty else self._goal + self._origin
        self._watch()

    def _watch(self) -> None:
        side, heartbeat_ms = self.carriage.heading(), sum(self.stored.values())
        guarded = all(self.values[n] == value for n, value in self._module.switches_on.items())
        if side and guarded and self.carriage.pressed(side):
            self.carriage.target, self.carriage.speed = None, 0.0
        if heartbeat_ms and self.time - self._last_byte > heartbeat_ms / 1e3:
            self.carriage.target = self._goal = None
