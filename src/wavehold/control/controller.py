"""The controller stage: from an estimate and what is known of the future, to a wrench."""

import math
import time
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wavehold.control.excitation import ExcitationSettings, ExcitedPd
from wavehold.control.nmpc import RealTimeIteration, SolveError
from wavehold.control.pd import PdSettings
from wavehold.control.problem import InputSet, MpcSettings, Problem, Situation
from wavehold.control.reference import Reference, ReferenceSettings
from wavehold.craft.actuators import InputHistory
from wavehold.craft.base import Craft
from wavehold.signals import (
    SAME_INSTANT_S,
    Actuation,
    Array,
    Estimate,
    Forecast,
    Level,
    Preview,
    Reach,
    Readings,
    Setpoint,
    Status,
    Supervision,
    Wrench,
    interpolate,
    pose_difference,
)
from wavehold.waves.feed import PreviewFeed

Law = Literal["off", "pd", "damper", "mpc-blind", "mpc-forecast", "mpc"]
Command = tuple[Wrench, Readings]

FORECASTING_LAWS = ("mpc-forecast", "mpc")
_RESUME_S = 2.0  # after a longer silence the path starts again from where the craft is


@dataclass(frozen=True)
class ControlLaw:
    """Which law runs, with the settings of its parts."""

    name: Law
    mpc: MpcSettings
    pd: PdSettings
    reference: ReferenceSettings
    excitation: ExcitationSettings = field(default_factory=ExcitationSettings)


class Controller:
    """Answers each estimate with a wrench, and with readings of how the answer was found.

    A law that uses the forecast waits for the one with the estimate's stamp. If that is lost, it
    extrapolates the estimate; if a solve fails, the PD law answers. The clock only times solves.
    """

    def __init__(
        self,
        craft: Craft,
        law: ControlLaw,
        period: float,
        setpoint: Array,
        feed: PreviewFeed,
    ) -> None:
        self._craft, self._law, self._feed = craft, law, feed
        actuators = craft.actuators
        self._free, self._actuated = list(craft.axes), list(actuators.axes)
        weakest = np.minimum(actuators.upper, -actuators.lower)
        self._pd = ExcitedPd(law.pd, np.abs(actuators.effect) @ weakest / 2, law.excitation)
        self._is_actuated = np.isin(np.arange(6), self._actuated)
        self._reference, self._setpoint = Reference(law.reference, setpoint), setpoint
        self._setpoint_changed, self._driving = False, True
        self._inputs = InputHistory(len(self._actuated))
        self._trim = np.zeros(len(self._actuated))
        self._reach = np.array([actuators.lower, actuators.upper])
        self._waiting: Estimate | None = None
        self._forecast: Forecast | None = None
        self._forecasts_flow = True
        self._last_time = -math.inf
        self._failure = ""
        self.failures = 0
        self.solver: RealTimeIteration | None = None
        if law.name.startswith("mpc"):
            reach = InputSet.of(actuators.input_matrix, actuators.lower, actuators.upper)
            self.solver = RealTimeIteration(Problem(craft, law.mpc, period), reach)
            self._step = craft.stepper()

    def on_setpoint(self, setpoint: Setpoint) -> None:
        if np.isfinite(setpoint.pose).all() and not np.array_equal(setpoint.pose, self._setpoint):
            self._setpoint, self._setpoint_changed = setpoint.pose, True

    def on_supervision(self, state: Supervision) -> None:
        self._driving = state.driving

    def on_preview(self, preview: Preview) -> None:
        self._feed.add(preview)

    def on_reach(self, reach: Reach) -> None:
        ends, before = np.array([reach.lower, reach.upper]), self._reach
        self._reach = ends
        if self.solver is not None and not np.array_equal(ends, before):
            self.solver.restrict(InputSet.of(self._craft.actuators.input_matrix, *ends))

    def on_command(self, command: Actuation) -> None:
        self._inputs.add_command(command, self._craft.actuators)

    def on_estimate(self, estimate: Estimate) -> Command | None:
        if self._law.name not in FORECASTING_LAWS:
            return self._answer(estimate, None)
        if self._forecast is not None and _same_stamp(self._forecast, estimate):
            self._forecasts_flow, self._waiting = True, None
            return self._answer(estimate, self._forecast)
        if self._forecasts_flow and self._waiting is None:
            self._waiting = estimate
            return None
        self._forecasts_flow, self._waiting = False, None
        return self._answer(estimate, None)

    def on_forecast(self, forecast: Forecast) -> Command | None:
        self._forecast = forecast
        self._forecasts_flow |= abs(forecast.time - self._last_time) <= SAME_INSTANT_S
        if self._waiting is None or not _same_stamp(forecast, self._waiting):
            return None
        estimate, self._waiting = self._waiting, None
        return self._answer(estimate, forecast)

    def status(self, now: float) -> Status:
        values = {"law": self._law.name, "failed_solves": str(self.failures)}
        if self._failure:
            return Status(now, "controller", Level.WARN, f"PD, because {self._failure}", values)
        if not self._forecasts_flow:
            return Status(now, "controller", Level.WARN, "no forecast", values)
        return Status(now, "controller", Level.OK, self._law.name, values)

    def _answer(self, estimate: Estimate, forecast: Forecast | None) -> Command:
        now, count = estimate.time, len(self._free)
        pose, twist = self._setpoint.copy(), np.zeros(6)
        pose[self._free], twist[self._free] = estimate.state[: 2 * count].reshape(2, count)
        elapsed = self._follow_setpoint(now, pose)
        readings, wrench = {}, np.zeros(6)
        if self._law.name != "off":
            applied = None
            if self.solver is not None:
                started = time.perf_counter()
                applied = self._solve(self.solver, estimate, forecast, pose, elapsed)
                readings["solve_ms"] = 1e3 * (time.perf_counter() - started)
                readings["fallback"] = float(applied is None)
            if applied is None:
                target, rate = self._reference.at(np.array([now]))
                applied = self._pd.wrench(pose, twist, target[0], rate[0], elapsed)[self._actuated]
            wrench[self._actuated] = applied
        return Wrench(now, wrench), Readings(now, readings)

    def _follow_setpoint(self, now: float, pose: Array) -> float:
        """Keep the reference path up to date, and return the time since the last sample."""
        elapsed, self._last_time = now - self._last_time, now
        resumed = not (self._driving and 0 <= elapsed <= _RESUME_S)
        if not self._driving:  # nothing may build up that would kick when commands flow
            self._pd.integral[:], self._trim[:] = 0.0, 0.0
            self._pd.restart()
        if resumed and np.isfinite(pose).all():
            self._reference.hold(np.where(self._is_actuated, pose, self._setpoint))
        if resumed or self._setpoint_changed:
            self._reference.move(self._setpoint, now)
            self._setpoint_changed = False
        return 0.0 if resumed else elapsed

    def _solve(
        self,
        solver: RealTimeIteration,
        estimate: Estimate,
        forecast: Forecast | None,
        pose: Array,
        elapsed: float,
    ) -> Array | None:
        try:
            situation = self._situation(solver.problem, estimate, forecast, pose)
            applied = solver.solve(situation, elapsed)
        except SolveError as error:
            self._failure = str(error)
            self.failures += 1
            return None
        self._failure = ""
        if (memory := self._law.mpc.trim_s) is not None:
            self._trim -= math.expm1(-elapsed / memory) * (situation.previous_input - self._trim)
        self._pd.integral[self._actuated] = self._trim  # so that a fallback keeps the trim
        return applied

    def _situation(
        self, problem: Problem, estimate: Estimate, forecast: Forecast | None, pose: Array
    ) -> Situation:
        """Carry the estimate across the dead time, to when a new command can first act."""
        now, delay = estimate.time, self._craft.actuators.delay
        in_flight = list(self._inputs.pieces(now, now + delay, self._craft.longest_step))
        middles = [start - now + duration / 2 for start, duration, _ in in_flight]
        leads = np.concatenate([middles, delay + problem.middles])
        waves = self._feed.ahead(now, leads)
        if self._law.name == "mpc-blind":
            force = np.tile(estimate.remainder, (leads.size, 1))
        elif forecast is None:
            force = estimate.extrapolate(leads)
        else:
            force = interpolate(leads, forecast.leads, forecast.force)
        force = force[:, self._free]

        # The limits are on angles within ±π: a craft that has rolled over need not roll back.
        pose = pose_difference(pose, np.zeros(6))
        state = np.concatenate([pose[self._free], estimate.state[len(self._free) :]])
        gain = estimate.gain[self._actuated]
        for (_, duration, u), w, d in zip(in_flight, waves, force, strict=False):
            (state,) = self._step(state, gain * u, w, d, duration)
        target, rate = self._reference.at(now + delay + problem.ends)
        target = pose - pose_difference(pose, target)  # on the same turn as the estimate
        heading = np.exp(-1j * target[:, 5]) * (rate[:, 0] + 1j * rate[:, 1])
        rate[:, 0], rate[:, 1] = heading.real, heading.imag
        target = np.hstack([target[:, self._free], rate[:, self._free]])
        # Just before: in a replay, the recorded answer to this sample may be here already.
        previous, skip = self._inputs.at(now + delay - 4 * SAME_INSTANT_S), len(in_flight)
        return Situation(state, previous, self._trim, target, waves[skip:], force[skip:], gain)


def _same_stamp(forecast: Forecast, estimate: Estimate) -> bool:
    return abs(forecast.time - estimate.time) <= SAME_INSTANT_S
