"""The supervisor and the interlock alone. For whole faults see links/ardusub/test_faults.py."""

from dataclasses import replace

import numpy as np
import pytest

from wavehold.control.supervisor import RefusedError, Supervisor
from wavehold.control.supervisor_limits import SupervisorSettings
from wavehold.craft.rov import Rov, RovSettings
from wavehold.links.interlock import Interlock
from wavehold.records import topics
from wavehold.signals import Actuation, Estimate, HardwareState, Motion, Setpoint, Supervision
from wavehold.stack.loop import Simulation
from wavehold.stack.scenario_files import load_scenario
from wavehold.waves.seas import Site

CRAFT = Rov(RovSettings(), Site())
HERE = np.array([4.0, 5.0, -1.0, 0.1, 0.2, 3.0])


class Pair:
    """A supervisor and a bridge's interlock, with hardware that starts at once."""

    def __init__(self, craft=CRAFT, **limits):
        self.craft, self.settings, self.now = craft, SupervisorSettings(settle_s=0, **limits), 1.8e9
        self.setpoints, self.obstacle = [], ""
        self.restart_supervisor()
        self.restart_bridge()
        self.run()

    def restart_supervisor(self):
        self.supervisor = Supervisor(self.craft, self.settings, np.zeros(6), range(6))

    def restart_bridge(self):
        self.interlock = Interlock(self.craft.actuators, self.settings)

    def carry(self, outputs):
        for signal in outputs:
            if isinstance(signal, Supervision):
                self.interlock.on_supervision(signal, self.now, self.now)
            elif isinstance(signal, Actuation):
                self.interlock.on_command(signal, self.now, self.now)
            elif isinstance(signal, Setpoint):
                self.setpoints.append(signal.pose)
                self.supervisor.on_setpoint(signal, self.now)

    def engage(self, wanted=True):
        self.carry(self.supervisor.engage(wanted, self.now))

    def run(self, samples=4, value=3.0):
        """Returns the first actuator's value in force; None if the hardware must stand still."""
        for _ in range(samples):
            self.now += 0.05
            supervisor, now = self.supervisor, self.now
            self.carry(supervisor.tick(now))
            report = self.interlock.report(now, self.obstacle, self.interlock.engaged)
            self.carry(supervisor.on_hardware(report, now))
            self.carry(supervisor.on_motion(Motion(now, HERE, np.zeros(6)), now))
            supervisor.on_estimate(Estimate(now, (), np.r_[HERE, np.zeros(6)], *[0] * 5), now)
            request = self.craft.actuators.actuation(now, np.full(8, value))
            self.carry(supervisor.on_request(request, now))
        command = self.interlock.command(self.now, self.now)
        return command and command.values[0]


def test_engaging_holds_place_and_heading_but_no_heel_and_forgets_an_old_setpoint():
    pair = Pair()
    assert pair.run() is None
    pair.supervisor.on_setpoint(Setpoint(0.0, np.ones(6)), pair.now)
    pair.engage()
    assert pair.run() == 3.0
    for _ in range(2):
        pair.engage(False)
        assert pair.run() is None
        pair.engage()
    np.testing.assert_array_equal(pair.setpoints, [[1] * 6, *[[4, 5, -1, 0, 0, 3]] * 2])


def test_it_names_why_it_will_not_engage():
    pair = Pair(max_distance_m=2.0)
    pair.obstacle = "the lid is open"
    pair.run()
    with pytest.raises(RefusedError, match="the lid is open"):
        pair.engage()
    pair.obstacle = ""
    pair.run()
    pair.supervisor.on_setpoint(Setpoint(0.0, np.zeros(6)), pair.now)
    with pytest.raises(RefusedError, match=r"at the setpoint, distance 6\.40 m"):
        pair.engage()
    with pytest.raises(RefusedError, match="min_depth_m"):
        Pair(min_depth_m=1.5).engage()


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_request_that_is_not_finite_is_neutral_and_then_a_fault(value):
    pair = Pair()
    pair.engage()
    pair.run()
    assert pair.run(1, value) == 0.0 and pair.supervisor.mode == "degraded"
    assert pair.run(25, value) is None and pair.supervisor.mode == "safe"


def test_neutral_leaves_a_position_drive_where_it_is():
    craft = Rov(RovSettings(), Site())
    craft.actuators = replace(craft.actuators, quantity="position")
    pair = Pair(craft)
    pair.engage()
    pair.run(value=0.25)
    assert pair.run(2, np.nan) == 0.25


def test_a_bridges_fault_survives_a_restart_of_the_supervisor():
    pair = Pair()
    pair.engage()
    pair.interlock.trip("smoke")
    pair.run()
    pair.restart_supervisor()
    assert pair.run() is None and pair.supervisor.status(pair.now).message == "safe: smoke"
    pair.engage(False)
    pair.run()
    pair.engage()
    assert pair.run() == 3.0


def test_no_interlock_obeys_a_simulation_a_replay_or_a_vetoed_graph():
    for flaw in ({"simulated": True}, {"time": 50.0}, {}):
        interlock = Interlock(CRAFT.actuators, SupervisorSettings())
        interlock.veto("" if flaw else "a simulator is in this graph")
        for epoch, mode in enumerate(("idle", "engaged")):
            state = Supervision(100.0, mode, "", epoch, True, False)
            interlock.on_supervision(replace(state, **flaw), 100.0, 0.0)
        interlock.on_command(CRAFT.actuators.actuation(100.0, np.ones(8)), 100.0, 0.0)
        assert not interlock.engaged and interlock.command(100.0, 0.0) is None


def test_an_old_command_or_one_for_other_actuators_cancels_the_last():
    pair = Pair()
    pair.engage()
    good = CRAFT.actuators.actuation(0.0, np.ones(8))
    for change in ({"time": 0.0}, {"names": ("rack",)}, {"quantity": "position"}):
        assert pair.run() == 3.0
        pair.carry([replace(good, **{"time": pair.now, **change})])
        assert pair.interlock.command(pair.now, pair.now) is None


def test_in_any_order_of_events_only_an_accepted_engage_starts_the_hardware():
    rng, pair, allowed, moved = np.random.default_rng(1), Pair(), False, 0
    stops = (
        lambda: pair.engage(False),
        lambda: pair.interlock.trip("smoke"),
        lambda: pair.restart_bridge(),
        lambda: pair.restart_supervisor(),
    )
    for _ in range(1500):
        if (choice := rng.choice(6, p=[0.2, 0.05, 0.05, 0.05, 0.4, 0.25])) < 4:
            stops[choice]()
            allowed = False
        elif choice == 4 and pair.supervisor.mode == "idle":
            try:
                pair.engage()
                allowed = True
            except RefusedError:
                pass
        if samples := rng.integers(3):
            moving = bool(pair.run(samples))
            assert allowed or not moving
            moved += moving
    assert moved > 50


def simulated(**changes):
    settings = {"controller": "pd", "simulation.duration_s": 3, "sea.nonlinear": False, **changes}
    seen = {topics.ODOM: [], topics.REQUEST: [], topics.COMMAND: [], topics.SUPERVISION: []}
    listener = lambda topic, signal: seen.get(topic, []).append(signal)  # noqa: E731
    Simulation(load_scenario("rov-tank", settings), [listener]).run()
    return seen


def test_in_a_simulation_every_sample_is_answered_with_the_request():
    seen = simulated(**{"sensors.dropout": 0.6})
    assert [c.time for c in seen[topics.COMMAND]] == [m.time for m in seen[topics.ODOM]]
    assert all(c is r for c, r in zip(seen[topics.COMMAND], seen[topics.REQUEST], strict=True))
    assert [(s.mode, s.simulated) for s in seen[topics.SUPERVISION]] == [("engaged", True)]


def test_in_a_simulation_a_limit_that_is_set_latches_and_samples_are_still_answered():
    seen = simulated(**{"supervisor.max_distance_m": 0.002})
    assert len(seen[topics.COMMAND]) == len(seen[topics.ODOM])
    assert seen[topics.SUPERVISION][-1].mode == "safe"
    assert seen[topics.REQUEST][-1].values.any() and not seen[topics.COMMAND][-1].values.any()


def test_the_two_states_cross_the_wire_unchanged():
    for topic, signal in (
        (topics.SUPERVISION, Supervision(1.5, "safe", 'a "leak"', 3, False, False)),
        (topics.HARDWARE, HardwareState(1.5, "", True, "false", -1)),
    ):
        assert topic.decode(topic.encode(signal)) == signal
