"""The WEC thesis's forecaster: recursive least squares of fixed order, with guards added."""

import numpy as np

from wavehold.estimation.scorecard import BEHIND, Skill
from wavehold.signals import Array

_FIRST_COVARIANCE = 1e3  # over the signal's peak squared
_HEADROOM = 3.0
_BLOCK = 64


class FixedForecaster:
    """Eqs. 5.2 and 5.7 of the thesis, from a persistent first guess and a large covariance:

        k = P x / (α + xᵀ P x),   β ← β + k (y − xᵀ β),   P ← (P − k xᵀ P) / α

    Three guards leave it alone in an ordinary sea. P does not grow past its first size, no
    forecast exceeds three times the peak, and a missing sample is predicted and not learnt from.
    """

    spikes = 0

    def __init__(self, channels: int, at_leads: Array, order: int, forgetting: float) -> None:
        self._at_leads, self._order, self._forgetting = at_leads, order, forgetting
        self._reach = at_leads.shape[1] - BEHIND - 1
        self._past = np.zeros((channels, max(order, BEHIND + 1)))
        self._beta = np.tile(np.eye(order)[-1], (channels, 1))
        # P is held in units of the peak, so that "large" means the same in any unit.
        self._covariance = np.tile(_FIRST_COVARIANCE * np.eye(order), (channels, 1, 1))
        self._peak, self._seen = np.zeros((2, channels))
        self._unbroken = np.zeros(channels)  # rises with each real sample, falls with each missing
        self._skills = [Skill(len(at_leads)) for _ in range(channels)]
        self._samples = np.full((channels, BEHIND), np.nan)
        self._issued = np.empty((channels, 0, len(at_leads)))

    def skill(self) -> Array:
        return np.array([skill.r_squared() for skill in self._skills])

    def advance(self, samples: Array, guide: Array | None) -> Array:
        """Forecasts (channels, samples, leads); the guide stands in until the terms are filled."""
        forecasts = np.empty((*samples.shape, len(self._at_leads)))
        seen = self._seen[:, None] + np.cumsum(~np.isnan(samples), axis=1)
        for first in range(0, samples.shape[1], _BLOCK):
            rows = slice(first, first + _BLOCK)
            states = zip(*map(self._update, samples[:, rows].T), strict=True)
            forecasts[:, rows] = self._iterate(*(np.stack(state, axis=1) for state in states))
            if guide is not None:
                early = (seen[:, rows, None] <= 3 * self._order) & ~np.isnan(guide[:, rows])
                forecasts[:, rows][early] = guide[:, rows][early]
            self._score(samples[:, rows], forecasts[:, rows])
        forecasts[seen == 0] = np.nan
        self._seen = self._seen + np.sum(~np.isnan(samples), axis=1)
        return forecasts

    def _update(self, sample: Array) -> tuple[Array, Array, Array]:
        x, real = self._past[:, -self._order :], ~np.isnan(sample)
        expected = (x * self._beta).sum(axis=1)
        sample = np.where(real, sample, np.minimum(np.maximum(expected, -self._peak), self._peak))
        peak = np.maximum(self._peak, np.abs(sample))
        unit = np.where(peak > 0, peak, 1.0)
        if (grown := (peak > self._peak) & (self._peak > 0)).any():
            self._rescale(grown, unit)
        learning = real & (self._unbroken >= self._order)
        self._unbroken = np.minimum(self._unbroken + np.where(real, 1, -2), self._order + 8).clip(0)
        x = x * (learning / unit)[:, None]
        direction = (self._covariance @ x[:, :, None])[:, :, 0]
        root = np.sqrt(self._forgetting + np.abs((x * direction).sum(axis=1)))
        direction /= root[:, None]
        self._beta = self._beta + direction * ((sample - expected) / (unit * root))[:, None]
        self._covariance -= direction[:, :, None] * direction[:, None, :]
        room = self._covariance.trace(axis1=1, axis2=2) < _FIRST_COVARIANCE * self._order
        self._covariance *= np.where(room & learning, 1 / self._forgetting, 1.0)[:, None, None]
        self._past, self._peak = np.hstack([self._past[:, 1:], sample[:, None]]), peak
        return self._past, self._beta, peak

    def _rescale(self, grown: Array, unit: Array) -> None:
        size = self._covariance[grown].trace(axis1=1, axis2=2) / (_FIRST_COVARIANCE * self._order)
        factor = np.minimum((unit[grown] / self._peak[grown]) ** 2, 1 / size)
        self._covariance[grown] *= factor[:, None, None]

    def _iterate(self, past: Array, beta: Array, peak: Array) -> Array:
        known, bound = past.shape[2], _HEADROOM * peak
        path = np.concatenate([past, np.empty((*peak.shape, self._reach))], axis=2)
        for step in range(known, known + self._reach):
            value = np.einsum("csp,csp->cs", path[:, :, step - self._order : step], beta)
            path[:, :, step] = np.minimum(np.maximum(value, -bound), bound)
        return path[:, :, known - BEHIND - 1 :] @ self._at_leads.T

    def _score(self, samples: Array, forecasts: Array) -> None:
        self._samples = np.concatenate([self._samples, samples], axis=1)
        self._issued = np.concatenate([self._issued, forecasts], axis=1)
        width = self._at_leads.shape[1]
        while self._issued.shape[1] >= _BLOCK + self._reach:
            outcomes = self._samples[:, np.arange(_BLOCK)[:, None] + np.arange(width)]
            known = np.isnan(outcomes) @ np.abs(self._at_leads.T) == 0
            truth = np.nan_to_num(outcomes) @ self._at_leads.T
            for skill, *rows in zip(
                self._skills, truth, self._issued[:, :_BLOCK], known, strict=True
            ):
                skill.add(rows[0], rows[1], rows[2], self._forgetting**_BLOCK)
            self._samples, self._issued = self._samples[:, _BLOCK:], self._issued[:, _BLOCK:]
