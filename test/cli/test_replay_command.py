"""`wavehold replay` as users call it, on our bags, on other software's, and on public ones."""

import json

import numpy as np
import pytest
from rosbags.rosbag2 import Writer

from wavehold.cli.main import main
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.records.cdr import nanoseconds, new, typestore
from wavehold.signals import Fix
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario

COUNTS = {
    "talker": 20,
    "convert_a": 150,
    "cdr_test": 7,
    "bag_with_topics_and_service_events": 10,
    "wbag": 6074,
    "rewriter_b": 75,
    "rosbag2_test": 3 * 1565,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    changes = {"simulation.duration_s": 3, "controller": "pd", "name": "<b>tank</b>"}
    scenario = load_scenario("barge-tank", changes)
    folder = prepare_folder(scenario, tmp_path_factory.mktemp("run"))
    simulate(scenario, bag=folder / "bag")
    return folder


def replay(*words):
    return main(["replay", *map(str, words)])


def metrics_in(folder):
    return json.loads((folder / "metrics.json").read_text())


def test_a_run_needs_no_flags_and_is_never_overwritten(run, tmp_path, capsys):
    assert replay(run / "bag", "--out", tmp_path) == 0
    assert "largest difference in a command" in capsys.readouterr().out
    assert metrics_in(tmp_path)["max_command_difference"] < 1e-6
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {"bag", "metrics.json", "report.html", "settings.yaml", "timeseries.csv"}
    report = (tmp_path / "report.html").read_text()
    assert report.count("<img") == 4 and "&lt;b&gt;tank" in report
    assert replay(run, "--out", run) == 2 and "already holds a run" in capsys.readouterr().err


def test_other_software_s_topics_are_mapped_by_flags(run, tmp_path):
    """The run again, as motion capture, gauges in mm and a command in cm would have recorded it."""
    layout = new("std_msgs/MultiArrayLayout", [], 0)
    with Writer(tmp_path / "foreign", version=8) as writer:
        links = {}

        def write(name, time, kind, data):
            if name not in links:
                links[name] = writer.add_connection(name, kind, typestore=typestore())
            writer.write(links[name], nanoseconds(time + 100), data)

        def write_numbers(name, time, numbers):
            message = new("std_msgs/Float64MultiArray", layout, numbers)
            kind = message.__msgtype__
            write(name, time, kind, typestore().serialize_cdr(message, kind))

        for topic, signal in read_signals(run):
            if topic == topics.ODOM:
                fix = topics.MOCAP.encode(Fix(signal.time + 100, signal.pose))
                write("/qualisys", signal.time, topics.MOCAP.message_type, fix)
            elif topic == topics.GAUGES:
                points = signal.points
                write_numbers("/probes", signal.time, 1000 * points[:, 2])
            elif topic == topics.COMMAND:
                write_numbers("/servo", signal.time + 1e-9, 100 * signal.values)
    places = ",".join(f"{x}:{y}" for x, y, _ in points)
    flags = ["--pose", "qualisys", "--gauge", f"/probes={places}", "--gauge-scale", "0.001"]
    flags += ["--command", "/servo", "--command-scale", "0.01", "--out", tmp_path / "out"]
    assert replay(tmp_path / "foreign", "--scenario", run / "settings.yaml", *flags) == 0
    metrics = metrics_in(tmp_path / "out")
    assert metrics["commands_compared"] == 61 and metrics["max_command_difference"] < 1e-6
    kept = [signal for topic, signal in read_signals(tmp_path / "out") if topic == topics.GAUGES]
    assert np.allclose(kept[-1].points, points)


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--set", "mpc.horizon=2"], "horizon_s"),
        (["--controller", "lqr"], "controller"),
        (["--scenario", "rov-tank"], "commands rack, but rov-tank has thruster_1"),
        (["--namespace", "other"], "no wavehold topics in the namespace /other/"),
        (["--pose", "/mocap"], "no messages on /mocap"),
        (["--gauge", "/odom"], "needs a place"),
        (["--gauge", "/odom=1,x"], "--gauge has 'x'"),
        (["--gauge", "/odom=1"], "plain numbers"),
        (["--command", "/odom=rak"], "did you mean 'rack'"),
        (["--command", "/a", "--command", "/b"], "names rack twice"),
        (["--gauge-scale", "nan"], "give a number"),
        (["--water-density", "0"], "above zero"),
    ],
)
def test_bad_input_is_named_and_leaves_no_folder(run, tmp_path, capsys, flags, cause):
    assert replay(run, *flags, "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_every_public_bag_is_listed_whole_and_refused_with_the_flags(data, tmp_path, capsys):
    bags = [path.parent for path in data.glob("F_*/**/metadata.yaml")]
    assert len(bags) == 11
    for bag, scenario in zip(bags, [[], ["--scenario", "barge-tank"]] * 6, strict=False):
        assert replay(bag, *scenario, "--out", tmp_path / "out") == 2
        out, error = capsys.readouterr()
        assert f"\n{COUNTS[bag.name]} messages in" in out
        assert "has no motion" in error and "--pose" in error
    assert not (tmp_path / "out").exists()


def test_a_listing_says_which_flag_takes_a_topic(data, run, capsys):
    assert replay(data / "F_bag-imu-pose/rosbag2_test", "--list") == replay(run, "--list") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["/imu", "sensor_msgs/msg/Imu", "1565", "--imu"] in rows
    assert ["/odom", "nav_msgs/msg/Odometry", "61", "read", "as", "odom"] in rows
