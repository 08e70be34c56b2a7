"""A DAQ's delimited lines as `wave/gauges` and `odom`."""

import time
from dataclasses import replace
from typing import Any

from wavehold.links.daq_source import make_source
from wavehold.links.serial_port import LineError
from wavehold.records import topics
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of, show_settings
from wavehold.signals import Gauges, Level, Status
from wavehold.stack.rack_rig import make_daq

_WAIT_S = 0.1
_PACE_S = 0.002  # a faster DAQ's lines are taken in batches


class DaqNode(WaveholdNode):
    """It has no inputs from ROS, so it waits on the DAQ itself and adds no polling delay."""

    def __init__(self, **options: Any) -> None:
        super().__init__("daq", **options)
        scenario = scenario_of(self)
        self._daq, self._source = make_daq(scenario), make_source(scenario.daq)
        self._trouble = ""
        show_settings(self, scenario, ("daq",), {})
        if scenario.daq.gauges.columns:
            self.advertise(topics.GAUGES)
        if scenario.daq.pots.columns or scenario.daq.pose.columns:
            self.advertise(topics.ODOM)
        self.every(_PACE_S, self._read)

    def status(self, now: float) -> Status:
        status = replace(self._daq.status(time.monotonic()), time=now)
        if self._trouble:
            status = replace(status, level=Level.ERROR, message=self._trouble)
        if status.level != Level.OK:
            self.get_logger().warning(status.message, throttle_duration_sec=10.0)
        return status

    def close(self) -> None:
        self._source.close()

    def _read(self) -> None:
        try:
            lines, self._trouble = self._source.lines(_WAIT_S), ""
        except LineError as error:
            self._trouble = str(error)
            time.sleep(_WAIT_S)
            return
        arrival, now = time.monotonic(), self.now()
        for signal in self._daq.on_lines(lines, arrival):
            topic = topics.GAUGES if isinstance(signal, Gauges) else topics.ODOM
            self.publish(topic, replace(signal, time=signal.time - arrival + now))
