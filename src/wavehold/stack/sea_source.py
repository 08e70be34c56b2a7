"""Makes the sea that a scenario describes."""

import json
import re
from collections.abc import Callable
from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from wavehold.errors import InputError
from wavehold.records.elevation import read_elevation
from wavehold.records.tables import ReadOptions, read_record
from wavehold.settings import parse, plain
from wavehold.signals import Array, six
from wavehold.stack.scenario import Scenario
from wavehold.waves.components import Components
from wavehold.waves.nonlinear import evolve
from wavehold.waves.seas import LinearSea, ReplayedSea, Sea, SeaSettings, from_record, synthesise

_REMEMBERED_SEAS = 6
_MARGIN_S = 60.0  # of record beyond the run, which keeps the cut out of it
_SHORTEST_REPLAYED = 4.0  # in mean frequencies; above that a tank gauge shows only its noise
_SETTING_OF_FLAG = {"rate": "rate_hz", "column": "column", "unit": "unit", "slope": "slope"}
_evolved_seas: dict[object, Sea] = {}


def make_sea(scenario: Scenario, rng: np.random.Generator) -> Sea:
    """The true sea, which starts at time zero and does not repeat within the run."""
    sea = scenario.sea
    if sea.kind == "record":
        return _measured(scenario, rng)
    waves = synthesise(sea, scenario.site.depth_m, rng)
    return _evolved(waves, scenario) if sea.nonlinear and sea.height_m else LinearSea(waves)


def _evolved(waves: Components, scenario: Scenario) -> Sea:
    """The nonlinear sea, remembered so that every controller of a comparison shares one."""
    places = np.array([six(scenario.setpoint)[:2], *scenario.sensors.gauges])
    duration = scenario.simulation.duration_s
    key = (scenario.sea, waves.depth, waves.amplitude.tobytes(), places.tobytes(), duration)
    sea = _evolved_seas.pop(key, None) or evolve(waves, scenario.sea, places, duration)
    _evolved_seas[key] = sea
    if len(_evolved_seas) > _REMEMBERED_SEAS:
        del _evolved_seas[next(iter(_evolved_seas))]
    return sea


def _measured(scenario: Scenario, rng: np.random.Generator) -> Sea:
    sea, places = scenario.sea, np.reshape(scenario.sensors.gauges, (-1, 2))
    if not sea.file:
        raise InputError("sea.kind is 'record' but sea.file is empty; name the record")
    if sea.gauge_columns and len(places) not in (0, len(sea.gauge_columns)):
        raise InputError(
            f"sea.gauge_columns has {len(sea.gauge_columns)} entries and sensors.gauges has "
            f"{len(places)}; give a column for each gauge"
        )
    path = Path(sea.file)
    changed = path.stat().st_mtime_ns if path.is_file() else 0
    try:
        elevation, period, gauges = _read(sea, json.dumps(plain(scenario.reading)), changed)
    except InputError as error:
        raise InputError(_in_terms_of_settings(str(error))) from error
    elevation = elevation[round(sea.start_s / period) :]
    duration, length = scenario.simulation.duration_s, elevation.size * period
    if duration > length or elevation.size < 4:
        after = f" after sea.start_s = {sea.start_s:g}" if sea.start_s else ""
        raise InputError(
            f"{sea.file} lasts {length:.0f} s{after}, less than the {duration:g} s run; "
            "lower --duration"
        )
    x, y = six(scenario.setpoint)[:2]
    used = elevation[: round((duration + _MARGIN_S) / period)]
    waves = from_record(used, period, (x, y), sea, scenario.site.depth_m, rng)
    if gauges is None or not len(places):
        return LinearSea(waves)
    mean = np.average(waves.omega, weights=np.abs(waves.amplitude) ** 2 + 1e-300)
    start = round(sea.start_s / period) * period
    return ReplayedSea(waves.below(_SHORTEST_REPLAYED * mean), places, lambda t: gauges(start + t))


@lru_cache(maxsize=2)
def _read(
    sea: SeaSettings, reading: str, changed: int
) -> tuple[Array, float, Callable[[float], Array] | None]:
    """The craft's elevation, its sample period, and the gauges against time.

    For the cache's sake `reading` is that section as JSON, and `changed` is the file's date.
    """
    path, column = Path(sea.file), str(sea.column)
    if sea.gauge_slopes and len(sea.gauge_slopes) != len(sea.gauge_columns):
        raise InputError("sea.gauge_slopes and sea.gauge_columns differ in length; give one each")
    slopes: dict[str | int, float] = {} if sea.slope is None else {column or "*": sea.slope}
    slopes.update(zip(map(str, sea.gauge_columns), sea.gauge_slopes, strict=False))
    options = parse(ReadOptions, json.loads(reading))
    units = options.units | ({"*": sea.unit} if sea.unit else {})
    options = replace(
        options, rate=sea.rate_hz or options.rate, slopes=options.slopes | slopes, units=units
    )
    elevation, period = read_elevation(path, options, column or None)
    if not sea.gauge_columns:
        return elevation, period, None
    record = read_record(path, options)
    time = record.time - record.time[0]
    if (elevation.size - 0.5) * period < time[-1]:
        raise InputError(f"{path}: the craft's column has gaps; cut the file to a whole stretch")
    columns = [record.column(str(key)) for key in sea.gauge_columns]
    metres = np.column_stack([c.in_unit("m") * (-1 if c.positive_down else 1) for c in columns])
    spline = CubicSpline(time, np.nan_to_num(metres - np.nanmean(metres, axis=0)))

    def gauges(at: float) -> Array:
        row = int(np.searchsorted(time, at).clip(1, time.size - 1))
        lost = np.isnan(metres[row - 1 : row + 1]).any(axis=0)
        return np.where(lost | (time[row] - time[row - 1] > 3 * period), np.nan, spline(at))

    return elevation, period, gauges


def _in_terms_of_settings(message: str) -> str:
    """The reader names the flags of the commands that read files; a scenario has settings."""
    flags = rf"--({'|'.join(_SETTING_OF_FLAG)})\b(?: (?:\d+=)(\w+))?"
    message = re.sub(
        flags, lambda m: f"--set sea.{_SETTING_OF_FLAG[m[1]]}={m[2] or m[1].upper()}", message
    )
    for option in fields(ReadOptions):
        flag = option.name.replace("_", "-").replace("fills", "fill")
        message = re.sub(rf"--{flag}(?![\w-])", f"the setting reading.{option.name}", message)
    return message
