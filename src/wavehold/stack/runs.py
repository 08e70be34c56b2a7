"""Whole runs: simulating a scenario, judging it, and filling its output folder."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path

from wavehold.records.bag_reader import read_signals
from wavehold.records.bag_writer import BagWriter
from wavehold.records.metrics import measure
from wavehold.records.results import Result
from wavehold.records.timeseries import RunLog, write_csv
from wavehold.records.topics import Listener
from wavehold.stack.loop import Simulation
from wavehold.stack.scenario import Scenario
from wavehold.waves.seas import Sea


def simulate(
    scenario: Scenario,
    *,
    bag: Path | None = None,
    sea: Sea | None = None,
    listeners: Iterable[Listener] = (),
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run a scenario in this process, on its own sea unless another is given."""
    log = new_log(scenario)
    everyone = [log.add, *listeners]
    with BagWriter(bag) if bag else nullcontext() as writer:
        Simulation(scenario, [*everyone, writer.add] if writer else everyone, sea).run(progress)
    return judge(scenario, log)


def result_of_bag(scenario: Scenario, bag: Path, namespace: str = "") -> Result:
    """Judge a run from its recording."""
    log = new_log(scenario)
    for topic, signal in read_signals(bag, namespace):
        log.add(topic, signal)
    return judge(scenario, log)


def new_log(scenario: Scenario) -> RunLog:
    return RunLog(scenario.model().axes, scenario.report.forecast_lead_s)


def judge(scenario: Scenario, log: RunLog) -> Result:
    table = log.table()
    names = log.actuator_names
    thrusters, racks = (names, ()) if log.actuator_quantity == "effort" else ((), names)
    metrics = measure(table, scenario.report.warmup_s, scenario.period, thrusters, racks)
    return Result(scenario.controller, table, metrics, log.actuator_names)


def write_results(
    folder: Path,
    scenario: Scenario,
    result: Result,
    others: Sequence[Result] = (),
    origin: str = "",
) -> Path:
    """Write timeseries.csv, metrics.json and report.html; returns the report's path."""
    from wavehold.records.report import Subject, write_report  # matplotlib is slow to import

    report = scenario.report
    baseline = next((other for other in others if other.controller == report.baseline), None)
    metrics = {"scenario": scenario.name, "controller": result.controller, **result.metrics}
    if baseline is not None:
        metrics["gain_over_baseline"] = result.gain_over(baseline, report.headline)
    if others:
        metrics["others"] = {other.controller: other.metrics for other in others}
    write_csv(folder / "timeseries.csv", result.table)
    (folder / "metrics.json").write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")
    subject = Subject(
        scenario.name,
        f"{origin or 'Simulated in one process'}. {describe_sea(scenario)}",
        report.headline,
        scenario.period,
        report.forecast_lead_s,
    )
    write_report(folder / "report.html", subject, result, baseline, others)
    return folder / "report.html"


def describe_sea(scenario: Scenario) -> str:
    sea = scenario.sea
    if sea.kind == "record":
        waves = f"the measured record {Path(sea.file).name}"
    else:
        height, period = ("H", "T") if sea.kind == "regular" else ("Hs", "Tp")
        waves = f"{sea.kind}, {height} {sea.height_m:g} m, {period} {sea.period_s:g} s"
    if (change := scenario.sea_change).at_s is not None:
        second, verb = change.applied_to(sea), "joined" if change.keep_first else "replaced"
        waves += f", {verb} from {change.at_s:g} s by {second.height_m:g} m, {second.period_s:g} s"
    return (
        f"Sea: {waves}, in {scenario.site.depth_m:g} m of water; seed {scenario.simulation.seed}."
    )
