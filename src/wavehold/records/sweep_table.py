"""The table of a sweep: a row for each case, and a column for each metric."""

import csv
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavehold.records.timeseries import as_text
from wavehold.signals import AXES, Array

SWEEP_VERSION = 1
Row = dict[str, Any]

LABELS = (
    *("version", "case", "settings", "sea", "origin", "seed", "status", "error"),
    *("hs_m", "peak_period_s", "mean_period_s", "duration_s", "warmup_s"),
)


def flattened(metrics: Mapping[str, Any]) -> Row:
    """A column for each number, such as estimate_r2_z. Timings go, as no two runs share them."""
    row: Row = {}
    for name, value in metrics.items():
        if isinstance(value, Mapping):
            row |= {f"{name}_{part}": number for part, number in value.items()}
        elif not ("_ms" in name or name in ("version", "missed_deadlines")):
            row[name] = value
    return {name: value for name, value in row.items() if value is not None}


def forecast_column(axis: str, lead: float) -> str:
    return f"forecast_r2_{axis}_{lead:g}s"


def scored_axes(rows: Sequence[Row]) -> list[str]:
    return [axis for axis in AXES if any(f"estimate_r2_{axis}" in row for row in rows)]


def by_settings(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each variant of the settings, in the order of the sweep."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["settings"], []).append(row)
    return groups


def column(rows: Sequence[Row], name: str) -> Array:
    """The values of the rows that have one."""
    return np.array([row[name] for row in rows if name in row], dtype=float)


def median(rows: Sequence[Row], name: str, spec: str = ".3f", factor: float = 1.0) -> str:
    values = column(rows, name)
    return format(factor * np.median(values), spec) if values.size else "–"


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Write numbers to nine digits. The file is replaced whole, or not at all."""
    names = list(dict.fromkeys([*LABELS, *(name for row in rows for name in row)]))
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    with draft.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, names))
        writer.writerows([_cell(row.get(name, "")) for name in names] for row in rows)
    draft.replace(path)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    return format(value, ".9g") if isinstance(value, float) else str(value)
