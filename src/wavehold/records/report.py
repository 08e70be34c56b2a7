"""The report of a run: error against the baseline, effort, forces against truth, and timing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure
from wavehold.records.results import Result
from wavehold.records.seastate_report import add_sea_state
from wavehold.records.summary import SHOWN, comparison, gain_in_words, shown
from wavehold.signals import AXES, Array

_CLOSE_UP_SAMPLES = 400
_LEGEND = {"loc": "lower right", "bbox_to_anchor": (1, 0.98), "ncols": 3, "frameon": False}


@dataclass(frozen=True)
class Subject:
    """What a report is about."""

    name: str
    description: str
    headline: str
    period: float
    forecast_lead: float


def write_report(
    path: Path, subject: Subject, result: Result, baseline: Result | None, others: Sequence[Result]
) -> None:
    page = Page(f"{subject.name}: {result.controller}", subject.description)
    gain = gain_in_words(result, baseline, subject.headline) if baseline else None
    wanted = (subject.headline, "rms_thrust_n", "peak_travel_m", "solve_ms_p50", "latency_ms_p99")
    cards = [(shown(result, name), SHOWN[name][0]) for name in wanted if name in result.metrics]
    page.cards([gain, *cards] if gain else cards)
    if others:
        page.table(*comparison([*others, result], baseline, subject.headline))
    if result.table["time"].size > 1:
        page.heading("Outcome and effort", "The shaded warm-up is left out of every figure.")
        page.figure(_outcome(subject, result, baseline), "Outcome and effort against time")
        add_sea_state(page, result.table)
        if axes := list(result.metrics.get("estimate_r2", {})):
            page.heading(
                "Wave force",
                f"The end of the run. The forecast was made {subject.forecast_lead:g} s earlier. "
                "Both include the preview, and any error of the model shows up in them as force.",
            )
            page.figure(_forces(result, axes), "True, estimated and forecast force")
        if "latency_ms" in result.table:
            missed = result.metrics.get("missed_deadlines", 0)
            page.heading("Timing", f"{missed} samples had no answer within {subject.period:g} s.")
            page.figure(_timing(result), "Solve time and latency")
    page.write(path)


def _outcome(subject: Subject, result: Result, baseline: Result | None) -> Figure:
    figure = new_figure(4.6)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for run, colour in ((baseline, MUTED), (result, ACCENT)):
        if run is not None:
            style = {"color": colour, "linewidth": 0.9, "label": run.controller}
            for axes, (label, values) in ((top, _score(run, subject)), (bottom, _effort(run))):
                axes.plot(run.table["time"], values, **style)
                axes.set_ylabel(label)
    for axes in (top, bottom):
        axes.axvspan(0, result.metrics["warmup_s"], color=MUTED, alpha=0.15, linewidth=0)
    top.legend(**_LEGEND)
    bottom.set(xlabel="time (s)", xlim=(0, result.table["time"][-1]))
    return figure


def _score(result: Result, subject: Subject) -> tuple[str, Array]:
    table = result.table
    if subject.headline == "rms_roll_rad":
        return "roll (°)", np.degrees(table["roll"])
    if subject.headline == "mean_power_w":
        return "energy (kWh)", np.nancumsum(table["absorbed_power"]) * subject.period / 3.6e6
    distance = np.linalg.norm([table[f"error_{axis}"] for axis in "xyz"], axis=0)
    return "position error (mm)", 1e3 * distance


def _effort(result: Result) -> tuple[str, Array]:
    values = [result.table[name] for name in result.actuators]
    unit = "N" if "rms_thrust_n" in result.metrics else "m"
    if len(values) == 1:
        return f"{result.actuators[0]} ({unit})", values[0]
    return f"thrust, norm ({unit})", np.linalg.norm(values, axis=0)


def _forces(result: Result, axes_shown: list[str]) -> Figure:
    table = {name: column[-_CLOSE_UP_SAMPLES:] for name, column in result.table.items()}
    figure = new_figure(0.5 + 1.7 * len(axes_shown))
    plots = figure.subplots(len(axes_shown), sharex=True, squeeze=False)[:, 0]
    for plot, axis in zip(plots, axes_shown, strict=True):
        plot.plot(table["time"], table[f"wave_force_{axis}"], INK, linewidth=1.8, label="true")
        for kind, metric, colour in (
            ("forecast", "forecast_r2", WARM),
            ("estimated", "estimate_r2", ACCENT),
        ):
            if (score := result.metrics.get(metric, {}).get(axis)) is not None:
                values, label = table[f"{kind}_force_{axis}"], f"{kind}, R² {score:.2f}"
                plot.plot(table["time"], values, colour, linewidth=1, label=label)
        plot.set_ylabel(f"{axis} ({'N' if axis in AXES[:3] else 'N m'})")
        plot.legend(**_LEGEND, borderpad=0)
    plots[-1].set(xlabel="time (s)", xlim=table["time"][[0, -1]])
    return figure


def _timing(result: Result) -> Figure:
    figure = new_figure(2.4)
    plot = figure.subplots()
    lines = (("latency_ms", "sample to command", ACCENT), ("solve_ms", "solve", WARM))
    for name, label, colour in lines:
        if name in result.table:
            plot.plot(
                result.table["time"], result.table[name], ".", ms=2, color=colour, label=label
            )
    plot.set(xlabel="time (s)", ylabel="ms", ylim=(0, None), xlim=(0, result.table["time"][-1]))
    plot.legend(**_LEGEND, markerscale=4)
    return figure
