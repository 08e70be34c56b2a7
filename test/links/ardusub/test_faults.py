"""Every row of the fault table in docs/safety.md, on simulated time over real MAVLink bytes.

The verdicts come from the stand-in's side of the tether: its outputs, and whether it is armed.
"""

from dataclasses import replace

import numpy as np
import pytest

from wavehold.control.nmpc import SolveError
from wavehold.control.supervisor import RefusedError
from wavehold.links.ardusub.wire import Wire
from wavehold.records import topics
from wavehold.signals import AXES, Actuation, Setpoint, Wrench, pose_difference
from wavehold.stack.rehearsal import Rehearsal
from wavehold.stack.scenario_files import load_scenario

QUICK = {"controller": "pd", "sea.nonlinear": False, "supervisor.settle_s": 0.6}
GAINS = {f"pd.{gain}": dict.fromkeys("xyz", 150.0) for gain in ("kp", "kd")}
SCENARIO = load_scenario("rov-hardware", QUICK | GAINS, "r02")
# Pressure at 10 Hz is no millimetre sensor, and a DVL and the gyros give the twist.
OWN_SENSORS = {
    "ardusub.position": "autopilot",
    "estimator.pose_noise.z": 0.02,
    "estimator.twist_noise": dict.fromkeys(AXES, 0.01),
}


class Dive(Rehearsal):
    """A rehearsal in which any topic can be tampered with, and a ground station can join in."""

    def __init__(self, **changes):
        self.seen, self.tamper, self.each_cycle = {}, {}, []
        super().__init__(SCENARIO.changed(changes), [self._note])
        self.autopilot, self.tether = self.vehicle.autopilot, self.vehicle.tether
        self.station = Wire(self.tether.topside, 255, 190).send
        self.thrust_at = self.commanded_at = -np.inf
        self.ever_armed = False

    def _note(self, topic, signal):
        self.seen[topic] = signal
        if topic == topics.REQUEST:
            self.commanded_at = self.steady

    def cycle(self, now, steady, samples=()):
        changed = ((topic, self.tamper.get(topic, lambda s: s)(s)) for topic, s in samples)
        super().cycle(now, steady, [pair for pair in changed if pair[1] is not None])
        for action in self.each_cycle:
            action()
        self.thrust_at = self.thrust_at if self.neutral else steady
        self.ever_armed |= self.autopilot.armed

    def start(self):
        self.engage()
        while not self.seen[topics.SUPERVISION].driving:
            assert self.state.startswith("engaged"), self.state
            self.step()
        self.run(0.5)
        assert self.autopilot.armed and not self.neutral
        return self

    def silence(self, stage):
        """As if its process had been killed or frozen. Returns what thaws it."""
        routes = self.pipeline._routes
        before = {topic: list(entries) for topic, entries in routes.items()}
        for topic, entries in before.items():
            routes[topic] = [entry for entry in entries if entry[0].name != stage]
        return lambda: routes.update(before)

    def joystick(self, x=0, phase=0):
        def send():
            if round(self.steady * 100) % 4 == phase:
                self.station.manual_control_send(1, x, 0, 500, 0, 0)

        self.each_cycle.append(send)

    @property
    def state(self):
        return self.pipeline.stages["supervisor"].status(self.now).message

    @property
    def neutral(self):
        return (self.autopilot.outputs == 1500).all()

    def ends_safe(self, reason, neutral_within, wait=1.5):
        started = self.steady
        self.run(wait)
        assert self.state.startswith("safe") and reason in self.state, self.state
        assert self.thrust_at - started < neutral_within
        assert not self.autopilot.armed

    def stays_down(self):
        """Nothing but `engage false` and `engage true` may start it again."""
        self.ever_armed = False
        self.run(2.0)
        assert not self.ever_armed and self.neutral and self.state.startswith("safe")
        with pytest.raises(RefusedError, match="engage false"):
            self.pipeline.engage(True, self.now)


@pytest.fixture
def dive():
    return Dive().start()


def test_nothing_is_armed_or_overridden_until_engage():
    dive, sent = Dive(), set()
    write, parser = dive.tether.topside.write, Wire(None, 0, 0)

    def overhear(data):
        sent.update((m.get_type(), getattr(m, "command", None)) for m in parser.decode(data))
        write(data)

    dive.tether.topside.write = overhear
    dive.run(2.0)
    assert dive.state == "idle: ready"
    assert dive.seen[topics.REQUEST].values.any() and not dive.seen[topics.COMMAND].values.any()
    requests = {("COMMAND_LONG", 511), ("COMMAND_LONG", 512), ("PARAM_REQUEST_READ", None)}
    assert sent == {("TIMESYNC", None), *requests}


@pytest.mark.parametrize("frame", ["heavy", "standard"])
def test_engaging_holds_the_pose_where_the_craft_is(frame):
    away = {"x": 0.6, "z": 0.3, "yaw": 2.0}
    dive = Dive(**{"simulation.start": away, "craft.frame": frame, "sea.height_m": 0.02})
    start = dive.vehicle.world.state[:6].copy()
    dive.start()
    for _ in range(10):
        dive.run(0.2)
        error = pose_difference(dive.vehicle.world.state[:6], start)
        assert np.abs(error[[0, 1, 2, 5]]).max() < 0.03


def test_a_setpoint_given_before_engaging_is_followed_on_the_autopilots_own_sensors():
    dive = Dive(**OWN_SENSORS, **{"sea.height_m": 0.0, "site.density": 1025})
    target = np.array([0.3, -0.2, -1.2, 0.0, 0.0, 0.5])
    dive.pipeline.publish(topics.SETPOINT, Setpoint(0.0, target))
    dive.start().run(6.0)
    np.testing.assert_allclose(dive.vehicle.world.state[:6], target, atol=0.04)


def test_the_pose_to_hold_is_not_taken_before_the_estimate_has_its_depth():
    changes = {"setpoint.z": -8, "site.depth_m": 30, "sea.height_m": 0.0}
    off = dict.fromkeys(("supervisor.max_depth_m", "supervisor.max_mismatch_m"))
    dive = Dive(**OWN_SENSORS, **changes, **off)
    dive.engage()
    assert dive.seen[topics.SETPOINT].pose[2] == pytest.approx(-8, abs=0.1)


def test_an_estimate_that_has_parted_from_the_measurement_ends_safe(dive):
    estimator = dive.pipeline.stages["estimator"]
    right = estimator._estimate
    estimator._estimate = lambda at: replace(e := right(at), state=e.state + 0.5 * np.eye(18)[0])
    dive.ends_safe("max_mismatch_m", neutral_within=0.25, wait=0.6)


def test_disengaging_stops_and_it_can_engage_again(dive):
    dive.pipeline.engage(False, dive.now)
    stopped = dive.steady
    dive.run(0.6)
    assert dive.thrust_at - stopped < 0.05 and not dive.autopilot.armed
    assert dive.state == "idle: ready"
    dive.start()


@pytest.mark.parametrize("stage", ["estimator", "controller", "allocator"])
def test_a_dead_stage_means_neutral_within_a_quarter_second_then_safe(dive, stage):
    dive.silence(stage)
    dive.run(0.4)
    assert dive.state == "degraded: neutral, because no command" and dive.autopilot.armed
    dive.ends_safe("no command", neutral_within=0.0, wait=0.8)
    assert dive.thrust_at - dive.commanded_at < 0.2


def test_a_short_freeze_is_ridden_out_but_a_long_one_latches(dive):
    thaw = dive.silence("controller")
    dive.run(0.5)
    assert dive.neutral
    thaw()
    dive.run(0.3)
    assert dive.state == "engaged" and not dive.neutral
    thaw = dive.silence("controller")
    dive.ends_safe("no command", neutral_within=0.25)
    thaw()
    dive.stays_down()


def test_the_bridge_stops_by_itself_if_the_supervisor_dies(dive):
    dive.silence("supervisor")
    dive.pipeline.tick = lambda now: None
    died = dive.steady
    dive.run(1.3)
    assert dive.thrust_at - died < 0.25 and not dive.autopilot.armed
    assert dive.interlock.fault == "the supervisor is silent"


def test_a_killed_bridge_leaves_it_to_the_autopilots_failsafe(dive):
    dive.bridge = None
    dive.ends_safe("", neutral_within=0.55)
    dive.start_bridge()
    dive.stays_down()


def test_a_bridge_that_restarts_at_once_does_not_resume(dive):
    dive.start_bridge()
    dive.ends_safe("restarted", neutral_within=0.55)
    dive.stays_down()


@pytest.mark.parametrize("strands", [("up", "down"), ("up",), ("down",)])
def test_a_cut_link_ends_disarmed_and_mending_it_does_not_arm(dive, strands):
    for strand in strands:
        getattr(dive.tether, strand).loss = 1.0
    # With only the telemetry gone, motion capture keeps it in control until the silence is noticed.
    dive.ends_safe("", neutral_within=0.55 if "down" in strands else 1.1)
    assert "took over" not in dive.state
    dive.tether.up.loss = dive.tether.down.loss = 0.0
    dive.stays_down()
    dive.pipeline.engage(False, dive.now)
    dive.start()


@pytest.mark.parametrize("sensors", [{}, OWN_SENSORS])
def test_it_engages_holds_and_stops_through_twenty_percent_loss(sensors):
    dive = Dive(**sensors, **{"sea.height_m": 0.05})
    dive.tether.up.loss = dive.tether.down.loss = 0.2
    dive.start().run(8.0)
    assert dive.autopilot.armed and not dive.state.startswith("safe"), dive.state
    assert np.abs(dive.vehicle.world.state[:3] - [0, 0, -1]).max() < 0.06
    dive.pipeline.engage(False, dive.now)
    dive.run(1.0)
    assert dive.neutral and not dive.autopilot.armed


def test_a_rebooted_autopilot_is_not_armed_again(dive):
    dive.autopilot.reboot(dive.steady)
    dive.ends_safe("", neutral_within=0.02)
    dive.stays_down()
    assert dive.bridge.vehicle.telemetry.boots == 1
    dive.pipeline.engage(False, dive.now)
    dive.start()
    assert dive.seen[topics.IMU].time == pytest.approx(dive.now, abs=0.07)


def test_a_wrench_that_is_not_finite_means_neutral_then_safe(dive):
    dive.silence("controller")
    nan = np.array([30.0, np.nan, 0, 0, 0, 0])
    dive.each_cycle.append(lambda: dive.pipeline.publish(topics.WRENCH, Wrench(dive.now, nan)))
    dive.ends_safe("the wrench is not finite", neutral_within=0.06)


def test_the_bridge_itself_refuses_a_command_that_is_not_finite(dive):
    names = dive.seen[topics.COMMAND].names
    dive.silence("controller")
    dive.pipeline.publish(topics.COMMAND, Actuation(dive.now, names, np.r_[np.inf, [20.0] * 7]))
    dive.run(0.04)
    assert dive.neutral


def test_a_failing_solver_hands_over_to_pd_and_back():
    dive = Dive(controller="mpc-blind").start()
    solver = dive.pipeline.stages["controller"].solver

    def fail(*_):
        raise SolveError("it was told to")

    solver.solve = fail
    dive.run(1.5)
    assert dive.state == "degraded: PD stands in for the MPC" and not dive.neutral
    del solver.solve
    dive.run(0.2)
    assert dive.state == "engaged"


def shifted(**by):
    offset = np.array([by.get(axis, 0.0) for axis in ("x", "y", "z", "roll", "pitch", "yaw")])
    return lambda fix: replace(fix, pose=fix.pose + offset)


@pytest.mark.parametrize(
    ("tamper", "reason", "within"),
    [
        (lambda fix: None, "no measurement of x", 0.25),
        (shifted(x=np.nan), "no measurement of x", 0.25),
        (lambda fix: replace(fix, time=fix.time - 3), "no measurement of x", 0.25),
        (lambda fix: replace(fix, pose=np.array([0, 0, -1.0, 0, 0, 0])), "frozen", 0.5),
        (shifted(y=0.5), "y jumped by 0.5", 0.2),
        (shifted(yaw=3.0), "yaw jumped", 0.2),
        (shifted(roll=0.9), "max_tilt_rad", 0.2),
    ],
)
def test_bad_motion_capture_ends_safe(dive, tamper, reason, within):
    dive.tamper[topics.MOCAP] = tamper
    dive.ends_safe(reason, within, wait=1.0)


def test_a_stack_that_answers_late_ends_safe_and_is_refused(dive):
    dive.tamper[topics.MOCAP] = lambda fix: replace(fix, time=fix.time - 0.1)
    dive.ends_safe("max_latency_s", neutral_within=0.5, wait=0.8)
    dive.pipeline.engage(False, dive.now)
    with pytest.raises(RefusedError, match="max_latency_s"):
        dive.engage(patience=0.5)


def test_one_wild_sample_is_no_fault(dive):
    dive.tamper[topics.MOCAP] = shifted(z=-5.0)
    dive.run(0.05)
    dive.tamper.clear()
    dive.run(0.5)
    assert dive.state == "engaged"


@pytest.mark.parametrize(
    ("limit", "value", "target"),
    [("max_depth_m", 1.15, (0, 0, -1.5)), ("max_distance_m", 0.15, (0, 0.5, -1))],
)
def test_driving_past_a_limit_ends_safe(limit, value, target):
    dive = Dive(**{f"supervisor.{limit}": value, "sea.height_m": 0.02}).start()
    dive.pipeline.publish(topics.SETPOINT, Setpoint(dive.now, np.r_[target, 0, 0, 0]))
    dive.ends_safe(limit, neutral_within=2.3, wait=2.6)


def test_a_position_that_streams_on_without_its_source_is_lost():
    dive = Dive(**OWN_SENSORS).start()
    dive.autopilot.senses.aided = False
    dive.ends_safe("no measurement of x, y", neutral_within=1.0)
    assert dive.bridge.vehicle.telemetry.silence("LOCAL_POSITION_NED", dive.steady) < 0.1


def test_forwarded_motion_capture_gives_the_autopilot_its_position():
    dive = Dive(**OWN_SENSORS, **{"ardusub.forward_mocap": True})
    dive.autopilot.senses.aided = False
    dive.start()
    dive.tamper[topics.MOCAP] = lambda fix: None
    dive.ends_safe("no measurement of x, y", neutral_within=1.0)


def test_a_leak_disarms_and_outlasts_its_one_message(dive):
    dive.autopilot.senses.leak = True
    dive.ends_safe("leak", neutral_within=0.06)
    dive.pipeline.engage(False, dive.now)
    with pytest.raises(RefusedError, match="leak"):
        dive.engage(patience=1.0)


def test_a_sag_of_the_battery_narrows_the_reach_and_a_low_one_disarms(dive):
    full = dive.seen[topics.REACH].upper[0]
    dive.autopilot.senses.volts = 12.5
    dive.run(1.6)
    assert dive.state == "engaged" and dive.seen[topics.REACH].upper[0] < 0.95 * full
    dive.ends_safe("battery", neutral_within=0.6, wait=1.0)


@pytest.mark.parametrize(("stick", "phase"), [(500, 0), (500, 1), (0, 2), (0, 3)])
def test_a_joystick_gets_the_vehicle_armed_even_with_its_sticks_centred(dive, stick, phase):
    dive.joystick(stick, phase)
    dive.run(0.5)
    assert dive.state == "safe: a pilot took over: a joystick is sending"
    for _ in range(100):
        dive.step()
        assert dive.autopilot.channels == [1500] * 4 + [1500 + stick // 5, 1500]
    assert dive.autopilot.armed


def test_a_pilot_who_changes_the_mode_keeps_that_mode(dive):
    dive.station.command_long_send(1, 1, 176, 0, 1, 2, *[0] * 5)
    dive.run(0.3)
    assert "took over: the mode is 2" in dive.state
    assert (dive.autopilot.mode, dive.autopilot.channels) == (2, [1500] * 6)


def test_disarming_from_the_ground_station_is_final(dive):
    dive.station.command_long_send(1, 1, 400, 0, *[0] * 7)
    dive.ends_safe("disarmed", neutral_within=0.05, wait=0.3)
    dive.stays_down()


@pytest.mark.parametrize("jump", [-3600.0, -0.3, 2.0])
def test_a_clock_jump_ends_safe_and_it_can_engage_afterwards(dive, jump):
    dive.clock_offset += jump
    dive.ends_safe("clock jumped", neutral_within=0.06, wait=1.0)
    dive.pipeline.engage(False, dive.now)
    dive.start()


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [("FS_PILOT_INPUT", 0, "FS_PILOT_INPUT is 0"), ("MOT_3_DIRECTION", -1, "motor parameter")],
)
def test_a_parameter_that_is_changed_under_way_ends_safe(dive, name, value, reason):
    dive.autopilot.set_parameter(name, value)
    dive.ends_safe(reason, neutral_within=0.3, wait=0.6)


def test_thrust_that_nobody_asked_for_disarms(dive):
    dive.autopilot.parameters["RC3_TRIM"] = 1500  # unannounced: neutral is now a full dive
    dive.ends_safe("not doing what was commanded", neutral_within=0.4, wait=0.6)


def test_rates_that_another_client_lowers_are_asked_for_again():
    dive = Dive(**OWN_SENSORS).start()
    for rate in (1, 10):
        dive.station.request_data_stream_send(1, 1, 0, rate, 1)
        dive.run(0.03)
        assert dive.autopilot.intervals["ATTITUDE"] == 1 / rate
        dive.run(2.1)
        assert dive.autopilot.intervals["ATTITUDE"] == 0.05
        assert dive.state == "engaged"


def test_it_does_not_arm_beside_a_centred_joystick():
    dive = Dive()
    dive.joystick()
    dive.engage()
    dive.run(2.0)
    assert dive.state == "safe: it will not arm while a joystick is sending" and not dive.ever_armed


def test_it_does_not_arm_after_a_parameter_was_changed_unannounced():
    dive = Dive()
    dive.run(1.0)
    dive.autopilot.parameters["RC3_TRIM"] = 1500
    dive.engage()
    dive.run(2.0)
    assert "RC3_TRIM is 1500" in dive.state and not dive.ever_armed


def test_it_will_not_take_a_vehicle_that_someone_has_armed():
    dive = Dive()
    dive.run(0.1)
    dive.station.command_long_send(1, 1, 400, 0, 1, *[0] * 6)
    with pytest.raises(RefusedError, match="disarm it first"):
        dive.engage(patience=1.0)
    assert dive.autopilot.armed


def test_it_selects_manual_and_passes_on_the_autopilots_refusal():
    dive = Dive()
    dive.autopilot.mode, dive.autopilot.arming_refusal = 2, "Board voltage low"
    dive.engage()
    dive.ends_safe("did not arm: PreArm: Board voltage low", neutral_within=0.0, wait=3.5)
    assert dive.autopilot.mode == 19


@pytest.mark.parametrize("cycles", [0, 25, 75, 130, 250])
def test_an_engage_that_is_accepted_right_after_a_stop_starts_the_vehicle(cycles):
    dive = Dive()
    dive.engage()
    for _ in range(cycles):  # into each phase of starting, and beyond
        dive.step()
    dive.pipeline.engage(False, dive.now)
    dive.start()
