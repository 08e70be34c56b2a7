"""What the launch files share: their arguments, and a graph as launch_ros actions."""

import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from wavehold.ros.graph import NODE_ENVIRONMENT, WHOLE_STACK, Process
from wavehold.stack.run_folder import SETTINGS_FILE, prepare_folder
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments


def common_arguments(scenario: str) -> list[Any]:
    """The arguments of every launch file, with its default scenario."""
    return [
        argument("scenario", scenario, "A shipped scenario's name, or a YAML file."),
        argument("controller", "", "off, pd, mpc-blind, mpc-forecast or mpc; else the scenario's."),
        argument("set", "", "Settings to change: KEY=VALUE, separated by spaces."),
        argument("namespace", "", "Namespace of the nodes and their topics."),
        argument("one_process", "", "true runs all stages in one process; else the scenario's."),
        argument("record", "true", "Record a bag in the output folder.", ["true", "false"]),
        argument("out", "", "A new folder for the settings and the bag; else one under runs/."),
    ]


def argument(name: str, default: str | None, doc: str, choices: list[str] | None = None) -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=doc, choices=choices)


def prepare(given: Mapping[str, str]) -> tuple[Scenario, Path, Path | None]:
    """From the launch arguments: the scenario, the file it is saved in, and the bag if any."""
    merged = [f"one_process={given['one_process']}"] if given["one_process"] else []
    changes = parse_assignments([*shlex.split(given["set"]), *merged])
    keys = {
        "controller": "controller",
        "seed": "simulation.seed",
        "duration": "simulation.duration_s",
    }
    changes |= {key: given[name] for name, key in keys.items() if given.get(name)}
    scenario = load_scenario(given["scenario"], changes, given.get("sea") or None)
    folder = prepare_folder(scenario, Path(given["out"]) if given["out"] else None)
    return scenario, folder / SETTINGS_FILE, folder / "bag" if given["record"] == "true" else None


def actions(
    graph: Iterable[Process], namespace: str, settings: Path, environment: Mapping[str, str]
) -> list[Any]:
    """A Node action for each process."""
    nodes = [
        Node(
            executable=process.command[0],
            arguments=process.command[1:],
            exec_name=process.name,
            name=None if process.name == WHOLE_STACK else process.name,
            namespace=f"/{namespace.strip('/')}",
            parameters=[
                {
                    name: ParameterValue(value, value_type=type(value))
                    for name, value in process.parameters.items()
                }
            ],
            additional_env={**NODE_ENVIRONMENT, **environment},
            output="screen",
            on_exit=Shutdown() if process.ends_run else None,
        )
        for process in graph
    ]
    return [LogInfo(msg=f"wavehold: this run's folder is {settings.parent}"), *nodes]
