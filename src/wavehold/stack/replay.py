"""Runs the stages over a bag, in one process: deterministic, and as fast as they can go."""

import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.records.replay_log import ReplayLog
from wavehold.records.replay_metrics import measure_replay
from wavehold.records.spool import Spool
from wavehold.records.timeseries import Table, write_csv
from wavehold.records.topics import Listener
from wavehold.signals import Readings, six
from wavehold.stack.loop import Pipeline
from wavehold.stack.replay_source import Source
from wavehold.stack.replay_wiring import SHADOW
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import SUPERVISOR, Stage, Wiring

_COPIED = (topics.TRUTH, topics.ACTUATORS)  # no stage reads these, but the new bag keeps them
_OTHER_RATE = 0.1  # a relative difference from `rate_hz` that deserves a warning


class OpenLoop(Pipeline):
    """The stages of a scenario, with the shadow in place of the supervisor."""

    def __init__(self, scenario: Scenario, listeners: Iterable[Listener] = ()) -> None:
        self._shadow = SHADOW.build(scenario)
        super().__init__(scenario, listeners)

    def attach(self, wiring: Wiring, stage: Stage) -> None:
        super().attach(*((SHADOW, self._shadow) if wiring is SUPERVISOR else (wiring, stage)))


def replay(
    scenario: Scenario,
    source: Source,
    folder: Path,
    progress: Callable[[float], None] = lambda seconds: None,
) -> dict[str, Any]:
    """Write bag/, timeseries.csv, metrics.json and report.html in a folder; returns the metrics.

    `progress` is told how many seconds of the bag are done.
    """
    from wavehold.records.replay_report import write_report  # matplotlib is slow to import

    craft, lead = scenario.model(), scenario.report.forecast_lead_s
    # Beside the results, since the temporary folder may itself be in memory.
    with TemporaryFile(dir=folder) as entries, TemporaryFile(dir=folder) as columns:
        log = ReplayLog(craft, six(scenario.setpoint), scenario.period, lead, Spool(entries))
        with BagWriter(folder / "bag") as writer, threadpool_limits(1):
            _play(OpenLoop(scenario, [log.add, writer.add]), source, log, writer, progress)
        log.tabulate(table := Spool(columns))
        _check_motion(scenario, source, table)
        if not log.drove:
            source.bag.warn("it never drove, so new commands are neutral; see the command_ columns")
        metrics = {
            "scenario": scenario.name,
            "controller": scenario.controller,
            "bag": str(source.bag.path),
            "start_time_s": log.start,
            **measure_replay(table, scenario.report.warmup_s, scenario.period, craft.actuators),
            "stages": {name: status.values for name, status in log.statuses.items()},
            "events": [event._asdict() for event in log.events],
            "warnings": source.bag.warnings,
        }
        write_csv(folder / "timeseries.csv", cast(Table, {n: table.stream(n) for n in table}))
        (folder / "metrics.json").write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")
        write_report(folder / "report.html", table, metrics, craft.actuators, lead)
    return metrics


def _play(
    pipeline: Pipeline,
    source: Source,
    log: ReplayLog,
    writer: BagWriter,
    progress: Callable[[float], None],
) -> None:
    estimator, start = pipeline.stages.get("estimator"), source.bag.span_ns[0] / 10**9
    simulated, sampled, reported = topics.TRUTH in source.names, math.nan, math.inf
    for topic, signal, received in source.arrivals([*_COPIED, topics.SOLVER, topics.DIAGNOSTICS]):
        if topic not in source.played:
            log.add_recorded(topic, signal)
            if topic in _COPIED:
                writer.add(topic, signal)
            continue
        busy = pipeline.publish(source.played[topic], signal)
        if topic == topics.COMMAND and not simulated and sampled == signal.time < received:
            latency = {"latency_ms": 1e3 * (received - sampled)}
            log.add_recorded(topics.SOLVER, Readings(sampled, latency))
        elif topic == topics.ODOM:
            sampled = signal.time
            log.add(topics.SOLVER, Readings(sampled, {"latency_ms": 1e3 * busy}))
            if estimator is not None:
                log.add_innovations(sampled, estimator.surprise)
            if abs(sampled - reported) >= 1.0:
                pipeline.report_status(reported := sampled)
                progress(received - start)
    if math.isfinite(sampled):
        pipeline.report_status(sampled)


def _check_motion(scenario: Scenario, source: Source, table: Spool) -> None:
    """Say where the samples are not those that the scenario expects."""
    bag, noise = source.bag, scenario.estimator.pose_noise
    if not any(name.startswith("estimated_") for name in table):
        raise InputError(
            f"no motion sample of {bag.path} measures what {scenario.name} needs; check the mapped "
            "topics, estimator.pose_noise and estimator.twist_noise"
        )
    used = (axis for axis in noise if f"measured_{axis}" in table)
    if absent := [axis for axis in used if np.isnan(table[f"measured_{axis}"]).all()]:
        bag.warn(f"it never measures {', '.join(absent)}, which the estimator expects")
    steps = np.diff(table["time"])
    rate = 1 / np.median(steps).clip(1e-6) if steps.size else scenario.rate_hz
    if abs(rate / scenario.rate_hz - 1) > _OTHER_RATE:
        bag.warn(f"its motion is not at {scenario.rate_hz:g} Hz; add --set rate_hz={rate:.3g}")
