"""Stamps, backlog and foreign senders, and the quirks that the stand-in must share with ArduSub."""

import numpy as np
import pytest

from wavehold.links.ardusub.clock import VehicleClock
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.standin.autopilot import Autopilot
from wavehold.links.ardusub.standin.streams import SURFACE_PA
from wavehold.links.ardusub.standin.tether import Tether
from wavehold.links.ardusub.vehicle import Vehicle
from wavehold.links.ardusub.wire import Wire

EPOCH = 1.8e9


class Bench:
    """The stand-in on a table, with a read-only client and a ground station."""

    def __init__(self, delay=0.02, **settings):
        self.time = 0.0
        self.tether = Tether(lambda: self.time, delay)
        self.autopilot = Autopilot(self.tether.vehicle, "heavy")
        self.vehicle = Vehicle(self.tether.topside, ArduSubSettings(**settings), "heavy", 1025, 20)
        self.station = Wire(self.tether.topside, 255, 190).send

    def run(self, seconds, polling=True):
        outputs = []
        for _ in range(round(seconds / 0.01)):
            self.time = self.autopilot.senses.time = round(self.time + 0.01, 6)
            self.autopilot.step(self.time)
            if polling:
                self.vehicle.poll(self.time)
                outputs += self.vehicle.telemetry.signals(EPOCH + self.time, self.time)
        return [signal for name, signal in outputs if name == "odom"]

    def arm_and_push(self):
        self.station.rc_channels_override_send(1, 1, *[1500] * 4, 1700, 1500, 0, 0)
        self.station.command_long_send(1, 1, 400, 0, 1, *[0] * 6)
        self.autopilot.parameters["FS_PILOT_TIMEOUT"] = 3.0
        self.run(0.6, polling=False)


def test_the_clock_is_found_through_jitter_and_drift():
    clock, rng = VehicleClock(), np.random.default_rng(2)
    for sent in 500 + np.arange(0, 60, 0.1):
        there, back = 0.002 + rng.exponential(0.01, 2)
        ts1 = clock.ask(sent)
        clock.on_reply(round(1e9 * (sent + there - 480) * 1.0001), ts1, sent + there + back)
        clock.on_reply(0, ts1, sent)  # the autopilot's own request
        clock.on_reply(7, ts1 + 1, sent)  # its answer to another client
    assert clock.age((559.9 - 480) * 1.0001, 560.0) == pytest.approx(0.1, abs=0.003)


def test_motion_is_stamped_when_it_was_sent_and_is_in_ros_frames():
    bench = Bench(delay=0.07, pressure_sensor_m=(-0.2, 0.0, 0.0))
    senses = bench.autopilot.senses
    senses.pose, senses.twist = (
        np.array([3, 4, -2, 0.1, 0.5, 2.5]),
        np.array([0.3, 0.1, 0, 0, 0, 0]),
    )
    senses.pascals = SURFACE_PA + 1025 * 9.81 * (2 - 0.2 * np.sin(0.5))  # the stern is raised
    bench.run(2.0)
    samples = bench.run(1.0)
    assert 0.07 - 2e-3 < EPOCH + bench.time - samples[-1].time < 0.12
    depths = [sample for sample in samples if np.isfinite(sample.pose[2])]
    assert len(samples) == 20 and 7 <= len(depths) <= 10
    np.testing.assert_allclose(depths[-1].pose, senses.pose, atol=0.002)
    np.testing.assert_allclose(depths[-1].twist, senses.twist, atol=1e-6)


def test_a_backlog_yields_only_its_newest_sample():
    bench = Bench()
    bench.run(1.0)
    bench.run(3.0, polling=False)
    (sample,) = bench.run(0.01)
    assert EPOCH + bench.time - sample.time < 0.08


def test_samples_that_were_held_up_on_the_way_are_dropped():
    bench = Bench()
    bench.run(1.0)
    bench.tether.up.delay = 0.7
    bench.run(0.2)
    assert bench.run(1.5) == []


def test_another_vehicle_is_not_listened_to():
    bench = Bench(vehicle_id=2)
    assert bench.run(1.5) == []
    assert bench.vehicle.link_fault(bench.time) == "no word from ArduSub system 2"


def test_garbage_between_the_frames_is_counted_and_survived():
    bench, rng = Bench(), np.random.default_rng(0)
    for _ in range(10):
        bench.tether.vehicle.write(rng.bytes(60))
        bench.run(0.2)
    assert bench.vehicle.wire.bad_frames >= 10
    assert bench.run(0.3) and bench.vehicle.problems() == []


def test_on_the_stand_in_releasing_an_override_does_not_stop_thrust():
    bench = Bench()
    bench.arm_and_push()
    bench.station.rc_channels_override_send(1, 1, *[0] * 8)
    bench.run(2.4, polling=False)
    assert bench.autopilot.outputs[:4].tolist() == [1700] * 4  # motors 1 and 2 are wired backwards
    bench.run(0.2, polling=False)  # until the ground station's failsafe
    assert not bench.autopilot.armed and (bench.autopilot.outputs == 1500).all()


def test_the_stand_in_drops_overrides_from_another_system_but_lets_it_disarm():
    bench = Bench()
    bench.arm_and_push()
    stranger = Wire(bench.tether.topside, 254, 190).send
    stranger.rc_channels_override_send(1, 1, *[1500] * 8)
    bench.run(0.1, polling=False)
    assert bench.autopilot.channels[4] == 1700
    stranger.command_long_send(1, 1, 400, 0, *[0] * 7)
    bench.run(0.1, polling=False)
    assert not bench.autopilot.armed
