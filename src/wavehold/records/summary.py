"""The table of controllers that the terminal and the report both show."""

import math
from collections.abc import Sequence

from wavehold.records.results import Result

# Metric: its caption, its unit, and the factor from SI.
SHOWN = {
    "rms_position_m": ("RMS position error", "mm", 1e3),
    "rms_roll_rad": ("RMS roll", "°", math.degrees(1)),
    "peak_roll_rad": ("peak roll", "°", math.degrees(1)),
    "mean_power_w": ("mean power", "kW", 1e-3),
    "rms_thrust_n": ("RMS thrust", "N", 1.0),
    "rms_travel_m": ("RMS travel", "mm", 1e3),
    "peak_travel_m": ("peak travel", "mm", 1e3),
    "solve_ms_p50": ("median solve", "ms", 1.0),
    "latency_ms_p99": ("p99 latency", "ms", 1.0),
}


def shown(result: Result, metric: str) -> str:
    """A metric to three digits with its unit, or a dash."""
    _, unit, factor = SHOWN[metric]
    if (value := result.metrics.get(metric)) is None:
        return "–"
    value *= factor
    if unit == "N" and abs(value) >= 1e4:
        value, unit = value / 1e3, "kN"
    return f"{value:.0f} {unit}" if abs(value) >= 100 else f"{value:.3g} {unit}"


def gain_in_words(result: Result, baseline: Result, headline: str) -> tuple[str, str] | None:
    """Such as ("81 %", "less RMS position error than pd")."""
    if (gain := result.gain_over(baseline, headline)) is None:
        return None
    direction = "more" if (gain >= 0) == (headline == "mean_power_w") else "less"
    return (
        f"{100 * abs(gain):.0f} %",
        f"{direction} {SHOWN[headline][0]} than {baseline.controller}",
    )


def comparison(
    results: Sequence[Result], baseline: Result | None, headline: str
) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each controller."""
    extra = ["peak_roll_rad", "rms_travel_m", "peak_travel_m"] if headline == "rms_roll_rad" else []
    wanted = (*extra, "rms_thrust_n", "solve_ms_p50", "latency_ms_p99")
    metrics = [name for name in wanted if any(name in result.metrics for result in results)]
    header = ["controller", SHOWN[headline][0], "gain", *(SHOWN[name][0] for name in metrics)]
    rows = []
    for result in results:
        gain = result.gain_over(baseline, headline) if baseline else None
        change = "–" if gain is None or result is baseline else f"{100 * gain:+.1f} %"
        figures = [shown(result, name) for name in metrics]
        rows.append([result.controller, shown(result, headline), change, *figures])
    return header, rows
