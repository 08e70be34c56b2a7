"""What every drive provides. Positions are in the drive's own counts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from wavehold.links.serial_port import LineError, NoReplyError, Port
from wavehold.links.servo.settings import ServoSettings

FACTORY_BAUD = 9600
LARGEST_COUNT = 2**31 - 1


class DriveError(Exception):
    """The drive answers, but cannot go on until a person acts. The message says what to do."""


class RestartedError(Exception):
    """The drive has lost its settings and its zero."""


@dataclass(frozen=True)
class Profile:
    """The limits that a drive moves within, in counts and seconds."""

    speed: float
    acceleration: float
    following_error: float
    effort: float = 1.0  # fraction of the configured current
    travel: tuple[int, int] | None = None  # for the drive's own software limits, once homed


@dataclass(frozen=True)
class Reading:
    """`switches` holds -1 and +1 for the limit switches that are pressed or latched."""

    position: int
    moving: bool
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    switches: tuple[int, ...] = ()


class Drive(ABC):
    """One protocol. Only `move_to` starts motion, and any method may raise `LineError`.

    The `mark` is a number kept in the drive's volatile memory, where a restart zeroes it.
    """

    cycle_bytes: int  # on the line, both ways, for one `move_to` and one brief `read`
    counts_per_rev: int
    changes_baud = False  # whether `prepare` brings the drive to the configured rate
    has_encoder = True  # without one, the position is only what was commanded

    def __init__(self, settings: ServoSettings, port: Port) -> None:
        self.settings, self.port = settings, port
        self.baud = settings.baud
        self.mark = self._written = 0

    def connect(self) -> None:
        """Find the drive at the configured rate or the factory's. This changes no setting."""
        rates = list(dict.fromkeys((self.settings.baud, FACTORY_BAUD)))
        for self.baud in rates:
            self.port.open(self.baud)
            try:
                self._greet()
            except NoReplyError:
                continue
            self.mark = self._written = self._read_mark()
            return
        raise LineError(
            f"no {self.settings.protocol} drive answers at {' or '.join(map(str, rates))} baud; "
            "check its power, the cable, servo.baud and its address"
        )

    def check_mark(self) -> None:
        if self._read_mark() not in (self.mark, self._written):
            raise RestartedError

    def set_mark(self, mark: int) -> None:
        self._written = mark  # if the reply is lost, the drive may hold either
        self._write_mark(mark)
        self.mark = mark

    @abstractmethod
    def prepare(self) -> None:
        """Set up the line, the limit inputs and the units."""

    @abstractmethod
    def native_limits(self, profile: Profile) -> tuple[int, int]:
        """The speed and acceleration in the drive's own units."""

    @abstractmethod
    def set_profile(self, profile: Profile) -> None:
        """Write the limits and read them back."""

    @abstractmethod
    def clear_faults(self) -> None:
        """Reset what is latched. A fault whose cause remains comes back."""

    @abstractmethod
    def declare(self, position: int) -> None:
        """Give the present position this number. The drive must be at rest."""

    @abstractmethod
    def move_to(self, position: int) -> None:
        """Go to an absolute position, replacing any move under way."""

    @abstractmethod
    def stop(self) -> None:
        """Decelerate and keep holding: on a heeled barge an unpowered rack would run away."""

    @abstractmethod
    def read(self, thorough: bool = True) -> Reading:
        """Unless `thorough`, leave out what only matters once the drive has stopped itself."""

    @abstractmethod
    def _greet(self) -> None:
        """Exchange something harmless, or raise `NoReplyError`."""

    @abstractmethod
    def _read_mark(self) -> int: ...

    @abstractmethod
    def _write_mark(self, mark: int) -> None: ...


def named_bits(word: int, names: dict[int, str]) -> tuple[str, ...]:
    """The names of the bits that are set, each once."""
    return tuple(dict.fromkeys(name for bit, name in names.items() if word >> bit & 1))


def whole(value: float, name: str) -> int:
    """A limit in a drive's integer unit. Refuses one that rounding would change by over 10 %."""
    if not 0 < round(value) <= LARGEST_COUNT or abs(round(value) - value) > 0.1 * value:
        raise DriveError(
            f"{name} would be {value:.3g}, which the drive cannot hold; "
            "check the scale, speed and acceleration under 'servo'"
        )
    return round(value)
