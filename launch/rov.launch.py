"""The stack on a BlueROV2, or on its stand-in. Nothing moves until `engage`: docs/bluerov2.md."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from wavehold.links.ardusub.transport import ADDRESS_FORMS
from wavehold.ros import launching
from wavehold.ros.graph import LOCAL_DISCOVERY
from wavehold.ros.rov_graph import check_link, rov_graph


def nodes(context: LaunchContext) -> list:
    given = context.launch_configurations
    standin = given["standin"] == "true"
    check_link(given["link"], standin)
    scenario, settings, bag = launching.prepare(given)
    graph = rov_graph(scenario, settings, given["link"], standin, bag)
    discovery = LOCAL_DISCOVERY if standin else {}
    return launching.actions(graph, given["namespace"], settings, discovery)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.common_arguments("rov-hardware"),
            launching.argument("link", "", f"The vehicle: {ADDRESS_FORMS}."),
            launching.argument(
                "standin", "false", "Rehearse against a simulated vehicle.", ["true", "false"]
            ),
            launching.argument("sea", "", "The stand-in's sea; else the scenario's."),
            launching.argument("seed", "", "The stand-in's seed; else the scenario's."),
            launching.argument("duration", "", "Seconds to rehearse; else the scenario's."),
            OpaqueFunction(function=nodes),
        ]
    )
