"""A replay as ROS 2 nodes, and the command line that is given to rosbag2."""

import signal
import time
from dataclasses import replace

import numpy as np
import pytest

from wavehold.records import topics
from wavehold.records.bag_reader import Bag, read_signals
from wavehold.records.bag_writer import BagWriter
from wavehold.ros.processes import RunningGraph
from wavehold.ros.replay_graph import NAMESPACE, Playback, replay_graph, rosbag2_command
from wavehold.signals import Supervision
from wavehold.stack.loop import Simulation
from wavehold.stack.replay import OpenLoop
from wavehold.stack.replay_source import Source
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.scenario_files import load_scenario


@pytest.fixture
def recorded(tmp_path):
    """A short run in the namespace /tank, twice: the clock jumps back by 101 s in between."""
    changes = {"controller": "mpc-blind", "simulation.duration_s": 1}
    scenario, heard = load_scenario("barge-tank", changes), []
    Simulation(scenario, [lambda *pair: heard.append(pair)]).run()
    with BagWriter(tmp_path / "run/bag", "tank") as writer:
        writer.add(topics.SUPERVISION, Supervision(110.0, "engaged", "", 1, True, False))
        for start in (110, 10):
            for topic, sample in heard:
                writer.add(topic, replace(sample, time=sample.time + start))
    with Bag(tmp_path / "run") as bag:
        yield scenario, Source(bag, scenario)


def test_rosbag2_plays_only_the_inputs_and_none_under_its_recorded_name(recorded, tmp_path):
    words = rosbag2_command(recorded[1], Playback(built_in=False))
    assert words[:5] == ["ros2", "bag", "play", str(tmp_path / "run/bag"), "--clock"]
    rules = dict(rule.split(":=") for rule in words[words.index("--remap") + 1 :])
    assert words[words.index("--topics") + 1 : words.index("--remap")] == list(rules)
    assert rules == {
        "/tank/odom": "/replay/odom",
        "/tank/wave/gauges": "/replay/wave/gauges",
        "/tank/actuators/command": "/replay/actuators/command",
        "/tank/supervisor/state": "/replay/supervisor/recorded",
    }


@pytest.mark.ros
def test_the_nodes_outlast_a_pause_and_a_jump_back(recorded, tmp_path, ros_environment):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from wavehold.ros.node import message_class

    scenario, source = recorded
    folder, heard = prepare_folder(scenario, tmp_path / "out"), []
    graph = replay_graph(scenario, folder / "settings.yaml", source, Playback(), folder / "bag")
    (context := rclpy.Context()).init()
    node, executor = (
        rclpy.create_node("tester", context=context),
        SingleThreadedExecutor(context=context),
    )
    executor.add_node(node)
    kind = message_class(topics.PROPOSED)
    node.create_subscription(kind, "/replay/actuators/proposed", heard.append, 100, raw=True)
    deadline, offered = time.monotonic() + 200, {}
    try:
        with RunningGraph(graph, folder / "logs", ros_environment, NAMESPACE) as running:
            while not running.finished():
                assert time.monotonic() < deadline
                executor.spin_once(timeout_sec=0.05)
                if heard and not offered:
                    running.children["player"].send_signal(signal.SIGSTOP)
                    time.sleep(1.5)  # longer than any of the supervisor's timeouts
                    offered = dict(node.get_topic_names_and_types())
                    services = dict(node.get_service_names_and_types())
                    running.children["player"].send_signal(signal.SIGCONT)
    finally:
        node.destroy_node()
        context.shutdown()

    shared = {"/clock", "/diagnostics", "/parameter_events", "/rosout"}
    assert {name for name in offered if not name.startswith("/replay/")} <= shared
    assert "/clock" in offered and not [name for name in services if name.endswith("engage")]
    said, expected = list(read_signals(folder)), []
    assert all(state.simulated for topic, state in said if topic == topics.SUPERVISION)
    stages = OpenLoop(scenario, [lambda *pair: expected.append(pair)])
    for topic, sample, _ in source.arrivals():
        stages.publish(source.played[topic], sample)
    new, expected = ([s.values for t, s in run if t == topics.PROPOSED] for run in (said, expected))
    assert len(new) == 42 and np.ptp(new) > 1e-3
    np.testing.assert_allclose(new, expected, rtol=0, atol=1e-6)
