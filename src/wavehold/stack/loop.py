"""The stages in one process, without ROS: deterministic, and as fast as they can go."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

from threadpoolctl import threadpool_limits

from wavehold.records import topics
from wavehold.records.topics import Listener, Topic
from wavehold.signals import Readings
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import SIMULATOR, SUPERVISOR, Stage, Wiring, stages
from wavehold.stack.world import World
from wavehold.waves.seas import Sea


class Pipeline:
    """Delivers each signal to the stages wired to its topic, and to every listener.

    With `hardware`, the supervisor waits for a bridge and for `engage`, and needs `tick`.
    """

    def __init__(
        self, scenario: Scenario, listeners: Iterable[Listener] = (), hardware: bool = False
    ) -> None:
        self.stages: dict[str, Any] = {}
        self.busy: dict[str, float] = defaultdict(float)  # seconds that each stage has taken
        self._now: float | None = None
        self._listeners = list(listeners)
        self._routes: dict[Topic, list[tuple[Wiring, Callable[..., Any]]]] = defaultdict(list)
        for wiring in stages(scenario):
            self.attach(wiring, wiring.build(scenario))
        if not hardware:
            self.stages[SUPERVISOR.name].simulate()

    def attach(self, wiring: Wiring, stage: Stage) -> None:
        self.stages[wiring.name] = stage
        for topic, method in wiring.inputs.items():
            self._routes[topic].append((wiring, getattr(stage, method)))

    def publish(self, topic: Topic, signal: Any) -> float:
        """Run everything that follows from a signal; returns the seconds that the stages took."""
        pending, busy = deque([(topic, signal)]), 0.0
        while pending:
            topic, signal = pending.popleft()
            for listener in self._listeners:
                listener(topic, signal)
            for wiring, method in self._routes[topic]:
                started = time.perf_counter()
                now = signal.time if self._now is None else self._now
                result = method(signal, now) if wiring.tick_s else method(signal)
                pending.extend(wiring.route(result))
                spent = time.perf_counter() - started
                self.busy[wiring.name] += spent
                # A slow stage works beside the chain, so it adds nothing to the latency.
                busy += 0.0 if wiring.slow else spent
        return busy

    def tick(self, now: float) -> None:
        """Set the clock and run the watchdogs. Until then, each signal's stamp is the time."""
        self._now = now
        self._emit(self.stages[SUPERVISOR.name].tick(now))

    def engage(self, wanted: bool, now: float) -> None:
        """What the `engage` service does. Raises `RefusedError` if the supervisor refuses."""
        self._emit(self.stages[SUPERVISOR.name].engage(wanted, now))

    def _emit(self, result: Any) -> None:
        for topic, signal in SUPERVISOR.route(result):
            self.publish(topic, signal)

    def report_status(self, now: float) -> None:
        for stage in self.stages.values():
            self.publish(topics.DIAGNOSTICS, stage.status(now))


class Simulation:
    """The pipeline in closed loop with the simulated world."""

    def __init__(
        self, scenario: Scenario, listeners: Iterable[Listener] = (), sea: Sea | None = None
    ) -> None:
        self.world = World(scenario, sea)
        self.pipeline = Pipeline(scenario, listeners)
        self.pipeline.attach(SIMULATOR, self.world)
        self._reported = -1

    def step(self) -> None:
        """Take one sample and answer it."""
        for topic, signal in self.world.advance():
            busy = self.pipeline.publish(topic, signal)
            if topic == topics.ODOM:
                timing = Readings(signal.time, {"latency_ms": 1e3 * busy})
                self.pipeline.publish(topics.TRUTH, timing)
        if int(self.world.elapsed) > self._reported:
            self._reported = int(self.world.elapsed)
            self.pipeline.report_status(self.world.start + self.world.elapsed)

    def run(self, progress: Callable[[float], None] | None = None) -> None:
        """Step to the end, telling `progress` the simulated time."""
        with threadpool_limits(1):  # the matrices are small, so threads only add overhead
            while not self.world.finished:
                self.step()
                if progress is not None:
                    progress(self.world.elapsed)
