"""The covariance algebra of a Kalman filter (Simon 2006, chapters 5 and 13)."""

import math
from dataclasses import dataclass

import numpy as np

from wavehold.signals import Array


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

    def corrected(self, innovation: Array, jacobian: Array, variance: Array) -> "Belief":
        """After a measurement. Joseph's form keeps the covariance positive under rounding."""
        gain = np.linalg.solve(self.spread(jacobian, variance), jacobian @ self.covariance).T
        keep = np.eye(self.mean.size) - gain @ jacobian
        covariance = keep @ self.covariance @ keep.T + (gain * variance) @ gain.T
        return Belief(self.mean + gain @ innovation, (covariance + covariance.T) / 2)

    def finite(self) -> bool:
        return math.isfinite(self.mean.sum() + self.covariance.trace())
