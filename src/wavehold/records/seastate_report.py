"""Pictures of the sea state: a section of a run's report, and a page for one record."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavehold.estimation.seastate.estimate import SeaEstimate, heading_in_words
from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure
from wavehold.records.timeseries import Table


def add_sea_state(page: Page, table: Table) -> None:
    """What the sea-state stage found over a run, if it ran."""
    if "sea_motion_frequency" not in table:
        return
    page.heading(
        "Sea state",
        "Estimated from heave, roll and pitch. The wave filter follows the peak of the motion. "
        "A heading is the direction of travel, from +x towards +y.",
    )
    figure = new_figure(2.6)
    peak, height, heading = figure.subplots(1, 3, sharex=True)
    for plot, name, factor, colour, label in (
        (peak, "motion_frequency", 1.0, WARM, "of the motion"),
        (peak, "peak_frequency", 1.0, ACCENT, "of the waves"),
        (height, "height", 1.0, ACCENT, None),
        (heading, "heading", np.degrees(1.0), ACCENT, None),
    ):
        values = factor * table[f"sea_{name}"]
        plot.plot(table["time"], values, ".", ms=3, color=colour, label=label)
        plot.set(xlabel="time (s)", xlim=(0, table["time"][-1]))
    for plot, label in ((peak, "peak frequency (rad/s)"), (height, "Hs (m)")):
        plot.set(ylabel=label, ylim=(0, 1.15 * plot.get_ylim()[1]))
    heading.set(ylabel="heading (°)", ylim=(-5, 365), yticks=range(0, 361, 90))
    peak.legend(frameon=False, markerscale=3, loc="lower right")
    page.figure(figure, "Peak frequency, significant height and heading against time")


def _summary(sea: SeaEstimate) -> list[tuple[str, str]]:
    """(figure, caption) for each thing that is known."""
    lines = []
    if (peak := sea.peak_frequency) is not None:
        lines += [
            (f"{peak:.3g} rad/s", "peak frequency"),
            (f"{2 * np.pi / peak:.3g} s", "peak period"),
        ]
    if sea.height is not None:
        lines.append((f"{sea.height:.3g} m", "significant height"))
    if sea.heading is not None:
        lines.append((heading_in_words(sea.heading), "heading"))
    return lines


def write_sea_report(path: Path, name: str, sea: SeaEstimate) -> None:
    page = Page(f"Sea state from {name}", " ".join(sea.notes))
    page.cards(_summary(sea))
    if sea.fit is not None:
        page.heading("Waves", "Where the hull does not feel them, the spectrum is a fitted shape.")
        figure, fit = new_figure(3.0), sea.fit
        plot = figure.subplots()
        plot.plot(fit.omega, fit.density, INK, linewidth=1.2)
        plot.fill_between(fit.omega, fit.density, color=MUTED, alpha=0.4, label="fitted shape")
        plot.fill_between(fit.omega, fit.felt * fit.density, color=ACCENT, label="felt")
        plot.set(
            xlabel="frequency (rad/s)", ylabel="m² s/rad", xlim=(0, _reach(sea)), ylim=(0, None)
        )
        plot.legend(frameon=False)
        page.figure(figure, "The wave spectrum")
    page.heading("Motion", "The spectrum of each motion, and its peak.")
    page.figure(_motion_spectra(sea), "The spectra of the motions")
    page.write(path)


def _motion_spectra(sea: SeaEstimate) -> Figure:
    figure = new_figure(2.8)
    plots = figure.subplots(1, len(sea.peaks), squeeze=False)[0]
    for plot, (name, peak), power in zip(
        plots, sea.peaks.items(), sea.spectra.power.T, strict=True
    ):
        unit, factor = ("m²", 1.0) if name == "heave" else ("deg²", np.degrees(1.0) ** 2)
        plot.plot(sea.spectra.omega, factor * power, ACCENT, linewidth=1)
        if peak is not None:
            plot.axvline(peak, color=WARM, linewidth=1)
        plot.set(xlabel="frequency (rad/s)", ylabel=f"{name} ({unit} s/rad)")
        plot.set(xlim=(0, _reach(sea)), ylim=(0, None))
    return figure


def _reach(sea: SeaEstimate) -> float:
    peaks = [*sea.peaks.values(), *(s.peak_frequency for s in (sea.fit.systems if sea.fit else ()))]
    return min(2.5 * max(filter(None, peaks), default=np.inf), sea.spectra.omega[-1])
