"""Manoeuvres of the ROV in closed loop, each with its pass mark."""

from dataclasses import replace

import numpy as np
import pytest

from wavehold.records import topics
from wavehold.signals import Setpoint
from wavehold.stack.loop import Simulation
from wavehold.stack.runs import judge, new_log, simulate
from wavehold.stack.scenario_files import load_scenario

SHORT = {"simulation.duration_s": 30, "report.warmup_s": 15}


def tank(**changes):
    return load_scenario(
        "rov-tank", {**SHORT, **{k.replace("__", "."): v for k, v in changes.items()}}
    )


def run(scenario, meddle):
    """Simulate, letting `meddle` at the simulation before each sample."""
    log = new_log(scenario)
    simulation = Simulation(scenario, [log.add])
    while not simulation.world.finished:
        meddle(simulation, simulation.world.next_elapsed)
        simulation.step()
    return judge(scenario, log)


def test_each_kind_of_knowledge_helps():
    laws = ("pd", "mpc-forecast", "mpc")
    pd, forecast, full = (simulate(tank(controller=law)).metrics for law in laws)
    assert forecast["rms_position_m"] < 0.4 * pd["rms_position_m"]
    assert full["rms_position_m"] < 0.8 * forecast["rms_position_m"]
    assert full["rms_thrust_n"] < 1.5 * pd["rms_thrust_n"]
    assert full["estimate_r2"]["z"] > 0.95


def test_the_ideal_study_beats_the_papers_gain():
    scenario = load_scenario("rov-ideal", {"simulation.duration_s": 15})
    assert (
        simulate(scenario).gain_over(
            simulate(scenario.changed({"controller": "pd"})), "rms_position_m"
        )
        > 0.4732
    )


def test_at_sea_it_holds_depth_instead_of_chasing_the_surface(data):
    scenario = load_scenario(
        "rov-coast", {"simulation.duration_s": 70}, str(data / "B_wafo/sea.dat")
    )
    ours, pd = (simulate(scenario.changed({"controller": c})).metrics for c in ("mpc", "pd"))
    assert ours["rms_error_m"]["z"] < pd["rms_error_m"]["z"] / 2
    assert ours["rms_position_m"] < pd["rms_position_m"] / 2


@pytest.mark.parametrize(
    "changes",
    [
        {"plant__drag_set": "von-benzon"},
        {"craft__frame": "standard"},
        {"allocator__disabled": ["thruster_1", "thruster_6"]},
        {"sensors__dropout": 0.1, "sensors__outliers": 0.02},
        {"plant__mass_scale": 0.85, "plant__thrust_gain": 1.1},
        {"plant__delay_s": 0.09},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_it_holds_station_on_other_plants(changes):
    metrics = simulate(
        tank(controller="mpc-forecast", simulation__duration_s=20, **changes)
    ).metrics
    assert metrics["rms_position_m"] < 0.015  # the water itself moves by 0.05 m
    assert metrics["rms_thrust_n"] < 30
    assert metrics["failed_solves"] == 0


def test_a_new_setpoint_is_reached_smoothly():
    target = np.array([0.5, -0.3, -1.3, 0, 0, 2.0])

    def meddle(simulation, time):
        if time == 2.0:
            simulation.pipeline.publish(topics.SETPOINT, Setpoint(time, target))

    table = run(tank(sea__height_m=0.1, simulation__duration_s=14), meddle).table
    path = np.column_stack([table[name] for name in ("x", "y", "z", "roll", "pitch", "yaw")])
    np.testing.assert_allclose(path[-20:].mean(axis=0), target, atol=0.02)
    assert np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1).max() * 20 < 0.25
    assert path[:, 0].max() < 0.51


def test_losing_the_previewer_makes_no_step():
    def meddle(simulation, time):
        if time == 18.0:
            simulation.world._sensors.gauges = lambda *_: None

    table = run(tank(simulation__duration_s=28), meddle).table
    after, change = table["time"] > 18, np.abs(np.diff(table["command_z"], prepend=0))
    assert np.abs(table["previewed_force_z"][-20:]).max() < 1e-9
    assert np.abs(table["error_z"][after]).max() < 0.02
    assert change[after & (table["time"] < 22)].max() < 1.5 * change[table["time"] > 22].max()


def test_pd_stands_in_while_the_solver_fails():
    def meddle(simulation, time):
        problem = simulation.pipeline.stages["controller"].solver.problem
        problem.work_weight = np.nan if 6 <= time < 9 else 0.0

    result = run(tank(controller="mpc-forecast", simulation__duration_s=12), meddle)
    assert result.metrics["failed_solves"] == 60
    assert np.abs(result.table["error_z"]).max() < 0.06
    assert np.abs(result.table["command_z"][125:175]).max() > 5


def test_the_controller_goes_on_without_its_forecaster():
    def meddle(simulation, time):
        if time == 4.0:
            routes = simulation.pipeline._routes[topics.ESTIMATE]
            routes[:] = [route for route in routes if route[0].name != "forecaster"]

    result = run(tank(controller="mpc-forecast", simulation__duration_s=12), meddle)
    assert np.isnan(result.table["command_z"]).sum() == 1  # it waits once
    assert result.metrics["rms_position_m"] < 0.015


def test_a_run_depends_on_its_seed_alone():
    scenario = tank(simulation__duration_s=2, sea__nonlinear=False)
    other = replace(scenario, simulation=replace(scenario.simulation, seed=2))
    first, again, different = (simulate(s).table["command_x"] for s in (scenario, scenario, other))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, different)


def test_a_craft_that_starts_upside_down_rights_itself_in_place():
    calm = {"sea__height_m": 0.02, "sea__nonlinear": False, "simulation__duration_s": 16}
    result = simulate(tank(controller="mpc-forecast", simulation__start={"roll": 3.0}, **calm))
    assert abs(result.table["roll"][-1]) < 0.05
    assert max(np.abs(result.table[f"error_{axis}"]).max() for axis in "xyz") < 0.05
    assert result.metrics["failed_solves"] == 0


def test_a_whole_turn_in_the_estimate_changes_no_command():
    scenario, heard = tank(controller="mpc-blind", simulation__duration_s=0.5), []
    Simulation(scenario, [lambda *pair: heard.append(pair)]).run()
    answers = []
    for turn in (0.0, 2 * np.pi):
        controller = Simulation(scenario).pipeline.stages["controller"]
        for estimate in (signal for topic, signal in heard if topic == topics.ESTIMATE):
            state = estimate.state + turn * (np.array(estimate.state_names) == "roll")
            wrench, _ = controller.on_estimate(replace(estimate, state=state))
        answers.append(wrench.force)
    assert np.abs(answers[0]).max() > 1
    np.testing.assert_allclose(*answers, atol=1e-6)
