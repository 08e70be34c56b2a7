"""The cross-spectra that a sea would give, and how far they are from the measured ones.

    R_ij(ω) = Σ_systems S(ω) ∫ D(β) H_i H_j* dβ + noise

Each wave system has a JONSWAP spectrum S and a normal spread D of headings. The RAOs are not taken
on trust. Their errors are unknowns too, with priors: a common stretch of the frequencies, then
each axis's own stretch, its gain, and a shift of its resonance alone, as a change of mass gives.
Methods take a batch, with a row for each trial.
"""

from collections import defaultdict

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.special import digamma, polygamma

from wavehold.estimation.seastate.spectra import Spectra
from wavehold.hydro.rao import Rao
from wavehold.signals import Array, ComplexArray
from wavehold.waves.dispersion import GRAVITY

# A trial is the RAOs' errors, then these for each system. All but the angles are logarithms.
LEVEL, PEAK, HEADING, SPREAD, PEAKEDNESS, TAIL = range(6)
SYSTEM_SIZE = 6
USUAL_SYSTEM = np.array([0.0, 0.0, 0.0, 0.2, np.log(2.5), np.log(5.0)])
_SYSTEM_PRIOR = np.array([np.inf, np.inf, np.inf, 0.4, 0.5, 0.12])

_HEADINGS = np.radians(np.arange(0.0, 360.0, 5.0))
_NARROWEST = np.radians(1.6)  # of spreads: any less and the heading could not leave the grid
_OWN_STRETCH = 0.4  # of the common one, as a hull's length sets the pattern on every axis
_RANGE = 0.01  # power below this share of a channel's peak says little
_LEAK = 0.02  # share of the other channels' power that may show in a channel's notch
_LEVEL_ERROR, _COHERENCE_ERROR = 0.25, 0.2  # what the model may miss in one band


class ResponseModel:
    """Compares trial seas with the spectra of some `axes`, in the bands that hold the motion."""

    def __init__(
        self, spectra: Spectra, bands: slice, rao: Rao, axes: list[int], rao_error: float
    ) -> None:
        self.error_count = 1 + 3 * len(axes)
        self._error_prior = rao_error * np.r_[1.0, np.repeat([_OWN_STRETCH, 1.0, 1.0], len(axes))]
        self._pairs = np.triu_indices(len(axes), 1)
        self.floor = _floor(spectra)
        self.omega, self.counts = spectra.omega[bands], spectra.counts[bands]
        self.power, self.noise = spectra.power[bands], spectra.noise

        self._grid = np.arange(np.log(self.omega[0]) - 0.4, np.log(self.omega[-1]) + 0.4, 0.01)
        table = rao.at(np.exp(self._grid), _HEADINGS[:, None])[..., axes]
        first, second = (np.r_[np.arange(len(axes)), pair] for pair in self._pairs)
        self._first, self._second = first, second
        self._table = np.ascontiguousarray(table.transpose(2, 1, 0))
        self._natural, self._damping = _resonances(rao, axes)
        # A table of magnitudes has no phases to compare.
        self._phased = bool(np.abs(table.imag).max() > 0)
        self.tells_heading = self._phased and len(axes) == 3
        self.unit_gain = _unit_gain(self.omega, axes)
        typical = gaussian_filter1d(np.mean(np.abs(table) ** 2, axis=0), 10.0, axis=0)
        self.typical = typical[np.searchsorted(self._grid, np.log(self.omega))] + 1e-30

        measured = spectra.cross[bands][:, first, second]
        measured[:, : len(axes)] -= self.noise
        # The logarithm of a mean of n periodogram bins falls short by ψ(n) − log n on average.
        self._bias = (digamma(self.counts) - np.log(self.counts))[:, None]
        self._levels, self._coherence = self._features(measured)
        self._whiten, self._coherence_error = self._uncertainty()

    def likely_errors(self) -> Array:
        """Rows of errors to search from: none, and either way a common or an opposed stretch."""
        errors, count = np.zeros((5, self.error_count)), self.noise.size
        errors[1:3, 0] = (-0.8, 0.8)
        errors[3:, 1 : 1 + count] = np.outer((-2.0, 2.0), np.linspace(-1, 1, count))
        return errors * self._error_prior

    def misfit(self, trials: Array) -> Array:
        """Residuals whose squares sum to twice the negative log posterior, with heavy tails."""
        levels, coherence = self._features(self.response(trials) * np.exp(self._bias))
        apart = [np.einsum("fij,tfj->tfi", self._whiten, levels - self._levels)]
        if self._phased:
            turned = (coherence - self._coherence) / self._coherence_error
            apart += [turned.real, turned.imag]
        residuals = np.concatenate(apart, axis=-1).reshape(len(trials), -1)
        residuals = np.sign(residuals) * np.sqrt(4 * np.log1p(residuals**2 / 4))
        systems = (self.systems(trials) - USUAL_SYSTEM) / _SYSTEM_PRIOR
        errors = trials[:, : self.error_count] / self._error_prior
        return np.hstack([residuals, errors, systems[..., SPREAD:].reshape(len(trials), -1)])

    def mismatch(self, trial: Array) -> float:
        """The RMS of what no shape of the spectrum could explain: the ratios and the phases."""
        levels, coherence = self._features(self.response(trial[None])[0] * np.exp(self._bias))
        apart = levels - self._levels
        ratios = (apart - apart.mean(axis=1, keepdims=True)) / _LEVEL_ERROR
        phases = self._phased * np.abs(coherence - self._coherence) / self._coherence_error
        return float(np.sqrt(np.mean(np.hstack([ratios, phases]) ** 2)))

    def systems(self, trials: Array) -> Array:
        """By trial, system and parameter."""
        return trials[:, self.error_count :].reshape(len(trials), -1, SYSTEM_SIZE)

    def response(self, trials: Array) -> ComplexArray:
        """The auto-spectra and then the cross-spectra, without noise: by trial, band and pair."""
        density = wave_spectrum(self.systems(trials), self.omega)
        return np.einsum("tsf,tsfp->tfp", density, self.transfer(trials))

    def transfer(self, trials: Array) -> ComplexArray:
        """∫ D H_i H_j* dβ, by trial, system, band and pair."""
        systems = self.systems(trials)
        spread = np.hypot(systems[..., SPREAD, None], _NARROWEST)
        weights = np.exp((np.cos(_HEADINGS - systems[..., HEADING, None]) - 1) / spread**2)
        weights[weights < 1e-12] = 0.0  # subnormal numbers are slow
        weights /= weights.sum(axis=-1, keepdims=True)

        stretch, gain, shift = np.split(trials[:, None, 1 : self.error_count], 3, axis=-1)
        stretched = np.log(self.omega)[:, None] - trials[:, None, :1] - stretch
        ratio = np.exp(stretched) / self._natural
        loss = 1 - 2j * self._damping * ratio
        factor = np.exp(gain) * (loss - ratio**2) / (loss - ratio**2 * np.exp(-2 * shift))
        factors = factor[..., self._first] * factor[..., self._second].conj()

        spread_out = np.empty((*weights.shape[:2], *factors.shape[1:]), dtype=complex)
        alike = defaultdict(list)  # most trials of a batch share their stretches
        for index, row in enumerate(stretched[:, 0]):
            alike[row.tobytes()].append(index)
        for rows in alike.values():
            mixed = weights[rows] @ self._products(stretched[rows[0]])
            spread_out[rows] = mixed.view(complex).reshape(len(rows), *spread_out.shape[1:])
        return spread_out * factors[:, None]

    def _products(self, stretched: Array) -> Array:
        """H_i H_j* at each axis's own log frequencies: a row of real pairs for each heading."""
        place = np.interp(stretched, self._grid[:-1], np.arange(self._grid.size - 1))
        below, axis = place.astype(int), np.arange(self.noise.size)
        low, high = self._table[axis, below], self._table[axis, below + 1]
        values = low + (place - below)[..., None] * (high - low)
        products = values[:, self._first] * values[:, self._second].conj()
        return np.ascontiguousarray(products.reshape(-1, _HEADINGS.size).T).view(float)

    def _features(self, response: ComplexArray) -> tuple[Array, ComplexArray]:
        """Log power and complex coherence, after the same floor is laid under data and model."""
        count = self.noise.size
        power = np.maximum(response[..., :count].real, -self.noise / 2)
        total = np.maximum((power / self.typical).mean(axis=-1, keepdims=True), 0.0)
        power = power + self.floor + _LEAK * total * self.typical
        size = np.sqrt(power[..., self._pairs[0]] * power[..., self._pairs[1]])
        return np.log(power), response[..., count:] / size

    def _uncertainty(self) -> tuple[Array, Array]:
        """Coherent channels share their sampling error, so their ratio is known far better."""
        count, shared = self.noise.size, np.minimum(np.abs(self._coherence) ** 2, 1.0)
        covariance = np.tile(np.eye(count), (self.omega.size, 1, 1))
        first, second = self._pairs
        covariance[:, first, second] = covariance[:, second, first] = shared
        covariance *= polygamma(1, self.counts)[:, None, None]
        variance, directions = np.linalg.eigh(covariance + _LEVEL_ERROR**2 * np.eye(count))
        scaled = directions / np.sqrt(np.maximum(variance, _LEVEL_ERROR**2))[:, None, :]
        coherence_error = np.sqrt((1 - shared) / (2 * self.counts[:, None]) + _COHERENCE_ERROR**2)
        return scaled @ directions.transpose(0, 2, 1), coherence_error


def wave_spectrum(systems: Array, omega: Array) -> Array:
    """S = S_p x⁻ⁿ exp(n (1 − x⁻⁴) / 4) γ^(r − 1) with x = ω/ω_p: JONSWAP with any tail n.

    r is as in `waves.spectra.jonswap`. The frequencies come last.
    """
    level, peak, _, _, peakedness, tail = np.moveaxis(systems[..., None], -2, 0)
    ratio = np.maximum(omega * np.exp(-peak), 0.3)
    nearness = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    shape = np.exp(tail) * ((1 - ratio**-4) / 4 - np.log(ratio))
    return np.exp(level + np.maximum(shape, -60.0) + peakedness * (nearness - 1))


def informative_bands(spectra: Spectra, rao: Rao) -> slice:
    """The bands from just below the motion to just above it, as far as the RAOs reach."""
    moving = np.isfinite(spectra.peaks)
    tops = np.searchsorted(spectra.omega, spectra.peaks[moving])
    strength = (spectra.smooth / (_floor(spectra) + 2 * spectra.noise))[:, moving].max(axis=1)
    strong = np.r_[np.flatnonzero(strength > 1), tops]
    first, last = strong.min(), strong.max()
    if first == 0:  # drift reaches down to the lowest band: start from the valley above it
        first = int(np.argmin(strength[: tops.min() + 1])) + 2
    lowest, highest = np.searchsorted(spectra.omega, rao.omega[[0, -1]])
    return slice(max(first - 2, lowest), min(last + 4, highest, spectra.omega.size))


def _floor(spectra: Spectra) -> Array:
    pairs = zip(spectra.peaks, spectra.smooth.T, strict=True)
    heights = [np.interp(peak, spectra.omega, curve) for peak, curve in pairs]
    return spectra.noise + _RANGE * np.nan_to_num(heights) + 1e-30


def _unit_gain(omega: Array, axes: list[int]) -> Array:
    """The RAOs of a body that follows the surface: one in heave, and the slope k in angle."""
    return np.where(np.array(axes) >= 3, omega[:, None] ** 2 / GRAVITY, 1.0)


def _resonances(rao: Rao, axes: list[int]) -> tuple[Array, Array]:
    """Each axis's natural frequency and damping ratio, from its peak over the wave or its slope."""
    omega = np.geomspace(rao.omega[0], rao.omega[-1], 400)
    # Just off the beam a wave lifts the whole length at once, so no cancellation hides the peak.
    beam = np.abs(rao.at(omega[:, None], np.radians([80.0, 100.0]))).mean(axis=1)
    gain = beam[:, axes] / _unit_gain(omega, axes)
    natural, damping = np.full(len(axes), 10 * omega[-1]), np.full(len(axes), 0.2)
    for index, curve in enumerate(gain.T):
        if (tops := find_peaks(curve)[0]).size:
            top = tops[np.argmax(curve[tops])]
            fallen = top + np.argmax(curve[top:] < curve[top] / np.sqrt(2))
            damping[index] = np.clip(omega[fallen] / omega[top] - 1, 0.03, 0.25)
            # Damping, and a force that falls with frequency, each lower the peak by about ζ².
            natural[index] = omega[top] * (1 + 2 * damping[index] ** 2)
    return natural, damping
