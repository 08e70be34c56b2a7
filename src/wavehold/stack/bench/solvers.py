"""Our real-time iteration beside general solvers, each closing the same loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wavehold.control.nmpc import RealTimeIteration
from wavehold.control.problem import InputSet, Problem
from wavehold.craft.barge import BargeSettings
from wavehold.errors import InputError
from wavehold.signals import six
from wavehold.stack.bench.peers import DoMpcSolver, NlpSolver
from wavehold.stack.loop import Simulation
from wavehold.stack.runs import new_log
from wavehold.stack.scenario import Scenario

OURS = "wavehold"
SOLVERS: dict[str, Callable[[Problem, InputSet], Any]] = {
    OURS: RealTimeIteration,
    "IPOPT": partial(NlpSolver, plugin="ipopt"),
    "Fatrop": partial(NlpSolver, plugin="fatrop"),
    "do-mpc": DoMpcSolver,
}


@dataclass(frozen=True)
class SolverRun:
    """`cost` is the problem's own cost per second, on the true states and the commands."""

    solver: str
    median_ms: float
    p99_ms: float
    cost: float
    failures: int


def race(scenario: Scenario, solvers: list[str]) -> Iterator[SolverRun | str]:
    """A run for each solver, or the reason why it is absent."""
    if isinstance(scenario.craft, BargeSettings):
        # The peers need derivatives, so the model's servo saturates smoothly; the plant's does not.
        scenario = scenario.changed({"craft.rack.rounding": scenario.craft.rack.rounding or 0.1})
    for name in solvers:
        try:
            yield _close_the_loop(scenario, name)
        except InputError as error:
            yield f"{name}: {error}"


def _close_the_loop(scenario: Scenario, name: str) -> SolverRun:
    log = new_log(scenario)
    simulation = Simulation(scenario, [log.add])
    controller = simulation.pipeline.stages["controller"]
    problem: Problem = controller.solver.problem
    craft, actuators = problem.craft, problem.craft.actuators
    reach = InputSet.of(actuators.input_matrix, actuators.lower, actuators.upper)
    controller.solver = SOLVERS[name](problem, reach)
    count, states = len(craft.axes), []
    simulation.run(lambda _: states.append(simulation.world.state[: 2 * count]))

    table, period = log.table(), scenario.period
    commands = np.column_stack(
        [table[f"command_{craft.state_names[i]}"] for i in problem.actuated_states]
    )
    error = np.array(states) - craft.at_rest(six(scenario.setpoint))[: 2 * count]
    known = np.isfinite(commands).all(axis=1)
    error, commands = error[known], commands[known]
    trim = commands.mean(axis=0) if problem.settings.trim_s else 0.0
    share = period / problem.durations[0]
    cost = (
        share * np.sum(error**2 @ problem.tracking_weights[0])
        + share * np.sum((commands - trim) ** 2 @ problem.effort_weights[0])
        + np.sum(np.diff(commands, axis=0) ** 2 @ problem.slew_weights[0])
        - problem.work_weight * period * np.sum(table.get("absorbed_power", 0.0))
    )
    median, p99 = np.nanpercentile(table["solve_ms"], [50, 99])
    return SolverRun(name, median, p99, cost / scenario.simulation.duration_s, controller.failures)
