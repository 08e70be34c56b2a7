"""Times a ROS graph in real time, for `wavehold bench`."""

import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wavehold.ros.graph import local_environment, simulated_graph
from wavehold.ros.processes import RunningGraph, private_domain
from wavehold.stack.run_folder import SETTINGS_FILE, prepare_folder
from wavehold.stack.runs import result_of_bag
from wavehold.stack.scenario import Scenario

_SPARE_S = 180.0


def time_graph(scenario: Scenario, progress: Callable[[float], None]) -> dict[str, Any]:
    """The metrics of a recorded run, with the peak resident memory of each process in MB."""
    with tempfile.TemporaryDirectory() as scratch, private_domain() as domain:
        folder = prepare_folder(scenario, Path(scratch))
        graph = simulated_graph(scenario, folder / SETTINGS_FILE, bag=folder / "bag")
        environment = local_environment(domain)
        memory: dict[str, float] = {}
        with RunningGraph(graph, folder / "logs", environment) as running:
            started = time.monotonic()
            while not running.finished():
                if (
                    elapsed := time.monotonic() - started
                ) > scenario.simulation.duration_s + _SPARE_S:
                    raise RuntimeError("the graph did not finish; try it with 'wavehold run'")
                for name, child in running.children.items():
                    memory[name] = max(memory.get(name, 0.0), _peak_memory(child.pid))
                progress(elapsed)
                time.sleep(1.0)
        return {**result_of_bag(scenario, folder / "bag").metrics, "memory_mb": memory}


def _peak_memory(pid: int) -> float:
    try:
        found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except OSError:  # it has just ended, or this is not Linux
        return 0.0
    return int(found[1]) * 1024 / 1e6 if found else 0.0
