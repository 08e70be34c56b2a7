#!/bin/bash
set -e
source /opt/ros/jazzy/setup.bash
source /ws/install/setup.bash
# The ros2 command runs on the system's Python, which must find the venv's libraries too.
PYTHONPATH="$(echo /opt/wavehold/lib/python3*/site-packages):$PYTHONPATH"
export PYTHONPATH
exec "$@"
