"""The report of a sweep, with the plots of the WEC thesis (Figs. 4.3-4.6, 5.3-5.5, 5.8, 5.9)."""

import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure
from wavehold.records.summary import SHOWN
from wavehold.records.sweep_table import (
    Row,
    by_settings,
    column,
    forecast_column,
    median,
    scored_axes,
)
from wavehold.signals import Array

_ORIGINS = {
    "spectrum": ("drawn from measured spectra", ACCENT),
    "measured": ("measured records", WARM),
    "named": ("standard seas", INK),
}
_BOXES = "Boxes span the quartiles, with the median marked. An R² below zero is drawn at zero."
_MOST_FAILURES_SHOWN = 20


@dataclass(frozen=True)
class Study:
    """What a sweep's report is about. `lead` is the one of `leads` (s) that sums forecasts up.

    With `low_sea` (m), the medians are also given by origin, and for lower and higher seas.
    """

    name: str
    headline: str
    leads: tuple[float, ...]
    lead: float
    low_sea: float | None = None


def summary(study: Study, rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """A header, and the medians over the cases of each variant of the settings."""
    caption, unit, factor = SHOWN[study.headline]
    scores = {f"R² {axis}": f"estimate_r2_{axis}" for axis in scored_axes(rows)}
    for axis in _forecast_axes(study, rows):
        scores[f"R² {axis} at {study.lead:g} s"] = forecast_column(axis, study.lead)
    lines = [
        [
            name,
            str(len(group)),
            str(len(_failed(group))),
            median(group, study.headline, ".4g", factor),
            *(median(group, score) for score in scores.values()),
        ]
        for name, group in _groups(study, rows)
        if group
    ]
    return ["settings", "cases", "failed", f"{caption} ({unit})", *scores], lines


def _groups(study: Study, rows: Sequence[Row]) -> Iterator[tuple[str, list[Row]]]:
    for name, group in by_settings(rows).items():
        yield name, group
        if (low := study.low_sea) is not None:
            for origin in _ORIGINS:
                yield f"{name}: {origin}", [row for row in group if row["origin"] == origin]
            yield f"{name}: Hs under {low:g} m", [row for row in group if row["hs_m"] < low]
            yield f"{name}: Hs from {low:g} m", [row for row in group if row["hs_m"] >= low]


def write_sweep_report(path: Path, study: Study, rows: Sequence[Row]) -> None:
    page = Page(f"Sweep: {study.name}", "Every craft and sensor is simulated.")
    seas = Counter({row["sea"]: row["origin"] for row in rows}.values())
    counts = [(len(rows), "cases"), (len(failed := _failed(rows)), "failed")]
    counts += [(count, f"seas: {_ORIGINS[origin][0]}") for origin, count in seas.items()]
    page.cards((str(count), caption) for count, caption in counts)
    page.heading("Medians")
    page.table(*summary(study, rows))
    if failed:
        page.heading("Failed cases", "The first few; the table of results has them all.")
        names = ("settings", "sea", "seed", "error")
        page.table(names, ([str(row[n]) for n in names] for row in failed[:_MOST_FAILURES_SHOWN]))
    if groups := by_settings([row for row in rows if row["status"] == "ok"]):
        _add_figures(page, study, groups)
    page.write(path)


def _add_figures(page: Page, study: Study, groups: dict[str, list[Row]]) -> None:
    name, first = next(iter(groups.items()))
    page.heading("By settings", _BOXES)
    page.figure(_by_settings(study, groups), "Box plots by settings")
    if forecast := _forecast_axes(study, first):
        page.heading("Forecasts by horizon", f"Settings: {name}. Lead 0 is the estimate.")
        page.figure(_by_horizon(study, first, forecast), "Box plots by forecast horizon")
    scores = {f"estimate R², {axis}": f"estimate_r2_{axis}" for axis in scored_axes(first)}
    scores |= {f"R² at {study.lead:g} s, {a}": forecast_column(a, study.lead) for a in forecast}
    page.heading("Against the sea", f"Settings: {name}.")
    page.figure(_against_sea(study, first, scores), "Skill against wave height and period")


def _by_settings(study: Study, groups: dict[str, list[Row]]) -> Figure:
    axes = scored_axes([row for group in groups.values() for row in group])
    figure = new_figure(1.2 + 0.3 * len(groups))
    *plots, last = figure.subplots(1, len(axes) + 1, sharey=True, squeeze=False)[0]
    for plot, axis in zip(plots, axes, strict=True):
        _boxes(plot, [column(g, f"estimate_r2_{axis}").clip(0) for g in groups.values()], True)
        plot.set_xlabel(f"estimate R², {axis}")
    caption, unit, factor = SHOWN[study.headline]
    _boxes(last, [factor * column(group, study.headline) for group in groups.values()], True)
    last.set_xlabel(f"{caption} ({unit})")
    last.set_yticks(range(len(groups)), [name[:48] for name in groups])
    last.set_ylim(len(groups) - 0.5, -0.5)
    return figure


def _by_horizon(study: Study, rows: list[Row], axes: list[str]) -> Figure:
    figure = new_figure(0.5 + 1.8 * len(axes))
    plots = figure.subplots(len(axes), sharex=True, squeeze=False)[:, 0]
    for plot, axis in zip(plots, axes, strict=True):
        names = [f"estimate_r2_{axis}", *(forecast_column(axis, lead) for lead in study.leads)]
        _boxes(plot, [column(rows, name).clip(0) for name in names], False)
        plot.set(ylabel=f"R², {axis}", ylim=(-0.03, 1.03))
    plots[-1].set_xticks(range(len(study.leads) + 1), [f"{t:g}" for t in (0, *study.leads)])
    plots[-1].set_xlabel("lead (s)")
    return figure


def _against_sea(study: Study, rows: list[Row], scores: dict[str, str]) -> Figure:
    caption, unit, factor = SHOWN[study.headline]
    shown = {label: (name, 1.0) for label, name in scores.items()}
    shown[f"{caption}\n({unit})"] = (study.headline, factor)
    figure = new_figure(0.9 + 1.6 * len(shown))
    grid = figure.subplots(len(shown), 2, sharex="col", sharey="row", squeeze=False)
    for pair, (label, (name, scale)) in zip(grid, shown.items(), strict=True):
        for origin, (words, colour) in _ORIGINS.items():
            if some := [row for row in rows if row["origin"] == origin and name in row]:
                values = scale * column(some, name).clip(0 if "_r2_" in name else -np.inf)
                for plot, against in zip(pair, ("hs_m", "mean_period_s"), strict=True):
                    plot.plot(column(some, against), values, ".", ms=4, color=colour, label=words)
        pair[0].set_ylabel(label)
    grid[-1, 0].set_xlabel("significant wave height (m)")
    grid[-1, 1].set_xlabel("mean period (s)")
    legend = grid[-1, 0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper right", ncols=3, frameon=False, markerscale=3)
    return figure


def _boxes(plot: Any, groups: list[Array], lying: bool) -> None:
    # Matplotlib 3.10 renamed the option.
    newer = "orientation" in inspect.signature(plot.boxplot).parameters
    turned = {"orientation": "horizontal"} if newer else {"vert": False}
    plot.boxplot(
        groups,
        positions=range(len(groups)),
        widths=0.6,
        manage_ticks=False,
        boxprops={"color": ACCENT},
        medianprops={"color": WARM, "linewidth": 1.6},
        flierprops={"marker": ".", "markersize": 3, "markeredgecolor": MUTED},
        **(turned if lying else {}),
    )


def _forecast_axes(study: Study, rows: Sequence[Row]) -> list[str]:
    return [a for a in scored_axes(rows) if column(rows, forecast_column(a, study.lead)).size]


def _failed(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["status"] != "ok"]
