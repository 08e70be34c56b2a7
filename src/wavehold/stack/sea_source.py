"""Makes the sea that a scenario describes."""

from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.records.elevation import read_elevation
from wavehold.signals import six
from wavehold.stack.scenario import Scenario
from wavehold.waves.seas import LinearSea, Sea, from_record, synthesise


def make_sea(scenario: Scenario, rng: np.random.Generator) -> Sea:
    """The true sea, which starts at time zero and does not repeat within the run."""
    sea, depth = scenario.sea, scenario.site.depth_m
    if sea.kind != "record":
        return LinearSea(synthesise(sea, depth, rng))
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
