"""Collects the signals of a run into one table, with a row for each motion sample."""

import csv
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from wavehold.records import topics
from wavehold.records.topics import Topic
from wavehold.signals import AXES, Array, Estimate, Forecast, Preview, interpolate

Table = dict[str, Array]


class RunLog:
    """Listens to the topics, live or from a bag.

    Forces are whole: what was previewed plus the remainder. A forecast is entered at the time
    that it is for, `forecast_lead` seconds after it was made.
    """

    def __init__(self, axes: Iterable[int], forecast_lead: float) -> None:
        self._axes = list(axes)
        self.forecast_lead = forecast_lead
        self._columns: dict[str, tuple[array[float], array[float]]] = defaultdict(
            lambda: (array("d"), array("d"))
        )
        self._preview: Preview | None = None
        self.actuator_names: tuple[str, ...] = ()
        self.actuator_quantity = "effort"

    def add(self, topic: Topic, signal: Any) -> None:
        if topic in (topics.TRUTH, topics.SOLVER):
            self._enter(signal.time, signal.values.items())
        elif topic == topics.ODOM:
            self._enter_axes(signal.time, "measured", signal.pose)
        elif topic == topics.ACTUATORS:
            self.actuator_names, self.actuator_quantity = signal.names, signal.quantity
            self._enter(signal.time, zip(signal.names, signal.values.tolist(), strict=True))
        elif topic == topics.WRENCH:
            self._enter_axes(signal.time, "command", signal.force)
        elif topic == topics.PREVIEW:
            self._preview = signal
        elif topic == topics.ESTIMATE:
            self._enter_estimate(signal)
        elif topic == topics.SEA_STATE:
            found = vars(signal).items()
            self._enter(signal.time, ((f"sea_{name}", v) for name, v in found if name != "time"))
        elif topic == topics.FORECAST:
            self._enter_forecast(signal)

    def table(self) -> Table:
        """Columns by name, led by `time` from zero. NaN marks a value that was never sent."""
        clock = next((n for n in ("error_x", "measured_z", "measured_x") if n in self._columns), "")
        if not clock:
            return {"time": np.empty(0)}
        time = np.unique(self._columns[clock][0])
        tolerance = float(np.median(np.diff(time))) / 2 if time.size > 1 else 1e-6
        table = {"time": np.round(time - time[0], 6)}
        first = [
            name for name in ("error_x", "error_y", "error_z", "roll") if name in self._columns
        ]
        for name in dict.fromkeys([*first, *self._columns]):
            stamps, values = (np.array(part) for part in self._columns[name])
            rows = np.searchsorted(time, stamps - tolerance).clip(max=time.size - 1)
            near = np.abs(time[rows] - stamps) <= tolerance
            table[name] = np.full(time.size, np.nan)
            table[name][rows[near]] = values[near]
        return table

    def _enter(self, time: float, values: Iterable[tuple[str, float]]) -> None:
        for name, value in values:
            stamps, column = self._columns[name]
            stamps.append(time)
            column.append(value)

    def _enter_axes(self, time: float, prefix: str, values: Array) -> None:
        self._enter(time, ((f"{prefix}_{AXES[axis]}", values[axis]) for axis in self._axes))

    def _enter_estimate(self, estimate: Estimate) -> None:
        self._enter_axes(estimate.time, "estimated_force", estimate.previewed + estimate.remainder)
        self._enter_axes(estimate.time, "previewed_force", estimate.previewed)

    def _enter_forecast(self, forecast: Forecast) -> None:
        due = forecast.time + self.forecast_lead
        force = interpolate(self.forecast_lead, forecast.leads, forecast.force)
        if self._preview is not None:
            force = force + self._preview.weighted(due - self._preview.time)[-6:]
        self._enter_axes(due, "forecast_force", force)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_csv(path: Path, table: Table) -> None:
    """Write columns to nine digits (time in full), leaving missing values empty."""
    formats = [".6f" if name == "time" else ".9g" for name in table]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, table))
        for row in zip(*table.values(), strict=True):
            pairs = zip(row, formats, strict=True)
            writer.writerow("" if math.isnan(v) else format(v, spec) for v, spec in pairs)
