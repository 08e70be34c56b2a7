"""Plays a bag's inputs to the stages, so that a replay on ROS needs no rosbag2 installation."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock

from wavehold.records import topics
from wavehold.records.bag_reader import Bag
from wavehold.records.cdr import nanoseconds
from wavehold.records.topics import Topic
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.signals import SAME_INSTANT_S, Level, Status
from wavehold.stack.replay_source import Source
from wavehold.stack.replay_wiring import SHADOW, previews_itself
from wavehold.stack.wiring import SIMULATOR, SUPERVISOR, stages

_POLL_S = 0.005
_SETTLE_S = 0.5  # a writer can learn of a reader a little after the reader learnt of it
_PATIENCE_S = 5.0  # for an answer that may never come
_LONGEST_WRITE_S = 0.5  # Fast DDS gives up on a process after a second
_OPTIONS = ("bag", "bag_namespace", "rate", "loop", "wait_for")


class PlayerNode(WaveholdNode):
    """Starts once the nodes in `wait_for` are connected, and drives /clock.

    It plays at `rate` times real time, but waits for the answer to each sample: a slow machine
    then takes longer, and gives the same commands.
    """

    drains = True

    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        self._scenario = scenario_of(self, _OPTIONS)
        self._bag = Bag(self.option("bag", "bag"))
        self._source = Source(self._bag, self._scenario, self.option("bag_namespace", ""))
        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        # The stages count on a writer for all that the simulator and the supervisor would send.
        expected = (*SIMULATOR.outputs, topics.COMMAND, topics.SETPOINT)
        peers = [SHADOW if wiring is SUPERVISOR else wiring for wiring in stages(self._scenario)]
        recorders = int(self.option("recorded", False))
        for topic in dict.fromkeys([*expected, *self._source.played.values()]):
            self.advertise(topic, sum(topic in peer.subscribed for peer in peers) + recorders)
        self._answered = {topics.PROPOSED: -math.inf}
        if previews_itself(self._scenario):
            self._answered[topics.PREVIEW] = -math.inf
        for topic in self._answered:
            self.listen(topic, partial(self._on_answer, topic), writers=1)
        prefix = self.get_namespace().rstrip("/")
        self._absent = {f"{prefix}/{name}" for name in self.option("wait_for", "").split()}
        self.listen(topics.DIAGNOSTICS, self._on_status, depth=50)
        self._steps = self._play()
        self.every(_POLL_S, self._resume)

    def status(self, now: float) -> Status:
        if self._absent:
            waiting = ", ".join(sorted(self._absent))
            return Status(now, "player", Level.STALE, f"waiting for {waiting}")
        return Status(now, "player", Level.OK, "playing")

    def publish(self, topic: Topic, signal: Any) -> None:
        started = time.monotonic()
        super().publish(topic, signal)
        # An interrupted write may reach a reader only by a repair, which the next would overtake.
        if time.monotonic() - started > _LONGEST_WRITE_S:
            self._outputs[topic].wait_for_all_acked(Duration(seconds=2 * _PATIENCE_S))

    def close(self) -> None:
        self._bag.close()

    def _on_status(self, status: Status) -> None:
        if status.values.get("connected") == "true":
            self._absent.discard(status.name)

    def _on_answer(self, topic: Topic, signal: Any) -> None:
        self._answered[topic] = signal.time
        self._resume()

    def _resume(self) -> None:
        self.done = next(self._steps, True) is True

    def _play(self) -> Iterator[None]:
        """Yields whenever it has to wait, so that the node goes on listening."""
        while self._absent or not self.connected:
            yield
        yield from _until(time.monotonic() + _SETTLE_S)
        yield from self._play_once()
        while self.option("loop", False):
            yield from self._play_once()

    def _play_once(self) -> Iterator[None]:
        rate, due, latest = float(self.option("rate", "1")), time.monotonic(), math.nan
        scenario = self._scenario
        for topic, signal, _ in self._source.arrivals():
            step = signal.time - latest
            # The estimator does not answer a sample that is late or repeated.
            new = topic == topics.ODOM and not -scenario.estimator.restart_s <= step <= 0
            if new:
                due = max(due + (step / rate if step > 0 else 0.0), time.monotonic())
                yield from _until(due)
                self._set_clock(latest := signal.time)
            self.publish(self._source.played[topic], signal)
            if new:
                yield from self._answer(topics.PROPOSED, signal.time)
            elif topic == topics.GAUGES and topics.PREVIEW in self._answered:
                age = signal.time - self._answered[topics.PREVIEW]
                if abs(age) >= max(scenario.previewer.update_s - SAME_INSTANT_S, 1.0 * (age < 0)):
                    yield from self._answer(topics.PREVIEW, signal.time)

    def _answer(self, topic: Topic, stamp: float) -> Iterator[None]:
        deadline = time.monotonic() + _PATIENCE_S
        while abs(self._answered[topic] - stamp) > SAME_INSTANT_S:
            if time.monotonic() > deadline:
                self.get_logger().warning(f"no {topic.name} for the stamp {stamp:.3f}; going on")
                self._answered[topic] = stamp
            yield

    def _set_clock(self, now: float) -> None:
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(nanoseconds(now), 10**9)
        self._clock_out.publish(clock)


def _until(moment: float) -> Iterator[None]:
    while time.monotonic() < moment:
        yield
