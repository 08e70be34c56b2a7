"""The estimator's model: a craft, augmented with the force that the preview leaves unexplained."""

from dataclasses import dataclass
from itertools import pairwise

import casadi as ca
import numpy as np

from wavehold.craft.base import Craft
from wavehold.settings import setting
from wavehold.signals import AXES, Array, Axis, PerAxis, six
from wavehold.symbolic import Kernel, Symbol, runge_kutta, sparse, transition

_HEAD_RATIOS = np.array([0.6, 0.95, 1.5])  # of the first guess of the wave frequency
_HEAD_DAMPING = 0.15


@dataclass(frozen=True)
class DisturbanceSettings:
    """The force that the estimator looks for. An axis that is not named gets zero."""

    period_s: float = setting(2.0, "First guess of the wave period.", "s", at_least=0.1)
    frequency_drift: float = setting(
        0.02, "Random walk of the log frequency; 0 fixes the frequency.", "1/√s", at_least=0.0
    )
    frequency_ratios: tuple[float, ...] = setting(
        (1.0,), "One oscillator at each of these multiples of the frequency.", above=0.0
    )
    damping: float = setting(0.02, "Damping ratio of an oscillator.", at_least=0.0, at_most=1.0)
    bandwidth: float = setting(
        0.1, "How fast an oscillator may change, as a fraction of its frequency.", above=0.0
    )
    force: PerAxis = setting({}, "RMS force expected at the start.", "N, N m", at_least=0.0)
    force_floor: float = setting(
        0.05, "The least force that is ever expected, as a fraction of that.", at_least=0.0
    )
    adaptation_s: float | None = setting(
        5.0,
        "Time over which the expected force follows the estimate; unset fixes it.",
        "s",
        above=0,
    )
    bias_drift: PerAxis = setting({}, "Random walk of the slow bias.", "N/√s", at_least=0.0)
    white_force: PerAxis = setting({}, "Density of white force noise.", "N √s", at_least=0.0)
    lever_m: float = setting(
        0.0, "Height above the origin at which the oscillating horizontal force acts.", "m"
    )
    gain_uncertainty: float = setting(
        0.0, "Standard deviation of the actuators' relative error, if it is learnt.", at_least=0.0
    )
    gain_axes: tuple[Axis, ...] = setting(AXES, "The axes along which that error is learnt.")


@dataclass(frozen=True)
class SensorErrorSettings:
    """Errors of the sensors that the estimator separates from the motion."""

    wave_head_m: float = setting(
        0.0, "RMS wave pressure in z, as water; above 0 if z is a pressure depth.", "m", at_least=0
    )
    delay_s: float = setting(
        0.0, "Standard deviation of the loop's dead time; above 0 to learn it.", "s", at_least=0.0
    )
    acceleration_bias: float = setting(
        0.0,
        "Standard deviation of the accelerometer's bias; above 0 to use it.",
        "m/s²",
        at_least=0,
    )


class AugmentedModel:
    """A craft driven by d = b + Σ fⱼ along each axis (after the WEC thesis, Eqs. 4.13-4.15).

        ḃ = noise,   ḟⱼ = ωⱼ gⱼ,   ġⱼ = −ωⱼ fⱼ − 2ζ ωⱼ gⱼ + noise,   ωⱼ = ratioⱼ exp λ,   λ̇ = noise

    The state is the craft's, then b, f, g, λ, and the relative error of each input. With gⱼ in
    newtons, like fⱼ, a change of frequency leaves the amplitude alone.

    The `errors` of the sensors add an accelerometer's bias, a dead time, and a wave head ζ = Σ gₖ
    from three more such oscillators that span the wave band. A g has no steady part, so the mean
    pressure still tells the depth.
    """

    def __init__(
        self, craft: Craft, settings: DisturbanceSettings, errors: SensorErrorSettings | None = None
    ) -> None:
        self._craft, self._settings = craft, settings
        self._errors = errors = errors or SensorErrorSettings()
        axes, count = list(craft.axes), len(craft.axes)
        self._ratios = np.array(settings.frequency_ratios)
        self.initial_power = six(settings.force)[axes] ** 2
        self._log_frequency = np.log(2 * np.pi / settings.period_s)

        learnt = len(craft.actuators.axes) if settings.gain_uncertainty else 0
        chosen = np.array([AXES[axis] in settings.gain_axes for axis in craft.actuators.axes])
        self._gain_variance = settings.gain_uncertainty**2 * chosen[:learnt]
        oscillators = count * self._ratios.size
        sizes = [len(craft.state_names), count, oscillators, oscillators, count, learnt]
        heads = _HEAD_RATIOS.size if errors.wave_head_m else 0
        sizes += [heads, heads, 3 if errors.acceleration_bias else 0, int(errors.delay_s > 0)]
        edges = np.cumsum([0, *sizes]).tolist()
        self.size = edges[-1]
        parts = [slice(*ends) for ends in pairwise(edges)]
        self.craft, self.bias, self.force, self.swing, self.frequency, self.gain = parts[:6]
        self._head_integral, self.head, self.accelerometer_bias, self.delay = parts[6:]
        self._build_kernels()

    def initial(self, state: Array) -> tuple[Array, Array]:
        """Mean and variance before any measurement, around a state of the craft."""
        mean, variance = np.zeros(self.size), np.zeros(self.size)
        mean[self.craft], mean[self.frequency] = state, self._log_frequency
        variance[: 2 * len(self._craft.axes)] = 1.0
        variance[self.bias] = self.initial_power / 10
        variance[self.force] = variance[self.swing] = np.tile(self.initial_power, self._ratios.size)
        variance[self.frequency] = 0.1**2 * bool(self._settings.frequency_drift)
        variance[self.gain] = self._gain_variance
        head = self._errors.wave_head_m**2 / _HEAD_RATIOS.size
        variance[self.head] = variance[self._head_integral] = head
        variance[self.accelerometer_bias] = self._errors.acceleration_bias**2
        variance[self.delay] = self._errors.delay_s**2
        return mean, variance

    def step(
        self, state: Array, u: Array, w: Array, power: Array, duration: float
    ) -> tuple[Array, Array, Array]:
        """The next state, its transition matrix, and the covariance of the noise it took in."""
        after, jacobian, noise = self.predictor(state, u, w, power, duration)
        return after.copy(), transition(jacobian.T * duration), noise * duration

    def describe(self, state: Array) -> list[Array]:
        """The remainder, its rate, its bias and its frequency, as six-vectors."""
        return [vector.copy() for vector in self.describer(state)]

    def power(self, state: Array) -> Array:
        """The mean square of the oscillating force along each axis: (f² + g²) / 2."""
        shape = (*state.shape[:-1], self._ratios.size, -1)
        force, swing = (state[..., part].reshape(shape).sum(axis=-2) for part in self._parts)
        return (force**2 + swing**2) / 2

    def wave_head(self, state: Array) -> tuple[float, float]:
        """ζ in m and its rate in m/s."""
        omega, head = _HEAD_RATIOS * np.exp(self._log_frequency), state[self.head]
        return head.sum(), -omega @ (state[self._head_integral] + 2 * _HEAD_DAMPING * head)

    def confine(self, state: Array) -> None:
        """Keep what adapts within reason, in place: a calm sea says nothing of its frequency."""
        centre = self._log_frequency
        state[..., self.frequency] = state[..., self.frequency].clip(centre - 1.2, centre + 1.2)
        state[..., self.gain] = state[..., self.gain].clip(-0.6, 1.0)
        longest = 5 * self._errors.delay_s
        state[..., self.delay] = state[..., self.delay].clip(-self._craft.actuators.delay, longest)

    @property
    def _parts(self) -> tuple[slice, slice]:
        return self.force, self.swing

    def _add_sensor_errors(self, z: Symbol, rate: Symbol, density: Symbol) -> None:
        density[self.accelerometer_bias] = self._errors.acceleration_bias**2 / 3600
        density[self.delay] = self._errors.delay_s**2 / 600
        if self._errors.wave_head_m:
            omega = ca.DM(_HEAD_RATIOS * np.exp(self._log_frequency))
            rate[self._head_integral] = omega * z[self.head]
            rate[self.head] = -omega * (z[self._head_integral] + 2 * _HEAD_DAMPING * z[self.head])
            variance = self._errors.wave_head_m**2 / _HEAD_RATIOS.size
            density[self.head] = 4 * _HEAD_DAMPING * omega * variance

    def _build_kernels(self) -> None:
        craft, settings = self._craft, self._settings
        axes, count = list(craft.axes), len(craft.axes)
        _, u, w, d = craft.symbols()
        z, power, h = ca.SX.sym("z", self.size), ca.SX.sym("power", count), ca.SX.sym("h")

        force, swing = (ca.reshape(z[part], count, -1) for part in self._parts)
        omega = ca.exp(z[self.frequency]) @ ca.DM(self._ratios).T
        lever = np.eye(6)
        lever[4, 0], lever[3, 1] = settings.lever_m, -settings.lever_m  # r × F
        lever = sparse(lever[np.ix_(axes, axes)])
        remainder = z[self.bias] + lever @ ca.sum2(force)
        effective = u * (1 + z[self.gain]) if settings.gain_uncertainty else u
        rate = ca.SX.zeros(self.size)
        rate[self.craft] = craft.dynamics(z[self.craft], effective, w, remainder)
        rate[self.force] = ca.vec(omega * swing)
        rate[self.swing] = ca.vec(-omega * (force + 2 * settings.damping * swing))
        density = ca.SX.zeros(self.size)
        self._add_sensor_errors(z, rate, density)
        self.rate = dynamics = ca.Function("rate", [z, u, w], [rate, ca.jacobian(rate, z)])

        # Noise of density 4 ζ ω σ² sustains a variance σ² in an oscillator of damping ζ.
        expected = power + settings.force_floor**2 * self.initial_power
        density[self.bias] = six(settings.bias_drift)[axes] ** 2
        density[self.swing] = ca.vec(4 * settings.bandwidth * ca.diag(expected) @ omega)
        density[self.swing] /= self._ratios.size
        density[self.frequency] = settings.frequency_drift**2
        density[self.gain] = ca.DM(self._gain_variance / 600)  # forgets over ten minutes
        push = ca.jacobian(craft.dynamics(z[self.craft], u, w, d), d)
        push = ca.substitute(push, d, remainder) @ ca.diag(six(settings.white_force)[axes])
        noise = ca.diag(density)
        noise[self.craft, self.craft] = push @ push.T

        after = runge_kutta(lambda state: dynamics(state, u, w)[0], z, h)
        jacobian = dynamics((z + after) / 2, u, w)[1]
        self.predictor = Kernel.of("predict", [z, u, w, power, h], [after, jacobian, noise])
        change = lever @ ca.sum2(omega * swing)
        vectors = [remainder, change, z[self.bias], ca.exp(z[self.frequency])]
        self.describer = Kernel.of("describe", [z], [craft.spread(v) for v in vectors])
