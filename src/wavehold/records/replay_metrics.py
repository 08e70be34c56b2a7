"""The figures of a replay. A few columns are loaded at a time, since the table may be long."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wavehold.craft.actuators import Actuators
from wavehold.records.metrics import excited_axes, measure, r_squared, rms
from wavehold.signals import AXES, Array

Columns = Mapping[str, Array]

_OUTCOME = ("error_x", "error_y", "error_z", "roll", "pitch", "absorbed_power")
_SEA_STATE = ("sea_peak_frequency", "sea_height", "sea_heading")
_TIMING = ("solve_ms", "fallback", "latency_ms")


def measure_replay(
    table: Columns, warmup: float, period: float, actuators: Actuators
) -> dict[str, Any]:
    """The new stages' figures, with those of the run itself under `recorded`."""
    time = table["time"]
    common = measure({"time": time}, warmup, period, ())
    settled = time >= common["warmup_s"]

    def figures(names: Iterable[str], prefix: str = "", effort: bool = False) -> dict[str, Any]:
        part = {name: table[prefix + name] for name in names if prefix + name in table}
        moved = tuple(part) if effort else ()
        thrusters, racks = (moved, ()) if actuators.quantity == "effort" else ((), moved)
        found = measure({"time": time, **part}, warmup, period, thrusters, racks)
        return {key: value for key, value in found.items() if key not in common}

    recorded = figures(_OUTCOME) | figures(_TIMING, "recorded_")
    recorded["rms_offset"] = _rms_by_axis(table, settled, "offset")
    recorded["commands"] = figures(actuators.names, "recorded_", effort=True)
    return {
        **common,
        "samples": time.size,
        **_compare_commands(table, actuators),
        "commands": figures(actuators.names, "proposed_", effort=True),
        **_skill(table, settled),
        **figures(_SEA_STATE),
        **figures(_TIMING),
        "recorded": recorded,
    }


def force_reference(table: Columns) -> str:
    """The prefix of the columns that forces are judged against."""
    return "wave_force" if any(f"wave_force_{a}" in table for a in AXES) else "estimated_force"


def elevation_reference(table: Columns) -> str | None:
    return next((name for name in ("elevation", "gauge_elevation") if name in table), None)


def loaded_axes(table: Columns) -> list[str]:
    """The axes on which that reference is more than noise."""
    prefix = force_reference(table)
    names = {f"wave_force_{a}": f"{prefix}_{a}" for a in AXES if f"{prefix}_{a}" in table}
    return excited_axes({true: table[name] for true, name in names.items()})


def _compare_commands(table: Columns, actuators: Actuators) -> dict[str, Any]:
    """Over the whole run, warm-up included, in N or m."""
    largest, squares = np.full(table["time"].size, np.nan), 0.0
    for name in actuators.names:
        if f"recorded_{name}" in table and f"proposed_{name}" in table:
            difference = np.abs(table[f"proposed_{name}"] - table[f"recorded_{name}"])
            largest, squares = np.fmax(largest, difference), squares + np.nansum(difference**2)
    if not (count := int(np.isfinite(largest).sum())):
        return {"commands_compared": 0}
    return {
        "commands_compared": count,
        "max_command_difference": float(np.nanmax(largest)),
        "max_command_difference_at_s": float(table["time"][np.nanargmax(largest)]),
        "rms_command_difference": float(np.sqrt(squares / (count * len(actuators.names)))),
    }


def _skill(table: Columns, settled: Array) -> dict[str, Any]:
    def score(truth: str, guess: str) -> float | None:
        return r_squared(table[truth][settled], table[guess][settled])

    reference, axes = force_reference(table), loaded_axes(table)
    skill: dict[str, Any] = {"force_reference": reference}
    kinds = {"estimate_r2": "estimated", "forecast_r2": "forecast", "preview_r2": "previewed"}
    if "previewed_elevation" not in table:
        del kinds["preview_r2"]
    elif elevation := elevation_reference(table):
        skill["elevation_reference"] = elevation
        skill["preview_elevation_r2"] = score(elevation, "previewed_elevation")
    for key, kind in kinds.items():
        if f"{kind}_force" != reference:
            names = {a: f"{kind}_force_{a}" for a in axes if f"{kind}_force_{a}" in table}
            skill[key] = {a: score(f"{reference}_{a}", name) for a, name in names.items()}
    for prefix in ("innovation", "innovation_rate"):
        skill[f"rms_{prefix}"] = _rms_by_axis(table, settled, prefix)
    return {key: value for key, value in skill.items() if value != {}}


def _rms_by_axis(table: Columns, settled: Array, prefix: str) -> dict[str, float]:
    columns = ((a, table[f"{prefix}_{a}"][settled]) for a in AXES if f"{prefix}_{a}" in table)
    return {axis: rms(c[known]) for axis, c in columns if (known := np.isfinite(c)).any()}
