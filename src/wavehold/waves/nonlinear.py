"""The simulator's nonlinear sea: a linear one, sent down a numerical flume."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from wavehold.errors import InputError
from wavehold.signals import Array
from wavehold.waves.components import Components
from wavehold.waves.dispersion import wavenumber
from wavehold.waves.flume import POINTS_PER_WAVE, STEPS_PER_PERIOD, Flume
from wavehold.waves.seas import SeaSettings, decompose

_SETTLING_PERIODS = 12
_MARGIN_PERIODS = 8  # recorded before and after the run, and faded out for the craft's waves
_TRIAL_PERIODS = 60
_STEEPEST = 0.12  # H / (λ tanh kh); Miche's limit for a single wave is 0.142
_LARGEST_URSELL = 40.0  # H λ² / h³, beyond which waves are cnoidal and the series is poor
_MOST_VALUES = 20_000_000
_SPLINE_ORDER = 5
_OTHERWISE = "or set sea.nonlinear=false"


@dataclass(frozen=True)
class NonlinearSea:
    """A long-crested surface, stored as splines over time and distance along its heading.

    `at_craft` holds the free waves that add up to this surface at the craft's station. They also
    stand in for it at places and times outside the flume.
    """

    at_craft: Components
    heading: float
    origin: Array  # (time, distance) of the first spline
    spacing: Array
    splines: Array

    def elevation(self, x: ArrayLike, y: ArrayLike, time: ArrayLike) -> Array:
        along = np.multiply(x, math.cos(self.heading)) + np.multiply(y, math.sin(self.heading))
        index = (np.stack(np.broadcast_arrays(time, along), axis=-1) - self.origin) / self.spacing
        surface = ndimage.map_coordinates(
            self.splines, index.reshape(-1, 2).T, float, _SPLINE_ORDER, "mirror", prefilter=False
        ).reshape(index.shape[:-1])
        inside = ((index >= 0) & (index <= np.subtract(self.splines.shape, 1))).all(axis=-1)
        if inside.all():
            return surface
        return np.where(inside, surface, self.at_craft.elevation(x, y, time))


def evolve(waves: Components, sea: SeaSettings, places: Array, duration: float) -> NonlinearSea:
    """What becomes of linear `waves` over `duration` s, at rows of (x, y): the craft's first."""
    along = places @ [math.cos(sea.heading_rad), math.sin(sea.heading_rad)]
    section = (float(along.min()), float(along.max()))
    _check(sea, waves.depth, section[1] - section[0], duration)
    waves = replace(waves, heading=np.zeros_like(waves.heading))
    gain = _maker_gain(waves, sea.period_s, section, along[0])
    waves = replace(waves, amplitude=gain * waves.amplitude)
    flume = Flume(waves, sea.period_s, section)
    start = -_MARGIN_PERIODS * sea.period_s
    record = _record(flume, start, duration / sea.period_s + 2 * _MARGIN_PERIODS)
    surface = NonlinearSea(
        waves,
        sea.heading_rad,
        np.array([start, flume.places[0]]),
        np.array([flume.step, flume.spacing]),
        ndimage.spline_filter(record, _SPLINE_ORDER, np.float32),
    )
    steps = np.arange(len(record))
    fade = np.minimum(np.minimum(steps, steps[::-1]) / STEPS_PER_PERIOD / (_MARGIN_PERIODS - 3), 1)
    station = surface.elevation(places[0, 0], places[0, 1], start + flume.step * steps)
    amplitude, omega = decompose(station * np.sin(np.pi / 2 * fade) ** 2, flume.step, 0, 3e-5)
    free = Components.free(1.0, omega, sea.heading_rad, waves.depth, start)
    at_craft = replace(free, amplitude=amplitude / free.phasors(places[0, 0], places[0, 1], start))
    return replace(surface, at_craft=at_craft)


def _record(flume: Flume, start: float, periods: float) -> Array:
    steps = math.ceil((_SETTLING_PERIODS + periods) * STEPS_PER_PERIOD)
    settling = _SETTLING_PERIODS * STEPS_PER_PERIOD
    record = flume.run(start - settling * flume.step, steps)
    if not np.isfinite(record).all():
        raise InputError(f"this sea breaks too hard to simulate; lower sea.height_m, {_OTHERWISE}")
    return record[settling:]


def _maker_gain(
    waves: Components, period: float, section: tuple[float, float], station: float
) -> float:
    """As in a real tank, a trial run finds the stroke that makes up for what breaking takes."""
    peak = wavenumber(2 * np.pi / period, waves.depth)
    if peak * np.linalg.norm(waves.amplitude) < 0.1 * np.tanh(peak * waves.depth):
        return 1.0
    flume = Flume(waves, period, section)
    near = np.flatnonzero(np.abs(flume.places - station) < 2 / peak)[::4]
    made = _record(flume, 0.0, _TRIAL_PERIODS)[:, near]
    wanted = waves.elevation(flume.places[near], 0.0, flume.step * np.arange(len(made))[:, None])
    return float(wanted.std() / made.std()) ** 1.5  # part of any extra height breaks too


def _check(sea: SeaSettings, depth: float, span: float, duration: float) -> None:
    if sea.spreading is not None or any(sea.current_m_s):
        raise InputError(
            "the nonlinear sea is long-crested and has no current; "
            f"unset sea.spreading and sea.current_m_s, {_OTHERWISE}"
        )
    length = 2 * np.pi / float(wavenumber(2 * np.pi / sea.period_s, depth))
    highest = min(
        _STEEPEST * length * math.tanh(2 * np.pi * depth / length),
        _LARGEST_URSELL * depth**3 / length**2,
    )
    if sea.height_m > highest:
        raise InputError(
            f"the nonlinear sea reaches {highest:.3g} m at a period of {sea.period_s:g} s in "
            f"{depth:g} m of water, not {sea.height_m:g} m; lower sea.height_m, {_OTHERWISE}"
        )
    each_period = STEPS_PER_PERIOD * POINTS_PER_WAVE * (span / length + 4)
    longest = (_MOST_VALUES / each_period - 2 * _MARGIN_PERIODS) * sea.period_s
    if duration > longest:
        raise InputError(
            f"a nonlinear sea {span:.3g} m long lasts at most {max(longest, 0):.0f} s; "
            f"lower --duration, bring the gauges nearer, {_OTHERWISE}"
        )
