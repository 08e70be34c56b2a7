"""The simulated WEC in measured seas: its force estimates, and the power that its MPC absorbs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

from wavehold.records.metrics import measure
from wavehold.records.sweep_table import Row, by_settings, column, forecast_column, median
from wavehold.stack.scenario import Scenario
from wavehold.stack.sweep.cases import in_closed_loop, in_jobs, run_cases
from wavehold.stack.sweep.coasting import coast
from wavehold.stack.sweep.plan import Case
from wavehold.stack.sweep.sweep_files import load_recipe
from wavehold.stack.validation import Finding
from wavehold.waves.seas import Sea

_RECORDS = {"sea.dat": "WAFO", "buoy": "Waverider", "067.": "CDIP 067", "spot": "Spotter"}
_SOURCES = (
    "The seas are measured and the WEC is simulated. Records: the WAFO group's sea.dat "
    "(github.com/wafo-project/pywafo); a Waverider, from the Hebridean Marine Energy Futures "
    "project (github.com/james-morrison/hebtools); CDIP's buoy 067, from Scripps "
    "(github.com/alexgpitts/OSUGlider2); and Pacific Northwest National Laboratory's Spotter in "
    "Clallam Bay (github.com/jmcvey3/sofar_spotter_pipelines)."
)
_DAMPINGS = (5e4, 5e6)  # N s/m: the range that is searched


def findings(data: Path) -> Iterator[Finding]:
    cases = [case for case in _cases("wec-estimation", data) if case.sea.origin == "measured"]
    yield estimation([row for job in in_jobs(cases) for row in run_cases(job)])
    yield power([against_damping(case) for case in _cases("wec-power", data, "mpc")])


def estimation(rows: Sequence[Row]) -> Finding:
    scores = [f"estimate_r2_{axis}" for axis in ("x", "z", "pitch")] + [forecast_column("z", 2.0)]
    if failed := [row for row in rows if row["error"]]:
        raise RuntimeError(f"the WEC failed in {failed[0]['sea']}: {failed[0]['error']}")
    lines = [
        (
            name,
            str(len(some)),
            median(some, "hs_m", ".2f"),
            settings,
            *(median(some, s) for s in scores),
        )
        for name, group in _by_record(rows).items()
        for settings, some in by_settings(group).items()
    ]
    return Finding(
        "The wave force on a WEC",
        f"{_SOURCES} Median R² over pieces of up to 40 minutes, from the `wec-estimation` sweep: "
        "the default estimator, and the one that the WEC thesis chose.",
        ("Record", "Pieces", "Hs (m)", "Estimator", "Surge", "Heave", "Pitch", "Heave, 2 s ahead"),
        lines,
    )


def power(rows: Sequence[Row]) -> Finding:
    lines = []
    for name, group in _by_record(rows).items():
        gains = column(group, "mean_power_w") / column(group, "damped_power_w") - 1
        lines.append(
            (
                name,
                str(len(group)),
                median(group, "hs_m", ".2f"),
                median(group, "damping", ".2f", 1e-6),
                *(
                    f"{column(group, n).mean() / 1e3:.3g}"
                    for n in ("damped_power_w", "mean_power_w")
                ),
                f"{gains.mean():+.0%} ({gains.min():+.0%} to {gains.max():+.0%})",
                *(f"{column(group, n).max():.2f}" for n in ("damped_stroke_m", "peak_error_m_z")),
            )
        )
    return Finding(
        "The power of a WEC",
        f"{_SOURCES} Each piece of 590 s, from the `wec-power` sweep, has its own sensor noise. "
        "The baseline is the best constant damping from 0.05 to 5 MN s/m for that very piece, "
        "applied to the true velocity without noise or delay, under the same force limit and end "
        "stops at ±2.5 m. Power is mechanical. The gain is the mean and range over the pieces.",
        (
            *("Record", "Pieces", "Hs (m)", "Best damping (MN s/m)", "Its power (kW)", "MPC (kW)"),
            *("Gain", "Damper's peak heave (m)", "MPC's (m)"),
        ),
        lines,
    )


def against_damping(case: Case) -> Row:
    """A case's row, with the best constant damping for its sea and what that achieves."""
    sea = case.sea.realised(case.scenario)
    best = minimize_scalar(
        lambda level: -_damped(case.scenario, sea, math.exp(level))[0],
        bounds=np.log(_DAMPINGS),
        options={"xatol": 0.1},
    )
    absorbed, stroke = _damped(case.scenario, sea, damping := math.exp(best.x))
    baseline = {"damping": damping, "damped_power_w": absorbed, "damped_stroke_m": stroke}
    return in_closed_loop(case) | baseline


def _damped(scenario: Scenario, sea: Sea | None, damping: float) -> tuple[float, float]:
    """The mean power and the peak heave when the drive itself damps, and nothing commands it."""
    truth = coast(
        scenario.changed({"controller": "off", "plant.drive_damping": damping}), sea
    ).truth
    metrics = measure(truth, scenario.report.warmup_s, scenario.period, ())
    return metrics["mean_power_w"], np.abs(truth["z"][truth["time"] >= metrics["warmup_s"]]).max()


def _cases(sweep: str, data: Path, *only: str) -> list[Case]:
    return replace(load_recipe(sweep), folder=data).plan(only).cases


def _by_record(rows: Sequence[Row]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[next(n for start, n in _RECORDS.items() if row["sea"].startswith(start))].append(row)
    return groups
