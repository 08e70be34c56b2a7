"""What every wavehold node shares: typed topics, /diagnostics, and settings as parameters."""

import importlib
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.cdr import typestore
from wavehold.records.topics import Topic
from wavehold.signals import Level, Status

_STATUS_PERIOD_S = 0.5


def message_class(topic: Topic) -> type:
    """rclpy's class for a topic. Only its type support is used: messages travel as bytes."""
    typestore().get_msgdef(topic.message_type)  # built on first use, which would cost a deadline
    package, _, name = topic.message_type.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


@lru_cache(maxsize=4)  # nodes that share a process get the same message one after another
def _decoded(topic: Topic, data: bytes) -> Any:
    return topic.decode(data)


class WaveholdNode(Node):
    """A node that speaks in signals. Subclasses say how they are in `status`."""

    drains = False  # whether it keeps spinning for a moment when it ends
    niceness = 0  # above 0, its process gives way to the chain when the cores are few

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.done = False
        self.unhurried: set[Any] = set()  # subscriptions that need not wake the node
        self._outputs: dict[Topic, Any] = {}
        self._inputs: dict[Topic, Any] = {}
        self._expected_writers: dict[Topic, int] = {}
        self._expected_readers: dict[Topic, int] = {}
        self._received: dict[Topic, int] = {}
        self._counting_since = time.monotonic()
        self.advertise(topics.DIAGNOSTICS)
        self.every(_STATUS_PERIOD_S, self.report)

    def option(self, name: str, default: Any) -> Any:
        """A parameter that belongs to the node and not to the scenario."""
        if not self.has_parameter(name):
            self.declare_parameter(name, default)
        return self.get_parameter(name).value

    def now(self) -> float:
        """ROS time in seconds."""
        return self.get_clock().now().nanoseconds / 10**9

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which keeps running when ROS time pauses or jumps."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def advertise(self, topic: Topic, readers: int = 0) -> None:
        """Offer a topic; the node is `connected` once it has that many readers."""
        self._outputs[topic] = self.create_publisher(message_class(topic), topic.name, 20)
        self._expected_readers[topic] = readers

    def publish(self, topic: Topic, signal: Any) -> None:
        self._outputs[topic].publish(topic.encode(signal))

    def listen(
        self,
        topic: Topic,
        callback: Callable[[Any], None],
        writers: int = 0,
        depth: int = 10,
        wakes: bool = True,
    ) -> None:
        """Call back with each signal. A malformed message is logged and dropped."""

        def decode(data: bytes, received_ns: int) -> None:
            try:
                signal = _decoded(topic, data)
            except InputError as error:
                self.get_logger().warning(f"{topic.name}: {error}", throttle_duration_sec=5.0)
            else:
                callback(signal)

        self.listen_raw(topic, decode, writers, depth, wakes)

    def listen_raw(
        self,
        topic: Topic,
        callback: Callable[[bytes, int], None],
        writers: int = 0,
        depth: int = 10,
        wakes: bool = True,
    ) -> None:
        """Call back with each serialised message, and when DDS received it, or else 0."""

        def count(data: bytes, info: Any) -> None:
            self._received[topic] += 1
            callback(data, info["received_timestamp"])

        # Sensor drivers often publish best-effort, which a reliable reader would never hear.
        foreign = topic in (topics.ODOM, topics.GAUGES, topics.MOCAP) and not writers
        reliability = ReliabilityPolicy.BEST_EFFORT if foreign else ReliabilityPolicy.RELIABLE
        self._expected_writers[topic], self._received[topic] = writers, 0
        quality = QoSProfile(depth=depth, reliability=reliability)
        self._inputs[topic] = self.create_subscription(
            message_class(topic), topic.name, count, quality, raw=True
        )
        if not wakes:
            self.unhurried.add(self._inputs[topic])

    @property
    def connected(self) -> bool:
        """Whether DDS has found every peer that the wiring promises."""
        writers = (
            self._inputs[t].get_publisher_count() >= n for t, n in self._expected_writers.items()
        )
        readers = (
            self._outputs[t].get_subscription_count() >= n
            for t, n in self._expected_readers.items()
        )
        return all(writers) and all(readers)

    def status(self, now: float) -> Status:
        return Status(now, self.get_name(), Level.OK, "running")

    def report(self) -> None:
        """Publish the status, with the rate of each input since the last one."""
        status, now = self.status(self.now()), time.monotonic()
        span = max(now - self._counting_since, 1e-3)
        values = {f"{topic.name} Hz": f"{n / span:.1f}" for topic, n in self._received.items()}
        values |= {"connected": str(self.connected).lower(), **status.values}
        self._received, self._counting_since = dict.fromkeys(self._received, 0), now
        name = self.get_fully_qualified_name()
        self.publish(topics.DIAGNOSTICS, replace(status, name=name, values=values))

    def close(self) -> None:
        """Let go of what the node holds; called once, however the process ends."""
