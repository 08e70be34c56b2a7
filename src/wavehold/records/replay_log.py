"""Collects a replay: a row for each motion sample, kept on disk, and the events of the run."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from wavehold.craft.base import Craft
from wavehold.records import topics
from wavehold.records.spool import Spool
from wavehold.records.timeseries import RunLog
from wavehold.records.topics import Topic
from wavehold.signals import AXES, SAME_INSTANT_S, Array, Level, Motion, Status, pose_difference
from wavehold.waves.feed import PreviewFeed

_JUMP_S = 1.0  # a sample from further back is not late: the clock was reset
_AT_THE_CRAFT_M = 0.1  # how near to the setpoint a gauge must be to judge the preview
_MOST_EVENTS = 100  # of each source
_TIMING = ("latency_ms", "solve_ms", "fallback")


class Event(NamedTuple):
    time_s: float
    source: str
    text: str


class ReplayLog(RunLog):
    """`add` takes what the stages hear and say, and `add_recorded` what only the bag says.

    Its time starts at the first sample and never runs back: what follows a reset of the clock is
    joined on at the end.
    """

    def __init__(
        self, craft: Craft, setpoint: Array, period: float, lead: float, spool: Spool
    ) -> None:
        super().__init__(craft.axes, lead)
        self.actuators, self.start = craft.actuators, math.nan
        self.drove = False  # whether the new supervisor ever let commands pass
        self.statuses: dict[str, Status] = {}  # the latest of each stage
        self._setpoint, self._period, self._spool = setpoint, period, spool
        self._ahead = PreviewFeed(len(craft.wave_channels) + 1, lead)  # the last is the elevation
        self._shift, self._now = 0.0, -math.inf
        self._events: dict[str, list[Event]] = {}
        self._complaints: set[tuple[str, Level]] = set()

    def add(self, topic: Topic, signal: Any) -> None:
        if topic == topics.ODOM:
            self._add_sample(signal)
        elif topic == topics.ESTIMATE:
            self._enter(signal.time, self._by_axis("estimated", signal.state))
        elif topic in (topics.COMMAND, topics.PROPOSED):
            prefix = "recorded" if topic == topics.COMMAND else "proposed"
            names = (f"{prefix}_{name}" for name in self.actuators.names)
            self._enter(signal.time, zip(names, self.actuators.values_of(signal), strict=True))
        elif topic == topics.PREVIEW:
            self._ahead.add(signal)
        elif topic == topics.GAUGES:
            near = np.hypot(*(signal.points[:, :2] - self._setpoint[:2]).T) <= _AT_THE_CRAFT_M
            self._enter(signal.time, (("gauge_elevation", z) for z in signal.points[near, 2][:1]))
        elif topic == topics.SETPOINT and np.isfinite(signal.pose).all():
            self._setpoint = signal.pose
            self._note("setpoint", ", ".join(f"{AXES[i]} {signal.pose[i]:.3f}" for i in self._axes))
        elif topic in (topics.RECORDED, topics.SUPERVISION):
            self.drove |= topic == topics.SUPERVISION and signal.driving
            source = "recorded supervisor" if topic == topics.RECORDED else "new supervisor"
            self._note(source, f"{signal.mode}: {signal.reason}" if signal.reason else signal.mode)
        elif topic == topics.DIAGNOSTICS:
            self.statuses[signal.name] = signal
        super().add(topic, signal)

    def add_recorded(self, topic: Topic, signal: Any) -> None:
        if topic in (topics.TRUTH, topics.SOLVER):
            values = signal.values.items()
            self._enter(
                signal.time, ((f"recorded_{k}" if k in _TIMING else k, v) for k, v in values)
            )
        elif topic == topics.ACTUATORS:
            super().add(topic, signal)
        elif topic == topics.DIAGNOSTICS:
            kind = signal.name, signal.level  # the first of its kind stands for all
            if signal.level in (Level.WARN, Level.ERROR) and kind not in self._complaints:
                self._complaints.add(kind)
                self._note("recorded diagnostics", f"{signal.name}: {signal.message}")

    def add_innovations(self, time: float, deviations: Array) -> None:
        """The filter's innovations in standard deviations: of the pose, then of the twist."""
        rates = deviations[len(self._axes) :]
        both = (*self._by_axis("innovation", deviations), *self._by_axis("innovation_rate", rates))
        self._enter(time, ((name, value) for name, value in both if math.isfinite(value)))

    @property
    def events(self) -> list[Event]:
        events = (event for own in self._events.values() for event in own)
        return sorted(events, key=lambda event: event.time_s)

    def tabulate(self, table: Spool) -> None:
        """Fill a table with the columns, led by `time` from zero. NaN marks what was not sent."""
        if "time" not in self._spool:
            return
        time = np.unique(self._spool["time"])
        table.extend("time", np.round(time - time[0], 6))
        tolerance = float(np.median(np.diff(time))) / 2 if time.size > 1 else SAME_INSTANT_S
        commands = [f"recorded_{name}" for name in self.actuators.names]
        first = [name for name in ("error_x", "error_y", "error_z", "roll") if name in self._spool]
        for name in dict.fromkeys([*first, *self._spool]):
            if name != "time":
                pairs = self._spool[name].reshape(-1, 2)
                stamps, values = pairs[np.argsort(pairs[:, 0], kind="stable")].T
                if name in commands:
                    table.extend(name, _commands_at(time, stamps, values))
                else:
                    table.extend(name, _nearest(time, stamps, values, tolerance))

    def _add_sample(self, motion: Motion) -> None:
        if math.isnan(self.start):
            self.start = motion.time
        if (step := motion.time + self._shift - self._now) < -_JUMP_S:
            self._note("clock", f"jumped back by {-step:.1f} s")
            self._shift += self._period - step
        elif max(_JUMP_S, 5 * self._period) < step < math.inf:
            self._note("clock", f"no motion for {step:.1f} s")
        self._now = max(self._now, motion.time + self._shift)
        self._spool.append("time", motion.time + self._shift)
        self._enter_axes(motion.time, "offset", pose_difference(motion.pose, self._setpoint))
        if self._preview is not None:
            elevation = self._ahead.ahead(motion.time, np.zeros(1))[0, -1]
            self._enter(motion.time, [("previewed_elevation", elevation)])

    def _by_axis(self, prefix: str, values: Array) -> Iterable[tuple[str, float]]:
        return zip((f"{prefix}_{AXES[axis]}" for axis in self._axes), values.tolist(), strict=False)

    def _enter(self, time: float, values: Iterable[tuple[str, float]]) -> None:
        for name, value in values:
            self._spool.append(name, time + self._shift, value)

    def _note(self, source: str, text: str) -> None:
        events = self._events.setdefault(source, [])
        repeated = source != "clock" and events and events[-1].text == text
        if not repeated and len(events) <= _MOST_EVENTS:
            text = text if len(events) < _MOST_EVENTS else "later events are not listed"
            elapsed = self._now - self.start if math.isfinite(self._now) else 0.0
            events.append(Event(round(elapsed, 3), source, text))


def _nearest(time: Array, stamps: Array, values: Array, tolerance: float) -> Array:
    """The value that is stamped nearest to each time; of several with one stamp, the last."""
    after = np.searchsorted(stamps, time, side="right")
    sides = np.array([after - 1, after]).clip(0, stamps.size - 1)
    distance = np.abs(stamps[sides] - time)
    nearest = np.where(distance[0] <= distance[1], sides[0], sides[1])
    return np.where(distance.min(axis=0) <= tolerance, values[nearest], np.nan)


def _commands_at(time: Array, stamps: Array, values: Array) -> Array:
    """The answer to each sample. Other software does not stamp a command as its sample; then it
    is the one in force as the next sample is taken."""
    answers = _nearest(time, stamps, values, SAME_INSTANT_S)
    if 2 * np.isfinite(answers).sum() >= min(time.size, stamps.size):
        return answers
    ends = np.append(time[1:], 2 * time[-1] - time[-2:][0]) - SAME_INSTANT_S
    latest = np.searchsorted(stamps, ends) - 1
    return np.where(latest >= 0, values[latest], np.nan)
