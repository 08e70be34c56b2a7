"""A replay's metrics as the few figures and tables that the terminal and the report both show."""

from typing import Any

from wavehold.signals import AXES

TextTable = tuple[list[str], list[list[str]]]

_BY_AXIS = {
    "preview_r2": "previewed force, R²",
    "estimate_r2": "estimated force, R²",
    "forecast_r2": "forecast force, R²",
    "rms_innovation": "pose innovation, RMS in σ",
    "rms_innovation_rate": "twist innovation, RMS in σ",
}
_TIMING = {
    "latency_ms_p50": "median latency (ms)",
    "latency_ms_p99": "p99 latency (ms)",
    "solve_ms_p50": "median solve (ms)",
    "solve_ms_p99": "p99 solve (ms)",
    "missed_deadlines": "missed deadlines",
    "failed_solves": "failed solves",
}


def cards(metrics: dict[str, Any], unit: str) -> list[tuple[str, str]]:
    """(figure, caption) for each headline that applies. `unit` is that of the commands."""
    effort = "rms_thrust_n" if unit == "N" else "rms_travel_m"
    on_gauges = metrics["stages"].get("previewer", {}).get("measured_r2")
    figures = [
        (metrics.get("max_command_difference"), unit, "largest difference in a command"),
        (metrics["recorded"]["commands"].get(effort), unit, "RMS command, recorded"),
        (metrics["commands"].get(effort), unit, "RMS command, proposed"),
        (metrics.get("preview_elevation_r2"), "", "R² of the previewed elevation"),
        (on_gauges and float(on_gauges), "", "R² of the previewer's last checks on its gauges"),
    ]
    return [(f"{_number(v)} {u}".strip(), caption) for v, u, caption in figures if v is not None]


def skill_table(metrics: dict[str, Any]) -> TextTable:
    scores = {caption: metrics[key] for key, caption in _BY_AXIS.items() if key in metrics}
    axes = [axis for axis in AXES if any(axis in by_axis for by_axis in scores.values())]
    rows = [[caption, *(_number(s.get(axis)) for axis in axes)] for caption, s in scores.items()]
    return ["", *axes], rows


def timing_table(metrics: dict[str, Any]) -> TextTable:
    runs = {"recorded": metrics["recorded"], "replay": metrics}
    keys = [key for key in _TIMING if any(key in run for run in runs.values())]
    rows = [[name, *(_number(run.get(key)) for key in keys)] for name, run in runs.items()]
    return ["", *(_TIMING[key] for key in keys)], rows


def _number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
