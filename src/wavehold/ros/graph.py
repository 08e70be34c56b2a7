"""The processes of a ROS graph, derived from the wiring. `run` and the launch files start these.

This module does not import ROS.
"""

import socket
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import stages

WHOLE_STACK = "stack"  # the process that holds the node of every stage
PARENT_VARIABLE = "WAVEHOLD_PARENT"  # a node ends when the process with this id does

NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# A simulation must never reach a real vehicle.
LOCAL_DISCOVERY = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
}
LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Process:
    """One node. The run is over when a process that `ends_run` exits."""

    name: str
    parameters: dict[str, str | bool]
    ends_run: bool = False

    @property
    def command(self) -> list[str]:
        """This interpreter finds wavehold however it was installed: colcon, wheel or checkout."""
        return [sys.executable, "-m", "wavehold.ros.main", self.name]


def simulated_graph(
    scenario: Scenario, settings: Path, sim_time: bool = False, bag: Path | None = None
) -> list[Process]:
    """The stack and the simulator, for a scenario that is saved at `settings`."""
    common: dict[str, str | bool] = {
        "scenario": str(settings.resolve()),
        "use_sim_time": sim_time,
        "simulated": True,
        "recorded": bag is not None,
    }
    graph = _stack(scenario, common)
    if bag is not None:
        graph.append(Process("recorder", {**common, "bag": str(bag.resolve())}))
    others = " ".join([*(wiring.name for wiring in stages(scenario)), *["recorder"] * bool(bag)])
    return [Process("simulator", {**common, "wait_for": others}, ends_run=True), *graph]


def hardware_graph(
    scenario: Scenario, settings: Path, drivers: Sequence[Process], bag: Path | None = None
) -> list[Process]:
    """The stack, idle until `engage`, with `drivers`: bridges, sensor nodes and stand-ins."""
    graph = [*drivers, *_stack(scenario, {})]
    if bag is not None:
        graph.append(Process("recorder", {"bag": str(bag.resolve())}))
    common: dict[str, str | bool] = {"scenario": str(settings.resolve()), "use_sim_time": False}
    return [replace(process, parameters=common | process.parameters) for process in graph]


def local_environment(domain: int) -> dict[str, str]:
    """What keeps a graph on this machine, in one ROS domain."""
    return {**LOCAL_DISCOVERY, "ROS_DOMAIN_ID": str(domain)}


def free_udp_place() -> str:
    """An unused ADDRESS:PORT on loopback, for a stand-in."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return f"{LOOPBACK}:{probe.getsockname()[1]}"


def _stack(scenario: Scenario, parameters: dict[str, str | bool]) -> list[Process]:
    names = [WHOLE_STACK] if scenario.one_process else [w.name for w in stages(scenario)]
    return [Process(name, parameters) for name in names]
