"""The `daq` section of a scenario."""

from dataclasses import dataclass, field
from typing import Literal

from wavehold.settings import setting
from wavehold.signals import Axis


@dataclass(frozen=True)
class Channels:
    """Columns with a linear calibration: value = gain × (reading − zero)."""

    columns: tuple[int, ...] = setting((), "Each channel's column, from 1.", at_least=1)
    gain: tuple[float, ...] = setting((), "Metres or radians for each unit read; else 1.")
    zero: tuple[float, ...] = setting((), "Each reading at rest in still water; else see tare_s.")
    valid: tuple[float, ...] | None = setting(
        None, "Lowest and highest sound reading; beyond them a channel is lost.", length=2
    )


@dataclass(frozen=True)
class Pots(Channels):
    """String potentiometers that each give the rise of one point of the deck."""

    y_m: tuple[float, ...] = setting((), "Each string's distance to the left of the middle.", "m")


@dataclass(frozen=True)
class PoseChannels(Channels):
    """Channels that each give one axis of the pose, as an inclinometer or motion capture does."""

    axes: tuple[Axis, ...] = setting((), "The axis that each column measures.")


@dataclass(frozen=True)
class DaqSettings:
    """A data logger that sends a line of numbers for each sample."""

    source: str = setting(
        "", "A serial device, or udp://ADDRESS:PORT to listen on. There is no default."
    )
    baud: int = setting(115200, "Rate of a serial line.", "bit/s", at_least=1200, at_most=4_000_000)
    delimiter: Literal["auto", "comma", "semicolon", "tab", "space"] = setting(
        "auto", "What separates the columns. With any but a comma, a decimal comma is read too."
    )
    time_column: int | None = setting(
        None, "The DAQ's own clock; without it a line is stamped as it arrives.", at_least=1
    )
    time_unit_s: float = setting(1.0, "One unit of that column.", "s", above=0.0)
    clock_drift: float = setting(
        0.002, "The most by which that clock runs slow, as a fraction.", at_least=0.0, at_most=0.1
    )
    delay_s: float = setting(0.0, "Least time from a sample to its arrival.", "s", at_least=0.0)
    tare_s: float = setting(
        0.0, "Channels without a `zero` take their mean over this first time.", "s", at_least=0.0
    )
    gauges: Channels = field(default_factory=Channels)
    pots: Pots = field(default_factory=Pots)
    pose: PoseChannels = field(default_factory=PoseChannels)
