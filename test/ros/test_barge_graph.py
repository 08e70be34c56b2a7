"""The barge's graph, with the drive on a pseudo-terminal and the DAQ on loopback.

The task is one that no delay can spoil: a slow integrator must heel the barge to a setpoint in
calm water. It gets there only if DAQ lines, topics, the supervisor and the serial line all carry
the right values with the right signs.
"""

import time
from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.ros.barge_graph import barge_graph
from wavehold.ros.processes import RunningGraph
from wavehold.stack.scenario_files import load_scenario, save_scenario

HEEL = 0.03
PATIENT = {
    "controller": "pd",
    "one_process": True,
    "setpoint.roll": HEEL,
    "simulation.start.roll": -HEEL,
    "sea": {"kind": "regular", "height_m": 1e-4, "nonlinear": False},
    "pd": {"kp.roll": 0.0, "kd.roll": 0.0, "ki.roll": 15.0},
    "supervisor": dict.fromkeys(("stale_s", "oldest_s", "give_up_s", "lost_s", "start_s"), 100.0),
    "servo": {"reply_timeout_s": 1.0, "link_timeout_s": 30.0},
    "servo.homing": {"method": "manual", "position_m": 0.0},
}


class Operator:
    """Listens to the graph and calls `engage`."""

    def __init__(self, node, executor, graph):
        from std_srvs.srv import SetBool

        from wavehold.ros.node import message_class

        self._executor, self._graph, self._request = executor, graph, SetBool.Request
        self._client = node.create_client(SetBool, "engage")
        self.heard = {t: [] for t in (topics.TRUTH, topics.ACTUATORS, topics.SUPERVISION)}
        self.heard[topics.GAUGES] = []
        for topic, signals in self.heard.items():

            def keep(data, topic=topic, signals=signals):
                signals.append(topic.decode(data))

            node.create_subscription(message_class(topic), topic.name, keep, 100, raw=True)

    def wait(self, done, supervised=True):
        deadline = time.monotonic() + 120
        while not done():
            assert not (supervised and self._graph.finished())
            assert time.monotonic() < deadline, self.heard[topics.SUPERVISION][-1:]
            self._executor.spin_once(timeout_sec=0.1)

    def engage(self):
        """One try, after a pause. Returns whether it was accepted."""
        count = len(self.heard[topics.TRUTH])
        self.wait(lambda: len(self.heard[topics.TRUTH]) > count + 5)
        self.wait(self._client.service_is_ready)
        call = self._client.call_async(self._request(data=True))
        self.wait(call.done)
        return call.result().success

    def truth(self, name, last=0):
        return np.array([truth.values[name] for truth in self.heard[topics.TRUTH][-last:]])


@contextmanager
def operating(graph):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("operator", context=context)
    try:
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        yield Operator(node, executor, graph)
    finally:
        node.destroy_node()
        context.try_shutdown()


@pytest.mark.ros
@pytest.mark.parametrize("protocol", ["smartmotor", "tmcl"])
def test_the_loop_closes_through_the_serial_line(protocol, ros_environment, tmp_path):
    scenario = load_scenario("barge-hardware", {**PATIENT, "servo.protocol": protocol})
    save_scenario(scenario, tmp_path / "settings.yaml")
    processes = barge_graph(scenario, tmp_path / "settings.yaml", rehearsal=True)
    with (
        RunningGraph(processes, tmp_path / "logs", ros_environment) as graph,
        operating(graph) as operator,
    ):
        heard = operator.heard
        operator.wait(lambda: heard[topics.GAUGES] and heard[topics.SUPERVISION])
        assert heard[topics.GAUGES][-1].points[:, :2] == approx(np.array(scenario.sensors.gauges))
        resting = []
        operator.wait(lambda: resting.extend(operator.truth("rack")) or operator.engage())
        assert not np.any(resting)

        operator.wait(lambda: abs(operator.truth("roll", 40).mean() - HEEL) < 0.1 * HEEL)
        rack = operator.truth("rack", 10).mean()
        assert rack > 0.04
        assert heard[topics.ACTUATORS][-1].values[0] == approx(rack, rel=0.25)

        # The last word of a bridge that is told to end, or else its silence, is a fault.
        graph.children["servo"].terminate()
        operator.wait(lambda: heard[topics.SUPERVISION][-1].mode == "safe", supervised=False)
        assert "bridge" in heard[topics.SUPERVISION][-1].reason
        assert graph.children["servo"].wait(60) == 0


def test_a_rehearsal_never_uses_the_real_rigs_addresses(tmp_path):
    real = {"servo.port": str(tmp_path / "real-drive"), "daq.source": str(tmp_path / "real-daq")}
    scenario = load_scenario("barge-hardware", real)
    graph = {p.name: p.parameters for p in barge_graph(scenario, tmp_path / "s.yaml", True)}
    assert (
        graph["servo"]["servo.port"] == graph["barge_standin"]["servo.port"] != real["servo.port"]
    )
    assert graph["daq"]["daq.source"].startswith("udp://127.0.0.1:")
    assert "barge_standin" not in [p.name for p in barge_graph(scenario, tmp_path / "s", False)]


@pytest.mark.parametrize(("changes", "words"), [({}, "servo.port"), ({"servo.port": "x"}, "daq")])
def test_the_real_rig_has_no_default_address(changes, words, tmp_path):
    with pytest.raises(InputError, match=f"set {words}"):
        barge_graph(load_scenario("barge-hardware", changes), tmp_path / "s.yaml", False)
