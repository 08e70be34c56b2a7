"""The text files of wave buoys, whose makers fix what the columns mean."""

import re
from dataclasses import replace

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.record import Column, Table
from wavehold.records.tables.text import read_text

_DATAWELL_RATE_HZ = 1.28
_DATAWELL_REPAIRED = 1  # the status of a sample that was damaged on the radio link, and mended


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
    if np.nanmax(status.values) > 9:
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
    text = re.sub(r"(?m)([,;\t])\"?([IV ]?)\"?$", _flag_as_number, text)
    table = read_text(re.sub(r"(outz\(mm\)\"?)([,;\t]0)?", _flag_heading, text), options)
    clock = next((c for c in table.columns if c.name.startswith("GPS_Epoch")), None)
    if clock is None or clock.problem:
        return table
    starting = table.columns[-1].values == 1
    columns: list[Column] = [
        replace(c, values=np.where(starting, np.nan, c.values)) if c.unit == "mm" else c
        for c in table.columns
    ]
    notes = [f"{starting.sum()} samples flagged I are gaps"] * bool(starting.any())
    return Table(columns, clock.values, notes=table.notes + notes)


def _flag_as_number(match: re.Match[str]) -> str:
    return match[1] + {"I": "1", "V": "2"}.get(match[2], "0")


def _flag_heading(match: re.Match[str]) -> str:
    return match[1] + re.findall(r"[,;\t]", match.string[: match.start()][-9:])[-1] + "flag"
