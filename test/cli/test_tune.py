"""`wavehold tune`, judged on runs that the search never saw."""

import numpy as np
import pytest

from wavehold.cli.main import main
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.tuning import noise
from wavehold.stack.tuning.gains import HeadlineCost

FORCE = "estimator.disturbance.force"
STIFF = ["--set", f"{FORCE}.z=2e3", "--set", "estimator.disturbance.white_force.z=100"]


def tune(tmp_path, *words):
    out = tmp_path / "tuned.yaml"
    assert main(["tune", *map(str, words), "--out", str(out)]) == 0
    return load_scenario(out)


def test_tuned_gains_hold_better_on_another_seed(tmp_path):
    base = tmp_path / "mine" / "base.yaml"
    base.parent.mkdir()
    base.write_text("extends: rov-ideal\ncontroller: pd\nsimulation: {duration_s: 6}\n")
    tuned, before = tune(tmp_path, base, "--only", "pd.kp", "--evaluations", 4), load_scenario(base)
    assert (tuned.pd.kd, tuned.pd.kp.keys()) == (before.pd.kd, before.pd.kp.keys())
    errors = [simulate(each).metrics["rms_position_m"] for each in (tuned, before)]
    assert errors[0] < 0.7 * errors[1]


def test_a_damper_is_tuned_for_more_power(tmp_path):
    words = ["wec", "--duration", 40, "--set", "pd.kd.z=1e4", "--evaluations", 4]
    assert tune(tmp_path, *words).pd.kd["z"] > 1e5


def test_a_run_that_diverges_costs_infinity():
    runaway = {"craft.force_limit_n": 1e30, "plant.quadratic_damping": [0, 0, 0]}
    cost = HeadlineCost([(load_scenario("wec", {**runaway, "plant.end_stops": False}), None)])
    assert cost({"pd.kd.z": -1e7}) == np.inf


@pytest.mark.parametrize("aim", ["noise", "likelihood"])
def test_a_sluggish_filter_is_mended_with_the_true_force_or_without(tmp_path, aim):
    words = ["wec-thesis", "--for", aim, "--duration", 120, *STIFF, "--only", f"{FORCE}.z"]
    after = tune(tmp_path, *words, "--evaluations", 6).changed({"simulation.duration_s": 200})
    cost = noise.EstimationCost(after, [noise.simulated((after, None))])
    assert cost({}) < cost({f"{FORCE}.z": 2e3}) - 0.2


def test_a_bag_alone_reveals_the_sensor_s_noise(tmp_path):
    run = ["--controller", "damper", "--duration", "150", "--set", "sensors.pose_noise.x=0.05"]
    assert main(["sim", "wec", *run, "--out", str(tmp_path / "run")]) == 0
    words = ["--bag", tmp_path / "run/bag", "--only", "estimator.pose_noise.x", "--evaluations", 8]
    assert tune(tmp_path, "wec", *words).estimator.pose_noise["x"] == pytest.approx(0.05, rel=0.3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "pd.kp"], "cannot be tuned"),
        (["--for", "noise", "--bag", "."], "no true force"),
        (["--evaluations", "0"], "1 or more"),
        (["--seed", "5-1"], "range such as"),
        (["--for", "noise", "--set", "sea.height_m=0", "--duration", "9"], "no force"),
        (["--out", "kept.yaml"], "already exists"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.yaml").write_text("mine")
    assert main(["tune", "wec-passive", *words]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
