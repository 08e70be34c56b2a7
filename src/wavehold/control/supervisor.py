"""The supervisor stage: the one gate between the control law and the actuators.

Its states and faults are listed in docs/safety.md. The bridge's half is `links.interlock`.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavehold.control.supervisor_limits import MotionWatch, SupervisorSettings
from wavehold.craft.base import Craft
from wavehold.signals import (
    SAME_INSTANT_S,
    Actuation,
    Array,
    Estimate,
    HardwareState,
    Level,
    Mode,
    Motion,
    Readings,
    Setpoint,
    Status,
    Supervision,
    Wrench,
)

Outputs = tuple[Actuation | Supervision | Setpoint | None, ...]

TICK_S = 0.02
_ANNOUNCE_S = 0.1
_LATENCY_SAMPLES = 10  # that the mean latency is taken over
_HELD_AXES = (0, 1, 2, 5)  # engaging keeps the place and heading, but never a heel


class RefusedError(RuntimeError):
    """The supervisor will not engage. The message says why."""


class Supervisor:
    """Answers every request with a command: the request while it drives, and neutral otherwise.

    Neutral is no effort; for a position drive it is the position last commanded. A fault makes the
    state safe, and only `engage(False)` leaves that. Every method takes the clock's time, `now`.
    """

    def __init__(
        self, craft: Craft, settings: SupervisorSettings, setpoint: Array, needed: Sequence[int]
    ) -> None:
        self._actuators, self._axes, self._settings = craft.actuators, list(craft.axes), settings
        self._watch = MotionWatch(settings, needed)
        self._default, self._estimated = setpoint, setpoint.copy()
        self._given: Array | None = None
        self._neutral = np.zeros(len(craft.actuators.names))
        self._hardware: HardwareState | None = None
        self._simulated = self._engaged = self._driving = False
        self._epoch = 0
        self._fault = self._breach = self._withheld = self._fallback = ""
        self._bad = {"estimate": False, "wrench": False}
        self._announced: Supervision | None = None
        self._engaged_at = self._heard = self._answered = self._held_at = -math.inf
        self._ticked = math.nan
        self._latencies: deque[float] = deque(maxlen=_LATENCY_SAMPLES)

    def simulate(self) -> None:
        """Engage at once and expect no hardware. No bridge obeys a supervisor that says so."""
        self._simulated = self._engaged = self._driving = True
        self._watch.anchor = self._default[:2]

    @property
    def mode(self) -> Mode:
        if not self._engaged:
            return "safe" if self._fault else "idle"
        return "degraded" if self._driving and (self._withheld or self._fallback) else "engaged"

    def engage(self, wanted: bool, now: float) -> Outputs:
        """Start, or stop and clear a fault. Raises `RefusedError` if it is not safe to start."""
        if wanted and self._engaged:
            return ()
        if wanted and (obstacle := self._obstacle(now)):
            raise RefusedError(obstacle)
        self._epoch += 1
        if not wanted:
            return self._stop("", now)
        self._engaged, self._driving, self._engaged_at = True, self._simulated, now
        self._watch.anchor = self._watch.place(self._estimated)[:2]
        held = [axis for axis in _HELD_AXES if axis in self._actuators.axes]
        pose, self._held_at = self._default.copy(), now
        pose[held] = self._estimated[held]
        # Even a given one is sent again, since the controller may have missed it or restarted.
        return Setpoint(now, pose if self._given is None else self._given), self._news(now)

    def halt(self, fault: str, now: float) -> Outputs:
        """Go safe. The first fault is the one that is kept."""
        return () if self._fault else self._stop(fault, now)

    def on_setpoint(self, setpoint: Setpoint, now: float) -> None:
        its_own = abs(setpoint.time - self._held_at) <= SAME_INSTANT_S
        if np.isfinite(setpoint.pose).all() and not its_own:
            self._given = setpoint.pose

    def on_hardware(self, state: HardwareState, now: float) -> Outputs:
        if self._simulated or not abs(now - state.time) <= self._settings.oldest_s:
            return ()
        self._hardware, self._heard = state, now
        if state.epoch != self._epoch:
            return ()  # it has yet to hear of the last call
        if state.fault:
            return self.halt(state.fault, now)
        if self._driving and not state.active:
            return self.halt("the hardware stopped by itself", now)
        self._driving = self._engaged and state.active
        return (self._news(now),)

    def on_motion(self, motion: Motion, now: float) -> Outputs:
        self._breach = self._watch.add(motion, self._estimated)
        if self._engaged and self._breach:
            return self.halt(self._breach, now)
        # A simulation may run at any pace, so there only unanswered samples tell of silence.
        if self._simulated:
            silent = motion.time - self._answered > self._settings.give_up_s
            overdue, self._ticked = silent and self._ticked > self._answered, motion.time
            if overdue and math.isfinite(self._answered):
                return self._withhold("no command", motion.time)
        return ()

    def on_estimate(self, estimate: Estimate, now: float) -> None:
        self._bad["estimate"] = not np.isfinite(estimate.state).all()
        if not self._bad["estimate"]:
            self._estimated[self._axes] = estimate.state[: len(self._axes)]

    def on_wrench(self, wrench: Wrench, now: float) -> None:
        self._bad["wrench"] = not np.isfinite(wrench.force).all()

    def on_readings(self, readings: Readings, now: float) -> None:
        self._fallback = "PD stands in for the MPC" if readings.values.get("fallback") else ""

    def on_request(self, request: Actuation, now: float) -> Outputs:
        if flaw := self._flaw(request, now):
            return self._withhold(flaw, request.time if self._simulated else now)
        self._withheld, self._answered = "", request.time if self._simulated else now
        self._latencies.append(now - request.time)
        if not self._driving:
            return self._actuators.actuation(request.time, self._neutral), self._news(now)
        if request.quantity == "position":
            self._neutral = request.values
        return request, self._news(now)

    def tick(self, now: float) -> Outputs:
        """Run the watchdogs. Call it every `TICK_S`, on a clock that cannot jump."""
        if self._simulated:
            return ()
        step, self._ticked = now - self._ticked, now
        if self._engaged and (fault := self._timeout(now, step)):
            return self.halt(fault, now)
        if now - self._answered > self._settings.stale_s and not self._withheld:
            return self._withhold("no command", now)
        return (self._news(now),)

    def status(self, now: float) -> Status:
        mode, reason = self.mode, self._reason()
        if mode == "idle":
            obstacle = self._obstacle(now)
            reason = f"not ready: {obstacle}" if obstacle else "ready"
        level = {"safe": Level.ERROR, "degraded": Level.WARN}.get(mode, Level.OK)
        message = f"{mode}: {reason}" if reason else mode
        return Status(now, "supervisor", level, message, {"mode": mode, "reason": reason})

    def _flaw(self, request: Actuation, now: float) -> str:
        """Why a request must not reach the actuators, if it must not."""
        actuators = self._actuators
        if (request.names, request.quantity) != (actuators.names, actuators.quantity):
            return "the request is for other actuators"
        for name, bad in (*self._bad.items(), ("request", not np.isfinite(request.values).all())):
            if bad:
                return f"the {name} is not finite"
        if not self._simulated and not abs(now - request.time) <= self._settings.oldest_s:
            return f"the request's stamp is {request.time - now:+.2f} s from the clock"
        return ""

    def _timeout(self, now: float, step: float) -> str:
        settings = self._settings
        if step < -TICK_S or step > settings.give_up_s:
            return f"the clock jumped, or the supervisor stalled, by {step:+.1f} s"
        if now - self._heard > settings.give_up_s:
            return "the bridge is silent"
        if fault := self._watch.lost(now) or self._lateness():
            return fault
        if now - self._answered > settings.give_up_s:
            return self._withheld or "no command"
        if not self._driving and now - self._engaged_at > settings.start_s:
            return "the hardware did not start"
        return ""

    def _lateness(self) -> str:
        """A loop that answers later than its model expects oscillates at full thrust."""
        limit, mean = self._settings.max_latency_s, sum(self._latencies) / _LATENCY_SAMPLES
        if limit is None or mean <= limit:
            return ""
        return f"the stack answers later than supervisor.max_latency_s ({limit:g}); free the CPU"

    def _obstacle(self, now: float) -> str:
        """Why it cannot engage now, if it cannot."""
        if self._fault:
            return f"{self._fault}; clear the fault with engage false"
        if not self._simulated:
            hardware = self._hardware
            if hardware is None or abs(now - self._heard) > self._settings.give_up_s:
                return "no bridge is reporting"
            if hardware.epoch != self._epoch:
                return "the bridge has not answered the last call yet"
            if hardware.obstacle:
                return hardware.obstacle
            if fault := self._watch.lost(now) or self._lateness():
                return fault
            if not self._watch.settled(now):
                return "the estimate is settling"
            if self._withheld or now - self._answered > self._settings.stale_s:
                return self._withheld or "no command"
        here = self._estimated[:2]
        if breach := self._watch.breach(self._estimated, here) or self._breach:
            return breach
        if self._given is not None and (breach := self._watch.breach(self._given, here)):
            return f"at the setpoint, {breach}"
        return ""

    def _withhold(self, reason: str, time: float) -> Outputs:
        self._withheld = reason
        return self._actuators.actuation(time, self._neutral), self._news(time)

    def _stop(self, fault: str, now: float) -> Outputs:
        if self._engaged:
            self._given = None  # the craft may be far from it by the next engagement
        self._fault, self._engaged, self._driving = fault, False, False
        self._watch.anchor = np.full(2, np.nan)
        # In a simulation the answer to the next request is the neutral one.
        neutral = None if self._simulated else self._actuators.actuation(now, self._neutral)
        return neutral, self._news(now)

    def _reason(self) -> str:
        if not self._engaged:
            return self._fault
        if not self._driving:
            return "waiting for the hardware to start"
        return f"neutral, because {self._withheld}" if self._withheld else self._fallback

    def _news(self, now: float) -> Supervision | None:
        """The state, if it has changed or the bridge is due to hear it again."""
        last = self._announced
        state = Supervision(
            now, self.mode, self._reason(), self._epoch, self._driving, self._simulated
        )
        unchanged = last is not None and replace(last, time=now) == state
        if last and unchanged and (self._simulated or 0 <= now - last.time < _ANNOUNCE_S):
            return None
        self._announced = state
        return state
