"""The quick way through a case gives the numbers of the real stages."""

from dataclasses import replace

import pytest

from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.sweep.cases import in_closed_loop, in_jobs, run_cases
from wavehold.stack.sweep.plan import Plan
from wavehold.stack.sweep.sea_states import NamedSea
from wavehold.stack.sweep.sweep_files import load_recipe

SEAS = tuple(NamedSea(f"Hs {height}", {"height_m": height}) for height in (2.0, 7.0))


def cases(scenario, changes, seas=SEAS):
    variant = load_scenario(scenario, {"simulation.duration_s": 40, **changes})
    return Plan("test", {"default": variant}, seas, (1,)).cases


def numbers(row):
    return {name: value for name, value in row.items() if not isinstance(value, str)}


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("wec-passive", {}),
        ("wec-thesis", {"craft.radiation_order": 0, "estimator.disturbance.frequency_drift": 0}),
        ("wec-passive", {"sensors.outliers": 0.05, "estimator.gate": 5}),
        ("wec-passive", {"estimator.gate": 1.5, "estimator.disturbance.frequency_ratios": [1, 2]}),
    ],
)
def test_lockstep_gives_what_the_stages_give(scenario, changes):
    (job,) = in_jobs(cases(scenario, changes))
    quick = run_cases(job)[-1]
    assert "forecast_r2_z_2s" in quick
    assert numbers(quick) == pytest.approx(numbers(in_closed_loop(job[-1])), rel=1e-6, abs=1e-9)


def test_a_row_does_not_depend_on_its_company():
    job = cases("wec-passive", {})
    job[0] = replace(job[0], scenario=job[0].scenario.changed({"simulation.duration_s": 27}))
    assert run_cases(job) == [run_cases([case])[0] for case in job]


def test_one_case_that_fails_in_lockstep_spares_the_others():
    rows = run_cases(cases("wec-passive", {}, (SEAS[0], NamedSea("absurd", {"height_m": 1e7}))))
    assert [row["status"] for row in rows] == ["ok", "failed"]
    assert "diverged" in rows[1]["error"]


def test_the_shipped_study_holds_601_full_seas_and_meets_its_targets_on_a_few(data):
    plan = replace(load_recipe("wec-estimation"), folder=data).plan(["default"])
    full = [case for case in plan.cases if case.scenario.simulation.duration_s == 2400]
    assert len(full) == 601
    assert len({case.scenario.simulation.seed for case in full}) == 601
    short = {"simulation.duration_s": 300, "forecaster.always": False}
    rows = run_cases([replace(c, scenario=c.scenario.changed(short)) for c in full[100::200]])
    for axis, target in (("x", 0.9), ("z", 0.95), ("pitch", 0.9)):
        assert sorted(row[f"estimate_r2_{axis}"] for row in rows)[1] > target
