"""An extended Kalman filter over many segments at once, and its errors' derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from wavehold.craft.base import Craft
from wavehold.estimation.identification.segments import LEAST_NOISE, Segments, ramps
from wavehold.signals import Array
from wavehold.symbolic import runge_kutta, transition

LOOSE = 0.01  # density of unexplained acceleration, (m/s²)² s, with which any model can follow
_STEP_S = 0.026  # the longest over which the commands are taken as a ramp


@dataclass(frozen=True)
class Model:
    """A craft, the input that each command gives it, and its steady wave channels and force."""

    craft: Craft
    inputs: Array
    water: Array
    force: Array

    @cached_property
    def rate(self) -> ca.Function:
        """(x, u) → ẋ."""
        x, u, _, _ = self.craft.symbols()
        rate = self.craft.dynamics(x, u, ca.SX(self.water), ca.SX(self.force))
        return ca.Function("rate", [x, u], [ca.densify(rate)])


@dataclass(frozen=True)
class Noise:
    """Each channel's variance, and the density of the white acceleration along each axis."""

    sensor: Array
    process: Array


class Prediction:
    """One pass of the filter. Its arrays run over samples, then segments.

    `errors` are measured minus predicted, and `seen` marks those that the filter was given.
    Samples that are `hidden` are predicted only.
    """

    def __init__(
        self, model: Model, segments: Segments, noise: Noise, hidden: Array | None = None
    ) -> None:
        self._model, self._segments, self._noise = model, segments, noise
        craft, measured = model.craft, segments.measured.swapaxes(0, 1)
        self._spans = np.diff(segments.time).T
        steps = max(segments.period / _STEP_S, self._spans.max() / craft.longest_step)
        self._steps = int(np.ceil(steps))
        self._twist = slice(len(craft.axes), 2 * len(craft.axes))
        self.seen = np.isfinite(measured)
        if hidden is not None:
            self.seen[hidden] = False
        self._inputs, self._input_rates = self._ramps(model)
        self._filter(measured)

    def sensitivities(self, nudged: Sequence[Model], nudges: Array) -> Array:
        """How each prediction moves with each parameter, with the filter's gains held.

        They depend on the past alone, so feedback cannot correlate them with the errors.
        """
        states = self._middles.reshape(-1, self._middles.shape[-1])

        def rates(model: Model) -> Array:
            alike = model.craft.actuators.delay == self._model.craft.actuators.delay
            alike = alike and np.array_equal(model.inputs, self._model.inputs)
            inputs = self._inputs if alike else self._ramps(model)[0]
            return _for_rows(model.rate, len(states))(states, inputs)[0]

        usual = rates(self._model)
        pulls = np.array([(rates(m) - usual) / n for m, n in zip(nudged, nudges, strict=True)])
        pulls = np.moveaxis(pulls.reshape(-1, *self._middles.shape), 0, -1)
        pulls *= self._spans[:, None, :, None, None] / self._steps
        moved, slopes = np.zeros(pulls.shape[2:]), []
        for index, gain in enumerate(self._gains):
            slopes.append(moved[:, self._segments.states])
            moved = moved - gain @ slopes[-1]
            if index < len(pulls):
                for half, pull in zip(self._halves[index], pulls[index], strict=True):
                    moved = half @ (half @ moved + pull)
        return np.array(slopes) * self.seen[..., None]

    def whitened(self, columns: Array) -> Array:
        """Errors or their derivatives after the lead-in, in standard deviations."""
        scored = slice(self._segments.lead_in, None)
        root = np.linalg.cholesky(self._precisions[scored]).swapaxes(-1, -2)
        return root @ np.where(self.seen[..., None], columns, 0.0)[scored]

    def likelier_noise(self, errors: Array) -> Noise:
        """A fixed-point step towards the noise under which `errors` are likeliest.

        Each variance grows by the ratio of its smoothed disturbances' squares to what they should
        be (the score of Koopman and Shephard 1992, and the update of MacKay 1992).
        """
        states, (count, size) = self._segments.states, self._middles.shape[2:]
        errors = np.where(self.seen, errors, 0.0)[..., None]
        adjoint, spread = np.zeros((count, size, 1)), np.zeros((count, size, size))
        sensor, process = np.zeros((2, len(states))), np.zeros((2, len(self._noise.process)))
        for index in range(len(errors) - 1, self._segments.lead_in, -1):
            gain, precision, seen = self._gains[index], self._precisions[index], self.seen[index]
            surprise = precision @ errors[index] - _t(gain) @ adjoint
            expected = _diagonal(precision + _t(gain) @ spread @ gain)
            sensor += (np.array([surprise[..., 0] ** 2, expected]) * seen).sum(axis=1)
            adjoint[:, states] += surprise
            spread[:, :, states] -= spread @ gain
            spread[:, states] -= _t(gain) @ spread
            spread[np.ix_(range(count), states, states)] += precision * seen[..., None]
            step = self._transitions[index - 1]
            entry = self._entry(step)
            found = (_t(entry) @ adjoint)[..., 0] ** 2
            process += np.array([found, _diagonal(_t(entry) @ spread @ entry)]).sum(axis=1)
            adjoint, spread = _t(step) @ adjoint, _t(step) @ spread @ step
        sensor_ratio, process_ratio = ((a + 1e-12) / (b + 1e-12) for a, b in (sensor, process))
        variance = np.maximum(self._noise.sensor * sensor_ratio.clip(0.25, 4), LEAST_NOISE**2)
        density = self._noise.process * (process_ratio**1.5).clip(0.02, 10)
        return Noise(variance, density.clip(1e-7, 100 * LOOSE))

    def _filter(self, measured: Array) -> None:
        craft, segments, states = self._model.craft, self._segments, self._segments.states
        (samples, count, _), size = measured.shape, len(craft.state_names)
        advance = _for_rows(self._stepper(), count)
        state, covariance = np.zeros((count, size)), np.zeros((count, size, size))
        first = np.isfinite(measured).argmax(axis=0)
        state[:, states] = np.take_along_axis(measured, first[None], axis=0)[0]
        moving = np.arange(self._twist.stop)
        covariance[:, moving, moving] = 0.1
        self.errors = np.empty_like(measured)
        self._gains = np.empty((samples, count, size, len(states)))
        self._precisions = np.empty((samples, count, len(states), len(states)))
        self._middles = np.empty((samples - 1, self._steps, count, size))
        self._halves = np.empty((*self._middles.shape, size))
        self._transitions = np.empty((samples - 1, count, size, size))
        for index, seen in enumerate(self.seen):
            self.errors[index] = measured[index] - state[:, states]
            cross = covariance[:, :, states] * seen[:, None]
            variance = cross[:, states] * seen[..., None] + np.diag(self._noise.sensor)
            self._precisions[index] = np.linalg.inv(variance)
            self._gains[index] = gain = cross @ self._precisions[index]
            state = state + (gain @ np.where(seen, self.errors[index], 0.0)[..., None])[..., 0]
            if index == samples - 1:
                break
            span, whole = self._spans[index], np.eye(size)
            for step, inputs in enumerate(self._inputs[index]):
                ramp = inputs, self._input_rates[index, step]
                state, self._middles[index, step], slope = advance(state, *ramp, span / self._steps)
                self._halves[index, step] = half = transition(slope.reshape(count, size, size))
                whole = half @ (half @ whole)
            self._transitions[index] = whole
            # The lead-in starts with the internal states unknown, so it trusts the model little.
            density = np.maximum(self._noise.process, LOOSE * (index < segments.lead_in))
            entry = self._entry(whole)
            covariance = whole @ (covariance - gain @ _t(cross)) @ _t(whole)
            covariance += entry * (density * span[:, None, None]) @ _t(entry)
            covariance = (covariance + _t(covariance)) / 2

    def _stepper(self) -> ca.Function:
        """(x, u, u̇, h) → the next state, the one half-way, and there h/2 times the Jacobian."""
        (x, u, _, _), rate = self._model.craft.symbols(), self._model.rate
        climb, h, size = ca.SX.sym("climb", u.numel()), ca.SX.sym("h"), x.numel()
        both = ca.vertcat(x, u - h / 2 * climb)
        after = runge_kutta(lambda z: ca.vertcat(rate(z[:size], z[size:]), climb), both, h)[:size]
        jacobian = ca.Function("jacobian", [x, u], [ca.jacobian(rate(x, u), x)])
        slope = ca.densify(h / 2 * jacobian((x + after) / 2, u).T)
        return ca.Function("step", [x, u, climb, h], [after, (x + after) / 2, slope])

    def _ramps(self, model: Model) -> tuple[Array, Array]:
        """The input's mean and slope over each step: samples by steps by segments by inputs."""
        shares = np.linspace(0.0, 1.0, self._steps + 1)
        edges = self._segments.time.T[:-1, :, None] + self._spans[..., None] * shares
        delayed = edges - model.craft.actuators.delay
        mean, slope = ramps(self._segments.run.command_time, model.inputs, delayed)
        return mean.swapaxes(1, 2), slope.swapaxes(1, 2)

    def _entry(self, step: Array) -> Array:
        """What a kick to the twist, half-way through a sample, does to the state at its end."""
        return (step + np.eye(step.shape[-1]))[..., self._twist] / 2


def _for_rows(function: ca.Function, count: int) -> Callable[..., list[Array]]:
    """The function over `count` rows of each argument.

    Not a `Kernel`: a fit tries hundreds of models, and none is worth compiling.
    """
    buffer, evaluate = function.map(count).buffer()

    def call(*arguments: Array) -> list[Array]:
        inputs = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
        outputs = [np.empty((count, function.numel_out(i))) for i in range(function.n_out())]
        for index, array in enumerate(inputs):
            buffer.set_arg(index, array.data)
        for index, array in enumerate(outputs):
            buffer.set_res(index, array.data)
        evaluate()
        return outputs

    return call


def _t(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def _diagonal(matrices: Array) -> Array:
    return np.einsum("...ii->...i", matrices)
