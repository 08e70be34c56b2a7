"""What the sensors should read, given the estimator's state."""

import casadi as ca
import numpy as np

from wavehold.craft.base import Craft
from wavehold.estimation.disturbance import AugmentedModel
from wavehold.signals import Array
from wavehold.symbolic import Kernel


class Observation:
    """The channels are the pose and the twist along the craft's axes, then any accelerometer.

    Where the model has a wave head ζ, the z channel is a pressure depth: it reads z − ζ.
    The accelerometer reads the specific force plus its bias.
    """

    def __init__(self, craft: Craft, model: AugmentedModel) -> None:
        self._linear = np.eye(2 * len(craft.axes), model.size)
        if model.head.stop > model.head.start:
            self._linear[craft.axes.index(2), model.head] = -1.0
        self._accelerometer: Kernel | None = None
        if model.accelerometer_bias.stop > model.accelerometer_bias.start:
            z, u, w = (ca.SX.sym("s", model.rate.size1_in(i)) for i in range(3))
            rate = model.rate(z, u, w)[0][model.craft]
            reading = craft.specific_force(z[model.craft], rate) + z[model.accelerometer_bias]
            outputs = [reading, ca.jacobian(reading, z)]
            self._accelerometer = Kernel.of("accelerometer", [z, u, w], outputs)

    def __call__(self, state: Array, u: Array, w: Array) -> tuple[Array, Array]:
        """The expected readings and their Jacobian."""
        expected = self._linear @ state
        if self._accelerometer is None:
            return expected, self._linear
        reading, slope = self._accelerometer(state, u, w)
        return np.concatenate([expected, reading]), np.vstack([self._linear, slope.T])
