"""The servo bridge as a node: `actuators/command` to a serial drive, under the supervisor."""

import math
import time
from typing import Any

import numpy as np

from wavehold.records import topics
from wavehold.ros.bridge import BridgeNode
from wavehold.ros.parameters import show_settings
from wavehold.signals import Level, Status
from wavehold.stack.rack_rig import make_servo

_WATCH_S = 0.025
_LONGEST_GAP_S = 0.075  # so that the supervisor hears at 10 Hz


class ServoNode(BridgeNode):
    """Sends each command as it arrives, and polls the drive when none does."""

    def __init__(self, **options: Any) -> None:
        super().__init__("servo", **options)
        self._servo = make_servo(self.scenario)
        self._actuators = self.scenario.model().actuators
        self._gap = min(1.5 * self.scenario.period, _LONGEST_GAP_S)
        self._cycled, self._logged = -math.inf, ""
        show_settings(self, self.scenario, ("servo",), {})
        self.advertise(topics.ACTUATORS)
        self.every(_WATCH_S, self._watch)

    def commanded(self) -> None:
        steady = time.monotonic()
        command = self.interlock.command(self.now(), steady)
        target = None if command is None else float(command.values[0])
        if fault := self._servo.update(steady, self.interlock.engaged, target):
            self.interlock.trip(fault)
        self._cycled, now = steady, self.now()
        if (position := self._servo.position) is not None:
            self.publish(topics.ACTUATORS, self._actuators.actuation(now, np.array([position])))
        state = self.interlock.report(now, self._servo.obstacle, self._servo.active)
        self.publish(topics.HARDWARE, state)

    def status(self, now: float) -> Status:
        status = self._servo.status(now, self.interlock.fault)
        if status.message != self._logged and status.level != Level.OK:
            self.get_logger().warning(status.message)
        self._logged = status.message
        return status

    def close(self) -> None:
        self._servo.close()
        self.interlock.trip("the servo bridge was shut down")
        self.publish(topics.HARDWARE, self.interlock.report(self.now(), "shut down", False))

    def _watch(self) -> None:
        released = self._servo.active and not self.interlock.engaged
        if released or time.monotonic() - self._cycled >= self._gap:
            self.commanded()
