"""Reconstruction of the sea from samples of its surface, as the mean of a Gaussian process."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from wavehold.signals import Array
from wavehold.waves import choppy
from wavehold.waves.components import Components
from wavehold.waves.dispersion import group_speed
from wavehold.waves.window import Hypothesis, Window

_BAND_EDGES = (1.3, 1.7)  # in peak frequencies: shorter waves lose their coherence sooner
_BAND_DECAY = np.array([1.0, 5.0, 19.0])  # (ω/ω_p)⁴ in each band
_SHORTEST_CARRIER = 1.6  # in peak frequencies; shorter waves are too uncertain to displace others


class Fit:
    """The most probable sea, given a window's samples z and a hypothesis.

        K = Σ_bands (P Λ Pᵀ) ∘ (exp(−distance / L) + ν [same place]) + σ² I,    waves = Λ Pᵀ K⁻¹ z

    P holds the cosine and sine of each wave's phase at each sample, and Λ their variances. With an
    infinite coherence length L this is the regularised least-squares fit of Desmars et al. (2020);
    a finite one trusts near gauges more than far ones.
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
        kernel = np.zeros_like(window.separations)
        for band, decay in zip(self._bands, self._decay, strict=True):
            part = self._design[:, band]
            kernel += (part @ part.T) * (np.exp(np.float32(-decay) * window.separations) + own)
        kernel = kernel.astype(float)
        kernel.flat[:: len(kernel) + 1] += hypothesis.noise
        self._root = cholesky(kernel.T, lower=True, overwrite_a=True, check_finite=False)
        self._white = solve_triangular(self._root, values, lower=True, check_finite=False)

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
        cut = self.window.farther
        return self.window.values[cut:], self._root[cut:, :cut] @ self._white[:cut]

    def evidence(self, nearest: bool = False) -> float:
        """log p(z) but for a constant; or that of the `nearest` samples, given the others."""
        rows = slice(self.window.farther if nearest else 0, None)
        return float(-np.sum(self._white[rows] ** 2 / 2 + np.log(self._root.diagonal()[rows])))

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
        if hypothesis.drift and hypothesis.shoaling:
            # No gauge checks the last stretch, where a rising bed would undo the correction.
            # The sensitivity is −∂k/∂ln h.
            sensitivity = prior.wavenumber - prior.omega / (
                2 * group_speed(prior.omega, prior.depth)
            )
            withheld = np.minimum(hypothesis.shoaling * sensitivity, np.abs(self._lengthening))
            phase += window.places[-1] @ (withheld * np.sign(self._lengthening) * units)
        phase = phase.astype(np.float32)  # ample, since phases count from the target and from now
        gain = self._sizes.astype(np.float32)
        if window.blur.any():  # a mean over a short time weakens the short waves in a sample
            gain = gain * np.exp(np.outer(window.blur, -(prior.omega**2) / 2).astype(np.float32))
        design = np.empty((*phase.shape, 2), dtype=np.float32)
        design[..., 0], design[..., 1] = gain * np.cos(phase), gain * np.sin(phase)
        return design.reshape(len(phase), -1), values
