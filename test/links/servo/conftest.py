"""A bridge and a stand-in drive joined by a cable in virtual time."""

import math

import numpy as np
import pytest

from wavehold import settings
from wavehold.links.interlock import Interlock
from wavehold.links.serial_port import LineError, Port
from wavehold.links.servo.bridge import Servo
from wavehold.links.servo.settings import ServoSettings
from wavehold.links.servo.standin.build import make_standin
from wavehold.records import topics
from wavehold.signals import Gauges, Motion
from wavehold.stack.loop import Pipeline
from wavehold.stack.rack_rig import StandInRig, make_daq, make_servo
from wavehold.stack.scenario_files import load_scenario

SENSED = {Gauges: topics.GAUGES, Motion: topics.ODOM}
TRAVEL, PERIOD = (-0.2, 0.2), 0.05
DRIVES = {
    "smartmotor": {"protocol": "smartmotor"},
    "stepper": {"protocol": "tmcl", "tmcl": {"module": "TMCM-1260"}},
    "brushless": {
        "protocol": "tmcl",
        "tmcl": {"module": "TMCM-1636", "counts_per_rev": 4096, "current": 2000},
    },
}


class Cable(Port):
    """Hands over one byte at a time, so every reply is split. `to_*` can damage the bytes."""

    def __init__(self, standin):
        self.standin, self.time, self.sent = standin, 0.0, b""
        self.plugged, self.is_open = True, False
        self.to_host = self.to_drive = lambda data: data

    def open(self, baud):
        self._check()
        self.baud, self.is_open = baud, True

    def close(self):
        self.is_open = False

    def write(self, data):
        self._check()
        assert self.is_open
        self.sent += data
        self.standin.advance(self.time)
        self.standin.receive(self.to_drive(data), self.time, self.baud)

    def read(self, wait):
        self._check()
        deadline = self.time + wait
        while not (data := self.standin.transmit(self.time, self.baud)) and self.time < deadline:
            self.time = min(max(self.standin.next_event, self.time), deadline)
        return self.to_host(data)

    def clock(self):
        return self.time

    def _check(self):
        if not self.plugged:
            raise LineError("unplugged")


class Bench:
    """`place` is where the carriage truly is, whatever the drive or the bridge believes."""

    def __init__(self, changes):
        values = settings.merge({"travel_per_rev_m": 0.125}, changes)
        self.settings = settings.parse(ServoSettings, values)
        self.drive, self.axis = make_standin(self.settings, TRAVEL)
        self.cable = Cable(self.drive)
        self.faults, self.places = [], []
        self.restart_bridge()

    def restart_bridge(self, lag=0.0):
        self.servo = Servo(self.settings, TRAVEL, PERIOD, lag, self.cable)

    @property
    def place(self):
        return self.axis.metres(self.drive.carriage.place)

    def put(self, metres):
        self.drive.carriage.place = self.axis.counts(metres)
        self.drive.reboot()

    def wait(self, seconds):
        self.cable.time += seconds
        self.drive.advance(self.cable.time)

    def run(self, seconds, target=None, engaged=True, until=lambda: False):
        end = self.cable.time + seconds
        while self.cable.time < end - 1e-9 and not until():
            now = self.cable.time
            if fault := self.servo.update(
                now, engaged, target(now) if callable(target) else target
            ):
                self.faults.append(fault)
            self.wait(max(now + PERIOD - self.cable.time, 0.0))
            self.places.append(self.place)

    def idle(self, seconds=2.0):
        self.run(seconds, 0.1, engaged=False)

    def start(self, target=0.0):
        self.idle()
        count = len(self.faults)
        self.run(40.0, target, until=lambda: self.servo.active or len(self.faults) > count)
        return self

    def swing(self, seconds):
        self.run(seconds, lambda time: 0.15 * math.sin(4.0 * time))

    @property
    def message(self):
        return self.servo.status(self.cable.time).message


@pytest.fixture
def make_bench():
    return lambda kind="smartmotor", **changes: Bench(settings.merge(DRIVES[kind], changes))


@pytest.fixture(params=DRIVES)
def kind(request):
    return request.param


@pytest.fixture
def bench(make_bench, kind):
    return make_bench(kind)


class ClosedLoop:
    """The barge's hardware graph in one process: DAQ lines in, serial bytes out, virtual time."""

    def __init__(self, changes, sea=None):
        self.scenario = scenario = load_scenario("barge-hardware", changes, sea)
        self.rig, self.daq = StandInRig(scenario), make_daq(scenario)
        self.cable = Cable(self.rig.drive)
        self.servo = make_servo(scenario, self.cable)
        self.interlock = Interlock(scenario.model().actuators, scenario.supervisor)
        self.pipeline = Pipeline(scenario, [self._overhear], hardware=True)
        self.supervisor, self.truth = self.pipeline.stages["supervisor"], []

    def _overhear(self, topic, signal):
        if topic == topics.SUPERVISION:
            self.interlock.on_supervision(signal, self.cable.time, self.cable.time)
        elif topic == topics.COMMAND:
            self.interlock.on_command(signal, self.cable.time, self.cable.time)

    def run(self, seconds, sensing=True):
        """Returns the true roll and rack position at each sample."""
        cable, rig, first = self.cable, self.rig, len(self.truth)
        for _ in range(round(seconds / self.scenario.period)):
            cable.time = max(cable.time, rig.due)
            rig.drive.advance(cable.time)
            arrival, (line, truth) = rig.due, rig.sample(list(rig.drive.trace))
            self.truth.append((truth.values["roll"], truth.values["rack"]))
            self.pipeline.tick(cable.time)
            for signal in self.daq.on_lines([line.decode().strip()] * sensing, arrival):
                self.pipeline.publish(SENSED[type(signal)], signal)
            now = cable.time = max(cable.time, arrival + self.scenario.sensors.latency_s)
            if cable.time < rig.due:
                command = self.interlock.command(now, now)
                target = None if command is None else command.values[0]
                if fault := self.servo.update(now, self.interlock.engaged, target):
                    self.interlock.trip(fault)
            state = self.interlock.report(now, self.servo.obstacle, self.servo.active)
            self.pipeline.publish(topics.HARDWARE, state)
        return np.array(self.truth[first:]).T

    def engage(self, wanted=True):
        self.pipeline.engage(wanted, self.cable.time)


@pytest.fixture
def closed_loop():
    return ClosedLoop
