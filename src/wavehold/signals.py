"""The typed values that pass between stages. Frames and signs: docs/conventions.md.

`time` is in seconds. Everything computed from a motion sample carries that sample's time.
Six-vectors are ordered as `AXES`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]  # of float64; NumPy's own stubs lose track of the precision
ComplexArray = NDArray[Any]  # of complex128
Axis = Literal["x", "y", "z", "roll", "pitch", "yaw"]
AXES: tuple[Axis, ...] = get_args(Axis)
FORCE_NAMES = ("force_x", "force_y", "force_z", "moment_roll", "moment_pitch", "moment_yaw")
PerAxis = dict[Axis, float]
Mode = Literal["idle", "engaged", "degraded", "safe"]

# Stamps closer than this are the same instant; a float resolves an epoch time to 0.24 µs.
SAME_INSTANT_S = 1e-6


def six(values: Mapping[Axis, float], missing: float = 0.0) -> Array:
    """A six-vector from values given by axis name."""
    return np.array([values.get(axis, missing) for axis in AXES], dtype=float)


def pose_difference(pose: Array, reference: Array) -> Array:
    """pose − reference along the last dimension, with the angles wrapped to ±π."""
    difference = pose - reference
    difference[..., 3:] = (difference[..., 3:] + np.pi) % (2 * np.pi) - np.pi
    return difference


def interpolate(at: ArrayLike, grid: Array, rows: Array) -> Array:
    """Linear interpolation between the rows of a table; the end rows hold outside it."""
    position = np.interp(np.asarray(at), grid, np.arange(len(grid)))
    below = np.floor(position).astype(int)
    above = np.minimum(below + 1, len(grid) - 1)
    return rows[below] + (position - below)[..., None] * (rows[above] - rows[below])


@dataclass(frozen=True)
class Motion:
    """World pose (m, rad) and body twist (m/s, rad/s). NaN marks what is not measured."""

    time: float
    pose: Array
    twist: Array


@dataclass(frozen=True)
class Setpoint:
    """The world pose to hold."""

    time: float
    pose: Array


@dataclass(frozen=True)
class Fix:
    """The world pose as motion capture sees it."""

    time: float
    pose: Array


@dataclass(frozen=True)
class Imu:
    """Roll, pitch and yaw (rad), body rates (rad/s) and specific force (m/s², up at rest)."""

    time: float
    angles: Array
    rates: Array
    acceleration: Array


@dataclass(frozen=True)
class Pressure:
    """The absolute pressure of the water."""

    time: float
    pascals: float


@dataclass(frozen=True)
class Battery:
    """The pack's voltage and the current drawn from it; NaN if not measured."""

    time: float
    volts: float
    amperes: float


@dataclass(frozen=True)
class Gauges:
    """Surface samples at one instant: a row of (x, y, elevation) in m for each point."""

    time: float
    points: Array


@dataclass(frozen=True)
class Preview:
    """The wave at the craft against time ahead.

    `values` has a row for each lead and a column for each channel. `confidence` (0 to 1) is the
    weight that a row deserves: zero outside the valid interval.
    """

    time: float
    leads: Array
    channels: tuple[str, ...]
    values: Array
    confidence: Array

    def weighted(self, leads: ArrayLike) -> Array:
        """Values times confidence at any leads; zero where the preview says nothing."""
        weight = np.interp(np.asarray(leads), self.leads, self.confidence, left=0.0, right=0.0)
        return interpolate(leads, self.leads, self.values) * weight[..., None]


@dataclass(frozen=True)
class Estimate:
    """The craft's state, and the force (N, N m; body frame) that the preview did not explain.

    That `remainder` is a slow `bias` plus a part that oscillates near `frequency` (rad/s).
    `previewed` is the force that the preview did explain, and `gain` the effect of the
    actuators over that in the model.
    """

    time: float
    state_names: tuple[str, ...]
    state: Array
    remainder: Array
    remainder_rate: Array
    bias: Array
    frequency: Array
    previewed: Array
    gain: Array = field(default_factory=lambda: np.ones(6))

    def extrapolate(self, leads: Array) -> Array:
        """The remainder at each lead if it keeps oscillating: b + f cos ωτ + (ḟ/ω) sin ωτ."""
        phase = np.outer(leads, self.frequency)
        swing = self.remainder_rate * leads[:, None] * np.sinc(phase / np.pi)
        return self.bias + (self.remainder - self.bias) * np.cos(phase) + swing


@dataclass(frozen=True)
class Forecast:
    """The remainder force against time ahead: a six-vector for each lead."""

    time: float
    leads: Array
    force: Array


@dataclass(frozen=True)
class Wrench:
    """Force (N) and moment (N m) in the body frame."""

    time: float
    force: Array


@dataclass(frozen=True)
class Actuation:
    """One value for each actuator: an effort in N or a position in m."""

    time: float
    names: tuple[str, ...]
    values: Array
    quantity: Literal["effort", "position"] = "effort"


@dataclass(frozen=True)
class Reach:
    """The range that each actuator can deliver now; both ends are zero for a dead one."""

    time: float
    names: tuple[str, ...]
    lower: Array
    upper: Array


@dataclass(frozen=True)
class SeaState:
    """The sea as the craft's motion shows it. NaN marks what is not known.

    `heading` is the direction of travel in the world frame. `motion_frequency` is the peak of the
    motion itself, which is what a wave filter must remove.
    """

    time: float
    peak_frequency: float  # rad/s
    height: float  # m, significant
    heading: float  # rad
    motion_frequency: float  # rad/s


@dataclass(frozen=True)
class Readings:
    """Named numbers for the record, such as solve times or the simulator's truth."""

    time: float
    values: dict[str, float]


@dataclass(frozen=True)
class Supervision:
    """The supervisor's state. It is `driving` while requests may reach the actuators.

    `epoch` counts the accepted calls of `engage`, so that a bridge can tell a call from a restart.
    """

    time: float
    mode: Mode
    reason: str
    epoch: int
    driving: bool
    simulated: bool


@dataclass(frozen=True)
class HardwareState:
    """A bridge's word to the supervisor, as of the supervisor's `epoch`.

    `obstacle` is why the hardware could not start now, and `fault` why it was stopped, by a
    failure or by a pilot; each is empty if there is none. It follows commands while `active`.
    """

    time: float
    obstacle: str
    active: bool
    fault: str
    epoch: int


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


@dataclass(frozen=True)
class Status:
    """A stage's health, as shown on /diagnostics."""

    time: float
    name: str
    level: Level
    message: str
    values: dict[str, str] = field(default_factory=dict)
