"""The files of wave buoys, whose makers fix what the columns mean."""

import re
from dataclasses import replace

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables.clock import seconds
from wavehold.records.tables.layout import find_separator, split
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.record import Table
from wavehold.records.tables.text import read_text

_SWIFT_START_UP_S = 41  # about 200 samples
_DATAWELL_RATE_HZ = 1.28
_DATAWELL_REPAIRED = 1  # a higher status is taken as a sample that was lost on the radio link


def read_datawell(text: str, options: ReadOptions) -> Table:
    """A Waverider's .raw file: status, then heave, north and west in cm, with no header or time."""
    table = read_text(text, options)
    if any(column.name for column in table.columns) and len(table.columns) != 4:
        return table
    status, *motions = table.columns[:4]
    if len(motions) != 3 or (np.nan_to_num(status.values) % 1).any():
        return table
    if status.problem:
        raise InputError(f"its status column {status.problem}")
    if (status.values > 9).any():
        return table
    bad = status.values > _DATAWELL_REPAIRED
    columns = [
        replace(column, name=name, unit="cm", values=np.where(bad, np.nan, column.values))
        for name, column in zip(("heave", "north", "west"), motions, strict=True)
    ]
    notes = [f"{bad.sum()} samples that the receiver marked as bad are gaps"] * bool(bad.any())
    time = np.arange(len(table)) / _DATAWELL_RATE_HZ
    return Table([replace(status, name="status"), *columns], time, notes=table.notes + notes)


def is_spotter(text: str) -> bool:
    return re.search(r"GPS_Epoch_Time\(s\).{1,3}outx\(mm\)", text[:2000]) is not None


def read_spotter(text: str, options: ReadOptions) -> Table:
    """A Spotter's FLT file, whose unnamed last column holds I while its filter starts up."""
    lines = text.split("\n")
    separator, starting = find_separator(lines, options), 0
    for index, line in enumerate(lines):
        bare = line.rstrip(',;|\t "IV')
        if "I" in line[len(bare) :] and len(cells := split(line, separator)) > 5:
            starting += 1
            lines[index] = separator.join([*(f'"{cell}"' for cell in cells[:2]), *["NaN"] * 3])
        else:
            lines[index] = bare + '"' * (bare.count('"') % 2)
    table = read_text("\n".join(lines), options)
    table.notes += [f"{starting} samples flagged I are gaps"] * bool(starting)
    if clock := next((c for c in table.columns if c.name.startswith("GPS_Epoch")), None):
        table.time = seconds(clock, "s")
    return table


def settle_swift(table: Table) -> Table:
    """A SWIFT buoy's heave filter rings, by metres, for a while after it is switched on."""
    if table.name == "sbgData.ShipMotion":
        named = {column.short_name: column.values for column in table.columns}
        if {"time_stamp", "heave"} <= set(named):
            early = (named["time_stamp"] >= 0) & (named["time_stamp"] < _SWIFT_START_UP_S * 1e6)
            named["heave"][early] = np.nan
            note = f"heave in the {_SWIFT_START_UP_S} s after power-up is a gap"
            table.notes += [note] * bool(early.any())
    return table
