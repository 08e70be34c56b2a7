"""The barge's rig for a dry rehearsal: a drive on a pseudo-terminal, and a DAQ on loopback."""

import socket
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavehold.errors import InputError
from wavehold.links.daq_source import udp_address
from wavehold.links.servo.standin.terminal import Terminal
from wavehold.records import topics
from wavehold.ros.graph import LOOPBACK
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.stack.rack_rig import StandInRig


class BargeStandInNode(WaveholdNode):
    """Serves `servo.port` and sends to `daq.source`. On ROS it publishes only the truth."""

    drains = True

    def __init__(self, **options: Any) -> None:
        super().__init__("barge_standin", **options)
        scenario = scenario_of(self)
        self._address, path = udp_address(scenario.daq.source), Path(scenario.servo.port)
        if self._address[0] != LOOPBACK:
            raise InputError(f"a rehearsal stays on this machine; use {LOOPBACK} in daq.source")
        if path.is_symlink() or path.exists() or not path.parent.is_dir():
            raise InputError(f"cannot make the stand-in's device at '{path}'; choose a new path")
        self._rig = StandInRig(scenario)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._terminal = Terminal(self._rig.drive, path)
        self._terminal.plug()
        self.advertise(topics.TRUTH)
        self._rig.start, self._epoch = time.monotonic(), self.now()
        self.every(scenario.period, self._sample)

    def close(self) -> None:
        self._terminal.unplug()
        self._socket.close()

    def _sample(self) -> None:
        rig = self._rig
        while not self.done and rig.due <= time.monotonic():
            with self._terminal.drive() as drive:
                trace = list(drive.trace)
            line, truth = rig.sample(trace)
            self._socket.sendto(line, self._address)
            self.publish(topics.TRUTH, replace(truth, time=self._epoch + truth.time))
            self.done = rig.world.finished
