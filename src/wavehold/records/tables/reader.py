"""Tells a file's format from its content, and makes a record of what it holds."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from wavehold.errors import InputError, suggest
from wavehold.records.tables import arrays, buoys, labview
from wavehold.records.tables.clock import clock_columns, find_time, forward_rows, seconds
from wavehold.records.tables.gaps import without_fills
from wavehold.records.tables.ndbc import is_ndbc
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.record import (
    Column,
    Record,
    Table,
    elevation_candidates,
    find_column,
)
from wavehold.records.tables.source import decode, load
from wavehold.records.tables.text import read_text
from wavehold.signals import Array

_T = TypeVar("_T")
_HDF5 = b"\x89HDF\r\n\x1a\n"


def read_record(path: Path | str, options: ReadOptions | None = None) -> Record:
    """The channels in a file of any format that docs/files.md lists."""
    path, options = Path(path), options or ReadOptions()
    try:
        with np.errstate(all="ignore"):  # a damaged file may hold any number at all
            return _record(path, options)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error


def _record(path: Path, options: ReadOptions) -> Record:
    tables = _read_tables(path, options)
    table = _choose(tables, options.group)
    time = _time_from_file(len(table), options) if options.time_file else None
    time = find_time(table, options, path) if time is None else time
    notes = table.notes
    rows = forward_rows(time, notes)
    clocks = {column.number for column in clock_columns(table)}
    if options.time is not None:
        clocks.add(find_column(table.columns, options.time, path).number)
    untimed = ~np.isfinite(time) & np.any([np.isfinite(c.values) for c in table.columns], axis=0)
    if untimed.any():
        notes.append(f"{untimed.sum()} rows without a time were left out")
    columns = [replace(column, values=column.values[rows]) for column in table.columns]
    for other in tables:
        if other is not table:
            guests = _on_clock(other, time[rows], options, path)
            columns += [replace(c, number=len(columns) + c.number) for c in guests]
    slopes = _by_number(options.slopes, columns, path)
    units = _by_number(options.units, columns, path)
    fills: dict[str, list[str]] = defaultdict(list)
    for index, column in enumerate(columns):
        if column.number not in clocks and not column.problem:
            columns[index] = _calibrated(column, options, slopes, units, fills)
    notes += [f"fill values ({value}) are gaps: {', '.join(n[:6])}" for value, n in fills.items()]
    return Record(path, time[rows], tuple(columns), frozenset(clocks), tuple(notes))


def _read_tables(path: Path, options: ReadOptions) -> list[Table]:
    name, data = load(path, options.group)
    try:
        if data.startswith(b"TDSm"):
            return labview.read_tdms(data)
        if data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
            return arrays.read_netcdf(data)
        if _HDF5 in (data[:8], data[512:520]):
            netcdf = name.lower().endswith((".nc", ".nc4", ".cdf"))
            return arrays.read_netcdf(data) if netcdf else arrays.read_hdf5(data)
        if data.startswith(b"MATLAB 5") or (name.lower().endswith(".mat") and 0 in data[:4]):
            return [buoys.settle_swift(table) for table in arrays.read_matlab(data)]
        notes: list[str] = []
        text = decode(data, options.encoding, notes)
        table = labview.read_lvm(text) if text.lstrip().startswith("LabVIEW Meas") else None
    except InputError:
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        raise InputError(f"it is damaged or cut short ({error!r:.120}); export it again") from error
    if table is None:
        table = _read_delimited(name, text, options)
    table.notes += notes
    return [table]


def _read_delimited(name: str, text: str, options: ReadOptions) -> Table:
    if is_ndbc(text):
        raise InputError("it holds NDBC spectra, not samples against time; give a time series")
    if buoys.is_spotter(text):
        return buoys.read_spotter(text, options)
    if name.lower().endswith(".raw"):
        return buoys.read_datawell(text, options)
    return read_text(text, options)


def _choose(tables: list[Table], group: str) -> Table:
    """The group asked for; or else the longest, of those that hold an elevation if any do."""
    if not tables:
        raise InputError("it holds no series of numbers; give a file of measurements")
    if group and len(tables) > 1:
        named = [
            table
            for table in tables
            if f"/{table.name}".replace(".", "/").endswith(f"/{group}".replace(".", "/"))
            or any(column.name == group for column in table.columns)
        ]
        if not named:
            known = {table.name or table.columns[0].name for table in tables}
            raise InputError(f"it has no group '{group}'; {suggest(group, known)}")
        tables = named
    longest = max(map(len, tables))
    tables = [table for table in tables if len(table) > longest / 10]
    return max(tables, key=lambda t: (bool(elevation_candidates(t.columns)), len(t)))


def _on_clock(table: Table, time: Array, options: ReadOptions, path: Path) -> list[Column]:
    """Another group's columns: usable where they were sampled at the same instants."""
    try:
        own = find_time(table, replace(options, time=None), path)
        rows = forward_rows(own, [])
    except InputError:
        own, rows = np.zeros(1), np.zeros(1, int)
    nearest = rows[np.rint(np.interp(time, own[rows], np.arange(rows.size))).astype(int)]
    same = np.abs(own[nearest] - time) < 0.1 * np.median(np.diff(time))
    if same.mean() > 0.9 and same.sum() > 0.9 * rows.size:
        return [replace(c, values=np.where(same, c.values[nearest], np.nan)) for c in table.columns]
    nothing = np.broadcast_to(np.nan, time.shape)
    return [
        replace(c, values=nothing, problem=f"has a clock of its own; give --group '{c.name}'")
        for c in table.columns
    ]


def _time_from_file(samples: int, options: ReadOptions) -> Array:
    path = Path(options.time_file or "")
    own = ReadOptions(encoding=options.encoding, date_format=options.date_format)
    try:
        table = _choose(_read_tables(path, replace(own, decimal=options.decimal)), "")
        own = replace(own, time_unit=options.time_unit)
        only = table.columns[0] if len(table.columns) == 1 else None
        time = seconds(only, own.time_unit) if only else find_time(table, own, path)
    except InputError as error:
        raise InputError(f"the time file {path}: {error}") from error
    if time.size != samples:
        raise InputError(
            f"it has {samples} samples but {path} has {time.size} times; "
            "give the matching --time-file, or --rate HZ"
        )
    return time


def _by_number(given: Mapping[str | int, _T], columns: list[Column], path: Path) -> dict[int, _T]:
    every = {column.number: given["*"] for column in columns} if "*" in given else {}
    return every | {find_column(columns, k, path).number: v for k, v in given.items() if k != "*"}


def _calibrated(
    column: Column,
    options: ReadOptions,
    slopes: dict[int, float],
    units: dict[int, str],
    fills: dict[str, list[str]],
) -> Column:
    values = without_fills(column.values, options.fills)
    filled = np.isnan(values) & np.isfinite(column.values)
    if filled.any():
        fills[f"{column.values[filled][0]:g}"].append(f"{filled.sum()} in {column.label}")
    slope = slopes.get(column.number, 1.0)
    unit = column.unit if abs(slope) == 1 else ""  # a calibration leads to SI units
    return replace(column, values=values * slope, unit=units.get(column.number, unit))
