"""`wavehold replay`: the stages over a bag, with the same or other settings."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from wavehold.cli.bag_flags import add_bag_flags, mapping_from
from wavehold.cli.terminal import print_table, progress
from wavehold.errors import InputError
from wavehold.records.bag_reader import Bag, own_topics
from wavehold.records.replay_summary import cards, skill_table, timing_table
from wavehold.records.topics import ODOM
from wavehold.stack.replay import OpenLoop, replay
from wavehold.stack.replay_source import NoMotionError, Source, no_motion, settings_beside
from wavehold.stack.run_folder import SETTINGS_FILE, prepare_folder
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

_FLAG_FOR_TYPE = {
    "Odometry": "--odometry",
    "PoseStamped": "--pose",
    "PoseWithCovarianceStamped": "--pose",
    "Imu": "--imu",
    "FluidPressure": "--pressure",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    doc = f"a YAML file or a shipped name (default: the {SETTINGS_FILE} beside the bag)"
    add("--scenario", metavar="SCENARIO", help=doc)
    add("--controller", metavar="NAME", help="off, pd, damper, mpc-blind, mpc-forecast or mpc")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    add("--out", metavar="DIR", type=Path, help="output folder (default: a new one under runs/)")
    add("--list", action="store_true", help="list the bag's topics, and replay nothing")
    add_bag_flags(parser)


def run(arguments: Namespace) -> None:
    with Bag(arguments.bag) as bag:
        if arguments.list:
            return _list_topics(bag, arguments.namespace)
        try:
            scenario = _scenario(bag, arguments)
            actuators = scenario.model().actuators
            mapping = mapping_from(arguments, actuators)
            if mapping.gauges:
                places = [list(place) for own in mapping.gauges.values() for place in own]
                scenario = scenario.changed({"sensors.gauges": places})
            source = Source(bag, scenario, arguments.namespace, mapping)
        except NoMotionError:
            _list_topics(bag, arguments.namespace)
            raise
        OpenLoop(scenario)  # bad settings are refused before the folder is made
        folder = prepare_folder(scenario, arguments.out)
        with progress("replay", (bag.span_ns[1] - bag.span_ns[0]) / 10**9) as update:
            metrics = replay(scenario, source, folder, update)
    for header, rows in (skill_table(metrics), timing_table(metrics)):
        if rows:
            print_table(header, rows)
    for figure, caption in cards(metrics, "N" if actuators.quantity == "effort" else "m"):
        print(f"{caption}: {figure}")
    print(f"Report: {folder / 'report.html'}")


def _scenario(bag: Bag, arguments: Namespace) -> Scenario:
    if (source := arguments.scenario or settings_beside(bag.path)) is None:
        mapped = any(getattr(arguments, flag[2:]) for flag in _FLAG_FOR_TYPE.values())
        if not mapped and ODOM not in own_topics(bag, arguments.namespace).values():
            raise no_motion(bag)
        raise InputError(f"{bag.path} has no {SETTINGS_FILE} beside it; give --scenario")
    controller = {"controller": arguments.controller} if arguments.controller else {}
    return load_scenario(source, parse_assignments(arguments.set) | controller)


def _list_topics(bag: Bag, namespace: str) -> None:
    try:
        own = own_topics(bag, namespace)
    except InputError:  # the listing is how one finds the namespaces
        own = {}

    def use(name: str, kind: str) -> str:
        if name in bag.undecodable:
            return f"skipped: {bag.undecodable[name]}"
        if name in own and ODOM in own.values():
            return f"read as {own[name].name}"
        if kind.startswith(("std_msgs/msg/Float", "std_msgs/msg/Int", "std_msgs/msg/UInt")):
            return "--gauge or --command"
        return _FLAG_FOR_TYPE.get(kind.rpartition("/")[2], "")

    rows = [(n, kind, str(bag.counts[n]), use(n, kind)) for n, kind in sorted(bag.types.items())]
    print_table(("topic", "type", "messages", "use"), rows)
    print(f"{bag.counts.total()} messages in {(bag.span_ns[1] - bag.span_ns[0]) / 10**9:.1f} s")
