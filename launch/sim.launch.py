"""The stack in closed loop with the simulator, for any scenario."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from wavehold.ros import launching
from wavehold.ros.graph import LOCAL_DISCOVERY, simulated_graph


def nodes(context: LaunchContext) -> list:
    given = context.launch_configurations
    scenario, settings, bag = launching.prepare(given)
    graph = simulated_graph(scenario, settings, given["use_sim_time"] == "true", bag)
    return launching.actions(graph, given["namespace"], settings, LOCAL_DISCOVERY)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.common_arguments("rov-tank"),
            launching.argument("sea", "", "A named sea or a measured record; else the scenario's."),
            launching.argument("seed", "", "Seed of the sea and the noise; else the scenario's."),
            launching.argument("duration", "", "Seconds to simulate; else the scenario's."),
            launching.argument(
                "use_sim_time", "false", "Run in lockstep on /clock.", ["true", "false"]
            ),
            OpaqueFunction(function=nodes),
        ]
    )
