"""The prediction-error fit (Ljung 1999, chapters 7 and 13), which feedback does not bias."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import lsq_linear

from wavehold.craft.base import Craft
from wavehold.estimation.identification.predictor import LOOSE, Model, Noise, Prediction
from wavehold.estimation.identification.segments import Run, Segments
from wavehold.estimation.identification.unknowns import Parameters, Unknown
from wavehold.signals import AXES, Array

MOST_ROUNDS = 20
_PRIOR = 20.0  # sizes; wide enough to decide only what the run leaves open
_NUDGE = 1e-5  # sizes
_SETTLED = 0.3  # standard deviations
_SLOWEST = 0.25  # of a full step
_LIVELY = 3.0  # a channel's motion over its noise


class Family:
    """The models of a craft. The vector is its unknowns, then a steady force and a current.

    Those two are fitted so that trim, a tether or a flow cannot pass for drag or buoyancy.
    """

    def __init__(self, parameters: Parameters, run: Run) -> None:
        self._parameters, self._commands, craft = parameters, run.commands, parameters.craft
        strength = np.abs(craft.actuators.effect) @ craft.actuators.upper
        self._pushed = [i for i, axis in enumerate(craft.axes) if axis not in parameters.weighed]
        steady = [
            Unknown(
                AXES[axis], "N, N m", 0.0, 0.1 * (strength[axis] or strength.max()), static=True
            )
            for axis in np.array(craft.axes)[self._pushed]
        ]
        flows = craft.current_channels(np.ones(2)).any()
        current = [Unknown(f"current_{axis}", "m/s", 0.0, 0.03) for axis in "xy" if flows]
        self.unknowns = (*parameters.unknowns, *steady, *current)
        self.own = slice(len(parameters.unknowns))
        self.steady = slice(self.own.stop, self.own.stop + len(steady))
        self.current = slice(self.steady.stop, None)
        self._craft = lru_cache(maxsize=len(self.unknowns) + 1)(self._build)

    def column(self, name: str) -> Array:
        """One field of every unknown."""
        return np.array([getattr(unknown, name) for unknown in self.unknowns])

    def model(self, values: Array) -> Model:
        craft = self._craft(tuple(values[self.own]))
        force = np.zeros(len(craft.axes))
        force[self._pushed] = values[self.steady]
        water = craft.current_channels(np.r_[values[self.current], 0.0, 0.0][:2])
        inputs = craft.actuators.delivered(self._commands) @ craft.actuators.input_matrix.T
        return Model(craft, inputs, water, force)

    def _build(self, values: tuple[float, ...]) -> Craft:
        names = (unknown.name for unknown in self.unknowns)
        return self._parameters.build(dict(zip(names, values, strict=False)))


@dataclass(frozen=True)
class Fit:
    """`shares` is how much each channel (row) told of each unknown (column).

    `errors` are the whitened prediction errors: samples by segments by channels.
    """

    values: Array
    deviations: Array
    shares: Array
    errors: Array
    noise: Noise
    settled: bool


def fit(family: Family, segments: Segments, progress: Callable[[float], None]) -> Fit:
    """Gauss-Newton steps on the filter's errors, while the noise is fitted beside them.

    The filter starts by trusting the model little, which makes a far start safe.
    """
    start, size, lower, upper = map(family.column, ("start", "size", "lower", "upper"))
    values, prior = start.clip(lower, upper), np.eye(start.size) / _PRIOR
    noise = loose_noise(family.model(values), segments)
    deviations = np.full(start.size, np.inf)
    step, pace = np.zeros(start.size), 1.0
    for done in range(MOST_ROUNDS):
        progress(done)
        prediction = Prediction(family.model(values), segments, noise)
        nudges = _NUDGE * np.where(values + _NUDGE * size > upper, -1.0, 1.0)
        nudged = [family.model(values + row) for row in np.diag(nudges * size)]
        slopes = prediction.sensitivities(nudged, nudges)  # per size
        if not done:
            # Noise on a still axis would pass for proof of heavy damping.
            still = np.nanstd(segments.measured, axis=1).mean(axis=0) < _LIVELY * segments.noise
            shown = family.column("static") | (still @ _shares(prediction.whitened(slopes)) < 0.5)
        slopes *= shown
        errors, rows = (
            prediction.whitened(prediction.errors[..., None]),
            prediction.whitened(slopes),
        )
        matrix = np.vstack([rows.reshape(-1, start.size), prior])
        wanted = np.r_[errors.ravel(), prior @ ((start - values) / size)]
        square, root = np.linalg.qr(matrix)
        least = np.where(lower > 0, np.maximum(lower, values / 2), lower)
        bounds = np.maximum((least - values) / size, -1), np.minimum((upper - values) / size, 1)
        last, step = root @ step, lsq_linear(root, square.T @ wanted, bounds, method="bvls").x
        # At a saturation's corner the slopes mislead, and full steps would go to and fro for ever.
        if last @ root @ step < -0.5 * last @ last:
            pace = max(pace / 2, _SLOWEST)
        step *= pace
        values = (values + step * size).clip(lower, upper)
        errors = (errors - rows @ step[:, None])[..., 0]
        before, deviations = deviations, _deviations(root, rows, errors)
        steady = np.abs(deviations / before - 1) < _SETTLED
        if settled := bool((steady & (np.abs(step) < pace * _SETTLED * deviations)).all()):
            break
        noise = prediction.likelier_noise(prediction.errors - slopes @ step)
    return Fit(values, deviations * size, _shares(rows), errors, noise, settled)


def loose_noise(model: Model, segments: Segments) -> Noise:
    return Noise(segments.noise**2, np.full(len(model.craft.axes), LOOSE))


def _shares(rows: Array) -> Array:
    told = (rows**2).sum(axis=(0, 1))
    return told / np.maximum(told.sum(axis=0), 1e-300)


def _deviations(root: Array, rows: Array, errors: Array) -> Array:
    """The larger of what white errors imply and what the segments' disagreement does.

    The second is the jackknife over segments, which holds when the model or its noise is wrong.
    """
    information, count = root.T @ root, rows.shape[1]
    each = rows.swapaxes(0, 1).reshape(count, -1, rows.shape[-1])
    scores = each.swapaxes(1, 2) @ errors.swapaxes(0, 1).reshape(count, -1, 1)
    shifts = np.linalg.solve(information - each.swapaxes(1, 2) @ each, scores)[..., 0]
    white = np.linalg.inv(information).diagonal()
    return np.sqrt(np.maximum(white, (count - 1) * shifts.var(axis=0)))
