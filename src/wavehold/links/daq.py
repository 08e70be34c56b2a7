"""Turns a DAQ's delimited lines into wave gauges and motion. See docs/servo.md."""

import math
from collections.abc import Sequence

import numpy as np

from wavehold.errors import InputError
from wavehold.links.daq_lines import ClockMap, number_in, seconds_in, split_fields
from wavehold.links.daq_settings import Channels, DaqSettings
from wavehold.signals import AXES, Array, Gauges, Level, Motion, Status

_SILENT_S = 1.0
_LATE_S = 0.25
_HEAVE, _ROLL = AXES.index("z"), AXES.index("roll")


class Daq:
    """Calibrates lines and thins them to one sample a `period`, since each starts the chain.

    `gauges` are the (x, y) of the wave gauges, in the order of their columns.
    """

    def __init__(
        self, settings: DaqSettings, gauges: Sequence[Sequence[float]], period: float
    ) -> None:
        _check(settings, len(gauges))
        self._settings, self._period = settings, period
        self._places = np.array(gauges, dtype=float).reshape(-1, 2)
        groups = (settings.gauges, settings.pots, settings.pose)
        self._columns = [column for group in groups for column in group.columns]
        self._ends = np.cumsum([len(group.columns) for group in groups])[:-1]
        untold = math.nan if settings.tare_s else 0.0
        self._gain = _spread(groups, [group.gain or 1.0 for group in groups])
        self._zero = _spread(groups, [group.zero or untold for group in groups])
        ranges = [group.valid or (-math.inf, math.inf) for group in groups]
        self._lowest, self._highest = (_spread(groups, ends) for ends in zip(*ranges, strict=True))
        self._tare: list[Array] | None = [] if np.isnan(self._zero).any() else None
        self._clock = ClockMap(settings.clock_drift)
        self._first = self._due = self._heard = self._refused_at = -math.inf
        self._width: int | None = None
        self._lost: list[int] = []
        self._lag = 0.0
        self.taken = self.refused = 0
        self.complaint = ""  # what was wrong with the last line that was refused

    def on_lines(self, lines: Sequence[str], arrival: float) -> list[Gauges | Motion]:
        """The signals in lines that arrived together. Of a backlog, only the last motion counts."""
        rows = [row for line in lines if (row := self._row(line, arrival)) is not None]
        if self._settings.time_column is None:
            rows = rows[-1:]  # the others' times are unknown
        gauges: list[Gauges | Motion] = []
        motion = None
        for time, readings in rows:
            if self._tared(time, readings) and self._is_due(time):
                elevations, rises, pose = np.split(self._gain * (readings - self._zero), self._ends)
                if elevations.size:
                    gauges.append(Gauges(time, np.column_stack([self._places, elevations])))
                motion = self._motion(time, rises, pose) or motion
        return gauges if motion is None else [motion, *gauges]

    def status(self, now: float) -> Status:
        level, message = Level.WARN, ""
        if now - self._heard > _SILENT_S:
            level = Level.ERROR
            message = f"no sound lines: {self.complaint}" if self.complaint else "no lines arrive"
        elif self._tare is not None:
            message = "taking the zeros; keep the water still"
        elif self._lost:
            message = f"no valid reading in column {', '.join(map(str, self._lost))}"
        elif now - self._refused_at < _SILENT_S:
            message = f"a line was refused: {self.complaint}"
        elif self._lag > _LATE_S:
            message = (
                f"lines arrive {self._lag:.2f} s late; "
                "check daq.time_unit_s and daq.clock_drift, or send fewer lines"
            )
        values = {"lines": str(self.taken), "refused": str(self.refused)}
        values |= {"last refusal": self.complaint, "lag_ms": f"{1e3 * self._lag:.1f}"}
        if self._settings.tare_s:
            values["zeros"] = " ".join(f"{zero:.6g}" for zero in self._zero)
        return Status(now, "daq", level if message else Level.OK, message or "reading", values)

    def _row(self, line: str, arrival: float) -> tuple[float, Array] | None:
        settings = self._settings
        try:
            fields = split_fields(line, settings.delimiter)
            readings = np.array([number_in(fields, column) for column in self._columns])
            # A lost delimiter or line end would shift the columns.
            width, self._width = self._width, len(fields)
            if width not in (None, len(fields)):
                raise InputError(f"a line has {len(fields)} columns after one with {width}")
            time: float | None = arrival
            if settings.time_column is not None:
                stamp = seconds_in(fields, settings.time_column, settings.time_unit_s)
                time = self._clock.place(stamp, arrival)
            if time is None:
                raise InputError(f"the time in column {settings.time_column} does not advance")
        except InputError as error:
            self.refused, self.complaint = self.refused + 1, str(error)
            self._refused_at = arrival
            return None
        readings[(readings < self._lowest) | (readings > self._highest)] = np.nan
        self._lost = [c for c, x in zip(self._columns, readings, strict=True) if math.isnan(x)]
        self.taken, self._heard, self._lag = self.taken + 1, arrival, arrival - time
        return time - settings.delay_s, readings

    def _tared(self, time: float, readings: Array) -> bool:
        if self._tare is None:
            return True
        self._first = self._first if self._tare else time
        self._tare.append(readings)
        if time - self._first >= self._settings.tare_s:
            means = np.ma.masked_invalid(self._tare).mean(axis=0).filled(np.nan)
            self._zero = np.where(np.isnan(self._zero), means, self._zero)
            self._tare = None
        return False

    def _is_due(self, time: float) -> bool:
        """On a grid, so that the mean rate is the loop's whatever the DAQ's."""
        if time < self._due - self._period / 2:
            return False
        on_grid = time < self._due + self._period / 2
        self._due = (self._due if on_grid else time) + self._period
        return True

    def _motion(self, time: float, rises: Array, measured: Array) -> Motion | None:
        """A string at y rises by z + y sin(roll); the fit is by least squares."""
        pose, sound = np.full(6, np.nan), np.isfinite(rises)
        y = np.array(self._settings.pots.y_m, dtype=float)[sound]
        if y.size > 1 and np.ptp(y) > 0:
            sine = (y - y.mean()) @ rises[sound] / np.sum((y - y.mean()) ** 2)
            if abs(sine) < 1:
                pose[_HEAVE], pose[_ROLL] = rises[sound].mean() - sine * y.mean(), math.asin(sine)
        for axis, value in zip(self._settings.pose.axes, measured, strict=True):
            if math.isfinite(value):
                pose[AXES.index(axis)] = value
        return Motion(time, pose, np.full(6, np.nan)) if np.isfinite(pose).any() else None


def _spread(groups: Sequence[Channels], values: Sequence[float | Sequence[float]]) -> Array:
    """One number for each column, from a number or a list for each group."""
    pairs = zip(groups, values, strict=True)
    return np.concatenate([np.broadcast_to(value, len(group.columns)) for group, value in pairs])


def _check(settings: DaqSettings, gauge_count: int) -> None:
    groups = {"gauges": settings.gauges, "pots": settings.pots, "pose": settings.pose}
    partners = {
        "gauges": ("sensors.gauges", gauge_count),
        "pots": ("daq.pots.y_m", len(settings.pots.y_m)),
        "pose": ("daq.pose.axes", len(settings.pose.axes)),
    }
    for name, group in groups.items():
        count = len(group.columns)
        lists = [
            (f"daq.{name}.{key}", len(getattr(group, key)) or count) for key in ("gain", "zero")
        ]
        for key, length in (*lists, partners[name]):
            if length != count and (count or key != "sensors.gauges"):
                raise InputError(
                    f"{key} has {length} entries but daq.{name}.columns has {count}; "
                    "give one for each column"
                )
        if 0.0 in group.gain:
            raise InputError(f"daq.{name}.gain holds a zero; give each channel's calibration")
        if group.valid and group.valid[0] >= group.valid[1]:
            raise InputError(f"daq.{name}.valid is empty; give the lowest reading first")
    columns = [column for group in groups.values() for column in group.columns]
    if not columns:
        raise InputError("no column is read; set daq.gauges.columns and daq.pots.columns")
    for column in columns:
        if [*columns, settings.time_column].count(column) > 1:
            raise InputError(f"column {column} is used twice under 'daq'; give each its own")
    if settings.pots.columns and len(set(settings.pots.y_m)) < 2:
        raise InputError("roll needs strings at two different daq.pots.y_m; or use daq.pose")
