"""The ship's model against closed forms, and on dynamic positioning."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from wavehold.craft.ship import Ship, ShipSettings
from wavehold.errors import InputError
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario
from wavehold.symbolic import Kernel
from wavehold.waves.components import Components
from wavehold.waves.seas import Site

SITE = Site(1.41)


def channels(ship, waves, yaw, time):
    pose = np.r_[np.zeros(5), yaw]
    return waves.response(ship.wave_transfer(waves, pose), 0.0, 0.0, time), pose


def test_short_waves_push_a_round_hull_as_faltinsen_says():
    """A mean force of ⅔ρga²R along the waves, and no moment (Faltinsen 1990, ch. 5)."""
    ship = Ship(ShipSettings(length_m=1.0, beam_m=1.0), SITE)
    rows, pose = channels(ship, Components.free(0.01, 25.0, 1.0, 1.41), 0.3, np.arange(3.0))
    expected = 2 / 3 * 9810 * 0.01**2 * 0.5 * np.array([np.cos(0.7), np.sin(0.7), 0, 0, 0, 0])
    assert_allclose(ship.held_force(rows, pose), [expected] * 3, atol=1e-3)


def test_long_waves_pass_without_drift_and_groups_push_in_beats():
    ship, time = Ship(ShipSettings(), SITE), np.linspace(0, 4 * np.pi, 200, endpoint=False)
    long, beats = (
        ship.held_force(*channels(ship, Components.free(0.01, omega, np.pi, 1.41), 0.0, time))[:, 0]
        for omega in ([1.0], [20.0, 20.5])
    )
    assert np.abs(long).max() < 1e-3 * np.abs(beats).max()
    assert_allclose(beats, beats.mean() * (1 + np.cos(0.5 * time)), atol=1e-4)
    assert beats.mean() < 0


def test_sensors_see_the_orbit_of_a_long_wave_at_any_yaw():
    ship, waves = Ship(ShipSettings(), SITE), Components.free(0.01, 0.8, 0.5, 1.41)
    x, _, w, _ = ship.symbols()
    seen, time = Kernel.of("seen", [x, w], ship.motion(x, w)), np.arange(6.0)
    velocity = waves.velocity_transfer(0.0)
    orbit = waves.response(velocity / (-1j * waves.omega), 0.0, 0.0, time)
    for yaw in (0.0, 2.0):
        rows, pose = channels(ship, waves, yaw, time)
        found = [seen(ship.at_rest(pose), row)[0][:3].copy() for row in rows]
        assert_allclose(found, orbit, atol=0.002)


def test_it_ends_up_drifting_with_a_current():
    ship = Ship(ShipSettings(), SITE)
    step, state = ship.stepper(), ship.at_rest(np.r_[np.zeros(5), 0.7])
    for _ in range(1500):
        last = state
        state = step(state, 0.0, ship.current_channels(np.array([0.03, -0.02])), 0.0, 0.2)[0].copy()
    assert_allclose((state - last)[:2] / 0.2, [0.03, -0.02], atol=1e-4)


def test_thrusters_that_cannot_steer_are_refused():
    with pytest.raises(InputError, match="cannot push"):
        Ship(ShipSettings(thrusters=((0, 0, 0, 1), (0, 1, 0, 1), (0, 2, 0, 1))), SITE)


def test_it_holds_station_and_reads_the_sea_in_closed_loop():
    changes = {
        "simulation.duration_s": 100,
        "simulation.start": {"x": 0.1, "yaw": 0.2},
        "setpoint": {"yaw": 3.1},
        "sea": {"heading_rad": 0.5, "components": 120},
        "seastate": {"fit_window_s": 190, "update_s": 5},
    }
    result = simulate(load_scenario("ship", changes))
    sea = result.metrics["sea_state"]
    assert result.metrics["rms_position_m"] < 0.02
    assert sea["peak_frequency_rad_s"] == approx(2 * np.pi / 1.5, rel=0.05)
    assert sea["hs_m"] == approx(0.05, rel=0.2)
    assert sea["heading_rad"] == approx(0.5, abs=np.radians(10))


def test_retuning_calms_the_thrust_when_the_sea_changes():
    changes = {
        "simulation.duration_s": 80,
        "sea.components": 60,
        "sea_change": {"at_s": 15, "over_s": 5},
        "seastate": {"fit_s": None, "window_s": 20},
        "rate_hz": 10,
    }
    fixed, retuned = (
        simulate(load_scenario("ship-change", {**changes, "observer.retune": retune})).metrics
        for retune in (False, True)
    )
    assert retuned["std_thrust_n"] < 0.85 * fixed["std_thrust_n"]
    assert retuned["rms_position_m"] < fixed["rms_position_m"]
