"""The numerical flume, against Stokes's theory, and the seas that a scenario describes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import skew

from wavehold.errors import InputError
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.sea_source import make_sea
from wavehold.waves.nonlinear import evolve
from wavehold.waves.seas import SeaSettings, synthesise

PLACES = np.array([[0.0, 0.0], [-6.0, 0.0]])


def seas(duration=20.0, depth=2.0, places=PLACES, **settings):
    sea = SeaSettings(**settings)
    waves = synthesise(sea, depth, np.random.default_rng(1))
    return waves, evolve(waves, sea, places, duration)


@pytest.mark.parametrize(("depth", "height"), [(10.0, 0.25), (1.0, 0.14)])
def test_a_regular_wave_has_the_harmonic_and_speed_of_stokes(depth, height):
    wave, sea = seas(40.0, depth, kind="regular", height_m=height)
    x, time = np.linspace(-6, 0, 25), np.arange(20, 40, 0.1)
    surface = sea.elevation(x[:, None], 0.0, time)
    first, second = (2 * np.mean(surface * np.exp(1j * n * np.pi * time), axis=1) for n in (1, 2))
    k, amplitude = np.polyfit(x, np.unwrap(np.angle(first)), 1)[0], np.abs(first).mean()
    tanh = np.tanh(k * depth)
    assert amplitude == pytest.approx(height / 2, rel=0.02)
    bound = np.mean(second * np.exp(-2j * np.angle(first)))
    assert bound == pytest.approx(k * amplitude**2 * (3 - tanh**2) / (4 * tanh**3), rel=0.08)
    if depth > 5:  # in shallow water the speed also depends on the flume's return current
        correction = np.pi / np.sqrt(9.81 * k * tanh) - 1
        assert correction == pytest.approx((k * amplitude) ** 2 / 2, rel=0.1)
    assert k < wave.wavenumber[0]


def test_a_gentle_sea_stays_linear_on_any_heading():
    places = np.array([[1.0, 2.0], [3.0, -3.0]])
    waves, sea = seas(places=places, height_m=0.002, heading_rad=2.0)
    time = np.arange(0, 20, 0.07)
    for x, y in (*places, (-40.0, 0.0)):  # the last is outside the flume
        linear = waves.elevation(x, y, time)
        error = (sea.elevation(x, y, time) - linear).std() / linear.std()
        assert error < 0.15 if x > 0 else np.isfinite(error)


@pytest.mark.parametrize("height", [0.4, 0.6])
def test_a_breaking_sea_keeps_its_height_and_loads_the_craft_as_gauges_see_it(height):
    waves, sea = seas(100.0, height_m=height)
    time = np.arange(0, 100, 0.1)
    surface = sea.elevation(0.0, 0.0, time)
    assert surface.std() == pytest.approx(waves.elevation(0, 0, time).std(), rel=0.06)
    assert skew(surface) > 0.1
    assert (sea.at_craft.elevation(0, 0, time) - surface).std() < 0.01 * surface.std()
    likeness = np.correlate(surface, surface, "full")[time.size + 100 :] / (surface @ surface)
    assert likeness.max() < 0.5


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"spreading": 10.0}, "long-crested"),
        ({"current_m_s": (0.1, 0.0)}, "no current"),
        ({"height_m": 1.0}, "lower sea.height_m"),
        ({"depth": 0.3}, "lower sea.height_m"),
        ({"duration": 1e6}, "lower --duration"),
    ],
)
def test_what_the_flume_cannot_do_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        seas(**settings)


def test_a_scenarios_sea_is_shared_and_depends_on_the_seed():
    scenario = load_scenario(
        "rov-tank", {"sea.nonlinear": True, "simulation.duration_s": 2}, "js01"
    )
    first, other, again = (make_sea(scenario, np.random.default_rng(seed)) for seed in (1, 2, 1))
    assert again is first
    assert first.elevation(-3.0, 0.0, 1.0) != other.elevation(-3.0, 0.0, 1.0)
    assert_array_equal(seas(2.0)[1].splines, seas(2.0)[1].splines)


@pytest.fixture
def replay(tmp_path):
    time = np.arange(900) / 30
    volts = 2 + np.column_stack([np.sin(2 * np.pi * time + phase) for phase in (0.0, 1.0, 2.0)])
    np.savetxt(tmp_path / "tank.csv", volts, delimiter=",", header="a,b,c", comments="")
    sea = {"kind": "record", "file": str(tmp_path / "tank.csv"), "rate_hz": 30, "column": 3}
    sea |= {"slope": 0.05, "gauge_columns": ["b", 1], "gauge_slopes": [0.1, 0.2], "start_s": 2.5}
    changes = {"sea": sea, "sensors.gauges": [[-3, 0], [-2, 0]], "simulation.duration_s": 20}
    return load_scenario("rov-tank", changes)


def test_gauges_replay_their_own_columns(replay):
    sea, phase = make_sea(replay, np.random.default_rng(1)), 2 * np.pi * (2.5 + 7.31)
    expected = [0.1 * np.sin(phase + 1), 0.2 * np.sin(phase), 0.05 * np.sin(phase + 2)]
    assert_allclose(sea.elevation([-3, -2, 0], [0, 0, 0], 7.31), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "fix"),
    [
        ({"sea.rate_hz": None}, "sea.rate_hz"),
        ({"sea.gauge_columns": [1]}, "a column for each gauge"),
        ({"sea.gauge_slopes": [1]}, "differ in length"),
        ({"sea.start_s": 20}, "lower --duration"),
    ],
)
def test_a_replay_that_cannot_work_names_the_setting(replay, changes, fix):
    with pytest.raises(InputError, match=fix):
        make_sea(replay.changed(changes), np.random.default_rng(1))
