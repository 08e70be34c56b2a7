"""Reconstruction of the sea from samples of its surface, as the mean of a Gaussian process."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from wavehold.signals import Array
from wavehold.waves import choppy
from wavehold.waves.components import Components
from wavehold.waves.dispersion import group_speed, wavenumber
from wavehold.waves.gauge_spectrum import GaugeSpectrum
from wavehold.waves.gauges import ELEVATION, TIME, X, Y

_DIRECTIONS = 10  # for each frequency of a spread sea
_MOST_WAVES = 600
_BAND_EDGES = (1.3, 1.7)  # in peak frequencies: shorter waves lose their coherence sooner
_BAND_DECAY = np.array([1.0, 5.0, 19.0])  # (ω/ω_p)⁴ in each band
_SHORTEST_CARRIER = 1.6  # in peak frequencies; shorter waves are too uncertain to displace others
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
        start = waves.phasors(*(self.target + centre), self.now)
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
        envelope = np.abs(waves.phasors(*midway, passing) @ weights) ** 2
        excess = envelope / np.sum(np.abs(self.previous.prior.amplitude * weights) ** 2) - 1
        excess[[0, 1, 2, 3, -4, -3, -2, -1]] = 0.0  # no gauge has seen these groups
        total = (np.cumsum(excess) - excess / 2) * period / 4
        first, last = np.minimum(own, met) - period / 2, np.maximum(own, met) + period / 2
        gained = np.interp(last, arrivals, total) - np.interp(first, arrivals, total)
        return gained / (last - first)


class Fit:
    """The most probable sea, given a window's samples z and a hypothesis.

        K = Σ_bands (P Λ Pᵀ) ∘ (exp(−distance / L) + ν [same place]) + σ² I,    waves = Λ Pᵀ K⁻¹ z

    P holds the cosine and sine of each wave's phase at each sample, and Λ their variances. With an
    infinite coherence length L this is the regularised least-squares fit of Desmars et al. (2020);
    a finite one trusts near gauges more than far ones. `evidence` is log p(z), up to a constant.
    """

    def __init__(self, window: Window, hypothesis: Hypothesis) -> None:
        self.window, self.hypothesis = window, hypothesis
        self.prior = prior = window.prior(hypothesis)
        self._lengthening = np.zeros_like(prior.omega)
        if hypothesis.drift:
            drift = hypothesis.drift * choppy.stokes_drift(prior)
            self._lengthening = choppy.lengthening(prior, drift)
        self._sizes = prior.amplitude.real / (math.sqrt(2) * window.metres * window.size)
        edges = np.searchsorted(prior.omega, np.multiply(_BAND_EDGES, window.spectrum.peak))
        self._bands = [
            slice(2 * a, 2 * b)
            for a, b in zip([0, *edges], [*edges, prior.omega.size], strict=True)
        ]
        steepness = min(window.peak_wavenumber * window.metres * window.size, 1.0)
        self._decay = (
            hypothesis.decay * window.peak_wavenumber * (steepness**2 + 4e-4) * _BAND_DECAY
        )

        self._design, values = self._linearise()
        own = np.float32(hypothesis.mismatch) * window.together
        kernel = np.zeros(window.separations.shape)
        for band, decay in zip(self._bands, self._decay, strict=True):
            part = self._design[:, band]
            kernel += (part @ part.T) * (np.exp(np.float32(-decay) * window.separations) + own)
        kernel.flat[:: len(kernel) + 1] += hypothesis.noise
        self._root = cholesky(kernel.T, lower=True, overwrite_a=True, check_finite=False)
        self._white = solve_triangular(self._root, values, lower=True, check_finite=False)
        self.evidence = float(-self._white @ self._white / 2 - np.log(self._root.diagonal()).sum())

    def waves(self, place: Array) -> Components:
        """The first-order waves in m, as they are best known at `place`."""
        window, prior = self.window, self.prior
        ranges = np.hypot(*(window.places + window.target - place).T)
        parts = [
            (self._weights * np.exp(-decay * ranges)) @ self._design[:, band]
            for band, decay in zip(self._bands, self._decay, strict=True)
        ]
        amplitude = np.concatenate(parts).view(complex).conj() * prior.amplitude / math.sqrt(2)
        k = prior.wavenumber - self._lengthening
        origin = np.exp(-1j * k * (window.target @ choppy.directions(prior)))
        return replace(prior, amplitude=amplitude * origin, wavenumber=k)

    def carriers(self, place: Array) -> Components:
        """Those of the waves that displace the surface."""
        return self.waves(place).below(_SHORTEST_CARRIER * self.window.spectrum.peak)

    def elevation(self, times: Array) -> Array:
        """The surface at the target, bound harmonics included, in the unit of the samples."""
        target, strength = self.window.target, self.hypothesis.choppiness
        waves = self.waves(target)
        if not strength:
            return waves.elevation(target[0], target[1], times) / self.window.metres
        carriers = waves.below(_SHORTEST_CARRIER * self.window.spectrum.peak)
        moving = replace(carriers, amplitude=strength * carriers.amplitude)
        surface = choppy.elevation(waves, moving, target, times)
        return (
            surface + strength * (1 - strength) * choppy.mean_lift(carriers)
        ) / self.window.metres

    def expected_skill(self, leads: Array) -> Array:
        """The R² that the hypothesis promises at the target: low outside the prediction zone."""
        turned = np.exp(-1j * np.outer(leads, self.prior.omega)) * self._sizes
        rows = turned.astype(np.complex64).view(np.float32)
        cross = np.zeros((len(self._design), len(leads)))
        for band, decay in zip(self._bands, self._decay, strict=True):
            cross += (
                self._design[:, band]
                @ rows[:, band].T
                * np.exp(-decay * self.window.ranges)[:, None]
            )
        explained = solve_triangular(self._root, cross, lower=True, check_finite=False)
        return np.sum(explained**2, axis=0) / (1 + self.hypothesis.noise)

    def held_out(self) -> tuple[Array, Array]:
        """The samples nearest the target, and what the other gauges alone predict for them."""
        ranges = self.window.ranges
        half = len(ranges) // 2
        gaps = -np.diff(ranges)[half - len(ranges) // 8 : -max(len(ranges) // 8, 1)]
        cut = half - len(ranges) // 8 + 1 + int(gaps.argmax())
        return self.window.values[cut:], self._root[cut:, :cut] @ self._white[:cut]

    @cached_property
    def _weights(self) -> Array:
        return solve_triangular(self._root, self._white, lower=True, trans="T", check_finite=False)

    def _linearise(self) -> tuple[Array, Array]:
        """P √Λ, with the cosine and sine of each wave side by side, and the values that it fits."""
        window, hypothesis, prior = self.window, self.hypothesis, self.prior
        places, values, units = window.places, window.values, choppy.directions(prior)
        if hypothesis.choppiness:
            moved, lift = window.displaced
            places = places - hypothesis.choppiness * moved
            values = values - hypothesis.choppiness * lift / (window.metres * window.size)
        gradient = np.vstack([(prior.wavenumber - self._lengthening) * units, -prior.omega])
        phase = np.column_stack([places, window.times]) @ gradient
        if hypothesis.drift and hypothesis.grouping and not hypothesis.spread:
            mean_shift = window.places @ (self._lengthening * units)
            phase -= hypothesis.grouping * window.group_excess * mean_shift
        phase = phase.astype(np.float32)  # ample, since phases count from the target and from now
        # A sample is a mean over a short time, which weakens the short waves in it.
        gain = np.outer(window.blur.astype(np.float32), (-(prior.omega**2) / 2).astype(np.float32))
        gain = np.exp(gain) * self._sizes.astype(np.float32)
        design = np.stack([gain * np.cos(phase), gain * np.sin(phase)], axis=-1)
        return design.reshape(len(phase), -1), values
