import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp, trapezoid

from wavehold.craft.actuators import InputHistory
from wavehold.craft.rov import Rov, RovSettings
from wavehold.craft.t200 import T200Curve
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.world import World
from wavehold.waves.components import Components
from wavehold.waves.seas import Site

NO_DRAG = {"damping_scale": 0.0, "buoyancy_ratio": 1.0, "lag_s": 0.0}


def rate_of(rov):
    x, u, w, d = rov.symbols()
    function = ca.Function("f", [x, u, w, d], [rov.dynamics(x, u, w, d)])
    return lambda state, u=0, w=0: function(state, u, w, 0).full().ravel()


def follow(rov, state, duration, u=0):
    rate = rate_of(rov)
    return solve_ivp(lambda _, x: rate(x, u), (0, duration), state, rtol=1e-8, atol=1e-10).y


def test_a_small_neutral_body_follows_the_water():
    changes = {"plant.buoyancy_ratio": 1.0, "sea.height_m": 0.02, "sea.nonlinear": False}
    world = World(load_scenario("rov-tank", changes, sea="r01"))
    waves = world.sea.at_craft
    world.state[6:9] = waves.response(waves.velocity_transfer(-1.0), 0, 0, 0.0)
    for _ in range(60):
        world.advance()
        flow = waves.response(waves.velocity_transfer(-1.0), 0, 0, world.elapsed)
        np.testing.assert_allclose(world.state[6:9], flow, atol=4e-4)  # of 13 mm/s


def test_a_held_body_feels_morisons_inertia_force():
    flow_acceleration = np.zeros((1, 10))
    flow_acceleration[0, [3, 5]] = 1.0
    for froude_krylov, displaced in ((True, 11.5), (False, 0.0)):
        rov = Rov(RovSettings(froude_krylov=froude_krylov, **NO_DRAG), Site())
        force = rov.held_force(flow_acceleration, np.zeros(6))[0]
        np.testing.assert_allclose(force[:3], [5.5 + displaced, 0, 14.57 + displaced], atol=1e-9)


def test_the_strip_moment_matches_the_integral_over_the_true_flow():
    rov = Rov(RovSettings(buoyancy_ratio=1.0, buoyancy_height=0.0), Site())
    waves, pose, length = (
        Components.free(0.2, np.pi, 0.0, 2.0),
        np.array([0, 0, -1.0, 0, 0, 0]),
        0.457,
    )
    arms = np.linspace(-length / 2, length / 2, 201)
    for time in (0.0, 0.3, 0.8):
        flow = waves.response(waves.velocity_transfer(-1.0), arms, 0, time)
        lift = (11.5 + 14.57) * waves.response(waves.acceleration_transfer(-1.0), arms, 0, time)[
            :, 2
        ]
        lift += (5.18 + 36.99 * np.abs(flow[:, 2])) * flow[:, 2]
        munk = (14.57 - 5.5) * flow[100, 0] * flow[100, 2]
        channels = waves.response(rov.wave_transfer(waves, pose), 0, 0, [time])
        expected = munk - trapezoid(lift * arms, arms) / length
        assert rov.held_force(channels, pose)[0, 4] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("drag_set", "linear", "square"), [("wu", 4.03, 18.18), ("von-benzon", 13.7, 141)]
)
def test_top_speed_balances_the_published_drag(drag_set, linear, square):
    rov = Rov(RovSettings(frame="planar", drag_set=drag_set, buoyancy_ratio=1.0), Site())
    speed = follow(rov, np.zeros(8), 15.0, u=[20.0, 0.0])[3, -1]
    assert linear * speed + square * speed**2 == pytest.approx(20.0, rel=1e-3)


def test_it_swings_like_a_pendulum():
    rov, period = (
        Rov(RovSettings(**NO_DRAG), Site()),
        2 * np.pi * np.sqrt(0.28 / (11.5 * 9.81 * 0.02)),
    )
    assert follow(rov, np.eye(12)[3] * 0.01, period / 2)[3, -1] == pytest.approx(-0.01, rel=1e-4)


def test_energy_is_conserved_without_drag():
    rov = Rov(RovSettings(**NO_DRAG), Site())
    states = follow(rov, np.random.default_rng(0).uniform(-0.2, 0.2, 12), 3.0)
    mass = np.r_[[11.5] * 3, [0.16] * 3] + [5.5, 12.7, 14.57, 0.12, 0.12, 0.12]
    energy = mass @ states[6:] ** 2 / 2 - 11.5 * 9.81 * 0.02 * np.cos(states[3]) * np.cos(states[4])
    assert np.ptp(energy) < 1e-6


def test_thrusters_push_as_ardusubs_mixer_expects():
    # Its factors for each axis; its sway, pitch and yaw are opposite to ours.
    mixer = np.zeros((6, 8))
    mixer[[0, 1, 5], :4] = [[-1, -1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1]]
    mixer[[2, 3, 4], 4:] = [[-1, -1, -1, -1], [1, -1, 1, -1], [-1, -1, 1, 1]]
    effect = Rov(RovSettings(), Site()).actuators.effect
    assert np.sign(np.diag(effect @ mixer.T)).tolist() == [1, -1, 1, 1, -1, -1]


@pytest.mark.parametrize("volts", [12, 16, 20])
def test_the_t200_curve_matches_the_bollard_tests(data, volts):
    table = np.genfromtxt(data / "ardusub/t200_performance_2019.csv", delimiter=",", names=True)
    table = table[table["voltage_v"] == volts]
    error = T200Curve(volts).force(table["pwm_us"]) - table["force_n"]
    assert np.sqrt(np.mean(error**2)) < 0.012 * table["force_n"].max()


def test_the_t200_has_a_deadband_and_inverts():
    curve, pulses = T200Curve(16), np.r_[1100:1472, 1529:1901]
    assert not curve.force(np.arange(1472, 1529)).any()
    assert curve.pulse([-0.1, 0.1, -99, 99]).tolist() == [1500, 1500, 1100, 1900]
    assert (curve.pulse(curve.force(pulses)) == pulses).all()


def test_thrust_arrives_after_the_delay_with_the_lag():
    world = World(load_scenario("rov-tank", {"sea.height_m": 0, "sea.nonlinear": False}))
    actuators, command = world.plant.actuators, np.r_[np.zeros(4), np.full(4, 20.0)]
    world.on_command(actuators.actuation(0.0, command))
    for _ in range(6):
        thrust = world.advance()[1][1].values[-1]
        expected = 0.9 * 20 * -np.expm1(-max(0, world.elapsed - 0.06) / 0.1)
        assert thrust == pytest.approx(expected, abs=0.1)


def test_an_input_history_splits_time_where_the_input_changes():
    history = InputHistory(1, memory=1.0)
    for step in range(100):
        history.add(step / 10, np.array([step]))
    pieces = [(round(t, 3), round(h, 3), u[0]) for t, h, u in history.pieces(9.78, 9.93, 0.06)]
    assert pieces == [(9.78, 0.02, 97), (9.8, 0.05, 98), (9.85, 0.05, 98), (9.9, 0.03, 99)]
    history.add(2.0, np.array([-1]))
    assert history.at(9.9)[0] == -1
