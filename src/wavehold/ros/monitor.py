"""Watches a running graph from the process that started it."""

import math
import os
from collections import deque
from collections.abc import Mapping

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from wavehold.records import topics
from wavehold.ros.node import message_class
from wavehold.signals import Level, Status


class Monitor:
    """Follows the simulator's truth and /diagnostics, for a status line."""

    def __init__(self, environment: Mapping[str, str], namespace: str = "") -> None:
        os.environ.update(environment)  # DDS reads its discovery settings from nowhere else
        self._context = Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = Node("monitor", namespace=f"/{namespace.strip('/')}", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        for topic, callback in (
            (topics.TRUTH, self._on_truth),
            (topics.DIAGNOSTICS, self._on_status),
        ):
            kind = message_class(topic)
            self._node.create_subscription(kind, topic.name, callback, 50, raw=True)
        self.statuses: dict[str, Status] = {}
        self.elapsed = 0.0
        self._first: float | None = None
        self._recent: deque[dict[str, float]] = deque(maxlen=200)

    def spin(self, timeout: float) -> None:
        self._executor.spin_once(timeout_sec=timeout)

    def line(self, headline: str) -> str:
        """The recent outcome, the latency, and whatever is not healthy."""
        if self._first is None:
            simulator = self.statuses.get("simulator")
            return simulator.message if simulator else "starting the nodes"
        if headline == "rms_roll_rad":
            outcome = f"roll {math.degrees(self._rms('roll')):.2f}°"
        elif headline == "mean_power_w":
            outcome = f"power {1e-3 * self._mean('absorbed_power'):.1f} kW"
        else:
            outcome = f"error {1e3 * math.hypot(*(self._rms(f'error_{a}') for a in 'xyz')):.1f} mm"
        notes = [f"{name}: {s.message}" for name, s in self.statuses.items() if s.level != Level.OK]
        return " | ".join([outcome, f"latency {self._mean('latency_ms'):.1f} ms", *notes])

    def close(self) -> None:
        self._node.destroy_node()
        self._context.try_shutdown()

    def _on_truth(self, data: bytes) -> None:
        truth = topics.TRUTH.decode(data)
        self._first = truth.time if self._first is None else self._first
        self.elapsed = max(self.elapsed, truth.time - self._first)
        self._recent.append(truth.values)

    def _on_status(self, data: bytes) -> None:
        status = topics.DIAGNOSTICS.decode(data)
        self.statuses[status.name.rpartition("/")[2]] = status

    def _mean(self, name: str, power: int = 1) -> float:
        values = [truth[name] ** power for truth in self._recent if name in truth]
        return sum(values) / max(len(values), 1)

    def _rms(self, name: str) -> float:
        return math.sqrt(self._mean(name, 2))
