"""Makes the sea that a scenario describes."""

from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.records.elevation import read_elevation
from wavehold.signals import six
from wavehold.stack.scenario import Scenario
from wavehold.waves.components import Components
from wavehold.waves.nonlinear import evolve
from wavehold.waves.seas import LinearSea, Sea, from_record, synthesise

_REMEMBERED_SEAS = 6
_evolved_seas: dict[object, Sea] = {}


def make_sea(scenario: Scenario, rng: np.random.Generator) -> Sea:
    """The true sea, which starts at time zero and does not repeat within the run."""
    sea, depth = scenario.sea, scenario.site.depth_m
    if sea.kind != "record":
        waves = synthesise(sea, depth, rng)
        return _evolved(waves, scenario) if sea.nonlinear and sea.height_m else LinearSea(waves)
    if not sea.file:
        raise InputError("sea.kind is 'record' but sea.file is empty; name the record")
    elevation, period = read_elevation(Path(sea.file))
    duration, length = scenario.simulation.duration_s, elevation.size * period
    if duration > length:
        raise InputError(
            f"{sea.file} lasts {length:.0f} s, less than the {duration:g} s run; lower --duration"
        )
    x, y = six(scenario.setpoint)[:2]
    used = elevation[: round((duration + 60) / period)]  # the margin keeps the cut out of the run
    return LinearSea(from_record(used, period, (x, y), sea, depth, rng))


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
