"""Reads LabVIEW's measurement files: text (.lvm) and binary (.tdms)."""

import io
import re
from collections import defaultdict
from typing import Any

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables.record import Column, Table
from wavehold.records.tables.source import check_size, extra
from wavehold.signals import Array


def read_lvm(text: str) -> Table:
    """Columns count as in the file, where the first is X_Value even if it is left empty."""
    lvm_read = extra("lvm_read", "a LabVIEW .lvm file")
    separator = "," if re.search(r"(?m)^Separator,", text[:2000]) else "\t"
    check_size(text.count(separator))
    # The library wants bare blank lines and a stated decimal mark, which old versions leave out.
    text = "\n".join(line.rstrip(" ") for line in text.strip().split("\n"))
    text = re.sub(rf"(?m)^[{separator} ]+$", "", text)
    text = re.sub(r"\n{3,}", "\n\n", text)
    comma = separator == "\t" and re.search(r"(?m)^Delta_X\t\d+,\d", text)
    mark = f"Decimal_Separator{separator}{',' if comma else '.'}"
    content = lvm_read.read_str(f"{mark}\n{text}\n", separator=separator)
    segments = [content[index] for index in range(content["Segments"])]
    first, untimed = segments[0], content.get("X_Columns") == "No"
    names = [name for name in first["Channel names"] if name != "Comment"]
    if any(s["Channel names"] != first["Channel names"] for s in segments):
        raise InputError("its segments hold different channels; save each as a file of its own")
    segments = [segment for segment in segments if len(segment["data"])]
    values = np.concatenate([segment["data"][:, : len(names)] for segment in segments])
    units = ["s"] * (not untimed) + [*first.get("Y_Unit_Label", ()), *[""] * len(names)]
    columns = [
        Column(name, column, "s" if name == "X_Value" else unit)
        for name, column, unit in zip(names, values.T, units, strict=False)
    ]
    if untimed:
        columns.insert(0, Column("X_Value", _lvm_time(segments), "s"))
    clocks = [column.values for column in columns if column.name == "X_Value"]
    if all(np.allclose(clock, clocks[0], rtol=0, atol=1e-9, equal_nan=True) for clock in clocks):
        return Table(columns, clocks[0])
    return Table(columns)


def _lvm_time(segments: list[dict[str, Any]]) -> Array:
    """X0 + n Delta_X. A segment whose X0 starts again follows on from the one before."""
    parts: list[Array] = []
    for segment in segments:
        steps = {step for step in segment["Delta_X"] if np.isfinite(step)}
        if len(steps) != 1:
            raise InputError("its channels differ in Delta_X; save them with a time column")
        start, step = segment["X0"][0], steps.pop()
        if parts and start <= parts[-1][-1]:
            start = parts[-1][-1] + step
        parts.append(start + step * np.arange(len(segment["data"])))
    return np.concatenate(parts)


def read_tdms(data: bytes) -> list[Table]:
    """A table for each group's channels of one length and rate. Time counts from the start."""
    file = extra("nptdms", "a LabVIEW .tdms file").TdmsFile.read(io.BytesIO(data))
    alike: dict[tuple[str, int, float, float], list[Column]] = defaultdict(list)
    for group in file.groups():
        for channel in group.channels():
            values, about = channel[:], channel.properties
            if not len(values) or values.dtype.kind not in "biufM":
                continue
            if dates := values.dtype.kind == "M":
                values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            unit, name = str(about.get("unit_string", "")), f"{group.name}/{channel.name}"
            timing = about.get("wf_start_offset", 0.0), about.get("wf_increment", 0.0)
            column = Column(name, values.astype(float), unit, dates=dates)
            alike[(group.name, len(values), *timing)].append(column)
    check_size(sum(length * len(columns) for (_, length, _, _), columns in alike.items()))
    cut = ["it was cut short; what it holds was read"] * file.file_status.incomplete_final_segment
    # A step of exactly 1 is what LabVIEW writes when it was given none.
    return [
        Table(columns, None if step in (0, 1) else start + step * np.arange(length), name, cut[:])
        for (name, length, start, step), columns in alike.items()
    ]
