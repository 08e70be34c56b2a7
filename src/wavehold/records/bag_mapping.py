"""Turns the topics of other software into wavehold's signals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.bag_storage import RawMessage
from wavehold.records.bag_stream import Bag
from wavehold.records.bag_types import decode
from wavehold.records.cdr import seconds
from wavehold.records.messages import CODECS
from wavehold.records.topics import Topic
from wavehold.rotations import angles_of
from wavehold.signals import Actuation, Array, Gauges, Motion

_GRAVITY = 9.80665
_FRESH_S = 0.1  # how far from a motion sample another sensor's may lie, and still join it
_OTHER_CLOCK_S = 1.0  # more than any delay in transport
_TYPES = {
    "odometry": ("Odometry",),
    "pose": ("PoseStamped", "PoseWithCovarianceStamped"),
    "imu": ("Imu",),
    "pressure": ("FluidPressure",),
}


@dataclass(frozen=True)
class TopicMap:
    """Which topics of a bag hold what. Frames are those of docs/conventions.md."""

    odometry: str = ""
    pose: str = ""
    imu: str = ""
    pressure: str = ""
    surface_pressure_pa: float = 101_325.0  # 0 for a gauge pressure
    water_density: float = 1025.0  # kg/m³
    # For each topic of plain numbers, the (x, y) in m of each number in its messages.
    gauges: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    gauge_scale: float = 1.0  # metres per unit
    # For each topic of plain numbers, the actuator that each number commands.
    commands: Mapping[str, Sequence[str]] = field(default_factory=dict)
    command_quantity: Literal["effort", "position"] = "effort"
    command_scale: float = 1.0  # N or m per unit


class Translator:
    """Follows a `TopicMap`, message by message. A map that does not fit the bag is refused."""

    def __init__(self, bag: Bag, mapping: TopicMap, own_odometry: str = "") -> None:
        self._bag, self._map = bag, mapping
        named = {role: getattr(mapping, role) for role in _TYPES}
        self._roles = {self._typed(name, role): role for role, name in named.items() if name}
        self._leader = next(iter(self._roles), own_odometry)  # each of its messages makes a Motion
        self._held: dict[str, Motion] = {}
        self._gauges = _Vector(bag, mapping.gauges, "positions")
        self._heard: dict[str, tuple[float, Array]] = {}  # from gauges, in this round
        self._commands = _Vector(bag, mapping.commands, "actuators")
        self._command = np.zeros(len(self._commands.labels))
        self.inputs = [*self._roles, *self._gauges.slots, *self._commands.slots]
        if twice := [name for name in self.inputs if self.inputs.count(name) > 1]:
            raise InputError(f"{twice[0]} is mapped twice; give each topic one use")
        mapped = {topics.ODOM: self._roles, topics.GAUGES: mapping.gauges}
        self.outputs = {t for t, m in (mapped | {topics.COMMAND: mapping.commands}).items() if m}
        self._shifts = {name: self._shift(name) for name in self.inputs}

    def translate(self, raw: RawMessage) -> list[tuple[Topic, Any]]:
        name, message = raw.connection.topic, decode(raw)
        time = _time_of(raw, message) + self._shifts[name]
        if name in self._roles:
            self._held[name] = self._partial_motion(name, time, message)
            return [(topics.ODOM, self._joined(time))] if name == self._leader else []
        if name in self._gauges.slots:
            return self._hear_gauges(name, time, self._gauges.numbers(name, message))
        # A command takes effect at once, and the other actuators' commands stand.
        self._command[self._commands.slots[name]] = self._commands.numbers(name, message)
        names, values = tuple(self._commands.labels), self._command * self._map.command_scale
        return [(topics.COMMAND, Actuation(time, names, values, self._map.command_quantity))]

    def _hear_gauges(self, name: str, time: float, values: Array) -> list[tuple[Topic, Any]]:
        """A round ends when every topic has spoken or one speaks again. A silent one gives NaN."""
        stale = any(abs(time - heard) > _FRESH_S for heard, _ in self._heard.values())
        ended = [self._end_round()] if stale or name in self._heard else []
        self._heard[name] = time, values
        return [*ended, self._end_round()] if len(self._heard) == len(self._gauges.slots) else ended

    def _end_round(self) -> tuple[Topic, Any]:
        heard, self._heard = self._heard, {}
        elevations = np.full(len(self._gauges.labels), np.nan)
        for name, (_, values) in heard.items():
            elevations[self._gauges.slots[name]] = values * self._map.gauge_scale
        mean_time = sum(time for time, _ in heard.values()) / len(heard)
        return topics.GAUGES, Gauges(mean_time, np.column_stack([self._gauges.labels, elevations]))

    def _typed(self, name: str, role: str) -> str:
        name = self._bag.topic_named(name)
        if (kind := self._bag.types[name]).rpartition("/")[2] not in _TYPES[role]:
            fits = [n for n, k in self._bag.types.items() if k.rpartition("/")[2] in _TYPES[role]]
            raise InputError(
                f"{name} is {kind}, and the {role} must be {' or '.join(_TYPES[role])}; "
                f"the bag has {', '.join(fits) or 'none'}"
            )
        return name

    def _shift(self, name: str) -> float:
        """What brings a topic that keeps a clock of its own onto that of the motion."""

        def lead(topic: str) -> float:
            raw = self._bag.first[topic]
            try:
                return _time_of(raw, decode(raw)) - raw.received_ns / 10**9
            except InputError:
                return 0.0

        shift = lead(self._leader) - lead(name) if self._leader else 0.0
        if abs(shift) < _OTHER_CLOCK_S:
            return 0.0
        self._bag.warn(f"{name} was moved by {shift:+.3f} s, onto the clock of {self._leader}")
        return shift

    def _partial_motion(self, name: str, time: float, message: Any) -> Motion:
        role, pose, twist = self._roles[name], np.full(6, np.nan), np.full(6, np.nan)
        if role == "odometry":
            motion = CODECS[Motion].read(time, message)
            motion.pose[3:] += 0 * self._angles(name, message.pose.pose.orientation)
            return motion
        if role == "pose":
            inner = getattr(message.pose, "pose", message.pose)
            pose[:3] = inner.position.x, inner.position.y, inner.position.z
            pose[3:] = self._angles(name, inner.orientation)
        elif role == "imu":  # REP 145: a covariance that starts with −1 marks an absent part
            if message.orientation_covariance[0] >= 0:
                pose[3:] = self._angles(name, message.orientation)
            if message.angular_velocity_covariance[0] >= 0:
                rates = message.angular_velocity
                twist[3:] = rates.x, rates.y, rates.z
        else:
            excess = message.fluid_pressure - self._map.surface_pressure_pa
            pose[2] = -excess / (self._map.water_density * _GRAVITY)
            if pose[2] > 2.0:
                self._bag.warn(f"{name} is far below the surface pressure; is it absolute, in Pa?")
        return Motion(time, pose, twist)

    def _angles(self, name: str, q: Any) -> Array:
        if 0.9 < math.hypot(q.x, q.y, q.z, q.w) < 1.1:
            return np.array(angles_of(q.x, q.y, q.z, q.w))
        self._bag.warn(f"{name} has quaternions that are not rotations; they count as unmeasured")
        return np.full(3, np.nan)

    def _joined(self, time: float) -> Motion:
        """The leader's sample, completed by the others. Each sample is used once, as a filter
        expects. Depth comes from pressure alone if that is mapped, so that its datum is one."""
        pose, twist = np.full(6, np.nan), np.full(6, np.nan)
        for name, role in self._roles.items():
            if role == "pressure":
                pose[2] = np.nan
            part = self._held.pop(name, None)
            if part and abs(part.time - time) <= _FRESH_S:
                pose = np.where(np.isnan(pose), part.pose, pose)
                twist = np.where(np.isnan(twist), part.twist, twist)
        return Motion(time, pose, twist)


class _Vector:
    """Where the plain numbers of several topics lie in one vector."""

    def __init__(self, bag: Bag, labels: Mapping[str, Sequence[Any]], what: str) -> None:
        self.labels: list[Any] = []
        self.slots: dict[str, slice] = {}
        for given, own in labels.items():
            name = bag.topic_named(given)
            try:
                size = _numbers(decode(bag.first[name])).size
            except InputError as error:
                raise InputError(f"{name} ({bag.types[name]}) cannot be mapped: {error}") from error
            if size and size != len(own):
                raise InputError(
                    f"{name} carries {size} numbers; give as many {what}, not {len(own)}"
                )
            self.slots[name] = slice(len(self.labels), len(self.labels) + len(own))
            self.labels += own

    def numbers(self, name: str, message: Any) -> Array:
        values, slot = _numbers(message), self.slots[name]
        if values.size != slot.stop - slot.start:
            raise InputError(f"it has {values.size} numbers, not {slot.stop - slot.start}")
        return values


def _numbers(message: Any) -> Array:
    values = np.atleast_1d(getattr(message, "data", ""))
    if values.dtype.kind not in "fiu":
        raise InputError("it must hold plain numbers, such as std_msgs/Float64 or an array of them")
    return values[getattr(getattr(message, "layout", None), "data_offset", 0) :].astype(float)


def _time_of(raw: RawMessage, message: Any) -> float:
    """The message's own stamp; or, if it has none, when the recorder received it."""
    stamp = seconds(message.header.stamp) if hasattr(message, "header") else 0.0
    return stamp or raw.received_ns / 10**9
