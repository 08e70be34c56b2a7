"""What the stand-in drives share: a carriage on a rail, and a serial line that takes time."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

from wavehold.links.serial_port import BITS_PER_BYTE

_STEP_S = 0.002
_TRACE_STEPS = 5000


@dataclass(frozen=True)
class Rail:
    """The mechanism, in counts from its middle. Without `switches` the limit inputs are unwired."""

    stops: tuple[float, float] = (-math.inf, math.inf)
    switches: tuple[float, float] | None = (-math.inf, math.inf)


class Carriage:
    """A trapezoidal ramp that ends at rest on the target, and the `place` that it leads to.

    The ramp is the commanded position; a hard stop or a jam holds the place back from it.
    """

    def __init__(self, rail: Rail, place: float) -> None:
        self.rail, self.place, self.ramp = rail, place, place
        self.speed = self.top_speed = self.acceleration = 0.0
        self.target: float | None = None  # None brakes to rest
        self.jammed = False

    @property
    def moving(self) -> bool:
        return bool(self.speed) or self.target is not None

    def pressed(self, side: int) -> bool:
        """Whether a limit input reads as tripped, which an unwired one does."""
        switches = self.rail.switches
        return switches is None or side * (self.place - switches[side > 0]) >= 0

    def heading(self) -> int:
        way = self.speed or (0.0 if self.target is None else self.target - self.ramp)
        return (way > 0) - (way < 0)

    def halt(self) -> None:
        self.target, self.speed, self.ramp = None, 0.0, self.place

    def step(self, duration: float) -> None:
        change, wanted = self.acceleration * duration, 0.0
        if self.target is not None:
            gap = self.target - self.ramp
            if abs(gap) <= change * duration and abs(self.speed) <= 2 * change:
                self.ramp, self.speed, self.target = self.target, 0.0, None
            else:
                # The fastest speed from which whole steps of braking end on the target.
                braking = math.sqrt(change**2 / 4 + 2 * self.acceleration * abs(gap)) - change / 2
                wanted = math.copysign(min(self.top_speed, braking), gap)
        self.speed += min(max(wanted - self.speed, -change), change)
        self.ramp += self.speed * duration
        if not self.jammed:
            self.place = min(max(self.ramp, self.rail.stops[0]), self.rail.stops[1])


class StandIn(ABC):
    """A drive at the far end of a line. Each byte takes its time at the drive's rate."""

    boot_s: float
    baud: int
    _stepped: float  # the time that the carriage has reached

    def __init__(self, rail: Rail, place: float = 0.0) -> None:
        self.carriage = Carriage(rail, place)
        self.time = self._booted = -math.inf
        self.trace: deque[tuple[float, float]] = deque(maxlen=_TRACE_STEPS)  # time and place
        self._incoming: deque[tuple[float, int]] = deque()
        self._outgoing: deque[tuple[float, int, int]] = deque()
        self._power_up()

    def reboot(self) -> None:
        """A dip in the supply: everything volatile is lost, the position with it."""
        self._booted = self.time + self.boot_s
        self._incoming.clear()
        self._outgoing.clear()
        self._power_up()

    def receive(self, data: bytes, now: float, baud: int) -> None:
        """Take bytes that the host starts to send at `now`."""
        time = max(now, self._incoming[-1][0]) if self._incoming else now
        for byte in data:
            time += BITS_PER_BYTE / baud
            self._incoming.append((time, byte if baud == self.baud else _misread(byte)))

    def transmit(self, now: float, baud: int) -> bytes:
        """What a host that listens at `baud` has received by `now`."""
        self.advance(now)
        data = bytearray()
        while self._outgoing and self._outgoing[0][0] <= now:
            _, byte, sent_at = self._outgoing.popleft()
            data.append(byte if sent_at == baud else _misread(byte))
        return bytes(data)

    @property
    def next_event(self) -> float:
        """When a byte next arrives at either end."""
        arrival = max(self._incoming[0][0], self._booted) if self._incoming else math.inf
        return min(arrival, self._outgoing[0][0] if self._outgoing else math.inf)

    def advance(self, now: float) -> None:
        """Run the drive up to `now`."""
        while self._incoming and max(self._incoming[0][0], self._booted) <= now:
            time, byte = self._incoming.popleft()
            self._move(max(time, self._booted))
            self._take(byte, booting=time < self._booted)
        self._move(now)

    def _move(self, until: float) -> None:
        while self.carriage.moving and self._stepped + _STEP_S <= until:
            if not self.carriage.speed:
                self.trace.append((self._stepped, self.carriage.place))
            self._stepped = self.time = self._stepped + _STEP_S
            self.carriage.step(_STEP_S)
            self.trace.append((self.time, self.carriage.place))
            self._watch()
        self.time = max(self.time, until)
        if not self.carriage.moving:
            self._stepped = self.time

    def _send(self, data: bytes) -> None:
        time = max(self.time, self._outgoing[-1][0]) if self._outgoing else self.time
        for byte in data:
            time += BITS_PER_BYTE / self.baud
            self._outgoing.append((time, byte, self.baud))

    def _power_up(self) -> None:
        self.carriage.halt()
        self._origin, self._stepped = self.carriage.place, self.time

    @abstractmethod
    def _take(self, byte: int, booting: bool) -> None:
        """Handle one byte, which may have arrived while the drive was `booting`."""

    @abstractmethod
    def _watch(self) -> None:
        """Apply the drive's protections after a step of motion."""


def _misread(byte: int) -> int:
    """A byte at the wrong rate."""
    return 0xFF if byte & 1 else 0x00
