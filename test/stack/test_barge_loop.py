"""The barge in closed loop, each case with its pass mark."""

import numpy as np

from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.validation.barge import on_the_tank_record

SHORT = {"simulation.duration_s": 26, "simulation.seed": 100}


def roll(scenario, law):
    return simulate(scenario.changed({"controller": law})).metrics["rms_roll_rad"]


def test_a_tenth_of_a_period_of_preview_meets_the_papers_peak_roll():
    changes = {**SHORT, "mpc.steps": 3, "mpc.horizon_s": 0.15}
    metrics = simulate(load_scenario("barge-ideal", changes, "irregular-1.5")).metrics
    assert np.degrees(metrics["peak_roll_rad"]) < 1.0


def test_in_the_tank_preview_beats_the_pd_and_takes_most_of_the_roll():
    scenario = load_scenario("barge-tank", SHORT, "irregular-1.0")
    off, pd, mpc = (roll(scenario, law) for law in ("off", "pd", "mpc"))
    assert mpc < 0.2 * off
    assert mpc < pd < 0.5 * off


def test_in_too_big_a_sea_the_control_alone_keeps_the_servo_within_its_limits():
    """The plant's servo has no limits here, so nothing but the plan can hold it back."""
    changes = {
        "simulation.duration_s": 15,
        "sea": {"kind": "regular", "height_m": 0.2, "period_s": 1.5, "nonlinear": False},
        "plant.rack": {"speed_m_s": 100, "acceleration_m_s2": 1000},
    }
    result = simulate(load_scenario("barge-tank", changes))
    position = result.table["rack"]
    assert 0.18 < np.abs(position).max() <= 0.2
    assert 0.9 < np.abs(np.diff(position)).max() / 0.05 < 1.5
    assert np.abs(np.diff(position, 2)).max() / 0.05**2 < 15
    assert result.metrics["failed_solves"] == 0


def test_a_calm_tank_leaves_the_rack_almost_still():
    scenario = load_scenario("barge-tank", {"simulation.duration_s": 10, "sea.height_m": 0})
    assert np.abs(simulate(scenario).table["rack"][100:]).max() < 0.01


def test_real_gauges_help_on_the_measured_record(data):
    scenario = on_the_tank_record(data).changed(SHORT)
    assert roll(scenario, "mpc") < 0.35 * roll(scenario, "off")
