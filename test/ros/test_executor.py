"""The executor's promises, on real DDS inside one process."""

import time

import numpy as np
import pytest

from wavehold.records import topics
from wavehold.signals import Wrench

pytestmark = pytest.mark.ros
BOTH = (topics.DISTURBANCE, topics.WRENCH)


@pytest.fixture
def node(ros_environment):
    import rclpy

    from wavehold.ros.node import WaveholdNode

    (context := rclpy.Context()).init()
    node = WaveholdNode("tester", context=context)
    for topic in BOTH:
        node.advertise(topic, readers=1)
    yield node
    node.destroy_node()
    context.shutdown()


def spin_until(node, condition):
    from wavehold.ros.executor import Executor

    executor, deadline = Executor([node]), time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        executor.spin_once()


def test_a_backlog_on_several_topics_is_delivered_in_the_order_of_publishing(node):
    heard = []
    for topic in BOTH:
        node.listen(topic, lambda wrench: heard.append(wrench.time), writers=1, depth=20)
    spin_until(node, lambda: node.connected)
    for number, choice in enumerate(np.random.default_rng(1).integers(2, size=20)):
        node.publish(BOTH[choice], Wrench(float(number), np.zeros(6)))
    spin_until(node, lambda: len(heard) == 20)
    assert heard == list(range(20))


def test_a_message_that_wakes_nobody_is_still_read(node):
    heard = []
    for topic in BOTH:
        node.listen(topic, heard.append, writers=1, wakes=False)
    spin_until(node, lambda: node.connected)
    node.publish(topics.WRENCH, Wrench(3.0, np.ones(6)))
    spin_until(node, lambda: heard)
    assert [wrench.time for wrench in heard] == [3.0]


def test_a_flood_does_not_keep_a_watchdog_from_running(node):
    heard, ticks = [], []

    def echo(wrench):
        heard.append(wrench)
        node.publish(topics.WRENCH, wrench)
        node.publish(topics.WRENCH, wrench)

    node.listen(topics.DISTURBANCE, heard.append, writers=1)
    node.listen(topics.WRENCH, echo, writers=1)
    spin_until(node, lambda: node.connected)
    node.publish(topics.WRENCH, Wrench(0.0, np.zeros(6)))
    node.every(0.01, lambda: ticks.append(len(heard)))
    spin_until(node, lambda: len(set(ticks)) >= 5)
    assert ticks[-1] > ticks[0]
