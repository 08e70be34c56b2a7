"""The covariance algebra of a Kalman filter (Simon 2006, chapters 5 and 13)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from wavehold.signals import Array

_ROOT_TAU = math.sqrt(math.tau)


@dataclass(frozen=True)
class Belief:
    """A Gaussian belief about a state."""

    mean: Array
    covariance: Array

    def advanced(self, mean: Array, transition: Array, noise: Array) -> "Belief":
        """After one step: P ← F (P + Q/2) Fᵀ + Q/2, the trapezoid rule for the noise Q."""
        half = noise / 2
        return Belief(mean, transition @ (self.covariance + half) @ transition.T + half)

    def spread(self, jacobian: Array, variance: Array) -> Array:
        """The innovation covariance S = H P Hᵀ + R."""
        return jacobian @ self.covariance @ jacobian.T + np.diag(variance)

    def corrected(
        self, innovation: Array, jacobian: Array, variance: Array
    ) -> tuple["Belief", float]:
        """After a measurement, with the log density of its innovation.

        Joseph's form keeps the covariance positive under rounding.
        """
        if not innovation.size:
            return self, 0.0
        sides = np.column_stack([jacobian @ self.covariance, innovation])
        factor, solved, failed = lapack.dposv(self.spread(jacobian, variance), sides)
        if failed:
            return Belief(self.mean * np.nan, self.covariance), -math.inf
        gain = solved[:, :-1].T
        density = -innovation @ solved[:, -1] / 2 - np.log(_ROOT_TAU * factor.diagonal()).sum()
        keep = np.eye(self.mean.size) - gain @ jacobian
        covariance = keep @ self.covariance @ keep.T + (gain * variance) @ gain.T
        return Belief(self.mean + gain @ innovation, (covariance + covariance.T) / 2), density

    def finite(self) -> bool:
        return math.isfinite(self.mean.sum() + self.covariance.trace())
