"""What a fit starts from: a stretch of samples, and a hypothesis about the sea."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from wavehold.signals import Array
from wavehold.waves import choppy
from wavehold.waves.components import Components
from wavehold.waves.dispersion import group_speed, wavenumber
from wavehold.waves.gauge_spectrum import GaugeSpectrum
from wavehold.waves.gauges import ELEVATION, TIME, X, Y

if TYPE_CHECKING:
    from wavehold.waves.reconstruction import Fit

_DIRECTIONS = 10  # for each frequency of a spread sea
_MOST_WAVES = 400
_GROUP_FREQUENCY = 1.25  # in peak frequencies: where the Stokes drift has its weight
_USUAL_STEEPNESS = 0.07  # k_p σ, assumed where the unit of the gauges is unknown


@dataclass(frozen=True)
class Hypothesis:
    """How the sea behaves. The defaults are those of linear, long-crested waves."""

    heading: float = 0.0  # rad
    spread: float = 0.0  # standard deviation of the heading, rad
    noise: float = 0.02  # what no wave explains, as a fraction of the variance
    mismatch: float = 0.01  # the same of waves that one gauge alone sees: reflections, gain error
    decay: float = 0.3  # coherence lost in a radian of travel, for each (k_p σ)²
    drift: float = 0.0  # amplitude dispersion: 1 is the Improved Choppy model's
    grouping: float = 0.0  # the part of it that follows the wave groups
    shoaling: float = 0.0  # beyond the gauges, withhold what this fraction less depth would undo
    choppiness: float = 0.0  # horizontal displacement: 1 is the Choppy model's


class Window:
    """One stretch of samples, to be carried to a `target` up to `lead` seconds after `now`.

    Its nonlinear terms come from the `previous` fit: a fixed-point iteration that takes one step
    with each update. `metres` is the size of the samples' unit, or None if that is unknown.
    """

    def __init__(
        self,
        samples: Array,
        spectrum: GaugeSpectrum,
        depth: float,
        target: Array,
        now: float,
        lead: float,
        metres: float | None = 1.0,
        previous: "Fit | None" = None,
    ) -> None:
        self.spectrum, self.depth, self.target, self.now = spectrum, depth, target, now
        self.size = float(samples[:, ELEVATION].std())
        self.peak_wavenumber = float(wavenumber(spectrum.peak, depth))
        self.metres = metres or _USUAL_STEEPNESS / (self.peak_wavenumber * self.size)
        places = samples[:, [X, Y]] - target
        order = np.argsort(-np.hypot(*places.T), kind="stable")
        self.places, self.times = places[order], samples[order, TIME] - now
        self.values, self.blur = samples[order, ELEVATION] / self.size, samples[order, -1]
        self.ranges = np.hypot(*self.places.T)
        self.separations = cdist(self.places, self.places).astype(np.float32)
        self.together = np.exp(np.float32(-8 * self.peak_wavenumber) * self.separations)
        # The waves repeat after 2π/Δω, which must outlast the record, their travel and the lead.
        low, high = spectrum.band
        travel = self.ranges[0] / float(group_speed(0.85 * high, depth))
        repeat = min(lead + travel, 100 * spectrum.period) + 2 * spectrum.period - self.times.min()
        self.omega = np.arange(low, high, 2 * np.pi / repeat)
        self.previous = previous

    @cached_property
    def farther(self) -> int:
        """How many samples come before those nearest the target: up to the last clear gap."""
        first, last = len(self.ranges) // 4, len(self.ranges) - max(len(self.ranges) // 8, 1)
        gaps = -np.diff(self.ranges)[first:last]
        return first + 1 + int(np.flatnonzero(gaps >= gaps.max() / 4)[-1])

    def prior(self, hypothesis: Hypothesis) -> Components:
        """The waves to fit, each with the amplitude in m that the spectrum leads one to expect."""
        omega, heading = self.omega, np.array(hypothesis.heading)
        if hypothesis.spread:
            count = int(np.clip(_MOST_WAVES // omega.size, 3, _DIRECTIONS))
            stagger = (0.5 + np.arange(omega.size) * (math.sqrt(5) - 1) / 2) % 1
            shares = (np.arange(count) + stagger[:, None]).ravel() / count
            omega, heading = omega.repeat(count), heading + hypothesis.spread * ndtri(shares)
        density = np.interp(omega, self.spectrum.omega, self.spectrum.density)
        amplitude = self.metres * self.size * np.sqrt(2 * density / density.sum())
        return Components.free(amplitude, omega, heading, self.depth, self.now)

    @cached_property
    def displaced(self) -> tuple[Array, float]:
        """The Choppy model's displacement at each sample, and its mean lift, in m."""
        if self.previous is None:
            return np.zeros_like(self.places), 0.0
        centre = self.places.mean(axis=0)
        waves = self.previous.carriers(self.target + centre)
        x, y = self.target + centre
        start = waves.phasors(x, y, self.now)
        phase = (self.places - centre) @ (waves.wavenumber * choppy.directions(waves))
        phase = (phase - np.outer(self.times, waves.omega) + np.angle(start)).astype(np.float32)
        lateral = 1j * np.abs(start).astype(np.float32) * np.sin(phase)
        return choppy.displacement(waves, lateral), choppy.mean_lift(waves)

    @cached_property
    def group_excess(self) -> Array:
        """The drift that each frequency meets from each sample to the target, over its mean, − 1.

        The drift is strong inside a wave group, and the groups travel at their own speed.
        """
        if self.previous is None:
            return np.zeros((1, 1))
        period, peak = self.spectrum.period, self.spectrum.peak
        slowness = 1 / float(group_speed(_GROUP_FREQUENCY * peak, self.depth))
        heading = self.previous.hypothesis.heading
        distances = -self.places @ [math.cos(heading), math.sin(heading)]
        own = (self.times + distances * slowness)[:, None]  # when its group reaches the target
        met = self.times[:, None] + distances[:, None] / group_speed(self.omega, self.depth)
        arrivals = np.arange(own.min() - period, own.max() + period, period / 4)
        midway = self.target + self.places.mean(axis=0) / 2
        waves = self.previous.waves(midway)
        weights = waves.wavenumber**0.75
        passing = self.now + arrivals - distances.mean() / 2 * slowness
        envelope = np.abs(waves.phasors(midway[0], midway[1], passing) @ weights) ** 2
        excess = envelope / np.sum(np.abs(self.previous.prior.amplitude * weights) ** 2) - 1
        excess[[0, 1, 2, 3, -4, -3, -2, -1]] = 0.0  # no gauge has seen these groups
        total = (np.cumsum(excess) - excess / 2) * period / 4
        first, last = np.minimum(own, met) - period / 2, np.maximum(own, met) + period / 2
        gained = np.interp(last, arrivals, total) - np.interp(first, arrivals, total)
        return gained / (last - first)
