"""`wavehold run`: a scenario as ROS 2 nodes, each in its own process."""

import importlib.util
import re
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import closing, nullcontext
from pathlib import Path

from wavehold.cli import scenario_flags as flags
from wavehold.cli.terminal import interruptions, progress
from wavehold.errors import InputError
from wavehold.ros.graph import Process, local_environment, simulated_graph
from wavehold.ros.processes import RunningGraph, private_domain
from wavehold.stack.run_folder import SETTINGS_FILE, prepare_folder
from wavehold.stack.runs import result_of_bag
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import check

_START_PATIENCE_S = 120.0


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_scenario_flags(parser)
    flags.add_baseline_flag(parser)
    add = parser.add_argument
    add("--lockstep", action="store_true", help="run on /clock, one answered sample at a time")
    add(
        "--one-process",
        dest="set",
        action="append_const",
        const="one_process=true",
        help="run all stages in one process",
    )
    add("--namespace", default="", help="namespace of the nodes and their topics")
    add("--domain", type=int, metavar="ID", help="ROS domain (default: a private one)")


def run(arguments: Namespace) -> int:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("rclpy is missing; source ROS 2, install the 'ros' extra, or use 'sim'")
    if not re.fullmatch(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?/?", arguments.namespace, re.ASCII):
        raise InputError(f"'{arguments.namespace}' is no ROS namespace; use letters, digits and _")
    if arguments.domain not in (None, *range(233)):
        raise InputError(f"--domain is {arguments.domain} but must be from 0 to 232")
    scenario = flags.scenario_from(arguments)
    check(scenario)
    folder = prepare_folder(scenario, arguments.out)
    graph = simulated_graph(scenario, folder / SETTINGS_FILE, arguments.lockstep, folder / "bag")
    complete = _watch(graph, scenario, folder, arguments)

    result = result_of_bag(scenario, folder / "bag", arguments.namespace)
    if result.table["time"].size > 1:
        others = flags.baseline_for(scenario, arguments) if complete else []
        pace = "in lockstep" if arguments.lockstep else "in real time"
        origin = f"Simulated {pace} on ROS 2" + ("; the baseline in one process" if others else "")
        flags.conclude(folder, scenario, result, others, origin)
    if not complete:
        print(f"wavehold: interrupted; what was recorded is in {folder}", file=sys.stderr)
    return 0 if complete else 130


def _watch(
    graph: Sequence[Process], scenario: Scenario, folder: Path, arguments: Namespace
) -> bool:
    """Run the graph under a status line. Returns whether it ran to its end."""
    from wavehold.ros.monitor import Monitor  # imports rclpy

    chosen = private_domain() if arguments.domain is None else nullcontext(arguments.domain)
    with chosen as domain, interruptions() as interrupted:
        environment = local_environment(domain)
        environment["ROS_LOG_DIR"] = str(folder.resolve() / "logs/ros")
        print(f"{len(graph)} processes on ROS_DOMAIN_ID={domain}, localhost only", file=sys.stderr)
        with (
            RunningGraph(graph, folder / "logs", environment, arguments.namespace) as running,
            closing(Monitor(environment, arguments.namespace)) as monitor,
            progress(scenario.name, scenario.simulation.duration_s) as update,
        ):
            started = time.monotonic()
            while not interrupted and not running.finished():
                shown = time.monotonic()
                while time.monotonic() - shown < 0.25:
                    monitor.spin(0.1)
                line = monitor.line(scenario.report.headline)
                update(monitor.elapsed, line)
                if not monitor.elapsed and shown - started > _START_PATIENCE_S:
                    raise RuntimeError(f"the graph did not start ({line}); see {folder / 'logs'}")
    return not interrupted
