"""A launch_testing test of replay.launch.py. Run it with `launch_test`, or through `make test`."""

import os
import tempfile
import unittest
from pathlib import Path

import launch_testing.actions
import launch_testing.asserts
import launch_testing.markers
import numpy as np
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario

LAUNCH_FILE = Path(__file__).resolve().parents[2] / "launch/replay.launch.py"


@launch_testing.markers.keep_alive
def generate_test_description():
    os.environ.setdefault("ROS_DOMAIN_ID", "29")
    folder = Path(tempfile.mkdtemp(prefix="wavehold-launch-"))
    run, out = folder / "run", folder / "replay"
    scenario = load_scenario("rov-tank", {"simulation.duration_s": 10})
    simulate(scenario, bag=prepare_folder(scenario, run) / "bag")
    arguments = {"bag": str(run), "player": "wavehold", "rate": "5", "out": str(out)}
    source = PythonLaunchDescriptionSource(str(LAUNCH_FILE))
    actions = [
        IncludeLaunchDescription(source, launch_arguments=arguments.items()),
        launch_testing.actions.ReadyToTest(),
    ]
    return LaunchDescription(actions), {"run": run, "out": out}


class WhileRunning(unittest.TestCase):
    def test_the_player_reaches_the_end(self, proc_info):
        proc_info.assertWaitForShutdown(process="player", timeout=180)


@launch_testing.post_shutdown_test()
class AfterShutdown(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_new_commands_are_those_of_the_run(self, run, out):
        old = [s.values for topic, s in read_signals(run) if topic == topics.COMMAND]
        new = [s.values for topic, s in read_signals(out) if topic == topics.PROPOSED]
        self.assertEqual(len(new), 201)
        np.testing.assert_allclose(new, old, rtol=0, atol=1e-6)
