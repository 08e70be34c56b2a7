"""A rack on a serial drive, with sensors on a DAQ: built from a scenario, or rehearsed."""

from bisect import bisect_left
from typing import cast

import numpy as np

from wavehold.craft.barge import BargeSettings
from wavehold.errors import InputError
from wavehold.links.daq import Daq
from wavehold.links.serial_port import Port
from wavehold.links.servo.axis import Travel, check_settings
from wavehold.links.servo.bridge import Servo
from wavehold.links.servo.standin.build import make_standin
from wavehold.records import topics
from wavehold.signals import AXES, Array, Gauges, Motion, Readings
from wavehold.stack.scenario import Scenario
from wavehold.stack.world import World

# The stand-in drive is the servo, so the plant's own must add nothing to it.
_STIFF_LAG_S, _STEP_S = 0.01, 0.005
_STIFF_RACK = {
    "lag_s": _STIFF_LAG_S,
    "delay_s": 0.0,
    "deadband_m": 0.0,
    "speed_m_s": 1e3,
    "acceleration_m_s2": 1e5,
    "travel_m": 1e3,
}


def travel_of(scenario: Scenario) -> Travel:
    """The limits of the craft's one position actuator."""
    actuators = scenario.model().actuators
    if actuators.quantity != "position" or len(actuators.names) != 1:
        raise InputError(f"{scenario.name} has no rack for a servo to move; use barge-hardware")
    return float(actuators.lower[0]), float(actuators.upper[0])


def make_servo(scenario: Scenario, port: Port | None = None) -> Servo:
    travel, craft = travel_of(scenario), cast(BargeSettings, scenario.craft)
    lag = craft.rack.lag_s if scenario.servo.smoothing else 0.0
    return Servo(scenario.servo, travel, scenario.period, lag, port)


def make_daq(scenario: Scenario) -> Daq:
    return Daq(scenario.daq, scenario.sensors.gauges, scenario.period)


class StandInRig:
    """The simulated barge, with a stand-in `drive` to move its rack and a DAQ's lines for output.

    `start` is the drive's time at the first sample.
    """

    def __init__(self, scenario: Scenario, start: float = 0.0) -> None:
        travel = travel_of(scenario)
        check_settings(scenario.servo, travel)
        self.drive, self.axis = make_standin(scenario.servo, travel)
        self.world = World(scenario.changed({"plant.rack": _STIFF_RACK, "sensors.latency_s": 0.0}))
        self.start = start
        self._daq, self._period = scenario.daq, scenario.period
        self._place = self.drive.carriage.place

    @property
    def due(self) -> float:
        """When the next sample may be taken: by then the drive has made the motion before it."""
        return self.start + self.world.next_elapsed

    def sample(self, trace: list[tuple[float, float]]) -> tuple[bytes, Readings]:
        """The DAQ's line and the truth, given the drive's `trace`; stamped from zero."""
        self._follow(trace)
        signals = dict(self.world.advance())
        truth = signals[topics.TRUTH]
        truth.values["rack"] = float(signals[topics.ACTUATORS].values[0])
        return self._line(signals.get(topics.GAUGES), signals.get(topics.ODOM)), truth

    def _follow(self, trace: list[tuple[float, float]]) -> None:
        """Lead the plant's stiff rack by its lag, so that it lands on the carriage's path."""
        world, count = self.world, max(1, round(self._period / _STEP_S))
        edges = np.linspace(world.elapsed, world.next_elapsed, count + 1)
        recent = trace[max(0, bisect_left(trace, (self.start + edges[0],)) - 1) :]
        times, places = np.array(recent or [(0.0, self._place)]).T
        path = np.interp(self.start + edges, times, places) / self.axis.counts_per_m
        lead = 0.5 + _STIFF_LAG_S * count / self._period
        for time, target in zip(edges, path[:-1] + lead * np.diff(path), strict=False):
            world.on_command(world.plant.actuators.actuation(time, np.array([target])))

    def _line(self, gauges: Gauges | None, motion: Motion | None) -> bytes:
        daq = self._daq
        pose = np.full(6, np.nan) if motion is None else motion.pose
        measured: list[Array] = [
            np.empty(0) if gauges is None or not daq.gauges.columns else gauges.points[:, 2],
            pose[2] + np.array(daq.pots.y_m) * np.sin(pose[3]),
            pose[[AXES.index(axis) for axis in daq.pose.axes]],
        ]
        fields = {daq.time_column: self.world.elapsed / daq.time_unit_s} if daq.time_column else {}
        for group, values in zip((daq.gauges, daq.pots, daq.pose), measured, strict=True):
            readings = values / np.array(group.gain or 1.0) + np.array(group.zero or 0.0)
            fields |= dict(zip(group.columns, readings.tolist(), strict=True))
        mark = {"semicolon": ";", "tab": "\t", "space": " "}.get(daq.delimiter, ",")
        line = mark.join(f"{fields.get(column + 1, 0.0):.6f}" for column in range(max(fields)))
        return f"{line}\r\n".encode()
