"""Hours of simulated weather and sensor drop-outs, to show that nothing drifts or grows."""

import math
import resource
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold.records import topics
from wavehold.signals import Estimate, Forecast, Readings
from wavehold.stack.loop import Simulation
from wavehold.stack.scenario import Scenario
from wavehold.waves.seas import LinearSea, synthesise

# The wave height through each sixth of the run, over the scenario's.
_WEATHER = (1.0, 0.0, 1.5, 0.05, 1.5, 1.0)
_WEATHER_LAG_S = 20.0
# A topic, the seconds between its outages, and their length.
_OUTAGES = ((topics.ODOM, 170.0, 0.5), (topics.ODOM, 1300.0, 8.0), (topics.GAUGES, 700.0, 90.0))


@dataclass(frozen=True)
class Spell:
    """One kind of weather. The error is the median distance from the setpoint."""

    until_s: float
    height_m: float
    error_m: float
    finite: bool
    failed_solves: int
    peak_memory_mb: float


def soak(scenario: Scenario, hours: float, progress: Callable[[float], None]) -> Iterator[Spell]:
    """Run a scenario on a linear sea, with lost and wild samples besides the outages.

    While no motion comes the actuators go neutral, as a bridge's watchdog would make them.
    """
    faults = {"sensors.dropout": 0.02, "sensors.outliers": 0.002}
    scenario = scenario.changed({"simulation.duration_s": 3600 * hours, **faults})
    rng = np.random.default_rng(scenario.simulation.seed)
    waves = synthesise(scenario.sea, scenario.site.depth_m, rng)
    watch, scale = _Watch(), _WEATHER[0]
    simulation = Simulation(scenario, [watch.add], LinearSea(waves))
    world, pipeline = simulation.world, simulation.pipeline
    actuators, measured = scenario.model().actuators, 0.0
    neutral = np.zeros(len(actuators.names))
    with threadpool_limits(1):
        for number, weather in enumerate(_WEATHER, 1):
            while world.elapsed < 3600 * hours * number / len(_WEATHER):
                scale += (weather - scale) * scenario.period / _WEATHER_LAG_S
                world.sea = LinearSea(replace(waves, amplitude=scale * waves.amplitude))
                outputs, now = world.advance(), world.elapsed
                silent = [topic for topic, every, span in _OUTAGES if now % every > every - span]
                for topic, signal in outputs:
                    if topic not in silent:
                        pipeline.publish(topic, signal)
                        measured = now if topic == topics.ODOM else measured
                if now - measured > scenario.supervisor.stale_s and topics.ODOM in silent:
                    pipeline.publish(topics.COMMAND, actuators.actuation(now, neutral))
                progress(now)
            failures, height = (
                pipeline.stages["controller"].failures,
                weather * scenario.sea.height_m,
            )
            yield Spell(
                world.elapsed, height, watch.median(), watch.finite, failures, _peak_memory()
            )


class _Watch:
    """Keeps a histogram, since a list of errors would itself be a growth of memory."""

    def __init__(self) -> None:
        self._edges = np.geomspace(1e-5, 100.0, 1400)
        self._counts = np.zeros(self._edges.size + 1)
        self.finite = True

    def add(self, topic: topics.Topic, signal: object) -> None:
        if isinstance(signal, Estimate):
            self.finite &= math.isfinite(signal.state.sum() + signal.remainder.sum())
        elif isinstance(signal, Forecast):
            self.finite &= math.isfinite(signal.force.sum())
        elif topic == topics.TRUTH and isinstance(signal, Readings):
            distance = math.hypot(*(signal.values[f"error_{axis}"] for axis in "xyz"))
            self._counts[np.searchsorted(self._edges, distance)] += 1

    def median(self) -> float:
        """Of the errors since the last call."""
        below, self._counts = np.cumsum(self._counts[:-1]), np.zeros_like(self._counts)
        return float(self._edges[np.searchsorted(below, below[-1] / 2)])


def _peak_memory() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
