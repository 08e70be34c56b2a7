"""Tunes the baseline's gains in closed loop, against the scenario's headline metric."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from wavehold.errors import InputError
from wavehold.signals import AXES, six
from wavehold.stack.runs import simulate
from wavehold.stack.scenario import Scenario
from wavehold.stack.tuning.search import Case, Changes, Knob
from wavehold.stack.world import DivergedError
from wavehold.waves.seas import Sea

_HOPELESS = 0.1  # in the mean cost


def gain_knobs(scenario: Scenario) -> list[Knob]:
    """The gains that the scenario names. `kp` and `kd` may change sign, or start from zero."""
    knobs = [
        Knob(f"pd.{name}.{axis}", gain, abs(gain) / 4 or _typical(scenario, axis, power) / 20)
        for name, power in (("kp", 2), ("kd", 1))
        for axis, gain in getattr(scenario.pd, name).items()
    ]
    knobs += [Knob(f"pd.ki.{axis}", gain) for axis, gain in scenario.pd.ki.items() if gain]
    if not knobs:
        raise InputError("the scenario names no gain to tune; give one, as in --set pd.kd.z=100")
    return knobs


class HeadlineCost:
    """The mean over some cases of log(error), or of −log(power), under the PD law.

    `effort` adds that multiple of log(RMS thrust): at 0.5, halving the thrust is worth 41 % more
    error. Sea and noise are the same for every candidate, so the cost is deterministic. If
    `hasty`, a candidate that falls far behind the best gets an estimate instead of its last runs.
    """

    def __init__(self, cases: Sequence[Case], effort: float = 0.0, hasty: bool = True) -> None:
        self._cases, self._effort, self._hasty = cases, effort, hasty
        self._best = [math.inf] * len(cases)

    def __call__(self, changes: Changes) -> float:
        costs: list[float] = []
        for scenario, sea in self._cases:
            baseline = {"controller": "pd", "forecaster.always": False, **changes}
            costs.append(self._of(scenario.changed(baseline), sea))
            behind = sum(costs) - sum(self._best[: len(costs)])
            if costs[-1] == math.inf:
                return math.inf
            if self._hasty and behind > _HOPELESS * len(self._cases):
                return (sum(self._best) + behind) / len(self._cases)
        self._best = min(self._best, costs, key=sum)
        return sum(costs) / len(costs)

    def in_words(self, cost: float) -> str:
        """A cost as the metric that it stands for: the geometric mean over the cases."""
        headline = self._cases[0][0].report.headline
        if not math.isfinite(cost):
            return "unstable"
        if headline == "mean_power_w" and not self._effort:
            return f"{headline} {math.sinh(-cost):.4g}"
        return f"{'cost' if self._effort else headline} {math.exp(cost):.4g}"

    def _of(self, scenario: Scenario, sea: Sea | None) -> float:
        try:
            with np.errstate(all="ignore"):
                metrics = simulate(scenario, sea=sea).metrics
        except (DivergedError, np.linalg.LinAlgError):
            return math.inf
        value = metrics[scenario.report.headline]
        if scenario.report.headline == "mean_power_w":
            cost = -math.asinh(value)  # a logarithm that survives a power below zero
        else:
            cost = math.log(value + 1e-12)
        cost += self._effort * math.log(metrics.get("rms_thrust_n", 1.0) + 1e-12)
        return cost if math.isfinite(cost) else math.inf


def _typical(scenario: Scenario, axis: str, power: int) -> float:
    """m ω² or m ω: the gain whose force matches the craft's inertia at the wave frequency."""
    craft = scenario.model()
    free = [AXES[index] for index in craft.axes]
    if axis not in free:
        raise InputError(f"this craft does not move in {axis}; remove that gain from 'pd'")
    symbols, row = craft.symbols(), free.index(axis)
    mobility = ca.jacobian(craft.dynamics(*symbols)[len(free) + row], symbols[3][row])
    at_rest = ca.Function("mobility", symbols, [mobility])(
        craft.at_rest(six(scenario.setpoint)), 0, 0, 0
    )
    return (2 * math.pi / scenario.estimator.disturbance.period_s) ** power / float(at_rest)
