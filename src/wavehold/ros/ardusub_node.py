"""The node of the ArduSub bridge."""

import time
from collections.abc import Iterable
from typing import Any

from wavehold.errors import InputError
from wavehold.links.ardusub.bridge import CYCLE_S
from wavehold.links.ardusub.telemetry import Output
from wavehold.links.ardusub.transport import ADDRESS_FORMS, is_loopback, open_link
from wavehold.records import topics
from wavehold.ros.bridge import BridgeNode
from wavehold.ros.parameters import show_settings
from wavehold.signals import Fix, Status
from wavehold.stack.rehearsal import ardusub_bridge, with_topics

_LAST_WORDS_S = 2.0


class ArduSubNode(BridgeNode):
    """Talks to the vehicle at the parameter `link`. However it ends, it stops the vehicle first."""

    def __init__(self, **options: Any) -> None:
        super().__init__("ardusub", ("link",), **options)
        if not (address := self.option("link", "")):
            raise InputError(f"no link is set; add -p link:=ADDRESS, with {ADDRESS_FORMS}")
        if self.rehearsal and not is_loopback(address):
            raise InputError(f"a rehearsal cannot use {address}; give a loopback address")
        self._link = open_link(address)
        self.bridge = ardusub_bridge(self.scenario, self._link, self.interlock)
        self._logged = ""
        show_settings(self, self.scenario, ("ardusub",), {})
        for topic in (topics.ODOM, topics.AUTOPILOT, topics.IMU, topics.PRESSURE, topics.BATTERY):
            self.advertise(topic)
        self.advertise(topics.ACTUATORS)
        self.advertise(topics.LIMITS)
        self.listen(topics.REACH, self.bridge.on_reach, writers=1)
        self.listen(topics.MOCAP, self._on_fix, depth=1)
        self.every(CYCLE_S, self._step)

    def commanded(self) -> None:
        self.bridge.drive(self.now(), time.monotonic())

    def status(self, now: float) -> Status:
        status = self.bridge.status(now)
        if status.message != self._logged:
            self._logged = status.message
            self.get_logger().info(status.message)
        return status

    def close(self) -> None:
        if self.interlock.engaged:
            self.interlock.trip("the bridge was shut down")
        until = time.monotonic() + _LAST_WORDS_S
        self.commanded()  # before anything that could fail again, if an error brought us here
        while self.bridge.helm.phase != "idle" and time.monotonic() < until:
            self._step()
            time.sleep(CYCLE_S)
        self._link.close()

    def _step(self) -> None:
        self._publish_all(self.bridge.step(self.now(), time.monotonic()))

    def _on_fix(self, fix: Fix) -> None:
        self._publish_all(self.bridge.on_fix(fix, self.now(), time.monotonic()))

    def _publish_all(self, outputs: Iterable[Output]) -> None:
        for topic, signal in with_topics(outputs):
            self.publish(topic, signal)
