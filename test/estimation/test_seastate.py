"""Sea-state estimation, on motions whose sea is known."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from wavehold.errors import InputError
from wavehold.estimation.seastate.estimate import MOTIONS, estimate_sea, heading_in_words
from wavehold.estimation.seastate.spectra import Spectra
from wavehold.estimation.seastate.stage import SeaStateEstimator, SeaStateSettings
from wavehold.hydro.rao import Rao
from wavehold.signals import Level, Motion
from wavehold.stack.validation.seastate import (
    CASES,
    errors,
    run_case,
    ship_rao,
    ten_percent_off,
)
from wavehold.waves.seas import SeaSettings, synthesise

TIME = np.arange(0.0, 240.0, 0.1)
NOISE = np.array([0.0005, 0.001, 0.001])


@pytest.fixture(scope="module")
def rao():
    return ship_rao()


def sail(rao, *seas, time=TIME, seed=0):
    """Motions as sums of the simulator's waves, for seas of (Hs, Tp, degrees[, spreading])."""
    rng = np.random.default_rng(seed)
    motion = NOISE * rng.standard_normal((time.size, 3))
    for height, period, degrees, *spreading in seas:
        sea = SeaSettings(
            height_m=height,
            period_s=period,
            heading_rad=np.radians(degrees),
            spreading=spreading[0] if spreading else None,
        )
        waves = synthesise(sea, 1.41, rng)
        motion += waves.response(rao.at(waves.omega, waves.heading)[:, 2:5].T, 0.0, 0.0, time)
    return dict(zip(MOTIONS, motion.T, strict=True))


def degrees_apart(heading, degrees):
    return abs((np.degrees(heading) - degrees + 180) % 360 - 180)


def test_cross_spectra_agree_with_scipy():
    rng = np.random.default_rng(1)
    first = signal.lfilter([1], [1, -1.2, 0.8], rng.standard_normal(60_000))
    second = np.roll(first, 2)
    spectra = Spectra.of(0.1 * np.arange(first.size), np.column_stack([first, second]))
    hertz, expected = signal.csd(first, second, 10.0, nperseg=512)
    band = (spectra.omega > 5) & (spectra.omega < 12)
    expected = np.interp(spectra.omega[band], 2 * np.pi * hertz, expected) / (2 * np.pi)
    assert np.mean(spectra.cross[band, 0, 1] / expected) == approx(1, abs=0.05)


def test_a_regular_wave_has_its_own_frequency():
    found = estimate_sea(TIME, {"heave": np.sin(4.321 * TIME)})
    assert found.peak_frequency == approx(4.321, rel=1e-3)
    assert found.height is None and found.heading is None


def test_roll_spoils_the_papers_average_but_not_the_best_estimate(rao):
    found = estimate_sea(TIME, sail(rao, (0.05, 1.5, 200)))
    assert found.peaks["roll"] == approx(6.5, rel=0.07)  # its resonance, as in their Table III
    assert found.average_peak > 1.1 * 4.19
    assert found.peak_frequency == approx(4.19, rel=0.03)


@pytest.mark.parametrize("degrees", [0, 90, 150, 290])
def test_every_quarter_is_told_apart(rao, degrees):
    found = estimate_sea(TIME, sail(rao, (0.06, 1.3, degrees), seed=degrees), rao)
    assert degrees_apart(found.heading, degrees) < 8
    assert found.height == approx(0.06, rel=0.08)
    assert found.peak_frequency == approx(2 * np.pi / 1.3, rel=0.03)
    assert len(found.fit.systems) == 1 and not found.notes


def test_the_papers_cases_with_wrong_raos(rao):
    table = []
    for index in range(0, len(CASES), 6):
        (sea, off, laden), rng = CASES[index], np.random.default_rng(index)
        plant = ship_rao(laden, ten_percent_off(rng)).distorted(ten_percent_off(rng))
        table.append(errors(*run_case(rao, plant, sea, off, 1.0, rng)))
    assert (np.mean(table, axis=0)[:3] < [5, 15, 20]).all()


def test_short_crests(rao):
    found = estimate_sea(TIME, sail(rao, (0.06, 1.3, 140, 8.0)), rao)
    assert degrees_apart(found.heading, 140) < 15
    assert found.height == approx(0.06, rel=0.15)


@pytest.mark.parametrize("degrees", [80, 210])
def test_swell_and_wind_sea(rao, degrees):
    found = estimate_sea(TIME, sail(rao, (0.05, 2.2, degrees), (0.05, 1.1, 210)), rao)
    swell, wind = sorted(found.fit.systems, key=lambda system: system.peak_frequency)
    assert (swell.peak_frequency, wind.peak_frequency) == approx((2.86, 5.71), rel=0.05)
    assert (swell.height, wind.height) == approx((0.05, 0.05), rel=0.2)
    assert degrees_apart(swell.heading, degrees) < 12 and degrees_apart(wind.heading, 210) < 12


def test_a_rough_log_gives_the_same_sea(rao):
    rng = np.random.default_rng(3)
    time = np.cumsum(rng.uniform(0.04, 0.1, 4500))
    time = time[(rng.random(time.size) > 0.05) & (np.abs(time % 100 - 50) > 8)]
    motions = sail(rao, (0.05, 1.5, 210), time=time)
    motions["heave"] += 0.3 + 2e-4 * np.cumsum(rng.standard_normal(time.size))
    motions["heave"][1000:1300] = -999.99
    motions["roll"][rng.integers(time.size, size=40)] = np.nan
    motions["pitch"][rng.integers(time.size, size=8)] = 1.0
    stamps = 1.7e9 + time + 1e6 * (time > 150)
    order = np.r_[rng.permutation(time.size), 5, 6]
    found = estimate_sea(stamps[order], {k: v[order] for k, v in motions.items()}, rao)
    assert found.height == approx(0.05, rel=0.12)
    assert found.peak_frequency == approx(4.19, rel=0.04)
    assert degrees_apart(found.heading, 210) < 8


@pytest.mark.parametrize("seed", range(10))
def test_noise_and_drift_are_not_waves(seed):
    rng = np.random.default_rng(seed)
    white = rng.standard_normal((3, 600 * (1 + seed % 5)))
    white[0] += seed % 2 * 0.3 * np.cumsum(rng.standard_normal(white.shape[1]))
    found = estimate_sea(np.arange(white.shape[1]) / 10, dict(zip(MOTIONS, white, strict=True)))
    assert not found.feels_sea and found.peak_frequency is None


@pytest.mark.parametrize("noise", [1.0, 0.0])
def test_it_says_when_the_waves_are_too_short_to_feel(rao, noise):
    motions, hiss = sail(rao, (0.02, 0.5, 180)), sail(rao)
    found = estimate_sea(TIME, {k: v - (1 - noise) * hiss[k] for k, v in motions.items()}, rao)
    assert (found.peak_frequency, found.height, found.heading) == (None, None, None)
    assert "cannot feel" in found.notes[0]


def test_without_roll_or_phases_there_is_a_height_but_no_heading(rao):
    motions = sail(rao, (0.05, 1.5, 210))
    magnitudes = Rao(rao.omega, rao.heading, np.abs(rao.values) + 0j)
    for found in (
        estimate_sea(TIME, motions, magnitudes),
        estimate_sea(TIME, {**motions, "roll": TIME * np.nan}, rao),
    ):
        assert found.heading is None
        assert found.height == approx(0.05, rel=0.15)


def test_wrong_units_are_noticed(rao):
    motions = sail(rao, (0.05, 1.5, 210))
    found = estimate_sea(TIME, {**motions, "heave": 100 * motions["heave"]}, rao)
    assert any("does not suit" in note for note in found.notes)


def test_records_that_cannot_serve_are_refused(rao):
    with pytest.raises(InputError, match="20 usable samples"):
        estimate_sea(TIME[:20], {"heave": np.sin(TIME[:20])})
    with pytest.raises(InputError, match="there are none"):
        estimate_sea(TIME, {"heave": TIME * np.nan})
    with pytest.raises(InputError, match="check their scale"):
        estimate_sea(TIME, sail(rao, (0.05, 1.5, 210)), rao.scaled(400.0))


def test_headings_in_words():
    assert heading_in_words(np.pi) == "180°, from ahead"
    assert heading_in_words(np.pi / 2) == "90°, from the starboard beam"
    assert heading_in_words(np.radians(225)) == "225°, from the port bow"


def feed(stage, time, motions, yaw=0.0):
    poses = np.column_stack([0 * time, 0 * time, *motions.values(), yaw + 0 * time])
    found = (stage.on_motion(Motion(t, p, 0 * p)) for t, p in zip(time, poses, strict=True))
    return [sea for sea in found if sea is not None]


def test_the_stage_gives_headings_in_the_world_and_starts_again_after_a_jump(rao):
    stage, time = SeaStateEstimator(SeaStateSettings(update_s=10.0), rao), TIME[:650]
    motions = sail(rao, (0.05, 1.5, 210), time=time)
    first, *_, last = feed(stage, 1000 + time, motions, yaw=3.0)
    assert first.time == 1020 and np.isnan(first.height)
    assert degrees_apart(last.heading, 210 + np.degrees(3.0)) < 8
    assert float(stage.status(0.0).values["hs_m"]) == approx(0.05, rel=0.2)
    assert feed(stage, time, motions)[0].time == 20


def test_the_stage_warns_in_calm_water_and_without_sensors(rao):
    stage, time = SeaStateEstimator(SeaStateSettings(update_s=10.0), rao), TIME[:300]
    assert np.isnan(feed(stage, time, sail(rao, time=time))[-1].motion_frequency)
    assert stage.status(30.0).message == "the hull cannot feel the sea"
    assert not feed(stage, time, dict.fromkeys(MOTIONS, np.nan * time))
    assert stage.status(30.0).level == Level.WARN
