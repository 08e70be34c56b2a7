"""RAO tables, Jensen's closed forms, and RAOs from coefficients."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients
from wavehold.hydro.jensen import Hull, jensen_rao, jensen_response
from wavehold.hydro.rao import Rao
from wavehold.hydro.rao_motion import floating_inertia, solve_motion
from wavehold.waves.dispersion import wavenumber

BOX = Hull(80.0, 16.0, 5.0, 1.0, gm_m=1.5, roll_period_s=9.0, roll_damping=0.1)
HEADINGS = np.radians([0, 30, 90, 130, 200, 290])


def ship(roll_damping=0.05):
    body = load_coefficients("ship")
    return solve_motion(body, floating_inertia(body, (0.14, 0.49, 0.49)), roll_damping)


@pytest.mark.parametrize(
    ("omega", "degrees", "axis", "expected"),
    [
        (0.6, 150, 2, 0.76046),
        (0.6, 150, 4, 0.027250),
        (0.9, 120, 2, 0.58222),
        (0.9, 120, 4, 0.029969),
        (0.7, 120, 3, 0.31954),
    ],
)
def test_jensen_matches_netsse(omega, degrees, axis, expected):
    assert abs(jensen_response(BOX, omega, np.radians(degrees))[axis]) == approx(expected, rel=2e-5)


def test_a_hull_follows_the_surface_of_a_long_wave():
    k = wavenumber(0.8, 1.41)
    heave, roll, pitch = ship().at(0.8, HEADINGS)[:, 2:5].T
    assert_allclose(heave, 1, atol=0.02)
    assert_allclose(roll / k, 1j * np.sin(HEADINGS), atol=0.08)
    assert_allclose(pitch / k, -1j * np.cos(HEADINGS), atol=0.05)


def test_jensens_phases_are_those_of_the_panel_method():
    box = jensen_rao(Hull(1.971, 0.437, 0.153, 0.57, 0.136, 0.94, 0.05))
    headings = np.radians([40, 140, 250])
    ratio = box.at(3.8, headings)[:, 2:5] / ship().at(3.8, headings)[:, 2:5]
    assert np.abs(np.angle(ratio)).max() < 0.25
    assert_allclose(np.abs(ratio[:, [0, 2]]), 1, atol=0.2)


def test_jensen_scales_by_froudes_law():
    model = Hull(2.0, 0.4, 0.125, 1.0, 1.5 / 40, 9.0 / np.sqrt(40), 0.1)
    assert_allclose(jensen_rao(model).scaled(40.0).values, jensen_rao(BOX).values, atol=1e-9)


def test_without_stability_data_there_is_no_roll():
    assert jensen_rao(Hull()).axes == (2, 4)
    with pytest.raises(InputError, match="both"):
        Hull(gm_m=1.0)


def test_the_shipped_hull_resonates_where_cybership_does():
    """Brodtkorb et al. 2015, section IV-C."""
    rao = ship()

    def peak(axis, degrees, low, high):
        omega = np.linspace(low, high, 200)
        return omega[np.abs(rao.at(omega, np.radians(degrees))[:, axis]).argmax()]

    assert peak(3, 90, 4, 9) == approx(6.7, rel=0.04)
    assert 6.2 <= peak(2, 180, 5.8, 9) <= 6.9
    assert (peak(4, 180, 3, 6), peak(4, 180, 6.7, 9)) == approx((4.9, 7.7), rel=0.08)


def test_viscous_damping_lowers_the_roll_peak():
    assert np.abs(ship(0.15).values[..., 3]).max() < np.abs(ship(0.05).values[..., 3]).max() / 1.7


def test_one_side_is_mirrored_and_the_table_wraps():
    headings = np.radians(np.arange(0, 181, 30))
    omega = np.array([0.9, 0.3, 0.5, 0.7])
    rao = Rao.of(omega, headings, jensen_response(BOX, omega[:, None], headings))
    assert_allclose(rao.at(0.7, np.radians(-60)), jensen_response(BOX, 0.7, np.radians(300)))
    assert_allclose(rao.at(0.5, np.radians(345)), rao.at(0.5, np.radians([330, 0])).mean(axis=0))
    assert rao.at(0.91, 1.0)[2] == 0
    with pytest.raises(InputError, match="between two headings"):
        Rao.of(omega, [np.pi], np.ones((4, 1, 6)))


def test_a_sensor_ahead_rides_the_wave_ahead():
    k, heading = wavenumber(0.8, 1.41), 0.6
    expected = np.exp(1j * k * (0.5 * np.cos(heading) + 0.2 * np.sin(heading)))
    assert ship().moved(0.5, 0.2).at(0.8, heading)[2] == approx(expected, abs=0.02)


def test_distortion_moves_each_axis_as_asked():
    rao = jensen_rao(BOX)
    wrong = rao.distorted(1.1, [1, 1, 0.9, 1.1, 1, 1])
    assert wrong.at(0.45, 2.0)[2] == approx(1.1 * rao.at(0.5, 2.0)[2], rel=0.01)
    assert wrong.at(0.55, 2.0)[3] == approx(1.1 * rao.at(0.5, 2.0)[3], rel=0.01)
