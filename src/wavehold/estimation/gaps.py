"""Keeps improving the guesses that stand in for missing samples."""

import numpy as np

from wavehold.signals import Array

_OLDEST = 96  # samples after which a guess is left as it is


class Guesses:
    """A Kalman filter whose state is the samples that were filled in.

    An autoregression fitted to a clean record has large weights, and rings where a guess meets a
    real sample. So each later prediction error e corrects the guesses, by C a e / (1 + aᵀ C a),
    with a their weights in the prediction and C their covariance in units of its usual variance.
    """

    def __init__(self) -> None:
        self._ages = np.empty(0, dtype=int)  # 1 is the sample before the new one
        self._covariance = np.empty((0, 0))

    def __bool__(self) -> bool:
        return bool(self._ages.size)

    def doubt(self, weights: Array) -> float:
        """How many times the usual error to expect of a prediction with these weights."""
        return float(np.sqrt(self._spread(weights)[1]))

    def add(self, weights: Array) -> None:
        """The new sample is missing, and was filled in by the prediction."""
        cross, variance = self._spread(weights)
        grown = np.empty((cross.size + 1,) * 2)
        grown[0, 0], grown[0, 1:], grown[1:, 0], grown[1:, 1:] = (
            variance,
            cross,
            cross,
            self._covariance,
        )
        self._ages, self._covariance = np.append(0, self._ages), grown
        self._age(weights.size)

    def correct(self, weights: Array, earlier: Array, error: float) -> None:
        """The new sample is real: amend the `earlier` ones in place."""
        cross, variance = self._spread(weights)
        earlier[-self._ages] += cross * (error / variance)
        self._covariance = self._covariance - np.outer(cross, cross) / variance
        self._age(weights.size)

    def _spread(self, weights: Array) -> tuple[Array, float]:
        used = np.where(
            self._ages <= weights.size, weights[-self._ages.clip(max=weights.size)], 0.0
        )
        cross = self._covariance @ used
        return cross, 1 + abs(float(used @ cross))

    def _age(self, span: int) -> None:
        kept = int(np.searchsorted(self._ages, min(span, _OLDEST)))
        if not np.abs(self._covariance.diagonal()).sum() < 1e14:  # the model is unstable
            kept = 0
        self._ages, self._covariance = self._ages[:kept] + 1, self._covariance[:kept, :kept]
