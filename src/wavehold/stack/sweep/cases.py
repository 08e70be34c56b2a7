"""Runs the cases of a sweep, and turns each into a row of the table. This runs on the workers."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold.estimation.forecaster import forecast_remainders
from wavehold.estimation.lockstep import Track, track_together
from wavehold.records import topics
from wavehold.records.metrics import excited_axes, measure, r_squared
from wavehold.records.sweep_table import SWEEP_VERSION, Row, flattened, forecast_column
from wavehold.records.timeseries import Table
from wavehold.records.topics import Topic
from wavehold.signals import AXES, SAME_INSTANT_S, Array, Preview, interpolate
from wavehold.stack.runs import simulate
from wavehold.stack.sweep.coasting import Coast, coast, coasts
from wavehold.stack.sweep.plan import Case

_SEAS_IN_LOCKSTEP = 12  # more would spill their covariances out of the cache


def in_jobs(cases: Sequence[Case]) -> list[list[Case]]:
    """A job for each case, except that those that coast share one among several seas."""
    jobs, coasting = [], defaultdict(list)
    for case in cases:
        if coasts(case.scenario):
            coasting[case.sea.name, case.seed].append(case)
        else:
            jobs.append([case])
    by_sea, size = list(coasting.values()), _SEAS_IN_LOCKSTEP
    return jobs + [list(chain(*by_sea[at : at + size])) for at in range(0, len(by_sea), size)]


def run_cases(cases: Sequence[Case]) -> list[Row]:
    """A row for each case, which does not depend on the others. Any error makes a failed row."""
    groups, rows = defaultdict(list), []
    plants: dict[str, Coast] = {}
    for case in cases:
        groups[case.settings].append(case)
    with threadpool_limits(1), np.errstate(all="ignore"):
        for group in groups.values():
            rows += _run_group(group, plants)
    return rows


def failure(case: Case, error: Exception) -> Row:
    words = " ".join(f"{type(error).__name__}: {error}".split())
    return _labels(case) | {"status": "failed", "error": words}


def in_closed_loop(case: Case) -> Row:
    """A case by the stages themselves, as `wavehold sim` runs it."""
    scenario, log = case.scenario, _ForecastLog(case)
    result = simulate(scenario, sea=case.sea.realised(scenario), listeners=[log.add])
    return _row(case, result.table, result.metrics, log.issued(result.table["time"].size))


def _run_group(cases: list[Case], plants: dict[str, Coast]) -> list[Row]:
    try:
        if coasts(cases[0].scenario):
            return _in_lockstep(cases, plants)
        return [in_closed_loop(case) for case in cases]
    except Exception as error:  # whatever it is, it must cost this case alone
        if len(cases) == 1:
            return [failure(cases[0], error)]
        return [row for case in cases for row in _run_group([case], plants)]


def _in_lockstep(cases: list[Case], plants: dict[str, Coast]) -> list[Row]:
    """Cases of one variant. `plants` lets variants that differ only in the stack share a run."""
    runs = []
    for case in cases:
        s = case.scenario
        world = (s.plant, s.site, s.sea, s.sensors, s.simulation, s.setpoint, s.rate_hz, s.report)
        if (key := repr((case.sea.name, world))) not in plants:
            plants[key] = coast(s, case.sea.realised(s))
        runs.append(plants[key])
    scenario, rows = cases[0].scenario, []
    craft, records = scenario.model(), [run.measured for run in runs]
    tracks = track_together(craft, scenario.estimator, scenario.period, records)
    for case, run, track in zip(cases, runs, tracks, strict=True):
        table = run.truth | {
            f"estimated_force_{AXES[a]}": track.remainder[:, a] for a in craft.axes
        }
        thrusters = run.actuators if craft.actuators.quantity == "effort" else ()
        metrics = measure(table, scenario.report.warmup_s, scenario.period, thrusters)
        rows.append(_row(case, table, metrics, _forecasts(case, track)))
    return rows


def _forecasts(case: Case, track: Track) -> Array:
    """As `_ForecastLog.issued`, for a whole record at once."""
    scenario, leads = case.scenario, case.leads
    issued = np.full((track.time.size, len(leads), 6), np.nan)
    if scenario.forecaster.always:
        settings, period = scenario.forecaster, scenario.period
        fields = (track.remainder, track.remainder_rate, track.bias, track.frequency)
        known = settings.leads(period)
        weights = _at_leads(np.array(leads), known, np.eye(known.size)).T
        for axis in np.flatnonzero(track.remainder.any(axis=0) & np.isin(AXES, case.forecast_axes)):
            series = (field[:, axis] for field in fields)
            issued[:, :, axis] = forecast_remainders(settings, period, *series) @ weights
    return issued


class _ForecastLog:
    """Keeps the whole forecast force, previewed and remaining, at a case's leads."""

    def __init__(self, case: Case) -> None:
        self._leads, self._period = np.array(case.leads), case.scenario.period
        self._preview: Preview | None = None
        self._by_sample: dict[int, Array] = {}

    def add(self, topic: Topic, signal: Any) -> None:
        if topic == topics.PREVIEW:
            self._preview = signal
        elif topic == topics.FORECAST:
            force = _at_leads(self._leads, signal.leads, signal.force)
            if (preview := self._preview) is not None:
                force += preview.weighted(signal.time - preview.time + self._leads)[:, -6:]
            self._by_sample[round(signal.time / self._period)] = force

    def issued(self, samples: int) -> Array:
        """Samples × leads × six axes; NaN where none was made."""
        issued = np.full((samples, self._leads.size, 6), np.nan)
        for sample, force in self._by_sample.items():
            issued[sample] = force
        return issued


def _at_leads(leads: Array, known: Array, force: Array) -> Array:
    """Rows of a forecast at other leads; NaN beyond its horizon."""
    values = interpolate(leads, known, force)
    values[leads > known[-1] + SAME_INSTANT_S] = np.nan
    return values


def _row(case: Case, table: Table, metrics: dict[str, Any], issued: Array) -> Row:
    row = _labels(case) | flattened({k: v for k, v in metrics.items() if k != "forecast_r2"})
    time = table["time"]
    settled = {name: values[time >= metrics["warmup_s"]] for name, values in table.items()}
    for axis in (axis for axis in excited_axes(settled) if axis in case.forecast_axes):
        for index, lead in enumerate(case.leads):
            due = time + lead
            truth = np.interp(due, time, table[f"wave_force_{axis}"])
            truth[
                (due < metrics["warmup_s"] - SAME_INSTANT_S) | (due > time[-1] + SAME_INSTANT_S)
            ] = np.nan
            if (score := r_squared(truth, issued[:, index, AXES.index(axis)])) is not None:
                row[forecast_column(axis, lead)] = score
    for axis in AXES[:3]:
        row[f"peak_error_m_{axis}"] = float(np.abs(settled[f"error_{axis}"]).max())
    return row


def _labels(case: Case) -> Row:
    sea = case.sea
    row = {"version": SWEEP_VERSION, "case": case.id, "settings": case.settings, "sea": sea.name}
    row |= {"origin": sea.origin, "seed": case.seed, "status": "ok", "error": ""}
    names = ("hs_m", "peak_period_s", "mean_period_s")
    return row | dict(zip(names, sea.statistics(case.scenario), strict=True))
