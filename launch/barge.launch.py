"""The stack on the barge's rig: a serial drive and a DAQ. Nothing moves until `engage`."""

import shlex

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from wavehold.ros import launching
from wavehold.ros.barge_graph import barge_graph, check_rig
from wavehold.ros.graph import LOCAL_DISCOVERY
from wavehold.stack.scenario_files import load_scenario, parse_assignments

SHORTHANDS = {"port": "servo.port", "protocol": "servo.protocol", "daq": "daq.source"}


def nodes(context: LaunchContext) -> list:
    given = dict(context.launch_configurations)
    changes = [f"{key}={given[name]}" for name, key in SHORTHANDS.items() if given[name]]
    given["set"] += f" {shlex.join(changes)}"
    rehearsal = given["standin"] == "true"
    if not rehearsal:  # before the run's folder is made
        check_rig(load_scenario(given["scenario"], parse_assignments(shlex.split(given["set"]))))
    scenario, settings, bag = launching.prepare(given)
    graph = barge_graph(scenario, settings, rehearsal, bag)
    environment = LOCAL_DISCOVERY if rehearsal else {}
    return launching.actions(graph, given["namespace"], settings, environment)


def generate_launch_description() -> LaunchDescription:
    argument = launching.argument
    return LaunchDescription(
        [
            *launching.common_arguments("barge-hardware"),
            argument("port", "", "The drive's serial device; else the scenario's."),
            argument("protocol", "", "smartmotor or tmcl; else the scenario's."),
            argument("daq", "", "The DAQ's device or udp://ADDRESS:PORT; else the scenario's."),
            argument("standin", "false", "Rehearse on a simulated rig.", ["true", "false"]),
            argument("sea", "", "For a rehearsal: a named sea or a measured record."),
            argument("seed", "", "For a rehearsal: the seed of the sea and the noise."),
            argument("duration", "", "For a rehearsal: seconds to run; else the scenario's."),
            OpaqueFunction(function=nodes),
        ]
    )
