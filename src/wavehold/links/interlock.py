"""The bridge's half of the contract with the supervisor, for any hardware (docs/safety.md)."""

import math

import numpy as np

from wavehold.control.supervisor_limits import SupervisorSettings
from wavehold.craft.actuators import Actuators
from wavehold.signals import Actuation, HardwareState, Supervision


class Interlock:
    """Says whether the hardware may move, and with which command. It trusts no other process.

    It is `engaged` only from the moment that it sees the supervisor go from idle to engaged, so
    no restart or reconnection can start the hardware. A `fault` holds until `engage false`.
    `now` is on the clock of the stamps, and `steady` on one that cannot jump.
    """

    def __init__(self, actuators: Actuators, settings: SupervisorSettings) -> None:
        self._actuators, self._settings = actuators, settings
        self.engaged = False
        self.fault = ""
        self._veto = self._obstacle = ""
        self._supervision: Supervision | None = None
        self._command: Actuation | None = None
        self._heard = self._commanded = -math.inf
        self._clock_offset = math.nan

    def trip(self, reason: str) -> None:
        """Report a fault or a takeover. The first reason is the one that is kept."""
        self.fault, self.engaged, self._command = self.fault or reason, False, None

    def veto(self, reason: str) -> None:
        """Say why this graph must not move hardware, such as a simulator in it; empty if it may."""
        self._veto = reason
        if reason and self.engaged:
            self.trip(reason)

    def on_supervision(self, state: Supervision, now: float, steady: float) -> None:
        if state.simulated or not self._fresh(state.time, now):
            return
        before, self._supervision, self._heard = self._supervision, state, steady
        called = before is not None and state.epoch > before.epoch
        if state.mode in ("idle", "safe"):
            self.engaged, self._command = False, None
            self.fault = "" if called and state.mode == "idle" else self.fault
        elif before is not None and before.mode == "idle" and called and not self.fault:
            self.engaged, self._command = True, None
            if refusal := self._veto or self._obstacle:
                self.trip(refusal)
        elif not self.engaged:
            self.trip("the bridge restarted while the supervisor was engaged")

    def on_command(self, command: Actuation, now: float, steady: float) -> None:
        """Keep a sound command. An unsound one cancels the last."""
        actuators = self._actuators
        sound = (
            (command.names, command.quantity) == (actuators.names, actuators.quantity)
            and np.isfinite(command.values).all()
            and self._fresh(command.time, now)
        )
        self._command, self._commanded = command if sound else None, steady

    def command(self, now: float, steady: float) -> Actuation | None:
        """Run the watchdogs and give the command in force; None means stop. Call it every cycle."""
        jump, self._clock_offset = now - steady - self._clock_offset, now - steady
        if self.engaged and abs(jump) > self._settings.oldest_s:
            self.trip(f"the clock jumped by {jump:+.1f} s")
        if self.engaged and steady - self._heard > self._settings.give_up_s:
            self.trip("the supervisor is silent")
        fresh = steady - self._commanded <= self._settings.stale_s
        return self._command if self.engaged and fresh else None

    def report(self, now: float, obstacle: str, active: bool) -> HardwareState:
        """The message for the supervisor, due at 10 Hz or more.

        `obstacle` is why the hardware could not start now, if it could not; `active` is whether
        it has started and follows commands.
        """
        self._obstacle = obstacle
        epoch = self._supervision.epoch if self._supervision else -1
        return HardwareState(
            now, self._veto or obstacle, active and self.engaged, self.fault, epoch
        )

    def _fresh(self, stamp: float, now: float) -> bool:
        return abs(now - stamp) <= self._settings.oldest_s
