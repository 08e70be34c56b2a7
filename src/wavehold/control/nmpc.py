"""Nonlinear MPC by real-time iteration (Diehl, Bock and Schlöder 2005)."""

import math
from dataclasses import dataclass

import casadi as ca
import daqp
import numpy as np
from scipy.linalg import lapack

from wavehold.control.problem import InputSet, Problem, Situation
from wavehold.signals import Array
from wavehold.symbolic import Kernel, transition

_UNBOUNDED = 1e30  # DAQP's infinity
_DAMPING = 1e-8  # of the scaled Hessian; without it DAQP cycles when the plan is unstable
_LEEWAY_S = 5.0


class SolveError(RuntimeError):
    """No usable plan was found."""


@dataclass(frozen=True)
class _Linearisation:
    """The states x₀ … x_N along a plan, and their derivatives with respect to all its inputs."""

    states: Array
    sensitivity: Array


class RealTimeIteration:
    """Improves the last plan by a fixed number of Gauss-Newton steps for each sample.

    A step rolls the dynamics out along the plan, eliminates the states (condensing), and solves
    one small dense QP. The work is bounded, and the plan converges as time moves on.
    """

    def __init__(self, problem: Problem, inputs: InputSet) -> None:
        self.problem = problem
        self._steps, self._width = problem.effort_weights.shape
        self._roll_out = _roll_out_kernel(problem)
        size = self._steps * self._width
        self._difference = np.eye(size) - np.eye(size, k=-self._width)
        slew = self._difference.T @ (problem.slew_weights.reshape(-1, 1) * self._difference)
        self._input_hessian = slew + np.diag(problem.effort_weights.ravel())
        self._tracked = np.flatnonzero(problem.tracking_weights[0])
        self._root_weights = np.sqrt(problem.tracking_weights[:, self._tracked])
        self.plan = np.zeros((self._steps, self._width))
        self._leeway = np.zeros(len(problem.limits))
        self.restrict(inputs)

    def restrict(self, inputs: InputSet) -> None:
        """Plan within a new input set from now on."""
        self._input_rows = np.kron(np.eye(self._steps), inputs.rows)
        self._input_lower = np.tile(inputs.lower, self._steps)
        self._input_upper = np.tile(inputs.upper, self._steps)

    def solve(self, situation: Situation, elapsed: float) -> Array:
        """The input to apply now, `elapsed` seconds after the last solve; 0 at a start."""
        problem = self.problem
        if not elapsed or self._leeway.any():
            self._ease_limits(situation.state, elapsed)
        held = np.searchsorted(problem.ends[:-1], problem.middles + elapsed)
        plan, self.plan = self.plan[held], np.zeros_like(self.plan)  # a failure starts afresh
        with np.errstate(all="ignore"):
            for _ in range(problem.settings.iterations):
                plan = plan + self._newton_step(situation, plan).reshape(plan.shape)
        self.plan = plan
        return plan[0]

    def _ease_limits(self, state: Array, elapsed: float) -> None:
        """A limit that is already passed at a start closes in slowly, or it would ask for all."""
        for index, limit in enumerate(self.problem.limits):
            if limit.input.any():
                continue
            value = limit.state @ state
            excess = np.nan_to_num(max(value - limit.upper, limit.lower - value, 0.0), posinf=0.0)
            fading = self._leeway[index] * math.exp(-elapsed / _LEEWAY_S)
            self._leeway[index] = min(excess, fading) if elapsed else excess

    def _newton_step(self, situation: Situation, plan: Array) -> Array:
        along = self._linearise(situation, plan)
        hessian, gradient = self._quadratic_model(situation, plan, along)
        if not math.isfinite(hessian.trace() + gradient.sum()):
            raise SolveError("the prediction is not finite")
        _, step, indefinite = lapack.dposv(hessian, -gradient)
        if indefinite:
            hessian = _convexified(hessian)
            step = np.linalg.solve(hessian, -gradient)

        # Most of the time nothing saturates, and the unconstrained step is the answer.
        used = self._input_rows @ plan.ravel()
        rows, lower, upper = self._input_rows, self._input_lower - used, self._input_upper - used
        soft = self._soft_limits(plan, along)
        if all(_within(step, *group) for group in [(rows, lower, upper), *soft]):
            return step
        return self._constrained_step(hessian, gradient, (rows, lower, upper), soft)

    def _linearise(self, situation: Situation, plan: Array) -> _Linearisation:
        problem, steps, width = self.problem, self._steps, self._width
        size = situation.state.size
        given = (
            plan * situation.gain,
            situation.waves,
            situation.force,
            problem.durations[:, None],
        )
        after, jacobians = self._roll_out(situation.state, np.hstack(given).squeeze())
        jacobians = jacobians.reshape(steps, size + width, size + width).transpose(0, 2, 1)
        discrete = np.linalg.matrix_power(transition(jacobians), problem.substeps)
        discrete[:, :size, size:] *= situation.gain
        sensitivity = np.zeros((steps + 1, size, steps * width))
        for k in range(steps):
            np.matmul(discrete[k, :size, :size], sensitivity[k], out=sensitivity[k + 1])
            sensitivity[k + 1, :, k * width : (k + 1) * width] = discrete[k, :size, size:]
        return _Linearisation(np.vstack([situation.state, after]), sensitivity)

    def _quadratic_model(
        self, situation: Situation, plan: Array, along: _Linearisation
    ) -> tuple[Array, Array]:
        """Half the Hessian and half the gradient of the cost, without the dynamics' curvature."""
        problem, tracked, flat = self.problem, self._tracked, plan.ravel()
        error = self._root_weights * (along.states[1:, tracked] - situation.target[:, tracked])
        slope = self._root_weights[:, :, None] * along.sensitivity[1:, tracked]
        slope = slope.reshape(-1, flat.size)
        change = self._difference @ flat
        change[: self._width] -= situation.previous_input
        hessian = slope.T @ slope + self._input_hessian
        gradient = (
            error.ravel() @ slope
            + (problem.effort_weights * (plan - situation.trim)).ravel()
            + (problem.slew_weights.ravel() * change) @ self._difference
        )
        if problem.work_weight:
            moving = problem.actuated_states
            travel = np.diff(along.states[:, moving], axis=0).ravel()
            travel_slope = np.diff(along.sensitivity[:, moving], axis=0).reshape(-1, flat.size)
            hessian += problem.work_weight / 2 * (travel_slope + travel_slope.T)
            gradient += problem.work_weight / 2 * (travel + flat @ travel_slope)
        return hessian, gradient

    def _soft_limits(self, plan: Array, along: _Linearisation) -> list[tuple[Array, Array, Array]]:
        """For each limit: lower ≤ rows @ step ≤ upper, with a row for each step of the plan."""
        groups = []
        for limit, leeway in zip(self.problem.limits, self._leeway, strict=True):
            if limit.input.any():
                value = along.states[:-1] @ limit.state + plan @ limit.input
                direct = np.kron(np.eye(self._steps), limit.input)
                rows = limit.state @ along.sensitivity[:-1] + direct
            else:
                value, rows = along.states[1:] @ limit.state, limit.state @ along.sensitivity[1:]
            groups.append((rows, limit.lower - leeway - value, limit.upper + leeway - value))
        return groups

    def _constrained_step(
        self,
        hessian: Array,
        gradient: Array,
        hard: tuple[Array, Array, Array],
        soft: list[tuple[Array, Array, Array]],
    ) -> Array:
        """The QP over the step and one slack for each soft limit."""
        settings, size, slacks = self.problem.settings, gradient.size, len(soft)
        blocks = [(np.pad(hard[0], ((0, 0), (0, slacks))), hard[1], hard[2])]
        for slack, (rows, lower, upper) in zip(np.eye(slacks), soft, strict=True):
            give, free = np.tile(slack, (len(rows), 1)), np.full(len(rows), np.inf)
            blocks += [(np.hstack([rows, give]), lower, free)]
            blocks += [(np.hstack([rows, -give]), -free, upper)]
        rows, lower, upper = (np.concatenate(part) for part in zip(*blocks, strict=True))
        full = np.diag(np.full(size + slacks, settings.limit_weight))
        full[:size, :size] = hessian
        scale = full.diagonal() ** -0.5  # DAQP's tolerances expect variables of order one
        solution, _, outcome, _ = daqp.solve(
            full * np.outer(scale, scale) + _DAMPING * np.eye(scale.size),
            np.r_[gradient, np.zeros(slacks)] * scale,
            rows * scale,
            np.minimum(upper, _UNBOUNDED),
            np.maximum(lower, -_UNBOUNDED),
            np.zeros(len(rows), dtype=np.intc),
            iter_limit=settings.qp_iterations,
        )
        if outcome < 1 or not np.isfinite(solution).all():
            raise SolveError(f"the QP solver stopped with code {outcome}")
        return (solution * scale)[:size]


def _roll_out_kernel(problem: Problem) -> Kernel:
    """(x₀, a row of u, w, d, h for each step) → x₁ … x_N, and h ∂(ẋ, u̇)/∂(x, u) for a substep."""
    x, u, w, d = problem.craft.symbols()
    h = ca.SX.sym("h")
    after = problem.step_function()(x, u, w, d, h)
    rate = ca.vertcat(problem.craft.dynamics(x, u, w, d), ca.SX.zeros(u.shape))
    jacobian = ca.substitute(ca.jacobian(rate, ca.vertcat(x, u)), x, (x + after) / 2)
    outputs = [after, ca.densify(jacobian * (h / problem.substeps))]
    stage = ca.Function("stage", [x, ca.vertcat(u, w, d, h)], outputs, {"cse": True})
    return Kernel(stage.mapaccum(problem.durations.size))


def _within(step: Array, rows: Array, lower: Array, upper: Array) -> bool:
    value = rows @ step
    return bool(((lower <= value) & (value <= upper)).all())


def _convexified(hessian: Array) -> Array:
    """Mirror negative curvature, which a reward for power can bring, and floor what is flat."""
    curvature, directions = np.linalg.eigh(hessian)
    curvature = np.maximum(np.abs(curvature), 1e-8 * np.abs(curvature).max() + 1e-300)
    return (directions * curvature) @ directions.T
