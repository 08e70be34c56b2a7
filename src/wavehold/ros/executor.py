"""Runs the callbacks of wavehold's nodes: in the order of cause and effect, and with little delay.

rclpy's own executor takes one message for each wait, in no order between topics, and costs more
than most stages do. This one uses the same handles, which Jazzy and Kilted share.
"""

import heapq
import threading
import time
from collections.abc import Sequence
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

from wavehold.ros.node import WaveholdNode

_LONGEST_UNREAD_S = 0.06  # a little over the usual period, so that it seldom falls inside a chain


class Executor:
    """Serves timers, then messages, then services. It runs no clients and no QoS events.

    A node's `unhurried` subscriptions do not wake it: they are read with the next message that
    does. Messages that wait together are delivered in the order in which they were published.
    """

    def __init__(self, nodes: Sequence[WaveholdNode]) -> None:
        self.nodes = nodes
        self.idle = threading.Event()  # set while it waits for work
        self._read_at = time.monotonic()

    def spin_once(self) -> None:
        """Wait briefly for work, and do all that there is."""
        nodes = self.nodes
        timers = [timer for node in nodes for timer in node.timers]
        services = [service for node in nodes for service in node.services]
        waking = [s for node in nodes for s in node.subscriptions if s not in node.unhurried]
        ready = self._wait(waking, timers, services)
        for timer in timers:
            if timer.is_ready():
                timer.handle.call_timer()
                timer.callback()
        overdue = time.monotonic() - self._read_at >= _LONGEST_UNREAD_S
        if overdue or ready.get_ready_entities("subscription"):
            self._read()
        if asked := ready.get_ready_entities("service"):
            for service in (s for s in services if s.handle.pointer in asked):
                _answer(service)

    def _read(self) -> None:
        """Deliver every message that has arrived."""
        self._read_at = time.monotonic()
        subscriptions = [s for node in self.nodes for s in node.subscriptions]
        # Triggers are listed last. Taken first, they cannot overtake what was sent before them.
        queues = [_take_all(subscription) for subscription in reversed(subscriptions)]
        in_order = heapq.merge(*filter(None, queues[::-1]), key=lambda m: m[2]["source_timestamp"])
        for subscription, message, info in in_order:
            if subscription.raw:
                subscription.callback(message, info)
            else:
                subscription.callback(message)

    def _wait(self, subscriptions: list[Any], timers: list[Any], services: list[Any]) -> Any:
        sizes = (len(subscriptions), 0, len(timers), 0, len(services), 0)
        wait_set = rclpy_implementation.WaitSet(*sizes, self.nodes[0].context.handle)
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        self.idle.set()
        wait_set.wait(max(round(1e9 * (self._read_at + _LONGEST_UNREAD_S - time.monotonic())), 0))
        self.idle.clear()
        return wait_set


def _take_all(subscription: Any) -> list[tuple[Any, Any, Any]]:
    """At most a full queue, so that a flood cannot keep the timers from running."""
    taken: list[tuple[Any, Any, Any]] = []
    while len(taken) < subscription.qos_profile.depth:
        if not (pair := subscription.handle.take_message(subscription.msg_type, subscription.raw)):
            break
        taken.append((subscription, *pair))
    return taken


def _answer(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)
