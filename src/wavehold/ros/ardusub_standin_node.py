"""The node of the ArduSub stand-in: a simulated vehicle, its tank, and a MAVLink port."""

import math
import time
from typing import Any

from wavehold.errors import InputError
from wavehold.links.ardusub.transport import is_loopback, open_link
from wavehold.records import topics
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.signals import Level, Status
from wavehold.stack.rehearsal import StandInVehicle

_CYCLE_S = 0.005


class ArduSubStandInNode(WaveholdNode):
    """Serves the loopback address `link`. The sea starts with the first packet that it hears."""

    drains = True

    def __init__(self, **options: Any) -> None:
        super().__init__("ardusub_standin", **options)
        self.vehicle = StandInVehicle(scenario_of(self, ("link",)))
        if not is_loopback(address := self.option("link", "")):
            raise InputError(f"the stand-in cannot use {address}; give a loopback address")
        self._link = open_link(address)
        self._started = math.nan
        for topic in (topics.MOCAP, topics.GAUGES, topics.TRUTH):
            self.advertise(topic)
        self.listen(topics.SETPOINT, self.vehicle.world.on_setpoint)
        self.every(_CYCLE_S, self._step)

    def status(self, now: float) -> Status:
        if math.isnan(self._started):
            return Status(now, self.get_name(), Level.STALE, "waiting for a bridge")
        return Status(now, self.get_name(), Level.OK, "finished" if self.done else "standing in")

    def close(self) -> None:
        self._link.close()

    def _step(self) -> None:
        data, vehicle = self._link.read(), self.vehicle
        if math.isnan(self._started):
            if not data:
                return
            self._started, vehicle.world.start = time.monotonic(), round(self.now(), 3)
        for topic, signal in vehicle.step(time.monotonic() - self._started):
            self.publish(topic, signal)
        vehicle.tether.topside.write(data)
        if telemetry := vehicle.tether.topside.read():
            self._link.write(telemetry)
        if vehicle.world.finished and not self.done:
            self.done = True
            self.report()
