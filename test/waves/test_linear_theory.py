"""Dispersion, spectra, flow, seas and the prediction zone, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from wavehold.signals import Preview
from wavehold.waves import choppy, dispersion, spectra
from wavehold.waves.components import Components
from wavehold.waves.feed import PreviewFeed
from wavehold.waves.seas import SeaSettings, from_record, synthesise
from wavehold.waves.zone import valid_leads

G = 9.81


@pytest.mark.parametrize("depth", [0.05, 1.4, 30.0, 4000.0])
def test_wavenumber_solves_the_dispersion_relation(depth):
    omega = np.geomspace(0.02, 60.0, 200)
    k = dispersion.wavenumber(omega, depth)
    assert_allclose(G * k * np.tanh(k * depth), omega**2, rtol=1e-12)


def test_group_speed_is_the_slope_of_the_dispersion_relation():
    k = np.geomspace(0.01, 50.0, 50)
    rise = dispersion.frequency(k * 1.00001, 2.0) - dispersion.frequency(k * 0.99999, 2.0)
    speed = dispersion.group_speed(dispersion.frequency(k, 2.0), 2.0)
    assert_allclose(speed, rise / (2e-5 * k), rtol=1e-7)
    assert speed[0] == pytest.approx(np.sqrt(G * 2.0), rel=1e-3)


@pytest.mark.parametrize("peakedness", [1.0, 3.3, 7.0])
def test_a_spectrum_has_its_height_and_peak(peakedness):
    omega = np.linspace(0.0, 40.0, 40001)
    density = spectra.jonswap(omega, 2.0, 8.0, peakedness)
    assert 4 * np.sqrt(trapezoid(density, omega)) == pytest.approx(2.0, rel=1e-3)
    assert omega[density.argmax()] == pytest.approx(2 * np.pi / 8.0, abs=1e-3)


def test_pierson_moskowitz_has_its_closed_form():
    omega, peak = np.linspace(0.5, 3.0, 20), 2 * np.pi / 8.0
    exact = 5 / 16 * 2.0**2 * peak**4 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)
    assert_allclose(spectra.jonswap(omega, 2.0, 8.0, 1.0), exact, rtol=1e-4)


def test_flow_and_pressure_are_airys():
    wave, z, time = Components.free(0.1, np.pi, 0.3, 2.0), -0.7, np.linspace(0, 2, 9)
    k, phase = wave.wavenumber[0], -np.pi * time
    along = 0.1 * np.pi * np.cosh(k * (z + 2)) / np.sinh(2 * k) * np.cos(phase)
    up = 0.1 * np.pi * np.sinh(k * (z + 2)) / np.sinh(2 * k) * np.sin(phase)
    velocity = wave.response(wave.velocity_transfer(z), 0, 0, time)
    assert_allclose(velocity.T, [along * np.cos(0.3), along * np.sin(0.3), up], atol=1e-12)
    later = wave.response(wave.velocity_transfer(z), 0, 0, time + 1e-7)
    acceleration = wave.response(wave.acceleration_transfer(z), 0, 0, time)
    assert_allclose(acceleration, (later - velocity) / 1e-7, atol=1e-6)
    pressure = 1000 * G * 0.1 * np.cosh(k * (z + 2)) / np.cosh(2 * k) * np.cos(phase)
    assert_allclose(
        wave.response(wave.pressure_transfer(z, 1000), 0, 0, time)[:, 0], pressure, atol=1e-9
    )


def test_short_waves_in_deep_water_do_not_overflow():
    wave = Components.free(1.0, 20.0, 0.0, 4000.0)
    assert wave.velocity_transfer(-0.1)[0, 0] == pytest.approx(20 * np.exp(-0.1 * 400 / G))


def test_a_drawn_sea_has_its_height_and_spreading():
    settings = SeaSettings(height_m=0.3, spreading=10.0, heading_rad=1.0, components=5000)
    waves = synthesise(settings, 2.0, np.random.default_rng(0))
    assert np.sqrt(8 * np.sum(np.abs(waves.amplitude) ** 2)) == pytest.approx(0.3, rel=0.005)
    assert np.cos(waves.heading - 1.0).mean() == pytest.approx(10 / 11, abs=0.01)  # s / (s + 1)


def test_a_current_shifts_the_frequency():
    settings = SeaSettings(kind="regular", current_m_s=(0.3, 0.5))
    wave = synthesise(settings, 2.0, np.random.default_rng(0))
    assert wave.omega[0] == pytest.approx(np.pi + 0.3 * wave.wavenumber[0])


def test_a_sea_made_from_a_record_repeats_it_at_its_place():
    rng, time = np.random.default_rng(0), np.arange(600) / 10
    record = synthesise(SeaSettings(), 2.0, rng).elevation(0, 0, time)
    waves = from_record(record, 0.1, (3.0, -1.0), SeaSettings(heading_rad=0.4), 2.0, rng)
    assert_allclose(waves.elevation(3.0, -1.0, time), record - record.mean(), atol=1e-3)


def test_the_zone_follows_the_group_speeds():
    band = tuple(2 * np.pi / 1.5 * np.array([0.7, 2.0]))
    fast, slow = G / (2 * np.array(band))
    zone = valid_leads(np.array([5.0, 6.0]), 4.0, band, 100.0)
    assert zone == pytest.approx((5 / slow - 4, 6 / fast))


def test_a_choppy_wave_is_a_stokes_wave_to_second_order():
    wave = Components.free(0.1, np.sqrt(G), 0.0, 100.0)  # k = 1
    turn = np.arange(64) * 2 * np.pi / 64
    surface = choppy.elevation(wave, wave, np.zeros(2), turn / np.sqrt(G))
    assert surface.mean() == pytest.approx(0.0, abs=1e-5)
    assert 2 * np.mean(surface * np.cos(2 * turn)) == pytest.approx(0.1**2 / 2, rel=0.01)
    # ω = √(gk) (1 + ½ k² a²), so at one frequency k falls by k³ a².
    assert choppy.lengthening(wave, choppy.stokes_drift(wave))[0] == pytest.approx(0.01, rel=0.02)


def test_a_preview_comes_into_force_at_its_handover():
    feed = PreviewFeed(1, 0.1)
    for time in (0.0, 0.5):
        feed.add(Preview(time, np.array([0.0, 2.0]), ("a",), np.full((2, 1), 1 + time), np.ones(2)))
    assert [feed.ahead(now, np.zeros(1)).item() for now in (0.05, 0.55, 0.6, 3)] == [0, 1, 1.5, 0]
