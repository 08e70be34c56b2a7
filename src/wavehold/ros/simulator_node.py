"""The simulator as a node: paced by the wall clock, or in lockstep with the stack on /clock."""

import math
import time
from collections.abc import Callable
from typing import Any

from rosgraph_msgs.msg import Clock

from wavehold.records import topics
from wavehold.records.cdr import nanoseconds
from wavehold.records.topics import Topic
from wavehold.ros.stage_node import StageNode
from wavehold.signals import SAME_INSTANT_S, Actuation, Level, Preview, Readings, Status
from wavehold.stack.wiring import SIMULATOR, stages

_SETTLE_S = 0.5  # a writer can learn of a reader a little after the reader learnt of it
_LOCKSTEP_PATIENCE_S = 20.0


class SimulatorNode(StageNode):
    """Starts once the nodes in `wait_for` are connected, and ends with the scenario.

    In real time it works out each sample as soon as the last is answered, and publishes it when
    it is due. With `use_sim_time` it publishes at once, so a run is the same on any machine.
    """

    drains = True

    def __init__(self, **options: Any) -> None:
        super().__init__(SIMULATOR, **options)
        self._lockstep = bool(self.get_parameter("use_sim_time").value)
        self._clock_out = self.create_publisher(Clock, "/clock", 10) if self._lockstep else None
        prefix = self.get_namespace().rstrip("/")
        self._absent = {f"{prefix}/{name}" for name in self.option("wait_for", "").split()}
        self._ready_since = math.inf
        self._started = self._sampled = math.nan
        self._unanswered: float | None = None
        self._prepared: list[tuple[Topic, Any]] | None = None
        previews = self._lockstep and any(w.name == "previewer" for w in stages(self.scenario))
        self._preview_due = 0.0 if previews else math.inf
        if previews:
            self.listen(topics.PREVIEW, self._on_preview, writers=2)
        self.listen(topics.DIAGNOSTICS, self._on_status, depth=50, wakes=False)
        self._timer = self.every(0.05, self._start_when_ready)

    def handler(self, method: str) -> Callable[[Any], Any]:
        return self._on_command if method == "on_command" else super().handler(method)

    def status(self, now: float) -> Status:
        if math.isnan(self._started):
            waiting = ", ".join(sorted(self._absent)) or "discovery"
            return Status(now, "simulator", Level.STALE, f"waiting for {waiting}")
        return super().status(now)

    def _on_status(self, status: Status) -> None:
        if status.values.get("connected") == "true":
            self._absent.discard(status.name)

    def _start_when_ready(self) -> None:
        if not self._absent and self.connected:
            self._ready_since = min(self._ready_since, time.monotonic())
        if time.monotonic() - self._ready_since < _SETTLE_S:
            return
        self._timer.cancel()
        if self._lockstep:
            self._timer = self.every(1.0, self._check_lockstep)
        else:
            self._timer = self.every(self.scenario.period, self._sample_when_due)
            self.stage.start = round(self.now(), 3)
        self._started = time.monotonic()
        self._sample()

    def _sample_when_due(self) -> None:
        # After a stall the timer fires once, but the sea has moved on by several samples.
        slack = self.scenario.period / 2
        while not self.done and self._due < time.monotonic() - self._started + slack:
            self._sample()

    @property
    def _due(self) -> float:
        return self.stage.next_elapsed if self._prepared is None else self.stage.elapsed

    def _sample(self) -> None:
        outputs, self._prepared = self._prepared, None
        if outputs is None and self.stage.finished:
            self.done = True
            return
        outputs = self.stage.advance() if outputs is None else outputs
        if self._clock_out is not None:
            clock = Clock()
            clock.clock.sec, clock.clock.nanosec = divmod(nanoseconds(self.stage.elapsed), 10**9)
            self._clock_out.publish(clock)
        if not self._lockstep:
            # The chain should not queue behind the bookkeeping.
            outputs.sort(key=lambda output: output[0] not in (topics.IMU, topics.ODOM))
        self._sampled = time.monotonic()
        for topic, signal in outputs:
            self._unanswered = signal.time if topic == topics.ODOM else self._unanswered
            self.publish(topic, signal)
        if self._lockstep and self._unanswered is None:
            self._continue_lockstep()

    def _on_command(self, command: Actuation) -> None:
        due = self._started + command.time - self.stage.start
        latency = time.monotonic() - (self._sampled if self._lockstep else due)
        self.stage.on_command(command, 0.0 if self._lockstep else latency)
        self.publish(topics.TRUTH, Readings(command.time, {"latency_ms": 1e3 * latency}))
        if self._unanswered is not None and command.time >= self._unanswered - SAME_INSTANT_S:
            self._unanswered = None
            if self._lockstep:
                self._continue_lockstep()
            elif self._prepared is None and not self.stage.finished:
                # All that acts until the next sample is known, and a real sea takes no time.
                self._prepared = self.stage.advance()

    def _on_preview(self, preview: Preview) -> None:
        self._preview_due = preview.time + self.scenario.previewer.update_s
        self._continue_lockstep()

    def _continue_lockstep(self) -> None:
        previewed = self.stage.elapsed < self._preview_due - SAME_INSTANT_S
        if self._lockstep and self._unanswered is None and previewed:
            self._sample()

    def _check_lockstep(self) -> None:
        if time.monotonic() - self._sampled > _LOCKSTEP_PATIENCE_S:
            raise RuntimeError(f"the stack did not answer the sample at {self.stage.elapsed:g} s")
