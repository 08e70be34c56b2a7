"""The forecaster stage: carries the estimated remainder force over the controller's horizon."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from wavehold.settings import setting
from wavehold.signals import Array, Estimate, Forecast, Level, Status


@dataclass(frozen=True)
class ForecasterSettings:
    """Recursive least-squares forecasts of the remainder force."""

    always: bool = setting(False, "Run even when the controller does not use the forecast.")
    horizon_s: float = setting(1.2, "How far ahead a forecast reaches.", "s", above=0.0)
    step_s: float = setting(0.1, "Spacing of its points and of the regressors.", "s", above=0.0)
    order: int = setting(16, "Past values in the regression.", at_least=1, at_most=200)
    memory_s: float = setting(200.0, "Time over which old samples are forgotten.", "s", above=0.0)


class Forecaster:
    """Learns, for each axis and lead, what the oscillator's extrapolation gets wrong.

    With φ the recent remainder, f(t + τ) ≈ oscillator(τ) + θ(τ)ᵀ φ. θ starts at zero, so the
    forecast is useful at once; each lead has its own θ, so nothing is iterated and nothing can
    diverge; and forgetting stops when the covariance is back at its first size.
    """

    def __init__(self, settings: ForecasterSettings, period: float) -> None:
        self._stride = max(1, round(settings.step_s / period))
        points = int(np.ceil(settings.horizon_s / (self._stride * period)))
        self._leads = np.arange(points + 1) * self._stride * period
        self._keep = 1 - period / settings.memory_s
        self._order, size = settings.order, settings.order + 1
        self._past = np.zeros((max(settings.order, points) * self._stride + 1, 6))
        self._issued: deque[tuple[Array, Array]] = deque(maxlen=points * self._stride + 1)
        self._covariance = np.tile(np.eye(size), (6, 1, 1))
        self._weights = np.zeros((6, size, points))
        self._power = np.full(6, 1e-12)

    def on_estimate(self, estimate: Estimate) -> Forecast:
        self._past = np.roll(self._past, 1, axis=0)
        self._past[0] = estimate.remainder
        self._power += 0.01 * ((estimate.remainder - estimate.bias) ** 2 + 1e-12 - self._power)
        swing = estimate.remainder_rate / np.maximum(estimate.frequency, 1e-6)
        features = np.vstack([self._past[:: self._stride][: self._order] - estimate.bias, swing]).T
        force = estimate.extrapolate(self._leads)
        self._issued.append((features, force[1:].copy()))
        if len(self._issued) == self._issued.maxlen:
            self._learn(*self._issued[0])
        force[1:] += np.einsum("af,afl->la", features, self._weights)
        return Forecast(estimate.time, self._leads, force)

    def status(self, now: float) -> Status:
        return Status(now, "forecaster", Level.OK, "forecasting")

    def _learn(self, features: Array, extrapolated: Array) -> None:
        happened = self._past[:: self._stride][: len(extrapolated)][::-1]
        error = (happened - extrapolated).T - np.einsum("af,afl->al", features, self._weights)
        direction = np.einsum("afg,ag->af", self._covariance, features)
        gain = direction / (30 * self._power + (features * direction).sum(axis=1))[:, None]
        self._weights += gain[:, :, None] * error[:, None, :]
        self._covariance -= gain[:, :, None] * direction[:, None, :]
        self._covariance = (self._covariance + self._covariance.transpose(0, 2, 1)) / 2
        room = np.trace(self._covariance, axis1=1, axis2=2) < features.shape[1]
        self._covariance[room] /= self._keep
