"""Holds forecasts against what then happened."""

import numpy as np

from wavehold.signals import Array

BEHIND = 2  # samples before the latest that a lead between samples draws on


def lead_weights(steps: Array) -> Array:
    """Weights on samples −BEHIND, … 0, 1, … that give the value at each lead, in samples.

    A whole lead picks one sample. Between samples it is Lagrange's polynomial through six: a
    straight line would lose 8 % of a wave sampled eight times a period.
    """
    whole = np.floor(steps + 1e-6).astype(int)
    part = np.where(steps - whole > 1e-6, steps - whole, 0.0)
    nodes = np.arange(-BEHIND, BEHIND + 2)
    weights = np.zeros((steps.size, whole.max() + nodes.size))
    for node in nodes:
        others = nodes[nodes != node]
        basis = np.prod((part[:, None] - others) / (node - others), axis=1)
        weights[np.arange(steps.size), whole + BEHIND + node] = basis
    return weights[:, : max(np.flatnonzero(weights.any(axis=0))[-1], BEHIND + 1) + 1]


class Skill:
    """R² by lead of the forecasts that were really issued, with the older ones forgotten."""

    def __init__(self, leads: int) -> None:
        self._sums = np.zeros((4, leads))
        self._origin: float | None = None  # keeps a large offset out of the squares

    def add(self, truth: Array, forecast: Array, known: Array, keep: float) -> None:
        """Rows of outcomes and their forecasts; `keep` is the weight left to earlier rows."""
        if not known.any():
            return
        if self._origin is None:
            self._origin = float(truth.flat[known.argmax()])
        swing, error = (truth - self._origin) * known, (truth - forecast) * known
        self._sums *= keep
        self._sums += [known.sum(0), swing.sum(0), dot(swing, swing), dot(error, error)]

    def r_squared(self) -> Array:
        """NaN until there is something to score."""
        count, total, squares, errors = self._sums
        variation = squares - total**2 / np.maximum(count, 1e-300)
        return 1 - errors / np.where((count > 8) & (variation > 0), variation, np.nan)


class Blend:
    """For each lead, the share α in [0, 1] that makes a + α (b − a) the best forecast.

    Both ends are allowed, so on the record so far the blend is no worse than either.
    """

    def __init__(self, leads: int, prior: float, prior_rows: float) -> None:
        self._prior, self._prior_rows = prior, prior_rows
        self._sums = np.zeros((2, leads))
        self.share = np.full(leads, prior)

    def add(self, truth: Array, a: Array, b: Array, known: Array, keep: float) -> None:
        """Rows count relative to their errors, so that one wild stretch cannot decide."""
        miss, apart = (truth - a) * known, (b - a) * known
        size = (dot(miss, miss) + dot(miss - apart, miss - apart)) / 2
        weight = known.sum(0) / np.where(size > 0, size, np.inf)
        self._sums = keep * self._sums + weight * np.array([dot(miss, apart), dot(apart, apart)])
        agreement, spread = self._sums
        share = (agreement + self._prior * self._prior_rows) / (spread + self._prior_rows)
        self.share = share.clip(0.0, 1.0)


def dot(a: Array, b: Array) -> Array:
    """Σ a b down each column."""
    return np.einsum("ij,ij->j", a, b)
