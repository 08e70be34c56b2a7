"""A launch_testing test of sim.launch.py. Run it with `launch_test`, or through `make test`."""

import os
import tempfile
import unittest
from pathlib import Path

import launch_testing.actions
import launch_testing.asserts
import launch_testing.markers
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription
from wavehold.stack.runs import result_of_bag
from wavehold.stack.scenario_files import load_scenario

LAUNCH_FILE = Path(__file__).resolve().parents[2] / "launch/sim.launch.py"


@launch_testing.markers.keep_alive
def generate_test_description():
    os.environ.setdefault("ROS_DOMAIN_ID", "29")
    out = Path(tempfile.mkdtemp(prefix="wavehold-launch-"))
    arguments = {
        "scenario": "rov-tank",
        "controller": "mpc",
        "namespace": "tank",
        "use_sim_time": "true",
        "duration": "16",
        "out": str(out),
    }
    source = PythonLaunchDescriptionSource(str(LAUNCH_FILE))
    actions = [
        IncludeLaunchDescription(source, launch_arguments=arguments.items()),
        launch_testing.actions.ReadyToTest(),
    ]
    return LaunchDescription(actions), {"out": out}


class WhileRunning(unittest.TestCase):
    def test_the_simulator_runs_to_its_end(self, proc_info):
        proc_info.assertWaitForShutdown(process="simulator", timeout=180)


@launch_testing.post_shutdown_test()
class AfterShutdown(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_bag_shows_the_craft_held_still(self, out):
        result = result_of_bag(load_scenario(out / "settings.yaml"), out / "bag", "tank")
        self.assertEqual(result.table["time"].size, 321)
        self.assertLess(result.metrics["rms_position_m"], 0.01)
