"""The `servo` section of a scenario."""

from dataclasses import dataclass, field
from typing import Literal

from wavehold.settings import setting

AxisParameter = Literal["position", "speed", "max_speed", "acceleration", "deceleration", "current"]


@dataclass(frozen=True)
class HomingSettings:
    """How the drive learns where the middle of the travel is."""

    method: Literal["manual", "switch", "hard-stop"] = setting(
        "manual", "Place the rack by hand, or let it creep to a limit switch or a hard stop."
    )
    position_m: float = setting(0.0, "Where the rack then is, from the middle of its travel.", "m")
    far_end_m: float | None = setting(
        None, "The opposite switch or stop. If given, homing goes there to check the scale.", "m"
    )
    speed_m_s: float = setting(0.05, "Creeping speed.", "m/s", above=0.0, at_most=0.5)
    effort: float = setting(
        0.1, "Fraction of the current used against a hard stop.", above=0.0, at_most=1.0
    )


@dataclass(frozen=True)
class SmartMotorSettings:
    """Moog Animatics SmartMotor, Class 5."""

    address: int | None = setting(None, "Address on a shared line.", at_least=1, at_most=120)
    echo: bool = setting(False, "Keep echo on, as an RS-232 daisy chain needs.")
    amps: int = setting(1023, "Current limit, AMPS.", at_least=1, at_most=1023)
    following_error_m: float = setting(0.02, "Lag at which the drive cuts out.", "m", above=0.0)
    end_program: bool = setting(True, "End a stored program, which might move the motor.")


@dataclass(frozen=True)
class TmclSettings:
    """Trinamic modules that speak binary TMCL."""

    module: Literal["TMCM-1260", "TMCM-1636"] = setting(
        "TMCM-1260", "The stepper or the brushless module; for another, the nearer of the two."
    )
    address: int = setting(1, "The module's address.", at_least=0, at_most=255)
    host_address: int = setting(2, "The address that it replies to.", at_least=0, at_most=255)
    motor: int = setting(0, "The axis, on a module with several.", at_least=0, at_most=255)
    counts_per_rev: int = setting(51200, "Microsteps or encoder counts in one turn.", at_least=1)
    current: int | None = setting(
        None, "Current limit in the module's unit; else it keeps its own.", at_least=1
    )
    parameters: dict[AxisParameter, int] = setting(
        {}, "Axis parameter numbers that differ from the module's.", at_least=0, at_most=255
    )


@dataclass(frozen=True)
class ServoSettings:
    """The drive that moves a position actuator. Its travel is the craft's."""

    port: str = setting("", "The serial device, such as /dev/ttyUSB0. There is no default.")
    protocol: Literal["smartmotor", "tmcl"] = setting("smartmotor", "What the drive speaks.")
    baud: int = setting(115200, "Rate of the line.", "bit/s", at_least=1200, at_most=1_000_000)
    travel_per_rev_m: float | None = setting(
        None, "For a rack, belt or screw: travel in one turn of the motor.", "m", above=0.0
    )
    counts_per_m: float | None = setting(
        None, "For a linear motor, instead: the encoder's resolution.", "1/m", above=0.0
    )
    reverse: bool = setting(False, "Whether the drive counts down as the position rises.")
    speed_m_s: float = setting(1.5, "The drive's speed limit.", "m/s", above=0.0)
    acceleration_m_s2: float = setting(15.0, "Its acceleration limit.", "m/s²", above=0.0)
    smoothing: bool = setting(True, "Shape the commands so that the drive has craft.rack.lag_s.")
    overtravel_m: float = setting(0.005, "Travel past a limit that is a fault.", "m", above=0.0)
    limit_switches: bool = setting(True, "False turns the drive's limit inputs off.")
    reply_timeout_s: float = setting(0.1, "Wait for one reply.", "s", above=0.0, at_most=5.0)
    link_timeout_s: float = setting(
        0.5, "Time without a sound reply after which the link is lost.", "s", above=0.0, at_most=60
    )
    homing: HomingSettings = field(default_factory=HomingSettings)
    smartmotor: SmartMotorSettings = field(default_factory=SmartMotorSettings)
    tmcl: TmclSettings = field(default_factory=TmclSettings)
