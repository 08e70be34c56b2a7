"""The picture that `wavehold forecast` leaves beside its CSV file."""

from pathlib import Path

import numpy as np

from wavehold.estimation.stamped import Hindcast
from wavehold.records.page import ACCENT, INK, new_figure, tidy
from wavehold.signals import Array

_CLOSE_UP_WAVES = 12


def write_forecast_plot(
    path: Path, title: str, label: str, time: Array, truth: Array, result: Hindcast
) -> None:
    """The whole record, a dozen waves from it, and the forecaster's own skill by lead."""
    figure = new_figure(6.5)
    plots = figure.subplot_mosaic([["all", "all"], ["close", "skill"]], width_ratios=[3, 1])
    close = _close_up(truth)
    for name, rows, width in (("all", slice(None), 0.5), ("close", close, 1.3)):
        plots[name].plot(time[rows], truth[rows], color=INK, lw=width, label="measured")
        plots[name].plot(
            time[rows], result.prediction[rows], color=ACCENT, lw=width, label="forecast"
        )
        plots[name].set(xlabel="time from the start (s)", ylabel=label)
    plots["all"].axvspan(*time[close][[0, -1]], color=ACCENT, alpha=0.12, lw=0)
    plots["all"].set_title(title, loc="left")
    plots["close"].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    plots["skill"].plot(result.leads, result.skill, "o-", color=ACCENT)
    lowest = min(0.0, *np.nan_to_num(result.skill).clip(min=-1.0))
    plots["skill"].set(xlabel="lead (s)", ylabel="R² towards the end", ylim=(lowest, 1.03))
    plots["skill"].set_xlim(left=0.0)
    tidy(figure).savefig(path, format="png")


def _close_up(truth: Array) -> slice:
    """The waves just past the middle of what was measured."""
    known = np.flatnonzero(np.isfinite(truth))
    if known.size < 2:
        return slice(None)
    swing = truth[known] - truth[known].mean()
    clear = np.abs(swing) >= 0.3 * swing.std()  # so that noise does not count as waves
    rises = known[clear][1:][np.diff(np.sign(swing[clear])) > 0]
    if rises.size < 2 * _CLOSE_UP_WAVES + 1:
        return slice(None)
    return slice(rises[rises.size // 2], rises[rises.size // 2 + _CLOSE_UP_WAVES])
