"""The barge against its published equations, linear theory and the conservation of energy."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.craft.barge import Barge, BargeSettings
from wavehold.craft.rack import RackSettings
from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients
from wavehold.waves.components import Components
from wavehold.waves.seas import Site

SITE = Site(depth_m=1.4)
IDEAL = BargeSettings(rack=RackSettings(lag_s=0.0))
METRE = 2 * 9.81  # N m for a metre of rack


def run(barge, command, seconds, start=None, waves=None, h=0.01):
    """The states at every step of h, under a command that is a function of time."""
    step, times = barge.stepper(), np.arange(0, seconds, h)
    channels = np.zeros((times.size, 3))
    if waves is not None:
        channels = waves.response(barge.wave_transfer(waves, np.zeros(6)), 0, 0, times + h / 2)
    states = [barge.at_rest(np.zeros(6)) if start is None else start]
    for time, w in zip(times, channels, strict=True):
        states.append(step(states[-1], METRE * command(time), w, 0.0, h)[0].copy())
    return times, np.array(states[:-1])


def test_the_twin_has_the_papers_twenty_states():
    barge = Barge(IDEAL, SITE)
    assert len(barge.state_names) == 20
    assert barge.radiation.passive


def test_the_waterline_follows_the_published_pieces_without_a_jump():
    barge = Barge(IDEAL, SITE)
    length = np.array(barge.waterline_length(ca.DM([-0.1, -0.02, 0.02, 0.07]))).ravel()
    assert_allclose(length, [0.9453, 1.1722 - 5.893 * 0.02, 1.1866 + 2.979 * 0.02, 1.3195], 1e-4)
    fine = np.array(barge.waterline_length(ca.DM(np.arange(-0.05, 0.09, 1e-4)))).ravel()
    assert np.abs(np.diff(fine)).max() < 1.5e-3


def test_a_crest_lengthens_the_waterline():
    barge = Barge(IDEAL, SITE)
    lifted = barge.at_rest(np.array([0, 0, 0.01, 0, 0, 0]))
    extra = barge.wave_force(lifted, [0.0, 0.0, 0.03])[0][2]
    longer = (1.1866 + 2.979 * 0.02) - (1.1722 - 5.893 * 0.01)
    assert extra == pytest.approx(-9810 * 0.38 * longer * 0.01, rel=1e-3)


@pytest.mark.parametrize("row", [6, 10, 12])
def test_small_waves_move_it_as_the_table_says(row):
    body, barge = load_coefficients("barge"), Barge(IDEAL, SITE)
    omega, mass = body.omega[row], 1000 * body.volume * np.array([1, 0.133**2])
    impedance = body.stiffness - omega**2 * body.added_mass[row] - 1j * omega * body.damping[row]
    expected = body.excitation[row, 3] / (impedance.diagonal() - omega**2 * mass)
    times, states = run(barge, lambda t: 0.0, 20, waves=Components.free(1e-4, omega, 0.0, 1.4))
    late = times >= 20 - 6 * np.pi / omega
    found = 2e4 * np.exp(1j * omega * times[late]) @ states[late, :2] / late.sum()
    assert_allclose(found, expected, rtol=0.05)


@pytest.mark.parametrize("settings", [IDEAL, BargeSettings()])
def test_the_rack_heels_it_by_its_static_moment(settings):
    barge = Barge(settings, SITE)
    roll = run(barge, lambda t: 0.1, 20)[1][-1, 1]
    assert np.sin(roll) == pytest.approx(METRE * 0.1 / barge.stiffness[1, 1], rel=2e-3)


def test_a_step_of_high_masses_first_rolls_it_the_wrong_way():
    roll = run(Barge(BargeSettings(), SITE), lambda t: 0.1, 1.0)[1][:, 1]
    assert roll[:15].max() <= 0 and roll[:15].min() < -0.005 and roll.max() > 0.04


def test_the_work_of_the_servo_accounts_for_the_energy():
    """Without damping, with the servo's force found by Newton's law for the masses alone."""
    barge = Barge(BargeSettings(damping_scale=0.0, waterline=()), SITE)
    times, states = run(barge, lambda t: 0.15 * np.sin(6 * t), 1.5, h=2e-4)
    (z, roll, w, p), s = states[:, :4].T, states[:, -2]

    def rate(values):
        return np.gradient(values, times, axis=-1)

    along = np.array([-np.cos(roll), -np.sin(roll)])  # towards starboard, as (y, z)
    centred = 0.1 * np.array([-np.sin(roll), np.cos(roll)]) + [0 * z, z]
    moving, parked = rate(centred + s * along), rate(centred)
    force = 2 * (((rate(moving) + np.array([[0], [9.81]])) * along).sum(axis=0))
    work = np.cumsum(force * states[:, -1]) * times[1]
    hull = barge.inertia.diagonal() @ [w**2, p**2] / 2
    hull += barge.stiffness.diagonal() @ [z**2 / 2, 1 - np.cos(roll)]
    masses = (moving**2 - parked**2).sum(axis=0) - METRE * s * np.sin(roll)
    assert np.abs(hull + masses - work).max() < 0.005 * work.max()


def test_the_servo_saturates_and_stops_at_its_target():
    barge = Barge(BargeSettings(), SITE)
    states = run(barge, lambda t: 0.2 if t % 1.2 < 0.6 else -0.2, 2.4, h=0.002)[1]
    position, speed = states[:, -2:].T
    assert np.abs(speed).max() == pytest.approx(1.5, rel=1e-3)
    assert np.abs(np.diff(speed)).max() / 0.002 == pytest.approx(15.0)
    assert 0.199 < np.abs(position).max() <= 0.2


def test_the_controllers_limits_are_the_servos_speed_and_mean_acceleration():
    barge = Barge(BargeSettings(), SITE)
    speed, acceleration = barge.limits()
    state, target = 0.005 * np.random.default_rng(0).normal(size=22), 0.01
    gained = run(barge, lambda t: target, 0.06, state, h=0.005)[1][10, -1] - state[-1]
    planned = acceleration.state @ state + acceleration.input @ [METRE * target]
    assert 15 * planned == pytest.approx(gained / 0.05, rel=1e-3)
    assert 1.5 * speed.state @ state == pytest.approx(state[-1])


def test_impossible_settings_are_refused():
    with pytest.raises(InputError, match="outweighs"):
        Barge(replace(IDEAL, rack=RackSettings(end_mass_kg=9.0)), SITE)
    with pytest.raises(InputError, match="rising"):
        replace(IDEAL, waterline=((0.0, 1.0, 0.0), (0.0, 1.0, 0.0)))
