"""A scenario's settings as ROS parameters."""

import json
import typing
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from wavehold import settings
from wavehold.errors import InputError
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

_NODE_OPTIONS = (
    *("scenario", "simulated", "recorded"),
    *("use_sim_time", "start_type_description_service"),
)


def scenario_of(node: Node, options: tuple[str, ...] = ()) -> Scenario:
    """The scenario that the `scenario` parameter names, with the other parameters laid over it."""
    given = {name: p.value for name, p in node.get_parameters_by_prefix("").items()}
    if not given.get("scenario"):
        raise InputError("no scenario is set; add --ros-args -p scenario:=rov-tank")
    changes = {
        name: _from_ros(name, value)
        for name, value in given.items()
        if name not in (*_NODE_OPTIONS, *options) and not name.startswith("qos_overrides.")
    }
    return load_scenario(given["scenario"], changes)


def show_settings(
    node: Node,
    scenario: Scenario,
    sections: tuple[str, ...],
    live: Mapping[str, Callable[[Any], None]],
) -> None:
    """Declare the settings of some sections. All are read-only, but for the `live` ones."""
    for key, value, kind, declaration in settings.walk(scenario):
        if key.partition(".")[0] in sections:
            notes = (declaration.unit, declaration.range())
            descriptor = ParameterDescriptor(
                description=declaration.doc,
                additional_constraints=", ".join(filter(None, notes)),
                read_only=key not in live,
                dynamic_typing=key in live,
            )
            if node.has_parameter(key):
                node.undeclare_parameter(key)
            node.declare_parameter(key, _to_ros(value, kind), descriptor, ignore_override=True)

    def apply(parameters: list[Any]) -> SetParametersResult:
        try:
            for parameter in (p for p in parameters if p.name in live):
                changed = scenario.changed(
                    {parameter.name: _from_ros(parameter.name, parameter.value)}
                )
                values = {key: value for key, value, _, _ in settings.walk(changed)}
                live[parameter.name](values[parameter.name])
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(apply)


def _to_ros(value: Any, kind: Any) -> Any:
    """ROS has no maps, nested lists, empty lists or null: those travel as YAML text."""
    value = settings.plain(value)
    nested = isinstance(value, list) and (not value or isinstance(value[0], list))
    return (
        json.dumps(value) if value is None or nested or typing.get_origin(kind) is dict else value
    )


def _from_ros(name: str, value: Any) -> Any:
    if isinstance(value, str) and (value == "null" or value.startswith(("[", "{"))):
        return parse_assignments([f"{name.replace('.', '_')}={value}"]).popitem()[1]
    return value if isinstance(value, bool | int | float | str | None) else list(value)
