"""Makes sea states from names, measured records and files of measured spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import TypeVar

import numpy as np

from wavehold.errors import InputError
from wavehold.records.elevation import read_elevation
from wavehold.records.tables import ReadOptions, holds_spectra, read_spectra
from wavehold.settings import setting
from wavehold.signals import six
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import sea_values
from wavehold.stack.sea_source import make_sea
from wavehold.stack.sweep.sea_states import MeasuredSea, NamedSea, OwnRecord, SeaState, SpectralSea

Item = TypeVar("Item")

_DESCRIBING_SAMPLES = 2048  # some 160 waves


@dataclass(frozen=True)
class SeaSource:
    """An entry of a sweep's `seas`. A bare name or path stands for `file` alone."""

    file: str = setting("", "A named sea, an elevation record or NDBC spectra; * matches many.")
    count: int | None = setting(None, "Most seas to take from a file, evenly spread.", at_least=1)
    piece_s: float = setting(2400.0, "A longer record is cut into such pieces.", "s", at_least=1.0)
    skip_s: float = setting(0.0, "Time to pass over at a record's start.", "s", at_least=0.0)
    column: str | None = setting(None, "The elevation's name or number, if it is not plain.")
    rate_hz: float | None = setting(None, "Of a record that has no times.", "Hz", above=0.0)
    unit: str = setting("", "Of a record that states none, such as cm.")
    group: str = setting("", "A group of variables, or a file in a zip.")

    def options(self) -> ReadOptions:
        units: dict[str | int, str] = {"*": self.unit} if self.unit else {}
        return ReadOptions(rate=self.rate_hz, group=self.group, units=units)


def sea_states(
    source: SeaSource, folder: Path = Path(), options: ReadOptions | None = None
) -> list[SeaState]:
    """The seas of one source, with paths taken from `folder`. `options` replace its own."""
    path = folder / Path(source.file).expanduser()
    paths = sorted(path.parent.glob(path.name)) if "*" in path.name else []
    if not paths:
        values = sea_values(source.file, folder)
        if values["kind"] != "record":
            return [NamedSea(source.file, values)]
    seas: list[SeaState] = []
    for each in paths or [path]:
        read = _spectra if holds_spectra(each) else _pieces
        seas += spread(read(each, source, options or source.options()), source.count)
    return seas


def own_seas(scenario: Scenario) -> list[SeaState]:
    """The sea that a scenario names itself."""
    if scenario.sea.kind != "record":
        return [NamedSea(scenario.name, {})]
    waves = make_sea(scenario, np.random.default_rng(0)).at_craft
    period = 0.5 / np.average(waves.omega, weights=np.abs(waves.amplitude) ** 2 + 1e-300)
    times = np.arange(0.0, scenario.simulation.duration_s, period)[:_DESCRIBING_SAMPLES]
    x, y = six(scenario.setpoint)[:2]
    return [OwnRecord(Path(scenario.sea.file).name, waves.elevation(x, y, times), period)]


def spread(items: Sequence[Item], count: int | None) -> list[Item]:
    """At most `count` items: the middle one of each of that many equal parts."""
    if count is None or count >= len(items):
        return list(items)
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]


def _pieces(path: Path, source: SeaSource, options: ReadOptions) -> list[SeaState]:
    """Whole pieces only, unless the record is shorter than one."""
    elevation, period = read_elevation(path, options, source.column)
    first, size = round(source.skip_s / period), max(int(np.ceil(source.piece_s / period)), 16)
    if elevation.size - first < 16:
        raise InputError(f"{path} lasts only {elevation.size * period:.0f} s; lower skip_s")
    starts = range(first, max(elevation.size - size, first) + 1, size)
    pieces = {start: elevation[start : start + size] for start in starts}
    return [
        MeasuredSea(f"{path.name} from {start * period:.0f} s", piece - piece.mean(), period)
        for start, piece in pieces.items()
    ]


def _spectra(path: Path, source: SeaSource, options: ReadOptions) -> list[SeaState]:
    spectra = read_spectra(path, options)
    omega, seas = 2 * np.pi * spectra.frequency, {}
    for time, density in zip(spectra.time, spectra.density, strict=True):
        if density.sum() > 0:  # which a missing one is not
            name = f"{path.name} at {datetime.fromtimestamp(time, timezone.utc):%Y-%m-%d %H:%M}"
            seas[name] = SpectralSea(name, omega, density / (2 * np.pi))
    if not seas:
        raise InputError(f"every spectrum in {path} is missing or empty; give another file")
    return list(seas.values())
