"""The default forecaster against the WEC thesis's setting, on measured waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wavehold.estimation.series import Method, forecast_series
from wavehold.records.metrics import r_squared
from wavehold.records.tables import ReadOptions, read_record
from wavehold.signals import Array
from wavehold.stack.validation import Finding

_METHODS: tuple[Method, Method] = ("adaptive", "thesis")
_SPOTTER_SOUND = slice(900, 175_000)  # after its start-up, and before its false excursions
_THESIS_TERMS = 60
_WAVERIDER_STEPS = [1, 2, 3, 5, 8]


@dataclass(frozen=True)
class Trial:
    """A record, forecast at every whole number of samples up to `reach_s`."""

    name: str
    values: Array
    rate: float
    learning_s: float = 600.0
    reach_s: float = 6.0

    def scores(self, *spans: tuple[float, float]) -> Array:
        """R² as (spans, methods, leads). The first span runs from `learning_s` to the end."""
        steps = np.arange(1, math.ceil(self.reach_s * self.rate) + 1)
        # The thesis has no rule for gaps, so only forecasts made from whole stretches count.
        whole = np.convolve(np.isnan(self.values), np.ones(_THESIS_TERMS))[: self.values.size] == 0
        time = np.arange(self.values.size) / self.rate
        scores = np.empty((len(spans) + 1, len(_METHODS), steps.size))
        for column, method in enumerate(_METHODS):
            forecasts = forecast_series(self.values, 1.0, steps, method=method)
            for row, (first, last) in enumerate([(self.learning_s, math.inf), *spans]):
                made = np.where(
                    (whole & (time >= first) & (time < last))[:, None], forecasts, np.nan
                )
                scores[row, column] = [r_squared(self.values[n:], made[:-n, n - 1]) for n in steps]
        return scores


def waveriders(data: Path) -> list[Trial]:
    paths = (f"B_waverider-2005/buoy}}2005-07-01T{hour:02}h00Z.raw" for hour in range(0, 24, 2))
    return [Trial(f"Waverider {p[-10:-5]}", _column(data / p, "heave"), 1.28) for p in paths]


def other_oceans(data: Path) -> Iterator[Trial]:
    yield Trial("WAFO", _column(data / "B_wafo/sea.dat", 2), 4.0)
    cdip = data / "B_cdip-067/067.20201225_1200.20201225_1600.nc"
    yield Trial("CDIP 067", _column(cdip, "z"), 1.28)
    spotter = _column(data / "B_spotter-clallam/spot1945.zip", "outz")
    yield Trial("Spotter", spotter[_SPOTTER_SOUND], 2.5)
    for number in range(22, 26):
        path = data / f"A_swift-array/SWIFT{number}_SBG_12Sep2022_07_01.mat"
        heave = _column(path, "ShipMotion.heave")
        yield Trial(f"SWIFT {number}", heave[np.isfinite(heave).argmax() :], 5.0, 120.0)


def tanks(data: Path) -> Iterator[Trial]:
    volts = _column(data / "A_uri-tank/python test data - full.csv", 4, 30.0)
    yield Trial("URI, gauge 4", volts[: 240 * 30], 30.0, 40.0, 2.0)
    yield Trial(
        "Mase-Kirby, toe", _column(data / "A_mase-kirby/r2d470.dat", 1, 20.0), 20.0, 40.0, 2.0
    )


def findings(data: Path) -> Iterator[Finding]:
    buoys = waveriders(data)
    by_buoy = np.array([trial.scores((60.0, 300.0)) for trial in buoys])
    rows = [_row(trial, scores[0], (1, 3, 6)) for trial, scores in zip(buoys, by_buoy, strict=True)]
    rows += [_row(trial, trial.scores()[0], (1, 3, 6)) for trial in other_oceans(data)]
    yield Finding(
        "Forecasts of ocean records",
        "R² of the default forecaster, with the thesis's setting (60 terms, forgetting 0.999) in "
        "brackets, after 600 s of learning (120 s on the 8-minute SWIFT records). Every whole "
        "number of samples up to 6 s is a lead; a column shows the first at or beyond its time. "
        "The margin is the default's R² less the thesis's. Forecasts made within 60 samples after "
        "a gap are left out for both. Some of these records guided the default's constants. "
        "Measured by: the Hebridean Marine Energy Futures project (Waverider; "
        "james-morrison/hebtools), an unknown source (WAFO; wafo-project/pywafo), the Coastal Data "
        "Information Program at Scripps (with a 30-minute gap; alexgpitts/OSUGlider2), Pacific "
        "Northwest National Laboratory (Spotter, the 19 hours before its false excursions; "
        "jmcvey3/sofar_spotter_pipelines) and J. Thomson, University of Washington (SWIFT; "
        "mbari-org/TheNextWave).",
        _header((1, 3, 6)),
        rows,
    )
    medians = np.median(by_buoy, axis=0)[:, :, np.subtract(_WAVERIDER_STEPS, 1)]
    yield Finding(
        "Forecasts by lead, early and late",
        "Median R² over the 12 Waverider records above (1.28 Hz; measured by the Hebridean Marine "
        "Energy Futures project, from james-morrison/hebtools), each started from nothing.",
        ("Scored", "Method", *(f"{steps} samples" for steps in _WAVERIDER_STEPS)),
        [
            (span, method, *(f"{score:.3f}" for score in scores))
            for span, both in zip(("after 600 s", "60 to 300 s"), medians, strict=True)
            for method, scores in zip(_METHODS, both, strict=True)
        ],
    )
    yield Finding(
        "Forecasts of tank records",
        "The same on one gauge in a tank, after 40 s of learning and at every lead to 2 s. "
        "Measured by S. Albertson at the University of Rhode Island (30 Hz, to 240 s; "
        "doe-fowt-control/uri-waves) and by Mase and Kirby (20 Hz; Funwave/FUNWAVE-TVD).",
        _header((0.2, 0.5, 1)),
        [_row(trial, trial.scores()[0], (0.2, 0.5, 1)) for trial in tanks(data)],
    )


def _column(path: Path, key: str | int, rate: float | None = None) -> Array:
    path.stat()  # a FileNotFoundError lets `validate` say where the record comes from
    return read_record(path, ReadOptions(rate)).column(key).values


def _header(leads: tuple[float, ...]) -> tuple[str, ...]:
    return ("Record", *(f"{s:g} s" for s in leads), "Leads won", "Least margin", "Mean margin")


def _row(trial: Trial, scores: Array, leads: tuple[float, ...]) -> tuple[str, ...]:
    shown = (scores[:, math.ceil(lead * trial.rate) - 1] for lead in leads)
    margin = scores[0] - scores[1]
    return (
        trial.name,
        *(f"{ours:.3f} ({theirs:.3f})" for ours, theirs in shown),
        f"{np.count_nonzero(margin >= 0)} of {margin.size}",
        f"{margin.min():+.4f}",
        f"{margin.mean():+.4f}",
    )
