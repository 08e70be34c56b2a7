"""What the sensors should read, given the estimator's state."""

import casadi as ca

from wavehold.craft.base import Craft
from wavehold.estimation.disturbance import AugmentedModel
from wavehold.signals import Array
from wavehold.symbolic import Kernel


class Observation:
    """The channels are the pose and the twist along the craft's axes, then any accelerometer.

    Where the model has a wave head ζ, the z channel is a pressure depth: it reads z − ζ.
    The accelerometer reads the specific force plus its bias.

    Where it has a dead time δ, every sensor reads the state of δ ago. To the loop it is all one
    whether time is lost in the actuators or in the sensors, so the state then runs δ ahead of the
    craft, which is just what the controller needs.
    """

    def __init__(self, craft: Craft, model: AugmentedModel) -> None:
        z, u, w = (ca.SX.sym("s", model.rate.size1_in(i)) for i in range(3))
        seen, count = z, len(craft.axes)
        if (delay := z[model.delay, 0]).numel():
            half_way = z - delay / 2 * model.rate(z, u, w)[0]
            seen = z - delay * model.rate(half_way, u, w)[0]
        readings = seen[: 2 * count]
        if (head := seen[model.head, 0]).numel():
            readings[craft.axes.index(2)] -= ca.sum1(head)
        if (bias := z[model.accelerometer_bias, 0]).numel():
            rate = model.rate(seen, u, w)[0][model.craft]
            readings = ca.vertcat(readings, craft.specific_force(seen[model.craft], rate) + bias)
        self._kernel = Kernel.of("observe", [z, u, w], [readings, ca.jacobian(readings, z)])

    def __call__(self, state: Array, u: Array, w: Array) -> tuple[Array, Array]:
        """The expected readings and their Jacobian."""
        expected, slope = self._kernel(state, u, w)
        return expected, slope.T
