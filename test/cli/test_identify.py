import json

import numpy as np
import pytest
from scipy.ndimage import median_filter

from wavehold.cli.main import main
from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.signals import Gauges, Motion, Supervision
from wavehold.stack.identification import run_of_signals
from wavehold.stack.loop import Simulation
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario


def record(name, changes):
    signals = []
    scenario = load_scenario(name, {"simulation.duration_s": 38, "excitation.wait_s": 0, **changes})
    Simulation(scenario, [lambda *pair: signals.append(pair)]).run()
    return scenario, [pair for pair in signals if pair[0] in (topics.ODOM, topics.COMMAND)]


def identify(*words):
    return main(["identify", *map(str, words)])


def values_in(path):
    return {p["name"]: p for p in json.loads(path.read_text())["parameters"]}


def test_a_bag_corrects_the_wrong_published_set_and_the_control(tmp_path):
    sets = {"craft.coefficients": "von-benzon", "plant.coefficients": "wu"}
    scenario, signals = record(
        "rov-identify", sets | {"sensors.dropout": 0.02, "sensors.outliers": 0.01}
    )
    poses = np.array([signal.pose for topic, signal in signals if topic == topics.ODOM])
    poses = median_filter(poses, (5, 1))
    furthest = list(scenario.excitation.max_departure.values())
    assert (np.abs(poses - [0, 0, -1, 0, 0, 0]) < furthest).all()
    with BagWriter(tmp_path / "bag") as writer:
        for pair in signals:
            writer.add(*pair)
    wrong = tmp_path / "wrong.yaml"
    wrong.write_text(json.dumps({"extends": "rov-tank", **sets}))
    flags = tmp_path / "bag", "--scenario", wrong, "--set", "craft.thrust_gain=0.9"
    assert identify(*flags, "--out", tmp_path) == 0

    before, after = load_scenario(wrong), load_scenario(tmp_path / "identified.yaml")
    assert after.plant == before.plant
    model = after.model()
    masses = model.mass + model.added_mass[:3]
    assert masses == pytest.approx(1.15 * (11.5 + np.array([5.5, 12.7, 14.57])), rel=0.02)
    drag = model.linear_damping + 0.2 * model.quadratic_damping  # at 0.2 m/s
    assert drag[:3] == pytest.approx(0.8 * np.array([7.666, 10.552, 12.578]), rel=0.1)
    assert (after.craft.lag_s, after.craft.delay_s) == pytest.approx((0.1, 0.06), rel=0.1)
    assert "data:image/png" in (tmp_path / "identified.html").read_text()

    short = {"simulation.duration_s": 8, "report.warmup_s": 4, "controller": "mpc-forecast"}
    old, new = (simulate(s.changed(short)).metrics["rms_position_m"] for s in (before, after))
    assert new < 0.5 * old

    written = (tmp_path / "identified.yaml").read_text()
    assert identify(*flags, "--out", tmp_path) == 2
    assert (tmp_path / "identified.yaml").read_text() == written


def test_a_table_in_other_units_identifies_the_barge(tmp_path, capsys):
    scenario, signals = record("barge-identify", {})
    run, _ = run_of_signals(signals, scenario.model().actuators)
    table, out = tmp_path / "barge.csv", tmp_path / "mine.yaml"
    rows = np.column_stack([run.time, np.degrees(run.motion[:, 3]), 1e3 * run.commands])
    np.savetxt(table, rows, delimiter=";", header="time;Roll [deg];servo [mm]", comments="")
    flags = table, "--scenario", "barge-identify", "--out", out
    assert identify(*flags) == 2
    assert "--column rack=COLUMN" in capsys.readouterr().err
    assert identify(*flags, "--column", "rack=servo") == 0

    found, after = values_in(tmp_path / "mine.json"), load_scenario(out)
    assert after.craft.mass_scale == pytest.approx(1.15, rel=0.02)
    timing = found["rack.lag_s"]["value"] + found["rack.delay_s"]["value"]
    assert timing == pytest.approx(0.09 + 0.025 + 0.01, rel=0.05)
    assert (found["heave_drag"]["outcome"], after.craft.heave_drag) == ("undetermined", 1.0)
    assert "heave_drag" in capsys.readouterr().out.partition("did not determine")[2]
    assert after.plant == scenario.plant
    assert after.excitation.duration_s == 0


def test_only_driven_motion_counts_and_waves_at_a_gauge_are_named():
    actuators = load_scenario("rov-tank").model().actuators
    signals = []
    for time in range(6):
        signals += [
            (topics.SUPERVISION, Supervision(time, "engaged", "", 1, time >= 2, False)),
            (topics.GAUGES, Gauges(time, np.array([[0, 0, 0.05 * (-1) ** time]]))),
            (topics.ODOM, Motion(time, np.zeros(6), np.zeros(6))),
            (topics.COMMAND, actuators.actuation(time, np.zeros(8))),
        ]
    run, (warning,) = run_of_signals(signals, actuators)
    assert run.time.tolist() == [2, 3, 4, 5]
    assert "Hs 0.2 m" in warning
    with pytest.raises(InputError, match="--command"):
        run_of_signals(signals[:-1][-3:], actuators)
    with pytest.raises(InputError, match="the recorded craft"):
        run_of_signals(signals, load_scenario("barge-tank").model().actuators)
