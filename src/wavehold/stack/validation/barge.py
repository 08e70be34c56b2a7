"""The simulated barge in measured waves, with the tank's real gauges feeding the previewer."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wavehold.stack.runs import simulate
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.validation import Finding
from wavehold.stack.validation.preview import URI_PLACES, URI_SLOPES

_START_S, _END_S = 20.0, 240.0  # while the wavemaker runs
_CONTROLLERS = ("off", "pd", "mpc-forecast", "mpc")


def findings(data: Path) -> Iterator[Finding]:
    scenario = on_the_tank_record(data)
    results = [simulate(scenario.changed({"controller": law})) for law in _CONTROLLERS]
    rows: list[tuple[str, ...]] = [
        (
            f"`{result.controller}`",
            f"{np.degrees(result.metrics['rms_roll_rad']):.2f}°",
            f"{1 - result.metrics['rms_roll_rad'] / results[0].metrics['rms_roll_rad']:.0%}",
            f"{np.degrees(result.metrics['peak_roll_rad']):.1f}°",
            f"{1e3 * np.sqrt(np.nanmean(result.table['rack'] ** 2)):.0f} mm",
            f"{1e3 * np.nanmax(np.abs(result.table['rack'])):.0f} mm",
        )
        for result in results
    ]
    yield Finding(
        "The barge in measured waves",
        "Measured waves, simulated barge. S. Albertson's irregular record from the University of "
        "Rhode Island's tank (github.com/doe-fowt-control/uri-waves; Hs 0.08 m, Tp 1.1 s) is "
        f"replayed from {_START_S:g} to {_END_S:g} s. The three upstream gauges feed the previewer "
        "as they were logged, and the fourth drives the plant of `barge-tank`, whose settings are "
        "unchanged. The waves are 60 % higher than those it was tuned in. The rack's travel is "
        "±200 mm.",
        ("Controller", "RMS roll", "Below `off`", "Peak roll", "RMS rack", "Peak rack"),
        rows,
    )


def on_the_tank_record(data: Path) -> Scenario:
    """`barge-tank`, with the barge where the fourth gauge stood."""
    path = data / "A_uri-tank/python test data - full.csv"
    path.stat()  # so that `validate` can say where a missing record comes from
    sea = {
        "kind": "record",
        "file": str(path),
        "rate_hz": 30,
        "start_s": _START_S,
        "column": 4,
        "slope": URI_SLOPES[3],
        "gauge_columns": [1, 2, 3],
        "gauge_slopes": URI_SLOPES[:3],
    }
    sensors = {"gauges": [[x, 0.0] for x in URI_PLACES[:3]], "gauge_noise_m": 0.0}
    changes = {"sea": sea, "sensors": sensors, "simulation.duration_s": _END_S - _START_S}
    return load_scenario("barge-tank", changes)
