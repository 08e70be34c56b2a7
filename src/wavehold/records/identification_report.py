"""The tables and the page that show an identification."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavehold.estimation.identification.verdict import BLIND_S, Check, Finding, Identification
from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure

Rows = tuple[tuple[str, ...], list[tuple[str, ...]]]

SCALE_NOTE = (
    "Masses, damping and buoyancy are relative to the actuators' assumed strength, which no motion "
    "shows: if they are 10 % weaker than the scenario says, all of these come out 11 % high."
)
_OUTCOMES = {
    "fitted": "fitted",
    "undetermined": "not determined: stays",
    "disturbed": "disturbed: stays",
}


def parameter_table(result: Identification) -> Rows:
    rows: list[tuple[str, ...]] = [
        (f.name, f.unit, f"{f.start:.4g}", *_found(f), _OUTCOMES[f.outcome])
        for f in result.findings
    ]
    return ("parameter", "unit", "was", "found", "± 2σ", "outcome"), rows


def check_table(result: Identification) -> Rows:
    rows: list[tuple[str, ...]] = []
    for check in result.checks:
        unit, factor = _unit(check)
        errors = (check.rms(check.before), check.rms(check.after), check.noise)
        rows.append((check.channel, unit, *(f"{factor * error:.3g}" for error in errors)))
    return ("held-out RMS error", "unit", "old model", "new model", "sensor noise"), rows


def remarks(result: Identification) -> list[str]:
    """What the run could not determine, and what was left out of it."""
    kept = [f.name for f in result.findings if f.outcome != "fitted"]
    which = ", ".join(kept) if len(kept) < len(result.findings) else "anything"
    open_ = [f"The run did not determine {which}; those values stay as they were."] if kept else []
    return [*open_, *result.notes, SCALE_NOTE]


def write_identification_report(path: Path, name: str, result: Identification) -> None:
    page = Page(f"Identification from {name}", " ".join(remarks(result)))
    fitted = sum(f.outcome == "fitted" for f in result.findings)
    ratios = [c.rms(c.after) / c.rms(c.before) for c in result.checks if c.rms(c.before)]
    page.cards(
        [
            (f"{fitted} of {len(result.findings)}", "parameters fitted"),
            (f"{100 * min(ratios, default=1):.0f} to {100 * max(ratios, default=1):.0f} %",
             "of the old model's error is left, by axis"),
            (str(len(result.warnings)), "warnings"),
        ]
    )  # fmt: skip
    for warning in result.warnings:
        page.heading("Warning", warning)
    page.heading("Parameters", "Each is drawn against the larger of its old and its new value.")
    page.figure(_parameters(result.findings), "Old and new values, with uncertainties")
    page.table(*parameter_table(result))
    page.heading(
        "Check on held-out data",
        f"Pieces that the fit never saw, end to end. Each forecast runs for {BLIND_S:g} s on the "
        "commands alone.",
    )
    page.table(*check_table(result))
    page.figure(_forecasts(result.checks), "Measured motion and both models' forecasts")
    page.write(path)


def _found(finding: Finding) -> tuple[str, str]:
    """The value and twice its deviation, to the second digit of that."""
    digits = int(np.clip(1 - np.floor(np.log10(2 * finding.deviation)), 0, 6))
    return f"{finding.value:.{digits}f}", f"{2 * finding.deviation:.{digits}f}"


def _unit(check: Check) -> tuple[str, float]:
    axis, _, rate = check.channel.partition(" ")
    unit, factor = ("mm", 1e3) if axis in "xyz" else ("°", float(np.degrees(1.0)))
    return unit + "/s" * bool(rate), factor


def _parameters(findings: tuple[Finding, ...]) -> Figure:
    figure = new_figure(1.0 + 0.22 * len(findings))
    plot = figure.subplots()
    start, value, deviation = np.array([(f.start, f.value, f.deviation) for f in findings]).T
    scale = np.maximum(np.abs(start), np.abs(value))
    scale, rows = np.where(scale > 0, scale, 2 * deviation), np.arange(len(findings))
    fitted = np.array([f.outcome == "fitted" for f in findings])
    plot.plot(start / scale, rows, "o", color=WARM, fillstyle="none", ms=8, label="was")
    for chosen, colour, label in ((fitted, ACCENT, "fitted ± 2σ"), (~fitted, MUTED, "not taken")):
        if chosen.any():
            centre, error = (value / scale)[chosen], (2 * deviation / scale)[chosen]
            plot.errorbar(centre, rows[chosen], xerr=error, fmt="o", ms=4, c=colour, label=label)
    plot.set_yticks(rows, [f.name for f in findings])
    plot.set(xlim=(min(0, *(start / scale), *(value / scale)) - 0.1, 1.3), ylim=(len(rows), -1))
    figure.legend(frameon=False, loc="outside upper right", ncols=3)
    return figure


def _forecasts(checks: tuple[Check, ...]) -> Figure:
    figure = new_figure(0.8 + 1.4 * len(checks))
    plots = figure.subplots(len(checks), sharex=True, squeeze=False)[:, 0]
    for plot, check in zip(plots, checks, strict=True):
        unit, factor = _unit(check)
        spans = np.ptp(check.time, axis=1, keepdims=True)
        time = check.time - check.time[:, :1] + spans.cumsum(axis=0) - spans
        for values, colour, width, label in (
            (check.measured, INK, 0.7, "measured"),
            (check.before, WARM, 1.3, "old model"),
            (check.after, ACCENT, 1.8, "new model"),
        ):
            lines = plot.plot(time[:5].T, factor * values[:5].T, color=colour, linewidth=width)
            lines[0].set_label(label if plot is plots[0] else "")
        plot.set(ylabel=f"{check.channel} ({unit})")
    plots[-1].set(xlabel="held-out time (s)")
    figure.legend(frameon=False, loc="outside upper right", ncols=3)
    return figure
