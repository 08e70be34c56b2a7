"""The bridge against real ArduSub firmware in its own simulator (SITL), in real time.

Set WAVEHOLD_SITL to its loopback link, such as tcp:127.0.0.1:5760. It needs a Heavy
(`--model vectored_6dof`) with a position source. These tests set FS_PILOT_TIMEOUT on it.
"""

import os
import time
from contextlib import closing

import numpy as np
import pytest

from wavehold.control.supervisor import RefusedError
from wavehold.links.ardusub.bridge import CYCLE_S
from wavehold.links.ardusub.transport import is_loopback, open_link
from wavehold.links.ardusub.wire import Wire
from wavehold.records import topics
from wavehold.signals import AXES, Setpoint, pose_difference
from wavehold.stack.rehearsal import Topside
from wavehold.stack.scenario_files import load_scenario

ADDRESS = os.environ.get("WAVEHOLD_SITL", "")
pytestmark = pytest.mark.skipif(not ADDRESS, reason="WAVEHOLD_SITL names no ArduSub SITL")

ANGLES = ("roll", "pitch", "yaw")
# SITL's vehicle is a 10.5 kg ball with a stiff righting moment and a 12.6 V battery.
SETTINGS = {
    "controller": "mpc-forecast",
    "site": {"depth_m": 50.0, "density": 1024.0},
    "craft": {
        "added_mass": [0.0] * 6,
        "mass": 10.5,
        "buoyancy_ratio": 1.0,
        "inertia": [0.15] * 3,
        "buoyancy_height": 0.03,
        "lag_s": 0.05,
        "delay_s": 0.04,
    },
    "ardusub": {"position": "autopilot", "low_battery_v": 9.0, "silence_s": 3.0},
    "supervisor": {
        **dict.fromkeys(("min_depth_m", "max_depth_m", "max_distance_m", "max_tilt_rad")),
        **dict.fromkeys(("max_jump_m", "max_mismatch_m", "max_latency_s", "frozen_s")),
        **dict.fromkeys(("give_up_s", "lost_s", "oldest_s"), 3.0),
    },
    "estimator.pose_noise": dict.fromkeys("xyz", 0.03) | dict.fromkeys(ANGLES, 0.01),
    "estimator.twist_noise": dict.fromkeys("xyz", 0.05) | dict.fromkeys(ANGLES, 0.03),
    "estimator.disturbance.force": dict.fromkeys("xyz", 0.5) | dict.fromkeys(ANGLES, 0.05),
    "estimator.disturbance.white_force": dict.fromkeys("xyz", 1.0) | dict.fromkeys(ANGLES, 0.1),
    "mpc.pose_scale": dict.fromkeys("xyz", 0.05) | dict.fromkeys(ANGLES, 0.1),
    "mpc.slew_scale": dict.fromkeys("xyz", 100.0),
    "mpc.upper.z": 1.0,
}


class Sitl(Topside):
    def __init__(self, link):
        self.seen, self.push = {}, None
        super().__init__(load_scenario("rov-hardware", SETTINGS), link, [self.seen.__setitem__])
        self.telemetry = self.bridge.vehicle.telemetry
        self.supervisor = self.pipeline.stages["supervisor"]
        allocator = self.pipeline.stages["allocator"]
        share = allocator.allocate
        allocator.allocate = lambda wrench: share(wrench if self.push is None else self.push)

    def run(self, seconds, until=lambda: False):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self.cycle(time.time(), time.monotonic())
            if until():
                return True
            time.sleep(CYCLE_S / 2)
        return False

    def engage(self):
        assert self.run(90, lambda: self.state == "idle: ready"), self.state
        self.pipeline.engage(True, self.now)
        assert self.run(10, lambda: self.bridge.helm.phase == "driving"), self.state

    def set_parameter(self, name, value):
        self.bridge.vehicle.wire.send.param_set_send(1, 1, name.encode(), value, 9)
        assert self.run(5, lambda: self.telemetry.parameters.values.get(name) == value)

    @property
    def state(self):
        return self.supervisor.status(self.now).message

    @property
    def motion(self):
        return self.seen[topics.AUTOPILOT]

    @property
    def stopped(self):
        return not self.telemetry.armed and not self.seen[topics.ACTUATORS].values.any()


@pytest.fixture(scope="module")
def link():
    assert is_loopback(ADDRESS), "WAVEHOLD_SITL must be a loopback address"
    with closing(open_link(ADDRESS)) as opened:
        yield opened


@pytest.fixture
def sitl(link):
    sitl = Sitl(link)
    values = sitl.telemetry.parameters.values
    assert sitl.run(60, lambda: not sitl.telemetry.parameters.missing()), sitl.state
    # A loopback port could be a router's, with a real vehicle behind it.
    sitl.bridge.vehicle.wire.send.param_request_read_send(1, 1, b"SIM_SPEEDUP", -1)
    assert sitl.run(5, lambda: "SIM_SPEEDUP" in values), "this is not a simulated vehicle"
    sitl.set_parameter("FS_PILOT_TIMEOUT", 1.0)
    yield sitl
    sitl.pipeline.engage(False, sitl.now)
    assert sitl.run(5, lambda: sitl.bridge.helm.phase == "idle")


def test_the_stock_pilot_timeout_is_refused(sitl):
    sitl.set_parameter("FS_PILOT_TIMEOUT", 3.0)
    sitl.run(1.0)
    with pytest.raises(RefusedError, match=r"FS_PILOT_TIMEOUT is 3.*set it to 0\.5"):
        sitl.pipeline.engage(True, sitl.now)
    assert not sitl.telemetry.armed


def test_it_arms_moves_to_a_pose_holds_it_and_stops(sitl):
    sitl.engage()
    assert sitl.telemetry.armed
    target = sitl.motion.pose + np.array([0.5, -0.5, 0, 0, 0, 0.8])
    target[2:5] = -2.0, 0.0, 0.0
    sitl.pipeline.publish(topics.SETPOINT, Setpoint(sitl.now, target))
    sitl.run(22.0)
    errors = []
    sitl.run(8.0, lambda: errors.append(pose_difference(sitl.motion.pose, target)))
    rms = np.sqrt(np.mean(np.square(errors), axis=0))
    print("RMS error by axis:", rms.round(3))
    assert sitl.state == "engaged"
    assert (rms < 0.1).all()

    sitl.pipeline.engage(False, sitl.now)
    assert sitl.run(3.0, lambda: sitl.stopped)


def test_each_axis_moves_the_way_that_it_is_pushed(sitl):
    sitl.engage()
    for axis, name in enumerate(AXES):
        for sign in (1, -1):
            sitl.push = np.zeros(6)
            sitl.run(2.0)
            before, changes = sitl.motion.twist, []
            sitl.push = sign * np.eye(6)[axis] * (20.0 if axis < 3 else 1.5)
            sitl.run(0.35, lambda: changes.append(sitl.motion.twist - before))  # noqa: B023
            kind = slice(0, 3) if axis < 3 else slice(3, 6)
            change = np.mean(changes, axis=0)
            print(name, sign, change.round(2))
            assert sign * change[axis] == np.abs(change[kind]).max() > 0.03, name


def test_a_joystick_takes_over_and_the_vehicle_stays_armed(sitl, link):
    sitl.engage()
    joystick, vehicle = Wire(link, 255, 190), sitl.bridge.vehicle

    def steer():
        if vehicle.due("test joystick", 0.04, sitl.steady):
            joystick.send.manual_control_send(1, 300, 0, 500, 0, 0)

    sitl.run(2.0, steer)
    assert sitl.state == "safe: a pilot took over: a joystick is sending"
    assert sitl.telemetry.armed
    assert sitl.telemetry.latest["RC_CHANNELS"].chan5_raw == 1560
    joystick.send.manual_control_send(1, 0, 0, 500, 0, 0)
    joystick.send.command_long_send(1, 1, 400, 0, *[0] * 7)
    assert sitl.run(3.0, lambda: sitl.stopped)


def test_rates_that_a_ground_station_lowers_come_back(sitl, link):
    sitl.run(2.0)
    Wire(link, 255, 190).send.request_data_stream_send(1, 1, 0, 2, 1)
    assert sitl.run(2.0, lambda: sitl.telemetry.silence("ATTITUDE", sitl.steady) > 0.12)
    sitl.run(3.0)
    assert sitl.bridge.vehicle.measured_hz["ATTITUDE"] > 14
