"""The recorder as a process of its own, hearing a publisher with rosbag2's default offer."""

import resource
import subprocess
import sys
import time

import numpy as np
import pytest

from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.signals import Level, Wrench

pytestmark = pytest.mark.ros


@pytest.fixture
def node(ros_environment):
    import rclpy

    context = rclpy.Context()
    context.init()
    node = rclpy.create_node("tester", context=context)
    yield node
    node.destroy_node()
    context.shutdown()


@pytest.mark.parametrize("mishap", ["killed", "full disk"])
def test_at_most_the_last_second_is_lost(node, tmp_path, mishap):
    from rclpy.executors import SingleThreadedExecutor

    from wavehold.ros.node import message_class

    statuses, executor = [], SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    health = topics.DIAGNOSTICS
    node.create_subscription(
        message_class(health),
        health.name,
        lambda m: statuses.append(health.decode(m)),
        10,
        raw=True,
    )
    publisher = node.create_publisher(message_class(topics.WRENCH), topics.WRENCH.name, 10)
    command = [sys.executable, "-m", "wavehold.ros.main", "recorder", "--ros-args"]
    command += ["-p", "scenario:=rov-tank", "-p", f"bag:={tmp_path / 'bag'}"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as recorder:
        try:
            while not (statuses and publisher.get_subscription_count()):
                assert recorder.poll() is None
                executor.spin_once(timeout_sec=0.1)
            for sent in range(125):
                publisher.publish(topics.WRENCH.encode(Wrench(float(sent), np.zeros(6))))
                time.sleep(0.02)
            if mishap == "full disk":
                resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (1, 1))
                while statuses[-1].level != Level.ERROR:
                    assert recorder.poll() is None
                    executor.spin_once(timeout_sec=0.1)
                assert "stopped" in statuses[-1].message
        finally:
            recorder.kill()
    kept = [s.time for topic, s in read_signals(tmp_path / "bag") if topic == topics.WRENCH]
    assert kept == list(range(len(kept))) and len(kept) >= 125 - 50
