"""`wavehold doctor`: checks the installation and, given a link, the hardware. It moves nothing.

Each link has a module `doctor_<link>` here, with `add_arguments(parser)` and `checks(arguments)`,
which yields a `Status` for each finding, and nothing unless its flag was given.
"""

import importlib
import importlib.util
import itertools
import os
import pkgutil
import platform
import subprocess
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import numpy as np

from wavehold import __version__
from wavehold.signals import Level, Status

_WORDS = {Level.OK: "ok", Level.WARN: "warning", Level.ERROR: "FAILED", Level.STALE: "FAILED"}
_LIBRARIES = ("numpy", "scipy", "casadi", "daqp", "pymavlink", "serial", "rosbags", "mcap")
_EXTRAS = {"formats": "h5py", "hydro": "capytaine", "dask": "distributed"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", metavar="SCENARIO", help="the scenario that the hardware is checked against")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    for link in _links():
        link.add_arguments(parser)


def run(arguments: Namespace) -> int:
    """Returns 1 if anything failed; a warning does not count."""
    failed = False
    for found in itertools.chain(_installation(), *(link.checks(arguments) for link in _links())):
        failed |= found.level > Level.WARN
        message = "".join(c if c.isprintable() else "?" for c in found.message)
        print(f"{_WORDS[found.level]:8}{found.name:13} {message}", flush=True)
    return int(failed)


def finding(name: str, level: Level, message: str) -> Status:
    """One line of the result. If the level is not OK, the message names the fix."""
    return Status(0.0, name, level, message)


def _links() -> list[ModuleType]:
    names = sorted(module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return [importlib.import_module(f"wavehold.cli.{n}") for n in names if n.startswith("doctor_")]


def _installation() -> Iterator[Status]:
    python = f"Python {platform.python_version()}, {platform.machine()}"
    yield finding("wavehold", Level.OK, f"{__version__} on {python}")
    if missing := [name for name in _LIBRARIES if importlib.util.find_spec(name) is None]:
        yield finding("libraries", Level.ERROR, f"no {', '.join(missing)}; reinstall wavehold")
        return
    extras = [extra for extra, module in _EXTRAS.items() if importlib.util.find_spec(module)]
    yield finding("libraries", Level.OK, f"all there; extras: {', '.join(extras) or 'none'}")
    yield _solver()
    yield _ros()


def _solver() -> Status:
    """Close the loop for a second, to see that this machine can keep up."""
    from wavehold.stack.loop import Simulation
    from wavehold.stack.scenario_files import load_scenario

    scenario = load_scenario("rov-tank", {"controller": "mpc-blind", "simulation.duration_s": 1})
    simulation, times = Simulation(scenario), []
    while not simulation.world.finished:
        started = time.thread_time()
        simulation.step()
        times.append(time.thread_time() - started)
    if simulation.pipeline.stages["controller"].failures:
        return finding("control", Level.ERROR, "the solver fails; reinstall casadi and daqp")
    spent = float(np.median(times))
    said = f"a step of rov-tank takes {1e3 * spent:.1f} ms of its {1e3 * scenario.period:.0f} ms"
    if spent > scenario.period / 2:
        return finding("control", Level.WARN, f"{said}; lower mpc.steps or rate_hz")
    return finding("control", Level.OK, said)


def _ros() -> Status:
    if importlib.util.find_spec("rclpy") is None:
        return finding("ROS 2", Level.WARN, "no rclpy; source ROS 2, or install the 'ros' extra")
    # In a process of its own, because the pip wheels restart Python when they are imported.
    imports = "import rclpy, std_srvs.srv, nav_msgs.msg, sensor_msgs.msg, trajectory_msgs.msg"
    trial = subprocess.run([sys.executable, "-c", imports], capture_output=True, text=True)
    if trial.returncode:
        last = trial.stderr.strip().rpartition("\n")[2]
        return finding("ROS 2", Level.ERROR, f"{last}; source ROS 2, or install the 'ros' extra")
    launch = "with" if importlib.util.find_spec("launch_ros") else "without"
    domain = os.environ.get("ROS_DOMAIN_ID", "0")
    return finding("ROS 2", Level.OK, f"rclpy, {launch} launch_ros; domain {domain}")
