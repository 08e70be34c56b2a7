"""The figures of merit of a run."""

from typing import Any

import numpy as np

from wavehold.records.timeseries import Table
from wavehold.signals import AXES, Array

METRICS_VERSION = 1


def r_squared(truth: Array, estimate: Array) -> float | None:
    """1 − MSE / variance about the identity line, where both are known; None if truth is flat."""
    known = np.isfinite(truth) & np.isfinite(estimate)
    if known.sum() < 2 or not (variance := truth[known].var()) > 0:
        return None
    return float(1 - np.mean((truth[known] - estimate[known]) ** 2) / variance)


def rms(*columns: Array) -> float:
    """The root mean square of the length of a vector, given by its components."""
    return float(np.sqrt(sum(np.nanmean(column**2) for column in columns)))


def measure(
    table: Table,
    warmup: float,
    period: float,
    thrusters: tuple[str, ...],
    racks: tuple[str, ...] = (),
) -> dict[str, Any]:
    """What applies to a table, after the warm-up. A short run gives half its length to that."""
    duration = float(table["time"][-1]) if table["time"].size else 0.0
    warmup = min(warmup, duration / 2)
    settled = {name: column[table["time"] >= warmup] for name, column in table.items()}
    columns = {name: column for name, column in settled.items() if np.isfinite(column).any()}
    metrics: dict[str, Any] = {"version": METRICS_VERSION, "duration_s": duration}
    metrics["warmup_s"] = warmup
    if "error_x" in columns:
        metrics["rms_position_m"] = rms(*(columns[f"error_{axis}"] for axis in "xyz"))
        metrics["rms_error_m"] = {axis: rms(columns[f"error_{axis}"]) for axis in "xyz"}
        metrics["rms_roll_rad"] = rms(columns["roll"])
        metrics["peak_roll_rad"] = float(np.nanmax(np.abs(columns["roll"])))
        metrics["rms_pitch_rad"] = rms(columns["pitch"])
    if thrusters and all(name in columns for name in thrusters):
        thrust = [columns[name] for name in thrusters]
        metrics["rms_thrust_n"] = rms(*thrust)
        metrics["std_thrust_n"] = rms(*(column - np.nanmean(column) for column in thrust))
        if np.isfinite(np.diff(thrust[0])).any():
            metrics["rms_thrust_rate_n_s"] = rms(*(np.diff(column) / period for column in thrust))
    if racks and all(name in columns for name in racks):
        travel = np.array([table[name] for name in racks])  # the limits hold in the warm-up too
        metrics["rms_travel_m"] = rms(*(columns[name] for name in racks))
        metrics["peak_travel_m"] = float(np.nanmax(np.abs(travel)))
        metrics["peak_speed_m_s"] = float(np.nanmax(np.abs(np.diff(travel)), initial=0.0) / period)
    if "sea_peak_frequency" in columns:
        keys = {
            "peak_frequency": "peak_frequency_rad_s",
            "height": "hs_m",
            "heading": "heading_rad",
        }
        last = np.flatnonzero(np.isfinite(columns["sea_peak_frequency"]))[-1]
        found = {key: float(settled[f"sea_{name}"][last]) for name, key in keys.items()}
        metrics["sea_state"] = {key: v if np.isfinite(v) else None for key, v in found.items()}
    if "absorbed_power" in columns:
        metrics["mean_power_w"] = float(np.nanmean(columns["absorbed_power"]))
    for name, prefix in (("estimate_r2", "estimated"), ("forecast_r2", "forecast")):
        if scores := _force_scores(columns, prefix):
            metrics[name] = scores
    if "solve_ms" in columns:
        metrics["solve_ms_p50"] = float(np.nanpercentile(columns["solve_ms"], 50))
        metrics["solve_ms_p99"] = float(np.nanpercentile(columns["solve_ms"], 99))
        metrics["failed_solves"] = int(np.nansum(columns["fallback"]))
    if "latency_ms" in columns:
        latency = columns["latency_ms"]
        metrics["latency_ms_p50"] = float(np.nanpercentile(latency, 50))
        metrics["latency_ms_p99"] = float(np.nanpercentile(latency, 99))
        # A sample with no answer at all has missed its deadline too; the last one never gets one.
        metrics["missed_deadlines"] = int(np.sum(~(latency[:-1] <= 1e3 * period)))
    return metrics


def excited_axes(columns: Table) -> list[str]:
    """The axes that the waves really load: a score on any other would only measure noise."""
    size = {a: float(np.nanstd(columns.get(f"wave_force_{a}", np.zeros(1)))) for a in AXES}
    shares = {AXES[:3]: 0.05, AXES[3:]: 0.1}  # of the largest force, and of the largest moment
    least = {a: share * max(size[b] for b in axes) for axes, share in shares.items() for a in axes}
    return [axis for axis in AXES if size[axis] > max(least[axis], 1e-9)]


def _force_scores(columns: Table, prefix: str) -> dict[str, float | None]:
    return {
        axis: r_squared(columns[f"wave_force_{axis}"], columns[f"{prefix}_force_{axis}"])
        for axis in excited_axes(columns)
        if f"{prefix}_force_{axis}" in columns
    }
