"""The report of a replay: what happened, the new commands beside the old, skill, and timing."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavehold.craft.actuators import Actuators
from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure
from wavehold.records.replay_metrics import Columns, loaded_axes
from wavehold.records.replay_summary import cards, skill_table, timing_table
from wavehold.records.seastate_report import add_sea_state
from wavehold.signals import AXES, Array

_CLOSE_UP = slice(-400, None)
_BINS = 1000
_LEGEND: dict[str, Any] = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 0.98),
    "ncols": 4,
    "frameon": False,
    "borderpad": 0,
}
_REFERENCES = {
    "wave_force": "Forces are judged against the simulator's truth.",
    "estimated_force": "The true force is not known, so the later estimate stands in for it.",
}


def write_report(
    path: Path, table: Columns, metrics: dict[str, Any], actuators: Actuators, lead: float
) -> None:
    page = Page(
        f"Replay with {metrics['scenario']}: {metrics['controller']}",
        f"{metrics['bag']}: {metrics['samples']} samples in {metrics['duration_s']:.1f} s. The "
        "craft moves as it was recorded, so the new commands do not act on it.",
    )
    unit = "N" if actuators.quantity == "effort" else "m"
    page.cards(cards(metrics, unit))
    for warning in metrics["warnings"]:
        page.heading("", f"Warning about the bag: {warning}.")
    if metrics["samples"] > 1:
        page.heading("What happened", "The measured pose, from the setpoint.")
        page.figure(_offsets(table), "The recorded motion")
    if events := metrics["events"]:
        rows = [(event["text"], event["source"], f"{event['time_s']:.2f}") for event in events]
        page.table(("event", "from", "time (s)"), rows)
    if metrics["samples"] > 1:
        _add_commands(page, table, actuators, unit)
        _add_skill(page, table, metrics, lead)
        add_sea_state(page, {n: table[n] for n in table if n == "time" or n.startswith("sea_")})
        page.heading("Timing", "The run's own, and this machine's in one process.")
        page.table(*timing_table(metrics))
        page.figure(_timing(table), "Latency and solve time")
    page.write(path)


def _add_commands(page: Page, table: Columns, actuators: Actuators, unit: str) -> None:
    page.heading("Commands", "The whole run, and its end.")
    figure, time = new_figure(0.7 + 1.1 * max(len(actuators.names), 2)), table["time"]
    plots = figure.subplots(
        len(actuators.names), 2, sharex="col", sharey="row", squeeze=False, width_ratios=(3, 2)
    )
    for name, (whole, end) in zip(actuators.names, plots, strict=True):
        for kind, colour, width in (("recorded", MUTED, 2.2), ("proposed", ACCENT, 0.8)):
            if f"{kind}_{name}" in table:
                values, style = table[f"{kind}_{name}"], {"color": colour, "linewidth": width}
                whole.plot(*_envelope(time, values), **style)
                end.plot(*_envelope(time[-150:], values[-150:]), **style, label=kind)
        whole.set_ylabel(f"{name}\n({unit})", fontsize=8)
    _legend(plots[0, 1])
    for plot in plots[-1]:
        plot.set_xlabel("time (s)")
    page.figure(figure, "Recorded and proposed commands")


def _add_skill(page: Page, table: Columns, metrics: dict[str, Any], lead: float) -> None:
    reference = metrics["force_reference"]
    page.heading(
        "Skill",
        f"{_REFERENCES[reference]} The forecast and the previewed elevation were made {lead:g} s "
        f"earlier. The first {metrics['warmup_s']:.0f} s are left out. Innovations near 1 mean "
        "that the filter's noise settings fit the data.",
    )
    page.table(*skill_table(metrics))
    panels = {}
    if "previewed_elevation" in table:
        truth = metrics.get("elevation_reference", "")
        label = "true" if truth == "elevation" else "gauge"
        panels["elevation (m)"] = [(truth, label, INK), ("previewed_elevation", "previewed", WARM)]
    kinds = [("wave", "true", INK), ("forecast", "forecast", WARM)]
    kinds += [("previewed", "previewed", MUTED)] * bool(panels) + [
        ("estimated", "estimated", ACCENT)
    ]
    for axis in loaded_axes(table):
        lines = [(f"{kind}_force_{axis}", label, colour) for kind, label, colour in kinds]
        panels[f"{axis} ({'N' if axis in AXES[:3] else 'N m'})"] = lines
    if not panels:
        return
    figure, time = new_figure(0.5 + 1.6 * len(panels)), table["time"][_CLOSE_UP]
    plots = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for plot, (title, lines) in zip(plots, panels.items(), strict=True):
        for name, label, colour in lines:
            if name in table:
                style = {"color": colour, "linewidth": 1.8 if colour == INK else 1.0}
                plot.plot(*_envelope(time, table[name][_CLOSE_UP]), label=label, **style)
        plot.set_ylabel(title)
        _legend(plot)
    plots[-1].set(xlabel="time (s)", xlim=time[[0, -1]])
    page.figure(figure, "Wave and force at the end of the run")


def _offsets(table: Columns) -> Figure:
    groups = {"position (mm)": (AXES[:3], 1e3), "angle (°)": (AXES[3:], np.degrees(1.0))}
    groups = {k: g for k, g in groups.items() if any(f"offset_{a}" in table for a in g[0])}
    figure, time = new_figure(0.5 + 1.7 * len(groups)), table["time"]
    plots = figure.subplots(len(groups), sharex=True, squeeze=False)[:, 0]
    for plot, (title, (axes, factor)) in zip(plots, groups.items(), strict=True):
        for axis, colour in zip(axes, (ACCENT, MUTED, WARM), strict=True):
            if f"offset_{axis}" in table:
                line = _envelope(time, factor * table[f"offset_{axis}"])
                plot.plot(*line, color=colour, linewidth=0.8, label=axis)
        plot.set_ylabel(title)
        _legend(plot)
    plots[-1].set(xlabel="time (s)", xlim=time[[0, -1]])
    return figure


def _timing(table: Columns) -> Figure:
    figure, time = new_figure(2.4), table["time"]
    plot = figure.subplots()
    for name, label, colour in (
        ("recorded_latency_ms", "recorded latency", MUTED),
        ("latency_ms", "latency here", ACCENT),
        ("solve_ms", "solve here", WARM),
    ):
        if name in table:
            plot.plot(*_envelope(time, table[name]), ".", ms=2, color=colour, label=label)
    plot.set(xlabel="time (s)", ylabel="ms", ylim=(0, None), xlim=time[[0, -1]])
    plot.legend(**_LEGEND, markerscale=4)
    return figure


def _legend(plot: Axes) -> None:
    if plot.lines:
        plot.legend(**_LEGEND)


def _envelope(time: Array, values: Array) -> tuple[Array, Array]:
    """A copy to plot. Of a long series, the least and the greatest in each bin: no peak is lost."""
    if time.size <= 2 * _BINS:
        return time.copy(), values.copy()
    starts = np.linspace(0, time.size, _BINS, endpoint=False).astype(int)
    ends = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(time[starts], 2), ends.ravel()
