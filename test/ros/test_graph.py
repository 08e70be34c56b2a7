"""The graph of `wavehold run`: separate processes over real DDS."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import Reader

from wavehold.ros.graph import simulated_graph
from wavehold.ros.processes import RunningGraph
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.runs import result_of_bag, simulate
from wavehold.stack.scenario_files import load_scenario

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros_environment")]
RUN = [sys.executable, "-m", "wavehold", "run", "rov-tank", "--set", "sea.nonlinear=false"]


def nodes_using(folder):
    """The ids of the live processes that were started on a run's folder."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_bytes()
        except OSError:
            continue
        if b"wavehold.ros.main" in words and str(folder).encode() in words:
            found.append(int(path.parent.name))
    return found


@pytest.mark.parametrize("flags", [["--namespace", "tank/rov"], ["--one-process"]], ids=str)
def test_in_lockstep_the_graph_does_what_the_plain_loop_does(tmp_path, flags):
    words = [*RUN, "--lockstep", "--duration", "12", *flags, "--out", tmp_path]
    done = subprocess.run(words, capture_output=True, text=True, timeout=200, check=True)
    assert "less RMS position error than pd" in done.stdout
    table = np.genfromtxt(tmp_path / "timeseries.csv", delimiter=",", names=True)
    expected = simulate(load_scenario(tmp_path / "settings.yaml")).table
    assert np.abs(expected["previewed_force_z"]).max() > 1
    np.testing.assert_allclose(table["command_z"], expected["command_z"], atol=1e-5)
    assert json.loads((tmp_path / "metrics.json").read_text())["solve_ms_p50"] > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_an_interrupted_run_leaves_no_process_and_a_readable_bag(tmp_path, number):
    words = [*RUN, "--controller", "pd", "--out", tmp_path]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        try:
            next(line for line in run.stderr if "error" in line and " 0/" not in line)
            assert len(nodes_using(tmp_path)) == 6
            os.killpg(run.pid, number)  # as a terminal does
            assert run.wait(60) == (130 if number == signal.SIGINT else -number)
        finally:
            run.kill()
    deadline = time.monotonic() + (0 if number == signal.SIGINT else 30)
    while nodes_using(tmp_path) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not nodes_using(tmp_path)
    with Reader(tmp_path / "bag") as bag:
        assert sum(1 for _ in bag.messages()) == bag.message_count > 50


def test_a_running_graph_takes_a_setpoint_and_a_dead_thruster(tmp_path, ros_environment):
    import rclpy
    from geometry_msgs.msg import PoseStamped
    from rcl_interfaces.srv import SetParameters
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.parameter import Parameter

    changes = {"controller": "mpc-blind", "sea.height_m": 0.05, "sea.nonlinear": False}
    scenario = load_scenario("rov-tank", {**changes, "simulation.duration_s": 30})
    prepare_folder(scenario, tmp_path)
    graph = simulated_graph(scenario, tmp_path / "settings.yaml", True, tmp_path / "bag")
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("operator", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    client = node.create_client(SetParameters, "allocator/set_parameters")
    publisher, pose = node.create_publisher(PoseStamped, "setpoint", 1), PoseStamped()
    pose.pose.position.x, pose.pose.position.z = 0.3, -1.2

    def change(name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        future = client.call_async(request)
        executor.spin_until_future_complete(future, timeout_sec=60)
        return future.result().results[0]

    try:
        with RunningGraph(graph, tmp_path / "logs", ros_environment) as running:
            assert client.wait_for_service(60)
            while not running.finished() and publisher.get_subscription_count() < 4:
                time.sleep(0.05)
            publisher.publish(pose)
            assert "did you mean" in change("allocator.disabled", ["thruster5"]).reason
            assert not change("allocator.priorities", "[]").successful
            assert change("allocator.disabled", ["thruster_5"]).successful
            while not running.finished():
                publisher.publish(pose)
                time.sleep(0.2)
    finally:
        node.destroy_node()
        context.try_shutdown()
    table = result_of_bag(scenario, tmp_path / "bag").table
    assert (table["x"][-1], table["z"][-1]) == pytest.approx((0.3, -1.2), abs=0.02)
    assert np.abs(table["thruster_5"][-20:]).max() < 1e-3 < np.abs(table["thruster_6"][-20:]).max()
