"""The page that shows a body's coefficients and the radiation models fitted to them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.impulse import (
    impulse_response,
    impulse_response_from_added_mass,
    longest_memory,
)
from wavehold.hydro.quality import fit_errors, fitted_terms
from wavehold.hydro.radiation import Radiation
from wavehold.records.page import ACCENT, INK, MUTED, WARM, Page, new_figure

_MASS_UNITS = ("kg", "kg m", "kg m²")  # by the number of rotations in a term
_MOST_HEADINGS = 7


def fit_table(
    body: Coefficients, models: Mapping[str, Radiation]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, with a column for each model."""
    fits = list(models.values())
    rows = [
        ["states", *(str(len(fit.a)) for fit in fits)],
        ["slowest decay (1/s)", *(f"{-fit.poles.real.max():.3g}" for fit in fits)],
        ["passive", *("yes" if fit.passive else f"no, by {-fit.passivity:.2%}" for fit in fits)],
    ]
    errors = [fit_errors(body, fit) for fit in fits]
    for term in fitted_terms(fits[0]):
        place = tuple(body.axes.index(axis) for axis in term)
        rows.append([f"error in {_label(term)}", *(f"{error[place]:.1%}" for error in errors)])
    return ["radiation model", *models], rows


def write_hydro_report(
    path: Path, body: Coefficients, models: Mapping[str, Radiation], warnings: Sequence[str]
) -> None:
    page = Page("Hydrodynamic coefficients", f"{body.source}; {body.density:g} kg/m³.")
    page.heading("Radiation models", "Errors are RMS, in B + iω (A − A∞) over the whole table.")
    page.table(*fit_table(body, models))
    if warnings:
        page.heading("Warnings", " ".join(warnings))
    page.figure(_radiation(body, models), "Added mass, damping and impulse response with the fits")
    page.heading("Excitation", "For each metre of elevation; a positive phase is a lag.")
    page.figure(_excitation(body), "Size and phase of the excitation")
    page.write(path)


def _radiation(body: Coefficients, models: Mapping[str, Radiation]) -> Figure:
    terms = fitted_terms(next(iter(models.values())))
    figure = new_figure(0.5 + 2.3 * len(terms))
    grid = figure.subplots(len(terms), 3, squeeze=False, sharex="col")
    omega = np.linspace(body.omega[0], 1.15 * body.omega[-1], 400)
    times = np.linspace(0, min(longest_memory(body), 80 / body.omega[-1]), 400)[1:]
    table = (body.added_mass, body.damping, impulse_response(body, times))
    check = impulse_response_from_added_mass(body, times)
    fits = {name: (*m.coefficients(omega), m.impulse_response(times)) for name, m in models.items()}
    for row, term in zip(grid, terms, strict=True):
        i, j = (body.axes.index(axis) for axis in term)
        unit = _MASS_UNITS[sum(axis not in "xyz" for axis in term)]
        titles = (f"added mass ({unit})", f"damping ({unit}/s)", f"impulse response ({unit}/s²)")
        row[2].plot(times, check[:, i, j], color=MUTED, label="from the added mass")
        for column, axes in enumerate(row):
            at, fine = (times, times) if column == 2 else (body.omega, omega)
            axes.plot(at, table[column][:, i, j], ".", color=INK, markersize=3, label="table")
            for (name, fit), colour, dash in zip(
                fits.items(), (ACCENT, WARM), ("-", "--"), strict=False
            ):
                axes.plot(fine, fit[column][:, i, j], dash, color=colour, linewidth=1.2, label=name)
            axes.set_title(f"{_label(term)}: {titles[column]}", fontsize=10)
    for axes, label in zip(grid[-1], ("ω (rad/s)", "ω (rad/s)", "time (s)"), strict=True):
        axes.set_xlabel(label)
    grid[0, 2].legend(frameon=False, fontsize=8)
    return figure


def _excitation(body: Coefficients) -> Figure:
    figure = new_figure(0.5 + 2.0 * len(body.axes))
    grid = figure.subplots(len(body.axes), 2, squeeze=False, sharex=True)
    stride = -(-body.headings.size // _MOST_HEADINGS)
    labels = [f"{heading:.0f}°" for heading in np.degrees(body.headings[::stride])]
    for (size, phase), axis, force in zip(grid, body.axes, body.excitation.T, strict=True):
        felt = np.abs(force) > 1e-3 * np.abs(force).max()  # the phase of nothing is noise
        angles = np.where(felt, np.angle(force, deg=True), np.nan)
        for label, wave, angle in zip(labels, force[::stride], angles[::stride], strict=True):
            size.plot(body.omega, np.abs(wave), label=label)
            phase.plot(body.omega, angle, ".", markersize=3)
        size.set_title(f"{axis}: size ({'N/m' if axis in 'xyz' else 'N m/m'})", fontsize=10)
        phase.set_title(f"{axis}: phase (°)", fontsize=10)
    for axes in grid[-1]:
        axes.set_xlabel("ω (rad/s)")
    grid[0, 0].legend(title="heading", frameon=False, fontsize=8, ncols=2)
    return figure


def _label(term: tuple[str, str]) -> str:
    return "-".join(dict.fromkeys(term))
