"""What every craft provides. The simulator, the filter and the controller derive from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from wavehold.craft.actuators import Actuators
from wavehold.craft.kinematics import rotation
from wavehold.hydro.rao import Rao
from wavehold.signals import AXES, Array, ComplexArray
from wavehold.symbolic import Kernel, Symbol, runge_kutta, sparse
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

_RATE_NAMES = ("u", "v", "w", "p", "q", "r")


@dataclass(frozen=True)
class Limit:
    """A soft limit for the controller: lower ≤ state · x + input · u ≤ upper."""

    state: Array
    input: Array
    lower: float
    upper: float


class Craft(ABC):
    """A floating or submerged body: ẋ = f(x, u, w, d).

    x  the world pose along `axes`, the body twist along them, then the `internal_states`
    u  the commanded wrench along the actuators' axes
    w  the `wave_channels`, each a linear response to the sea
    d  any other force along `axes`, in the body frame

    `Settings` is a dataclass declared with `wavehold.settings.setting`; it has a field `kind`.
    """

    Settings: type
    axes: tuple[int, ...]
    internal_states: tuple[str, ...]
    wave_channels: tuple[str, ...]
    actuators: Actuators
    longest_step: float  # s; one Runge-Kutta step of this length is stable and accurate
    fixed_excitation = False  # whether the wave channels are the same wherever the craft has moved

    def __init__(self, settings: object, site: Site) -> None:
        self.site = site

    @abstractmethod
    def dynamics(self, x: Symbol, u: Symbol, w: Symbol, d: Symbol) -> Symbol:
        """ẋ as a CasADi expression."""

    @abstractmethod
    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray:
        """Each channel's complex gain on the elevation at the craft: channels by waves."""

    @cached_property
    def rao(self) -> Rao | None:
        """How the hull moves in each wave, if the craft has such a table."""
        return None

    def current_channels(self, current: Array) -> Array:
        """What a steady horizontal current (m/s) adds to the wave channels."""
        return np.zeros(len(self.wave_channels))

    def limits(self) -> tuple[Limit, ...]:
        """Limits that the controller should respect, beyond the actuators' range."""
        return ()

    def motion(self, x: Symbol, w: Symbol) -> tuple[Symbol, Symbol]:
        """The six-axis pose and twist that a perfect sensor would report."""
        count = len(self.axes)
        return self.spread(x[:count]), self.spread(x[count : 2 * count])

    def specific_force(self, x: Symbol, rate: Symbol) -> Symbol:
        """What an accelerometer at the origin reads, given ẋ: v̇ + ω × v + Rᵀ g, in m/s²."""
        count = len(self.axes)
        pose, twist = self.spread(x[:count]), self.spread(x[count : 2 * count])
        acceleration = self.spread(rate[count : 2 * count])[:3] + ca.cross(twist[3:], twist[:3])
        return acceleration + GRAVITY * rotation(pose[3:])[2, :].T

    def actuator_values(self, state: Array, delivered: Array) -> Array:
        """What `actuators/state` reports, given the steady value of the command in force."""
        return delivered

    def spread(self, values: Symbol) -> Symbol:
        """Values along `axes` as a six-vector."""
        return sparse(np.eye(6)[:, list(self.axes)]) @ values

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        poses, rates = [AXES[i] for i in self.axes], [_RATE_NAMES[i] for i in self.axes]
        return (*poses, *rates, *self.internal_states)

    def at_rest(self, pose: Array) -> Array:
        """The state at a six-axis pose, with nothing moving."""
        state = np.zeros(len(self.state_names))
        state[: len(self.axes)] = pose[list(self.axes)]
        return state

    def symbols(self) -> tuple[Symbol, Symbol, Symbol, Symbol]:
        """Fresh symbols for x, u, w and d."""
        sizes = (self.state_names, self.actuators.axes, self.wave_channels, self.axes)
        x, u, w, d = (ca.SX.sym(name, len(size)) for name, size in zip("xuwd", sizes, strict=True))
        return x, u, w, d

    def stepper(self) -> Kernel:
        """(x, u, w, d, h) → the state after h seconds, for h up to `longest_step`."""
        x, u, w, d = self.symbols()
        h = ca.SX.sym("h")
        after = runge_kutta(lambda state: self.dynamics(state, u, w, d), x, h)
        return Kernel.of("step", [x, u, w, d, h], [after])

    def held_force(self, channels: Array, pose: Array) -> Array:
        """The wave force on the craft held at a pose: a six-vector for each row of channels."""
        state = self.at_rest(pose)
        return np.array([self.wave_force(state, row)[0].copy() for row in channels])

    @cached_property
    def wave_force(self) -> Kernel:
        """(x, w) → the six-vector d that would accelerate the craft as the waves do."""
        x, u, w, d = self.symbols()
        count = len(self.axes)
        acceleration = self.dynamics(x, u, w, d)[count : 2 * count]
        added = acceleration - ca.substitute(acceleration, w, ca.SX.zeros(w.shape))
        force = self.spread(ca.solve(ca.jacobian(acceleration, d), added))
        force = ca.substitute(force, ca.vertcat(u, d), ca.SX.zeros(u.numel() + count))
        return Kernel.of("wave_force", [x, w], [force])
