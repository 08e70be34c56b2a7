"""Finds a table's time, and the rows in which it runs forward."""

import re
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.record import Column, Table, find_column, listing
from wavehold.records.tables.units import SECONDS, plain
from wavehold.signals import Array

_TIME_NAME = re.compile(
    r"t|x_value|secs?|seconds|millis|stamp|utc|epoch|zeit|temps|tiempo|tempo|tid|tijd|"
    r"elapsed.*|date_?time|time_?stamp|(.*[ _])?time([ _](utc|gmt|stamp|elapsed))?"
)
_COUNT_NAME = re.compile(r"|index|idx|i|n|no\.?|#|samples?|scan|row|record|id|unnamed: 0")
_ASK = "name the time column with --time, or give --rate HZ or --time-file FILE"


def clock_columns(table: Table) -> list[Column]:
    """The columns that by their name or shape are times or row counts, and not measurements."""
    return [
        column
        for column in table.columns
        if column.dates
        or (_TIME_NAME.fullmatch(column.short_name) and _runs_one_way(column.values))
        or (_COUNT_NAME.fullmatch(column.short_name) and _is_even(column.values))
        or (column.number == 1 < len(table.columns) and not column.unit and _is_even(column.values))
    ]  # fmt: skip


def find_time(table: Table, options: ReadOptions, path: Path) -> Array:
    """Seconds for each row; NaN where a row has none."""
    if options.rate is not None:
        return np.arange(len(table)) / options.rate
    if options.time is not None:
        column = find_column(table.columns, options.time, path)
        return _dated(table, column) if column.dates else seconds(column, options.time_unit, True)
    if table.time is not None:
        return table.time
    named = [c for c in table.columns if _TIME_NAME.fullmatch(c.short_name) and not c.dates]
    named = [c for c in named if c.short_name != "t" or c.problem or _runs_one_way(c.values)]
    usable = [c for c in named if not c.problem and _runs_one_way(c.values)]
    dates = [c for c in table.columns if c.dates]
    if len(usable) > 1:
        first = seconds(usable[0], options.time_unit)
        for other in usable[1:]:
            drift = seconds(other, options.time_unit) - first
            if np.nanmax(drift) - np.nanmin(drift) > 0.5 * abs(np.nanmedian(np.diff(first))):
                raise InputError(f"it has several clocks; choose with --time: {listing(usable)}")
    if usable or (named and not dates):
        return seconds((usable or named)[0], options.time_unit)
    if dates:
        return _dated(table, dates[0])
    return _unnamed_time(table, options)


def _unnamed_time(table: Table, options: ReadOptions) -> Array:
    """A leading column that climbs steadily, unless it may as well be a count of rows."""
    leading = table.columns[: min(2, len(table.columns) - 1)]
    if leading and leading[0].spoilt:
        raise InputError(f"{leading[0].label} {leading[0].problem}")
    for column in leading:
        values = column.values[np.isfinite(column.values)]
        timed = plain(column.unit) in SECONDS
        if _is_even(values) and (timed or not column.unit):
            if timed or options.time_unit or (values % 1).any() or values[0] > 1e8:
                return seconds(column, options.time_unit)
            if column is leading[-1] or not _is_even(leading[-1].values):
                raise InputError(
                    f"{column.label} may count seconds, milliseconds or rows; "
                    "give --time-unit, or --rate HZ"
                )
    raise InputError(f"it has no time column; {_ASK}")


def _dated(table: Table, column: Column) -> Array:
    """A column of dates, with the time of day that a neighbour may hold."""
    around = table.columns[max(0, column.number - 2) : column.number + 1]
    parts = [c for c in around if c.dates]
    for part in parts:
        if part.problem and (part is column or len(parts) == 2):
            raise InputError(f"{part.label} {part.problem}")
    days = [c for c in parts if not np.nansum(c.values % 86400)]
    hours = [c for c in parts if np.nansum(c.values % 86400) and np.nanmax(c.values) < 1e7]
    return days[0].values + hours[0].values % 86400 if days and hours else column.values


def seconds(column: Column, unit: str, chosen: bool = False) -> Array:
    """A column of times in seconds. Without a unit, only the size of epoch times tells one."""
    if column.problem:
        raise InputError(f"its time, {column.label}, {column.problem}")
    values = np.where(np.abs(column.values) < 1e20, column.values, np.nan)
    known = values[np.isfinite(values)]
    unit = unit or plain(column.unit) or column.short_name
    if column.dates or known.size < 2:
        return values
    if unit in SECONDS:
        return values * SECONDS[unit] if SECONDS[unit] >= 1 else values / round(1 / SECONDS[unit])
    if column.unit.strip("-1 ") and plain(column.unit) not in ("utc", "gmt", "unix", "epoch"):
        raise InputError(f"its time, {column.label}, is in '{column.unit}'; give --time-unit")
    size, step = np.median(known), abs(np.median(np.diff(known)))
    for per_second in (1e3, 1e6, 1e9):
        if 5e8 < size / per_second < 5e9:
            return values / per_second
    serial_days = step < 1e-3 and (2e4 < size < 8e4 or 7e5 < size < 8e5)  # Excel's and MATLAB's
    ticks = step >= 2 and not (known % 1).any() and not 5e8 < size < 5e9
    if serial_days or (ticks and not chosen):
        raise InputError(
            f"its time, {column.label}, steps by {step:.3g} in no stated unit; "
            f"give --time-unit, such as {'d' if serial_days else 'ms'} or s"
        )
    return values


def forward_rows(time: Array, notes: list[str]) -> Array:
    """The indices of the rows to keep: those that have a time, and one later than the last."""
    rows = np.flatnonzero(np.isfinite(time))
    if rows.size > 2 and (time[rows[1:]] <= time[rows[:-1]]).all() and np.ptp(time[rows]) > 0:
        notes.append("its rows run from the newest to the oldest, and were turned round")
        rows = rows[::-1]
    unset = int(np.argmax(time[rows] != 0)) if rows.size else 0
    if 1 < unset < rows.size - 1 and (np.diff(time[rows[unset:]]) > 0).mean() > 0.9:
        notes.append(f"its first {unset} rows, from before its clock started, were left out")
        rows = rows[unset:]
    steps = np.diff(time[rows])
    if (steps < 0).any():
        at = int(np.argmax(steps < 0))
        raise InputError(
            f"its time goes back from {time[rows[at]]:.15g} to {time[rows[at + 1]]:.15g} s at "
            f"sample {rows[at + 1] + 1}; sort or split the file, or give --rate HZ"
        )
    if repeats := int((steps == 0).sum()):
        if repeats > max(1, 0.02 * steps.size):
            raise InputError(f"{repeats} of its times repeat, as if rounded; give --rate HZ")
        notes.append(f"{repeats} rows that repeat a time were left out")
        rows = rows[np.append(True, steps > 0)]
    if rows.size < 2:
        raise InputError("it has fewer than two samples with a time; give a longer record")
    return rows


def _runs_one_way(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.size and max((steps >= 0).mean(), (steps < 0).mean()) > 0.9 and steps.any())


def _is_even(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    if steps.size < 2 or not (usual := np.median(steps)):
        return False
    return bool((np.abs(steps / usual - 1) < 0.5).mean() > 0.9)
