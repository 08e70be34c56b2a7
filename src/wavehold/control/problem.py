"""The optimal control problem: its settings, time grid, weights and constraints."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq

from wavehold.craft.base import Craft, Limit
from wavehold.errors import InputError, suggest
from wavehold.settings import setting
from wavehold.signals import Array, PerAxis, six
from wavehold.symbolic import runge_kutta


@dataclass(frozen=True)
class MpcSettings:
    """Model predictive control. A scale is the size of a term that costs one unit a second."""

    horizon_s: float = setting(1.0, "How far ahead the controller plans.", "s", above=0.0)
    steps: int = setting(
        10, "Inputs in a plan; later ones are held longer.", at_least=1, at_most=200
    )
    first_step_s: float | None = setting(
        None, "Length of the first step; unset for the sample period.", "s", above=0.0
    )
    pose_scale: PerAxis = setting({}, "Scale of the pose error.", "m, rad", above=0.0)
    twist_scale: PerAxis = setting({}, "Scale of the twist error.", "m/s, rad/s", above=0.0)
    effort_scale: PerAxis = setting({}, "Scale of the wrench about its trim.", "N, N m", above=0.0)
    slew_scale: PerAxis = setting({}, "Scale of the wrench's rate.", "N/s, N m/s", above=0.0)
    power_scale_w: float | None = setting(
        None, "Absorbed power that earns one unit a second; unset to ignore power.", "W", above=0.0
    )
    trim_s: float | None = setting(
        4.0, "The trim is the wrench averaged over this time; unset for none.", "s", above=0.0
    )
    lower: dict[str, float] = setting({}, "Soft lower limits, by state name.")
    upper: dict[str, float] = setting({}, "Soft upper limits, by state name.")
    limit_weight: float = setting(1e7, "Cost of the worst excess over a limit, squared.", above=0.0)
    iterations: int = setting(1, "Newton steps for each sample.", at_least=1, at_most=50)
    qp_iterations: int = setting(400, "Active-set changes before a solve fails.", at_least=1)


@dataclass(frozen=True)
class Situation:
    """What one solve is given. Tables have a row for each step."""

    state: Array
    previous_input: Array
    trim: Array
    target: Array  # pose and twist along the craft's axes, at the end of the step
    waves: Array  # at mid-step
    force: Array  # at mid-step
    gain: Array | float = 1.0  # the dynamics get each input times this


@dataclass(frozen=True)
class InputSet:
    """The inputs that the actuators can reach: lower ≤ rows @ u ≤ upper."""

    rows: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, input_matrix: Array, lower: Array, upper: Array) -> "InputSet":
        """Inputs whose least-norm allocation is within range, and needs no dead actuator."""
        alive = upper > lower
        lost = null_space(input_matrix[:, alive].T).T
        rows = np.vstack([np.linalg.pinv(input_matrix[:, alive]), lost])
        margin = np.full(len(lost), 1e-6)
        return cls(rows, np.r_[lower[alive], -margin], np.r_[upper[alive], margin])


class Problem:
    """Choose inputs u₀ … u_{N−1}, each held for hₖ, that minimise

        Σ hₖ (‖yₖ₊₁ − rₖ‖²_Q + ‖uₖ − trim‖²_R) + ‖uₖ − uₖ₋₁‖²_S / hₖ₋₁ + c uₖᵀ (ηₖ₊₁ − ηₖ) + ρ ‖ε‖²

    where y is the pose η and the twist, and the term in c is the work that the actuators do.
    Each uₖ lies in the `InputSet`, and each limit holds to within its slack ε. A limit on the
    state alone applies to xₖ₊₁; one that involves the input applies to (xₖ, uₖ).
    """

    def __init__(self, craft: Craft, settings: MpcSettings, period: float) -> None:
        self.craft, self.settings = craft, settings
        self.durations = _grid(settings, settings.first_step_s or period)
        self.ends = np.cumsum(self.durations)
        self.middles = self.ends - self.durations / 2
        self.substeps = math.ceil(self.durations.max() / craft.longest_step - 1e-9)

        def weights(scale: PerAxis, axes: tuple[int, ...]) -> Array:
            return six(scale, math.inf)[list(axes)] ** -2.0

        free, actuated = craft.axes, craft.actuators.axes
        tracking = np.r_[weights(settings.pose_scale, free), weights(settings.twist_scale, free)]
        self.tracking_weights = np.outer(self.durations, tracking)
        self.effort_weights = np.outer(self.durations, weights(settings.effort_scale, actuated))
        gaps = np.r_[period, self.durations[:-1]]
        self.slew_weights = np.outer(1 / gaps, weights(settings.slew_scale, actuated))
        self.work_weight = 1 / (settings.power_scale_w or math.inf)
        self.actuated_states = [free.index(axis) for axis in actuated]
        self.limits = (*craft.limits(), *_state_limits(craft, settings))

    def step_function(self) -> ca.Function:
        """(x, u, w, d, h) → the state after one step of the grid."""
        x, u, w, d = self.craft.symbols()
        h, after = ca.SX.sym("h"), x
        for _ in range(self.substeps):
            after = runge_kutta(lambda s: self.craft.dynamics(s, u, w, d), after, h / self.substeps)
        return ca.Function("step", [x, u, w, d, h], [after], {"cse": True})


def _grid(settings: MpcSettings, first: float) -> Array:
    """Step lengths that grow geometrically from `first` to fill the horizon."""
    powers = np.arange(settings.steps)
    if settings.steps == 1 or first * settings.steps >= settings.horizon_s * (1 - 1e-9):
        return np.full(settings.steps, settings.horizon_s / settings.steps)
    most = (settings.horizon_s / first) ** (1 / (settings.steps - 1))
    growth = brentq(lambda ratio: first * np.sum(ratio**powers) - settings.horizon_s, 1.0, most)
    return first * growth**powers


def _state_limits(craft: Craft, settings: MpcSettings) -> list[Limit]:
    names, limits = craft.state_names, []
    for name in {**settings.lower, **settings.upper}:
        if name not in names:
            raise InputError(f"mpc limits name no state '{name}'; {suggest(name, names)}")
        lower, upper = settings.lower.get(name, -math.inf), settings.upper.get(name, math.inf)
        if lower > upper:
            raise InputError(f"mpc.lower.{name} is above mpc.upper.{name}; swap them")
        row = np.eye(len(names))[names.index(name)]
        limits.append(Limit(row, np.zeros(len(craft.actuators.axes)), lower, upper))
    return limits
