"""The stages over a bag, on /clock and in the namespace /replay: docs/replay.md."""

from pathlib import Path

from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown

from launch import LaunchContext, LaunchDescription
from wavehold.errors import InputError
from wavehold.records.bag_reader import Bag
from wavehold.ros import launching
from wavehold.ros.graph import LOCAL_DISCOVERY
from wavehold.ros.replay_graph import NAMESPACE, Playback, replay_graph, rosbag2_command
from wavehold.stack.replay_source import Source, settings_beside


def nodes(context: LaunchContext) -> list:
    given = {**context.launch_configurations, "one_process": "false"}
    built_in, loop = given["player"] == "wavehold", given["loop"] == "true"
    playback = Playback(built_in, float(given["rate"]), loop, float(given["delay"]))
    with Bag(Path(given["bag"]).expanduser()) as bag:
        if not (name := given["scenario"] or settings_beside(bag.path)):
            raise InputError(f"{bag.path} has no settings beside it; give scenario:=")
        scenario, settings, recording = launching.prepare({**given, "scenario": str(name)})
        source = Source(bag, scenario, given["namespace"])
    graph = replay_graph(scenario, settings, source, playback, recording)
    actions = launching.actions(graph, NAMESPACE, settings, LOCAL_DISCOVERY)
    if built_in:
        return actions
    player = ExecuteProcess(
        cmd=rosbag2_command(source, playback),
        name="player",
        additional_env=LOCAL_DISCOVERY,
        output="screen",
        on_exit=Shutdown(),
    )
    return [*actions, player]


def generate_launch_description() -> LaunchDescription:
    argument = launching.argument
    shared = ("controller", "set", "record", "out")
    return LaunchDescription(
        [
            argument("bag", None, "A bag, or the folder of a run."),
            argument("scenario", "", "A shipped name or a YAML file; else that beside the bag."),
            *(a for a in launching.common_arguments("") if a.name in shared),
            argument("namespace", "", "Which craft of the bag, if it holds several."),
            argument("player", "rosbag2", "What plays the bag.", ["rosbag2", "wavehold"]),
            argument("rate", "1", "Speed, in times real time."),
            argument("loop", "false", "Start again at the end.", ["true", "false"]),
            argument("delay", "10", "Seconds that rosbag2 waits for the nodes to start."),
            OpaqueFunction(function=nodes),
        ]
    )
