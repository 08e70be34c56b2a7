"""The flags that name a bag and say what its topics hold, for every command that reads one."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wavehold.craft.actuators import Actuators
from wavehold.errors import InputError, suggest
from wavehold.records.bag_reader import Bag, TopicMap, signals_in
from wavehold.records.topics import Topic

MOTION_FLAGS = "--odometry, --pose, --imu or --pressure"

_MOTION = {
    "odometry": "pose and twist, from nav_msgs/Odometry",
    "pose": "pose, from PoseStamped or PoseWithCovarianceStamped",
    "imu": "attitude and body rates, from sensor_msgs/Imu",
    "pressure": "depth, from sensor_msgs/FluidPressure",
}
_NUMBERS = {
    "surface_pressure_pa": ("--surface-pressure", "PA", "pressure at still water"),
    "water_density": ("--water-density", "KG/M3", "for depth from pressure"),
    "gauge_scale": ("--gauge-scale", "FACTOR", "metres per unit of a gauge"),
    "command_scale": ("--command-scale", "FACTOR", "newtons or metres per unit of a command"),
}


def add_bag_flags(parser: ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", type=Path, help="a bag, or the folder of a run")
    parser.add_argument(
        "--namespace", metavar="NAME", default="", help="which craft, if the bag holds several"
    )
    add = parser.add_argument_group(
        "topics of other software", "A mapped topic takes the place of the bag's own."
    ).add_argument
    for role, doc in _MOTION.items():
        add(f"--{role}", metavar="TOPIC", default="", help=doc)
    repeated: dict[str, Any] = {"action": "append", "default": []}
    doc = "elevations as plain numbers, with the place of each in m; may be repeated"
    add("--gauge", metavar="TOPIC=X[:Y],...", help=doc, **repeated)
    doc = "applied commands as plain numbers, for these actuators or else all; may be repeated"
    add("--command", metavar="TOPIC[=NAME,...]", help=doc, **repeated)
    for name, (flag, metavar, doc) in _NUMBERS.items():
        default = getattr(TopicMap, name)
        add(flag, dest=name, metavar=metavar, default=default, help=f"{doc} (default: {default:g})")


def signals_from(
    bag: Bag, arguments: Namespace, actuators: Actuators
) -> Iterator[tuple[Topic, Any]]:
    """The signals in `Bag(arguments.bag)`, as (topic, signal), for a craft with these actuators."""
    return signals_in(bag, arguments.namespace, mapping_from(arguments, actuators))


def mapping_from(arguments: Namespace, actuators: Actuators) -> TopicMap:
    numbers: dict[str, Any] = {
        name: _number(flag, getattr(arguments, name)) for name, (flag, _, _) in _NUMBERS.items()
    }
    if numbers["water_density"] <= 0:
        raise InputError("--water-density must be above zero, such as 1000")
    gauges = _by_topic("--gauge", arguments.gauge)
    commands = _by_topic("--command", arguments.command)
    commands = {topic: names or list(actuators.names) for topic, names in commands.items()}
    named = [name for names in commands.values() for name in names]
    for name in named:
        if name not in actuators.names:
            raise InputError(f"--command: no actuator '{name}'; {suggest(name, actuators.names)}")
        if named.count(name) > 1:
            raise InputError(f"--command names {name} twice; give each actuator one number")
    return TopicMap(
        **{role: getattr(arguments, role) for role in _MOTION},
        gauges={topic: _places(topic, places) for topic, places in gauges.items()},
        commands=commands,
        command_quantity=actuators.quantity,
        **numbers,
    )


def _by_topic(flag: str, assignments: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for assignment in assignments:
        topic, _, listed = assignment.partition("=")
        if topic in found:
            raise InputError(f"{flag} has {topic} twice; give it once, with commas between values")
        found[topic] = [word.strip() for word in listed.split(",")] if listed else []
    return found


def _places(topic: str, places: list[str]) -> list[tuple[float, float]]:
    if not places:
        raise InputError(f"--gauge {topic} needs a place for each number, as in {topic}=-4,-2")
    pairs = (place.partition(":") for place in places)
    return [(_number("--gauge", x), _number("--gauge", y or 0)) for x, _, y in pairs]


def _number(flag: str, text: str | float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag} has '{text}'; give a number")
    return value
