"""The hardware graph as real processes, against the stand-in: kills, freezes and signals.

The stand-in runs in this process, so each verdict is read from the vehicle's own side. Timeouts
are long, for loaded machines; test/links/ardusub/test_faults.py pins the real ones.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

from wavehold.links.ardusub.standin.autopilot import Autopilot
from wavehold.links.ardusub.standin.streams import SURFACE_PA
from wavehold.links.ardusub.transport import open_link
from wavehold.ros.graph import Process, free_udp_place
from wavehold.ros.processes import RunningGraph
from wavehold.ros.rov_graph import rov_graph
from wavehold.stack.scenario_files import load_scenario, save_scenario

pytestmark = pytest.mark.ros

PATIENT = {
    "controller": "pd",
    "ardusub.silence_s": 20.0,
    "supervisor.max_latency_s": 20.0,
    **{f"supervisor.{name}": 20.0 for name in ("give_up_s", "lost_s", "start_s", "oldest_s")},
}


class BenchVehicle(threading.Thread):
    """The stand-in clamped to a table, tilted so that a controller always wants thrust.

    Its failsafes sleep while `patient`, so that any stop is the bridge's own work.
    """

    def __init__(self):
        super().__init__(daemon=True)
        self.place = free_udp_place()
        self._link, self._closing, self.patient = open_link(f"udpin:{self.place}"), False, True
        self.autopilot = Autopilot(self._link, "heavy", now=time.monotonic())
        self.autopilot.senses.pose[3:5] = 0.4
        self.autopilot.senses.pascals = SURFACE_PA + 1e4
        failsafes = self.autopilot._failsafes
        self.autopilot._failsafes = lambda now: self.patient or failsafes(now)
        self.start()

    def run(self):
        while not self._closing:
            self.autopilot.step(time.monotonic())
            time.sleep(0.01)

    def close(self):
        self._closing = True
        self.join()
        self._link.close()

    def thrusting(self):
        return (self.autopilot.outputs != 1500).any()

    def stopped(self):
        return not self.autopilot.armed and not self.thrusting()


def wait_until(operator, condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, operator.supervisor
        operator.spin(0.02)


def test_kills_freezes_and_signals_each_end_in_their_documented_state(ros_environment, tmp_path):
    from wavehold.ros.engaging import Operator

    changes = {"ardusub.position": "autopilot", "pd.kp.roll": 10.0}
    changes |= dict.fromkeys(("supervisor.frozen_s", "supervisor.max_mismatch_m"))
    scenario = load_scenario("rov-hardware", PATIENT | changes)
    save_scenario(scenario, settings := tmp_path / "settings.yaml")
    with closing(BenchVehicle()) as vehicle, closing(Operator(ros_environment)) as operator:
        graph = rov_graph(scenario, settings, f"udpout:{vehicle.place}", standin=False)
        by_name = {process.name: process for process in graph}

        def engage():
            wait_until(operator, lambda: operator.engage(False)[0])
            wait_until(operator, lambda: operator.engage(True)[0])
            wait_until(operator, vehicle.thrusting)

        with RunningGraph(graph, tmp_path / "logs", ros_environment) as running:
            children = running.children
            wait_until(operator, lambda: operator.supervisor == "idle: ready")
            assert vehicle.stopped()
            engage()

            for name in ("controller", "supervisor"):
                children[name].send_signal(signal.SIGSTOP)
                wait_until(operator, lambda: not vehicle.thrusting())
                children[name].send_signal(signal.SIGCONT)
                wait_until(operator, vehicle.thrusting)

            for number in (signal.SIGINT, signal.SIGTERM):
                children["ardusub"].send_signal(number)
                assert children["ardusub"].wait(60) == 0
                wait_until(operator, vehicle.stopped)
                wait_until(operator, lambda: "the bridge was shut down" in operator.supervisor)
                running._start(by_name["ardusub"])
                engage()

            children["controller"].kill()
            wait_until(operator, lambda: not vehicle.thrusting())
            running._start(by_name["controller"])
            wait_until(operator, lambda: vehicle.thrusting() or vehicle.stopped())
            engage()

            children["ardusub"].kill()
            vehicle.patient = False
            wait_until(operator, vehicle.stopped)
            running._start(by_name["ardusub"])
            wait_until(operator, lambda: operator.supervisor.startswith("safe"))
            assert vehicle.stopped() and not operator.engage(True)[0]


def test_a_bridge_will_not_start_in_a_simulations_graph(ros_environment, tmp_path):
    from rosgraph_msgs.msg import Clock

    from wavehold.records import topics
    from wavehold.ros.engaging import Operator
    from wavehold.ros.node import message_class

    with closing(BenchVehicle()) as vehicle, closing(Operator(ros_environment)) as operator:
        parameters = {"scenario": "rov-hardware", "link": f"udpout:{vehicle.place}"}

        def says(words):
            status = operator.statuses.get("ardusub")
            return status is not None and words in status.message

        with RunningGraph([Process("ardusub", parameters)], tmp_path, ros_environment):
            for kind, name, words in (
                (Clock, "/clock", "publishes /clock"),
                (message_class(topics.TRUTH), topics.TRUTH.name, "a simulator is in this graph"),
            ):
                wait_until(operator, lambda: says("ready"))
                publisher = operator._node.create_publisher(kind, name, 1)
                wait_until(operator, lambda: says(words))  # noqa: B023
                operator._node.destroy_publisher(publisher)
        on_sim_time = Process("ardusub", {**parameters, "use_sim_time": True})
        with RunningGraph([on_sim_time], tmp_path, ros_environment):
            wait_until(operator, lambda: says("use_sim_time is set"))


def test_dive_rehearses_against_the_stand_in_and_writes_a_report(ros_environment, tmp_path):
    changes = {"sea.nonlinear": False, "report.warmup_s": 0, "supervisor.max_tilt_rad": "null"}
    flags = [f"--set={key}={value}" for key, value in (PATIENT | changes).items()]
    command = [sys.executable, "-m", "wavehold", "dive", "rov-hardware", "--standin", "--engage"]
    command += ["--sea", "r01", "--duration", "600", "--out", str(tmp_path / "run"), *flags]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=os.environ
    ) as dive:
        killer = threading.Timer(200, dive.kill)
        killer.start()
        try:
            assert "engaged\n" in dive.stdout
            time.sleep(3.0)  # for something to report on
            print(file=dive.stdin, flush=True)
            assert "idle: ready\n" in dive.stdout
            dive.send_signal(signal.SIGINT)
            assert "Report:" in dive.stdout.read() and dive.wait() == 0
        finally:
            killer.cancel()
            dive.kill()
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert metrics["rms_thrust_n"] > 0 and "rms_position_m" in metrics
