"""Cross-spectra of a motion record with uneven stamps, gaps and spikes, and their peaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, signal
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from wavehold.errors import InputError
from wavehold.signals import SAME_INSTANT_S, Array, ComplexArray

FEWEST_SAMPLES = 64
_BAND_WIDTH = 0.035  # of its frequency
_FEWEST_BINS = 3  # in a band
_PROMINENCE = 3.5  # of a peak over the ground on both sides; white noise stays below it


@dataclass(frozen=True)
class Spectra:
    """One-sided spectra of some channels, per rad/s.

    `coefficients` has a row for each frequency in `bins`, scaled so that |c|² is the periodogram,
    with phases for exp(−iωt). `used_s` is how much of the record held data.
    """

    bins: Array
    coefficients: ComplexArray
    used_s: float

    @classmethod
    def of(cls, time: Array, values: Array) -> "Spectra":
        """From a row of values for each stamp, in s. NaN marks a missing value.

        A gap shorter than a quarter of a wave is bridged. The record fades out and in around a
        longer one, so that its edges leak no power to other frequencies.
        """
        time, values = _cleaned(time, values)
        step = max(float(np.median(np.diff(time[np.isfinite(c)]))) for c in values.T)
        rough = cls._transform(time, values, step, bridge=5.5 * step, fade=0.0)
        peaks = rough.peaks[np.isfinite(rough.peaks)]
        period = 2 * np.pi / peaks.max() if peaks.size else 20 * step
        return cls._transform(time, values, step, max(period / 4, 2.5 * step), fade=period)

    @classmethod
    def _transform(
        cls, time: Array, values: Array, step: float, bridge: float, fade: float
    ) -> "Spectra":
        # Closing up long gaps bounds the work. Averaging over bands forgets the phase across them.
        time = np.r_[0.0, np.cumsum(np.minimum(np.diff(time), 2 * bridge))]
        grid = np.arange(0.0, time[-1], step)
        even, window = np.zeros((grid.size, values.shape[1])), signal.windows.tukey(grid.size, 0.1)
        clearance = np.full(grid.size, np.inf)
        for column, channel in zip(even.T, values.T, strict=True):
            known = np.isfinite(channel)
            stamps, samples = time[known], channel[known]
            trend = np.polynomial.Polynomial.fit(stamps, samples, 1)(stamps)
            column[:] = CubicSpline(stamps, samples - trend)(grid) * (np.ptp(samples) > 0)
            clearance = np.minimum(clearance, _clearance(grid, stamps, bridge))
        window *= np.sin(np.pi / 2 * np.clip(clearance / max(fade, step), 0.0, 1.0)) ** 2
        if (weight := float(window @ window)) < FEWEST_SAMPLES / 4:
            raise InputError("the record is nearly all gaps; give a longer unbroken stretch")
        coefficients = np.conj(fft.rfft(even * window[:, None], axis=0))[2:]
        bins = 2 * np.pi * fft.rfftfreq(grid.size, step)[2:]
        used = step * float(np.sum(clearance >= 0))
        return cls(bins, coefficients * np.sqrt(step / (np.pi * weight)), used)

    @cached_property
    def counts(self) -> Array:
        """How many bins each band averages."""
        counts, start = [], 0
        while start + (count := max(_FEWEST_BINS, round(_BAND_WIDTH * start))) <= self.bins.size:
            counts.append(count)
            start += count
        return np.array(counts)

    @cached_property
    def omega(self) -> Array:
        """The centre of each band, in rad/s."""
        return self._in_bands(self.bins)

    @cached_property
    def cross(self) -> ComplexArray:
        """R_ij = ⟨c_i c_j*⟩ in each band."""
        return self._in_bands(self.coefficients[:, :, None] * self.coefficients[:, None].conj())

    @cached_property
    def power(self) -> Array:
        """R_ii, by band and channel."""
        return self._in_bands(np.abs(self.coefficients) ** 2)

    @cached_property
    def smooth(self) -> Array:
        """The same, smoothed over a few bands."""
        return gaussian_filter1d(self.power, 1.3, axis=0, mode="nearest")

    @cached_property
    def noise(self) -> Array:
        """Each channel's white floor: the level of the upper half of the frequencies."""
        upper = np.abs(self.coefficients[self.bins.size // 2 :]) ** 2
        return np.median(upper, axis=0) / np.log(2)  # an exponential's median over its mean

    @cached_property
    def peaks(self) -> Array:
        """Each channel's highest peak in rad/s; NaN where it shows only noise or drift."""
        return np.array([self._peak(channel) for channel in range(self.power.shape[1])])

    def _peak(self, channel: int) -> float:
        """A weighted mean frequency near the top scatters far less than the highest bin does."""
        smooth = self.smooth[:, channel]
        if not smooth.max() > 0:
            return np.nan
        level = np.log(np.maximum(smooth, 1e-6 * smooth.max()))
        found, _ = signal.find_peaks(
            level, height=np.log(6 * self.noise[channel] + 1e-300), prominence=np.log(_PROMINENCE)
        )
        if not found.size:
            return np.nan
        top = found[np.argmax(smooth[found])]
        near = np.abs(np.log(self.bins / self.omega[top])) < 0.2
        weight = np.interp(self.bins[near], self.omega, smooth / smooth[top]) ** 3
        weight *= np.abs(self.coefficients[near, channel]) ** 2
        return float(weight @ self.bins[near] / weight.sum())

    def _in_bands(self, values: Array) -> Array:
        starts = np.cumsum(self.counts) - self.counts
        return (np.add.reduceat(values[: self.counts.sum()], starts).T / self.counts).T


def _cleaned(time: Array, values: Array) -> tuple[Array, Array]:
    """In time order, with one row for each stamp, and with wild values marked as missing."""
    order = np.argsort(time, kind="stable")
    order = order[np.isfinite(time[order]) & np.isfinite(values[order]).any(axis=1)]
    order = order[np.diff(time[order], prepend=-np.inf) > SAME_INSTANT_S]
    time, values = time[order], values[order].astype(float)
    if (count := np.isfinite(values).sum(axis=0).min()) < FEWEST_SAMPLES:
        raise InputError(
            f"the record has {count} usable samples; a sea state needs at least {FEWEST_SAMPLES}, "
            "and about a hundred waves to be accurate"
        )
    values[~np.isfinite(values)] = np.nan
    distance = np.abs(values - np.nanmedian(values, axis=0))
    # The median withstands long runs of a code such as −999; the percentile, long calms.
    middle, high = np.nanpercentile(distance, [50, 95], axis=0)
    limit = np.where(high > 200 * middle, 200 * middle, 4 * high)
    values[(distance > limit) & (limit > 0)] = np.nan
    return time, values


def _clearance(grid: Array, stamps: Array, bridge: float) -> Array:
    """The time from each grid point to the nearest gap or end; negative inside a gap."""
    breaks = np.flatnonzero(np.diff(stamps) > bridge)
    starts, ends = stamps[np.r_[0, breaks + 1]], stamps[np.r_[breaks, -1]]
    stretch = np.maximum(np.searchsorted(starts, grid, side="right") - 1, 0)
    return np.minimum(grid - starts[stretch], ends[stretch] - grid)
