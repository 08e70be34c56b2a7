"""`wavehold dive`: the graph of launch/rov.launch.py, with `engage` on the keyboard."""

import importlib.util
import os
import select
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path

from wavehold.cli import scenario_flags as flags
from wavehold.cli.terminal import interruptions
from wavehold.errors import InputError
from wavehold.links.ardusub.bridge import frame_of
from wavehold.links.ardusub.transport import ADDRESS_FORMS
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.ros.graph import Process, local_environment
from wavehold.ros.processes import RunningGraph, private_domain
from wavehold.ros.rov_graph import check_link, rov_graph
from wavehold.signals import Readings, six
from wavehold.stack.run_folder import SETTINGS_FILE, prepare_folder
from wavehold.stack.runs import judge, new_log
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import check

_JUDGED = ("error_x", "error_y", "error_z", "roll", "pitch", "yaw")


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_scenario_flags(parser)
    add = parser.add_argument
    add("--link", default="", metavar="ADDRESS", help=f"the vehicle: {ADDRESS_FORMS}")
    add("--standin", action="store_true", help="rehearse against a simulated vehicle")
    add("--engage", action="store_true", help="engage once, when ready (stand-in only)")


def run(arguments: Namespace) -> int:
    check_link(arguments.link, arguments.standin)
    if arguments.engage and not arguments.standin:
        raise InputError("--engage is for the stand-in; with a vehicle, type 'engage' when ready")
    if arguments.duration and not arguments.standin:
        raise InputError("--duration is for the stand-in; end a dive with Ctrl-C")
    scenario = flags.scenario_from(arguments)
    frame_of(scenario.model())
    check(scenario)
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("rclpy is missing; source ROS 2, or install the 'ros' extra")
    folder = prepare_folder(scenario, arguments.out)
    bag = folder / "bag"
    graph = rov_graph(scenario, folder / SETTINGS_FILE, arguments.link, arguments.standin, bag)
    # A real dive stays in the user's domain, where motion capture and gauges are published.
    with private_domain() if arguments.standin else nullcontext() as domain:
        environment = local_environment(domain) if domain else {}
        environment["ROS_LOG_DIR"] = str(folder.resolve() / "logs/ros")
        last_word = _operate(graph, folder, environment, arguments.engage)

    conclude(folder, scenario, arguments.standin)
    if last_word.startswith("safe"):
        raise RuntimeError(f"the dive ended {last_word}")
    return 0


def conclude(folder: Path, scenario: Scenario, standin: bool) -> None:
    """Report on the time under control. A vehicle has no truth, so its estimate is judged."""
    log, setpoint, driving = new_log(scenario), six(scenario.setpoint), False
    for topic, signal in read_signals(folder / "bag"):
        log.add(topic, signal)
        if topic == topics.SETPOINT:
            setpoint = signal.pose
        elif topic == topics.SUPERVISION:
            driving = signal.driving
        elif topic == topics.ESTIMATE and driving and not standin:
            values = [*(signal.state[:3] - setpoint[:3]), *signal.state[3:6]]
            log.add(topics.TRUTH, Readings(signal.time, dict(zip(_JUDGED, values, strict=True))))
    result = judge(scenario, log)
    if "error_x" not in result.table or not result.actuators:
        print(f"It never drove, so there is no report. The bag is in {folder}")
        return
    origin = "Recorded from an ArduSub vehicle; the errors are the estimator's, not true ones"
    if standin:
        origin = "Simulated in real time on ROS 2, over MAVLink to the ArduSub stand-in"
    flags.conclude(folder, scenario, result, [], origin)


def _operate(
    graph: Sequence[Process], folder: Path, environment: Mapping[str, str], automatic: bool
) -> str:
    """Run the graph until Ctrl-C or the stand-in's end. Returns the supervisor's last word."""
    from wavehold.ros.engaging import Operator  # imports rclpy

    print("Type 'engage' to start. Enter alone stops, and clears a fault. Ctrl-C ends.", flush=True)
    with (
        interruptions() as interrupted,
        RunningGraph(graph, folder / "logs", environment) as running,
        closing(Operator(environment)) as operator,
    ):
        shown, keyboard = "", _Keyboard()
        while not interrupted and not running.finished():
            operator.spin(0.05)
            standin = operator.statuses.get("ardusub_standin")
            if standin is not None and standin.message == "finished":
                break  # before the supervisor takes its silence for a fault
            for line in keyboard.lines():
                accepted, answer = operator.engage(line == "engage")
                automatic = False
                if not accepted:
                    print(f"refused: {answer}", flush=True)
            if automatic and operator.supervisor == "idle: ready":
                automatic = not operator.engage(True)[0]
            if operator.supervisor != shown:
                print(shown := operator.supervisor, flush=True)
        return operator.supervisor


class _Keyboard:
    """Whole lines from standard input, without waiting for them."""

    def __init__(self) -> None:
        self._open, self._typed = sys.stdin is not None, b""

    def lines(self) -> list[str]:
        if self._open and select.select([sys.stdin], [], [], 0)[0]:
            data = os.read(sys.stdin.fileno(), 4096)
            self._open, self._typed = bool(data), self._typed + data
        *lines, self._typed = self._typed.split(b"\n")
        return [line.decode(errors="replace").strip() for line in lines]
