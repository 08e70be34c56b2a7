"""The plot that `wavehold preview` leaves beside its prediction."""

from pathlib import Path

import numpy as np

from wavehold.records.page import ACCENT, INK, WARM, new_figure, tidy
from wavehold.signals import Array

_CLOSE_UP_WAVES = 20


def write_preview_plot(
    path: Path,
    title: str,
    unit: str,
    time: Array,
    prediction: Array,
    expected: Array,
    truth: Array | None,
) -> None:
    """The whole record, the R² that the previewer expected, and the waves around the highest."""
    figure = new_figure(7.5)
    whole, skill, near = figure.subplots(3, 1, height_ratios=(2, 1, 2))
    waves = max(np.count_nonzero(np.diff(prediction > 0)) / 2, 1)
    half = int(_CLOSE_UP_WAVES / 2 * time.size / waves)
    highest = int(prediction.argmax())
    close = slice(max(highest - half, 0), highest + half + 1)
    for axes, rows, width in ((whole, slice(None), 0.5), (near, close, 1.3)):
        if truth is not None:
            axes.plot(time[rows], truth[rows], color=INK, linewidth=width, label="measured")
        axes.plot(time[rows], prediction[rows], color=ACCENT, linewidth=width, label="predicted")
        axes.set_ylabel(f"Elevation ({unit or 'unit of the file'})")
    whole.axvspan(time[close][0], time[close][-1], color=WARM, alpha=0.12, linewidth=0)
    whole.set_title(title, loc="left")
    skill.sharex(whole)
    skill.plot(time, np.nan_to_num(expected), color=WARM, linewidth=1)
    skill.set(ylim=(0, 1.02), ylabel="Expected R²")
    near.set_title("Around the highest predicted crest", loc="left", fontsize=10)
    near.set_xlabel("Time from the start of the record (s)")
    near.legend(loc="upper right", ncols=2)
    tidy(figure).savefig(path, format="png")
