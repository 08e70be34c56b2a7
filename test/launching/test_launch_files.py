"""Runs each launch_testing test in this folder, where upstream's launch is installed."""

import subprocess
import sys
from pathlib import Path

import pytest

LAUNCH_TEST = "import sys; from launch_testing.launch_test import main; sys.exit(main())"


@pytest.mark.ros
@pytest.mark.usefixtures("ros_environment")
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("*.launch_test.py")), ids=lambda p: p.name
)
def test_launch_file(path):
    pytest.importorskip("launch_testing", reason="launch_testing has no wheel; source ROS 2")
    words = [sys.executable, "-c", LAUNCH_TEST, path]
    done = subprocess.run(words, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
