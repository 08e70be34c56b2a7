"""Tunes the estimator's process noise Q over recorded runs, with the true force or without."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wavehold.errors import InputError
from wavehold.estimation.lockstep import Track, track_together
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.records.metrics import excited_axes, r_squared
from wavehold.records.timeseries import Table
from wavehold.records.topics import Topic
from wavehold.settings import walk
from wavehold.signals import AXES, Array
from wavehold.stack.runs import simulate
from wavehold.stack.scenario import Scenario
from wavehold.stack.sweep.coasting import coast, coasts
from wavehold.stack.tuning.search import Case, Changes, Knob
from wavehold.stack.wiring import STAGES

_ESTIMATOR = next(wiring for wiring in STAGES if wiring.name == "estimator")
_Q = ("force", "white_force", "bias_drift", "bandwidth", "damping", "frequency_drift")
PROCESS_NOISE = tuple(f"estimator.disturbance.{name}" for name in _Q)
_NOT_NOISE = ("estimator.gate", "estimator.late_s", "estimator.restart_s")
_TRAINING_SHARE = 0.75  # of a bag
_FEWEST_SAMPLES = 40


@dataclass(frozen=True)
class Recording:
    """The estimator's inputs in one run: its `signals`, or the `measured` rows of a coasting one.

    `truth` is the simulator's table after the warm-up; a bag has none.
    """

    signals: list[tuple[Topic, Any]] = field(default_factory=list)
    measured: Array | None = None
    truth: Table = field(default_factory=dict)


def estimator_knobs(scenario: Scenario) -> list[Knob]:
    """Every real-valued setting of the filter's model that is in use, and so above zero."""
    knobs = []
    for key, value, _, declaration in walk(scenario.estimator, "estimator"):
        values = (
            {f"{key}.{a}": v for a, v in value.items()} if isinstance(value, dict) else {key: value}
        )
        least, most = declaration.at_least or 0.0, declaration.at_most or math.inf
        knobs += [
            Knob(name, number, least=least, most=most)
            for name, number in values.items()
            if isinstance(number, float) and number > 0 and key not in _NOT_NOISE
        ]
    return knobs


def simulated(case: Case) -> Recording:
    """Run a case once, under its own controller. Every candidate then sees the same samples."""
    scenario, sea = case
    signals, measured = [], None

    def keep(topic: Topic, signal: Any) -> None:
        if topic in _ESTIMATOR.inputs:
            signals.append((topic, signal))

    if coasts(scenario):
        run = coast(scenario, sea)
        table, measured = run.truth, run.measured
    else:
        table = simulate(scenario, sea=sea, listeners=[keep]).table
    settled = table["time"] >= min(scenario.report.warmup_s, table["time"][-1] / 2)
    return Recording(signals, measured, {name: column[settled] for name, column in table.items()})


def from_bag(bag: Path, namespace: str = "") -> tuple[Recording, Recording]:
    """The first three quarters of a recorded run for training, and the rest for validation."""
    signals = [pair for pair in read_signals(bag, namespace) if pair[0] in _ESTIMATOR.inputs]
    samples = [index for index, (topic, _) in enumerate(signals) if topic == topics.ODOM]
    if len(samples) < _FEWEST_SAMPLES:
        raise InputError(
            f"{bag} holds {len(samples)} odom messages and tuning needs {_FEWEST_SAMPLES}; "
            "give a longer bag, or its --namespace"
        )
    cut = samples[int(_TRAINING_SHARE * len(samples))]
    return Recording(signals[:cut]), Recording(signals[cut:])


class EstimationCost:
    """The log of Σ (1 − R²) over the excited axes (the WEC thesis, Eq. 4.16), as a mean of runs."""

    def __init__(self, scenario: Scenario, recordings: Sequence[Recording]) -> None:
        self._scenario, self._recordings = scenario, recordings
        if not all(excited_axes(recording.truth) for recording in recordings):
            raise InputError("a sea puts no force on the craft; tune in one that has waves")

    def __call__(self, changes: Changes) -> float:
        tracks = _tracks(self._scenario.changed(changes), self._recordings)
        misses = [_miss(r.truth, track) for r, track in zip(self._recordings, tracks, strict=True)]
        return _or_infinite(math.log(float(np.mean(misses)) + 1e-12))

    def in_words(self, cost: float) -> str:
        return f"Σ(1 − R²) {math.exp(cost):.4g}"


class LikelihoodCost:
    """½ (νᵀ S⁻¹ ν + log |2π S|) for each sample: the surprise of the innovations ν, in nats.

    Its minimum is the maximum-likelihood Q (Mehra 1972), and it needs no true force.
    """

    def __init__(self, scenario: Scenario, recordings: Sequence[Recording]) -> None:
        self._scenario, self._recordings = scenario, recordings

    def __call__(self, changes: Changes) -> float:
        tracks = _tracks(self._scenario.changed(changes), self._recordings)
        if not (samples := sum(track.time.size for track in tracks)):
            raise InputError("odom holds none of the axes that estimator.pose_noise names")
        return _or_infinite(-sum(track.log_likelihood for track in tracks) / samples)

    def in_words(self, cost: float) -> str:
        return f"log likelihood {-cost:.4f} a sample"


def _tracks(scenario: Scenario, recordings: Sequence[Recording]) -> list[Track]:
    rows = [recording.measured for recording in recordings if recording.measured is not None]
    if rows:
        return track_together(scenario.model(), scenario.estimator, scenario.period, rows)
    return [_replay(scenario, recording.signals) for recording in recordings]


def _replay(scenario: Scenario, signals: Iterable[tuple[Topic, Any]]) -> Track:
    estimator: Any = _ESTIMATOR.build(scenario)
    answers = (getattr(estimator, _ESTIMATOR.inputs[topic])(signal) for topic, signal in signals)
    return Track.of((answer[0] for answer in answers if answer is not None), estimator)


def _miss(truth: Table, track: Track) -> float:
    whole, total = track.remainder + track.previewed, 0.0
    for axis in excited_axes(truth):
        estimate = np.interp(truth["time"], track.time, whole[:, AXES.index(axis)])
        score = r_squared(truth[f"wave_force_{axis}"], estimate)
        total += math.inf if score is None else 1 - score
    return total


def _or_infinite(cost: float) -> float:
    return cost if math.isfinite(cost) else math.inf
