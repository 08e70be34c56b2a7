"""The controller's problem, solved to convergence by general solvers, for comparison.

Each can replace `Controller.solver`. They use multiple shooting, with the last input carried in
the state so that the cost is a sum over stages, and they start from their last solution.
"""

import warnings
from typing import Any

import casadi as ca
import numpy as np

from wavehold.control.nmpc import SolveError
from wavehold.control.problem import InputSet, Problem, Situation
from wavehold.errors import InputError
from wavehold.signals import Array
from wavehold.symbolic import Symbol, sparse

_TOLERANCE = 1e-4  # looser than their defaults, which would only make them slower
_IPOPT = {"print_level": 0, "sb": "yes", "tol": _TOLERANCE, "max_iter": 200}


class _Stages:
    """The terms of `Problem`, stage by stage. A row of the table holds what stage k is given."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        craft = problem.craft
        self.size, self.width = len(craft.state_names), len(craft.actuators.axes)
        count = len(craft.axes)
        widths = [
            len(craft.wave_channels),
            count,
            1,
            self.width,
            2 * count,
            2 * count,
            *[self.width] * 3,
        ]
        self._edges = np.cumsum([0, *widths]).tolist()
        self.row_size = self._edges[-1]
        self._step = problem.step_function()

    def table(self, situation: Situation) -> Array:
        """N + 1 rows. Row k tracks xₖ, so those columns come from the step before."""
        problem, trim = self.problem, np.tile(situation.trim, (len(situation.target), 1))
        steps = [
            situation.waves,
            situation.force,
            problem.durations[:, None],
            np.ones_like(trim) * situation.gain,
        ]
        arrivals = [situation.target, problem.tracking_weights]
        inputs = [trim, problem.effort_weights, problem.slew_weights]
        padded = [np.pad(part, ((1, 0), (0, 0))) for part in arrivals]
        before, after = ([np.pad(p, ((0, 1), (0, 0))) for p in parts] for parts in (steps, inputs))
        return np.hstack([*before, *padded, *after])

    def after(self, x: Symbol, u: Symbol, row: Symbol) -> Symbol:
        waves, force, duration, gain = ca.vertsplit(row, self._edges)[:4]
        return self._step(x, gain * u, waves, force, duration)

    def cost(self, x: Symbol, previous: Symbol, u: Symbol, row: Symbol) -> Symbol:
        """Summed by parts, the work Σ uₖᵀ (ηₖ₊₁ − ηₖ) is Σ (uₖ₋₁ − uₖ)ᵀ ηₖ, with u_N = 0."""
        target, tracking, trim, effort, slew = ca.vertsplit(row, self._edges)[4:]
        work = ca.dot(previous - u, x[self.problem.actuated_states])
        return (
            ca.dot(tracking, (x[: target.numel()] - target) ** 2)
            + ca.dot(effort, (u - trim) ** 2)
            + ca.dot(slew, (u - previous) ** 2)
            + self.problem.work_weight * work
        )


class NlpSolver:
    """CasADi's "ipopt" or "fatrop". The slacks are constant states with a free start."""

    def __init__(self, problem: Problem, inputs: InputSet, plugin: str) -> None:
        self.problem, self._plugin, self._stages = problem, plugin, _Stages(problem)
        self._guess: Array | None = None
        self.restrict(inputs)

    def restrict(self, inputs: InputSet) -> None:
        self._build(inputs)

    def solve(self, situation: Situation, elapsed: float) -> Array:
        start = np.r_[situation.state, situation.previous_input]
        if self._guess is None:
            stage = np.r_[start, np.zeros(len(self.problem.limits)), situation.previous_input]
            self._guess = np.resize(stage, self._solver.size1_in(0))
        given = np.r_[start, self._stages.table(situation).ravel()]
        solution = self._solver(x0=self._guess, p=given, lbg=self._lower, ubg=self._upper)
        self._guess = found = solution["x"].full().ravel()
        if not self._solver.stats()["success"]:
            self._guess = None
            raise SolveError(f"{self._plugin} did not converge")
        first = start.size + len(self.problem.limits)
        return found[first : first + self._stages.width]

    def _build(self, inputs: InputSet) -> None:
        problem, stages, steps = self.problem, self._stages, self.problem.durations.size
        edges = np.cumsum([0, stages.size, stages.width, len(problem.limits)]).tolist()
        states = [ca.SX.sym(f"z{k}", edges[-1]) for k in range(steps + 1)]
        start, table = ca.SX.sym("start", edges[2]), ca.SX.sym("table", stages.row_size, steps + 1)
        variables, cost = [], ca.SX(0)
        rows: list[tuple[Symbol, Any, Any]] = []  # in the order that Fatrop detects
        for k, state in enumerate(states):
            x, previous, slack = ca.vertsplit(state, edges)
            u = ca.SX.sym(f"u{k}", stages.width) if k < steps else ca.SX.zeros(stages.width)
            variables += [state, u] if k < steps else [state]
            cost += stages.cost(x, previous, u, table[:, k])
            if k < steps:
                following = ca.vertcat(stages.after(x, u, table[:, k]), u, slack)
                rows += [(states[k + 1] - following, 0.0, 0.0)]
                rows += [(sparse(inputs.rows) @ u, inputs.lower, inputs.upper)]
            if k == 0:
                rows += [(state[: edges[2]] - start, 0.0, 0.0)]
                cost += problem.settings.limit_weight * ca.sumsqr(slack)
            for index, limit in enumerate(problem.limits):
                if k < steps if limit.input.any() else k > 0:
                    value = ca.dot(ca.DM(limit.state), x) + ca.dot(ca.DM(limit.input), u)
                    sides = [(value + slack[index], limit.lower, np.inf)] * (limit.lower > -np.inf)
                    sides += [(value - slack[index], -np.inf, limit.upper)] * (limit.upper < np.inf)
                    rows += sides
        self._lower, self._upper = (
            np.concatenate([np.broadcast_to(row[side], row[0].numel()) for row in rows])
            for side in (1, 2)
        )
        nlp = {
            "x": ca.vertcat(*variables),
            "p": ca.vertcat(start, ca.vec(table)),
            "f": cost,
            "g": ca.vertcat(*(row[0] for row in rows)),
        }
        options: dict[str, Any] = {"ipopt": _IPOPT}
        if self._plugin == "fatrop":
            options = {
                "structure_detection": "auto",
                "equality": (self._lower == self._upper).tolist(),
                "fatrop": {"print_level": 0, "tol": _TOLERANCE, "max_iter": 200},
            }
        self._solver = ca.nlpsol("peer", self._plugin, nlp, {"print_time": False, **options})
        self._guess = None


class DoMpcSolver:
    """do-mpc, on IPOPT. It cannot share a slack among the steps, so each step has its own."""

    def __init__(self, problem: Problem, inputs: InputSet) -> None:
        self.problem, self._stages = problem, _Stages(problem)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it announces each optional part that is absent
            try:
                import do_mpc
            except ImportError as error:
                raise InputError("do-mpc is missing; install the 'bench' extra") from error
        stages, model = self._stages, do_mpc.model.Model("discrete")
        x = model.set_variable("_x", "x", stages.size)
        model.set_variable("_x", "previous", stages.width)
        u = model.set_variable("_u", "u", stages.width + len(problem.limits))
        row = model.set_variable("_tvp", "row", stages.row_size)
        model.set_rhs("x", stages.after(x, u[: stages.width], row))
        model.set_rhs("previous", u[: stages.width])
        model.setup()
        x, previous, row = model.x["x"], model.x["previous"], model.tvp["row"]  # setup renews them
        u, slack = model.u["u"][: stages.width], model.u["u"][stages.width :, 0]

        self._mpc = mpc = do_mpc.controller.MPC(model)
        mpc.settings.n_horizon, mpc.settings.t_step = problem.durations.size, 1.0
        mpc.settings.nlpsol_opts = {"print_time": False, "ipopt": _IPOPT}
        excess = problem.settings.limit_weight * ca.sumsqr(slack)
        mpc.set_objective(
            lterm=stages.cost(x, previous, u, row) + excess,
            mterm=stages.cost(x, previous, 0 * previous, row),
        )
        mpc.set_rterm(u=0.0)
        reach = sparse(inputs.rows) @ u
        sides = [reach - ca.DM(inputs.upper), ca.DM(inputs.lower) - reach]
        for index, limit in enumerate(problem.limits):
            value = ca.dot(ca.DM(limit.state), x) + ca.dot(ca.DM(limit.input), u)
            sides += [value - slack[index] - limit.upper] * (limit.upper < np.inf)
            sides += [limit.lower - value - slack[index]] * (limit.lower > -np.inf)
        mpc.set_nl_cons("limits", ca.vertcat(*sides), ub=0.0)
        self._table = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self._table)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # CasADi's, about do-mpc's use of numpy
            mpc.setup()
        self._started = False

    def restrict(self, inputs: InputSet) -> None:
        """Its input set is the one that it was built with."""

    def solve(self, situation: Situation, elapsed: float) -> Array:
        start = np.r_[situation.state, situation.previous_input]
        self._table.master = ca.DM(self._stages.table(situation).ravel())
        if not self._started:
            self._mpc.x0, self._started = start, True
            self._mpc.set_initial_guess()
        applied = self._mpc.make_step(start[:, None])
        self._mpc.reset_history()
        if not self._mpc.solver_stats["success"]:
            raise SolveError("do-mpc did not converge")
        return applied[: self._stages.width, 0]
