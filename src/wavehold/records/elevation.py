"""Reads a measured elevation record for `--sea FILE`."""

import logging
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from wavehold.errors import InputError
from wavehold.records.tables import Column, ReadOptions, Record, read_record
from wavehold.records.tables.record import elevation_candidates, listing
from wavehold.signals import Array

_log = logging.getLogger(__name__)

_FEWEST_SAMPLES = 16
_LONGEST_BRIDGE = 0.25  # of the mean wave period; a spline across more would invent a wave
_WILDEST_CREST = 2.0  # in Hs; a crest of 1.25 Hs already counts as a rogue wave
_HIGHEST_SEA_M = 25.0  # Hs; buoys have measured up to about 19 m


def read_elevation(
    path: Path, options: ReadOptions | None = None, column: str | int | None = None
) -> tuple[Array, float]:
    """Evenly spaced elevation (m, up, about its mean) and its sample period (s).

    Short gaps are bridged. Longer ones divide the record, and its longest stretch is used.
    Whatever was bridged, left out or assumed is logged as a warning.
    """
    record = read_record(path, options)
    chosen = elevation_column(record) if column is None else record.column(column)
    try:
        metres = chosen.in_unit("m") * (-1 if chosen.positive_down else 1)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    notes = list(record.notes)
    known = np.isfinite(metres)
    time, metres = record.time[known] - record.time[0], metres[known]
    stretch = _longest_stretch(time, metres, record.period)
    if stretch.stop - stretch.start < _FEWEST_SAMPLES:
        raise InputError(
            f"{path}: {chosen.label} has no {_FEWEST_SAMPLES} samples in a row; "
            "give a longer record, or one with fewer gaps"
        )
    if stretch.stop - stretch.start < time.size:
        first, last = time[stretch][[0, -1]]
        notes.append(f"gaps divide it; its longest stretch, {first:.0f} to {last:.0f} s, is used")
    time, metres = time[stretch], metres[stretch] - metres[stretch].mean()
    if (height := 4 * metres.std()) > _HIGHEST_SEA_M:
        raise InputError(
            f"{path}: {chosen.label} would be a sea of Hs {height:.0f} m; give its --unit, "
            "or the --fill value that marks its gaps"
        )
    if (wild := time[np.abs(metres) > _WILDEST_CREST * height]).size:
        notes.append(
            f"{wild.size} samples, from {wild[0]:.0f} to {wild[-1]:.0f} s, lie over "
            f"{_WILDEST_CREST:g} Hs from the mean; they were kept, but may be faults"
        )
    if not chosen.unit and not (options and options.slopes):
        notes.append(f"{chosen.label} states no unit; taken as metres, its Hs is {height:.3g} m")
    steps = round((time[-1] - time[0]) / record.period)
    if steps >= time.size:
        notes.append(f"{steps + 1 - time.size} missing samples were interpolated")
    for note in notes:
        _log.warning("%s: %s", path, note)
    even, period = np.linspace(time[0], time[-1], steps + 1, retstep=True)
    return CubicSpline(time, metres)(even), float(period)


def elevation_column(record: Record) -> Column:
    """The only channel, or the only one whose name says that it is the surface or a heave."""
    channels = [*record.channels, *(c for c in record.columns if c.spoilt and not c.dates)]
    candidates = elevation_candidates(channels) or channels
    if not candidates:
        raise InputError(f"{record.path} holds no measurements beside its time; check --separator")
    if len(candidates) > 1:
        raise InputError(
            f"{record.path}: several columns could be the elevation; "
            f"choose one with --column: {listing(candidates)}"
        )
    return record.column(candidates[0].number)


def _longest_stretch(time: Array, metres: Array, period: float) -> slice:
    crossings = int(np.count_nonzero(np.diff(metres > np.median(metres))))
    wave_period = 2 * metres.size * period / max(crossings, 1)
    longest_step = np.clip(_LONGEST_BRIDGE * wave_period, 2.5 * period, 50 * period)
    edges = np.r_[0, np.flatnonzero(np.diff(time) > longest_step) + 1, time.size]
    best = int(np.argmax(np.diff(edges)))
    return slice(int(edges[best]), int(edges[best + 1]))
