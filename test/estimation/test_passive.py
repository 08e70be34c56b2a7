"""The passive observer, against its transfer function and a ship that it does not control."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from wavehold.craft.rov import Rov, RovSettings
from wavehold.craft.ship import Ship, ShipSettings
from wavehold.errors import InputError
from wavehold.estimation.passive import ObserverSettings, PassiveObserver
from wavehold.signals import Level, Motion, SeaState
from wavehold.waves.feed import PreviewFeed
from wavehold.waves.seas import Site

SETTINGS = ObserverSettings(wave_period_s=1.5)
SHIP = Ship(ShipSettings(quadratic_damping=(0, 0, 0)), Site(1.41))


def observer_of(craft=SHIP, **changes):
    feed = PreviewFeed(len(craft.wave_channels), 0.0)
    return PassiveObserver(craft, replace(SETTINGS, **changes), feed)


def follow(observer, time, **axes):
    poses = np.zeros((len(time), 6))
    for name, values in axes.items():
        poses[:, ("x", "y", "z", "roll", "pitch", "yaw").index(name)] = values
    motions = (Motion(t, pose, np.full(6, np.nan)) for t, pose in zip(time, poses, strict=True))
    return [observer.on_motion(motion)[0] for motion in motions]


@pytest.mark.parametrize("omega", [0.8, 2 * np.pi / 1.5, 9.0])
def test_the_notch_is_that_of_fossen_and_strand(omega):
    time = np.arange(0.0, 60.0, 0.025)
    found = np.array([e.state[0] for e in follow(observer_of(), time, x=np.cos(omega * time))])
    late = time > 40
    basis = np.column_stack([np.cos(omega * time[late]), -np.sin(omega * time[late])])
    gain = np.linalg.lstsq(basis, found[late], rcond=None)[0] @ [1, 1j]

    s, centre = 1j * omega, 2 * np.pi / 1.5
    corner = 1.2255 * centre
    wave = 1.8 * centre * (s + corner) / (s**2 + 0.2 * centre * s + centre**2)
    slow = corner / s + corner * (1 + 0.2 / (s + 1e-3)) / (s * (s + 4.0 / SHIP.mass[0]))
    assert gain == approx(slow / (1 + wave + slow), abs=0.01)


def test_it_finds_speed_and_a_steady_force_under_the_waves():
    time, yaw = 1.7e9 + np.arange(0.0, 60.0, 0.05), np.pi
    elapsed = time - time[0]
    wobble = (yaw + 0.01 * np.sin(4.2 * elapsed) + np.pi) % (2 * np.pi) - np.pi
    moving = 0.05 * elapsed + 0.02 * np.sin(4.2 * elapsed)
    last = follow(observer_of(), time, x=moving, yaw=wobble)[-1]
    assert last.state[0] == approx(0.05 * elapsed[-1], abs=0.003)
    assert last.state[3] == approx(-0.05, abs=0.002)  # it goes astern
    assert last.bias[0] == approx(-4.0 * 0.05, abs=0.04)


def test_a_sea_state_acts_after_its_handover_and_only_if_wanted():
    for retune, expected in ((True, 6.0), (False, 2 * np.pi / 1.5)):
        observer = observer_of(retune=retune, retune_s=0.5)
        for frequency in (6.0, np.nan):
            observer.on_sea_state(SeaState(1.0, 7.0, 0.1, 0.0, frequency))
        follow(observer, np.arange(0.0, 2.95, 0.1))
        assert observer.frequency == approx(2 * np.pi / 1.5)
        follow(observer, np.arange(3.0, 8.0, 0.1))
        assert observer.frequency == approx(expected, rel=1e-3)


def test_spikes_and_gaps_pass_but_a_real_jump_is_believed():
    time = np.arange(0.0, 40.0, 0.05)
    time = time[np.abs(time - 15) > 1]
    x = 0.01 * np.sin(4.2 * time) + 0.5 * (time > 22)
    x[100], x[150:155] = 3.0, np.nan
    observer = observer_of()
    found = np.array([e.state[0] for e in follow(observer, time, x=x)])
    assert np.abs(found[(time > 3) & (time < 22)]).max() < 0.012
    assert found[-1] == approx(0.5, abs=0.01)
    assert observer.outliers >= 4 and observer.status(40.0).level == Level.OK


def test_late_samples_are_dropped_and_a_long_silence_restarts_it():
    observer = observer_of()
    assert observer.status(0.0).level == Level.STALE
    follow(observer, [0.0, 0.1])
    assert observer.on_motion(Motion(0.05, np.ones(6), np.ones(6))) is None
    assert follow(observer, [60.0], x=2.0)[0].state[0] == 2.0
    assert (observer.late, observer.restarts) == (1, 1)


def test_it_serves_another_craft():
    rov = Rov(RovSettings(), Site())
    last = follow(observer_of(rov, bias_rad_s=0.5), np.arange(0.0, 40.0, 0.05), z=-1.0, yaw=1.0)[-1]
    assert_allclose(last.state[:6], [0, 0, -1, 0, 0, 1], atol=2e-3)
    assert last.bias[2] == approx(-2.0, abs=0.1)  # what holds down a body that is 2 N light


def test_a_notch_that_would_amplify_is_refused():
    with pytest.raises(InputError, match="amplifies"):
        ObserverSettings(notch_damping=0.05)
