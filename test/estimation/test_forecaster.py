from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.estimation.forecaster import Forecaster, ForecasterSettings, forecast_remainders
from wavehold.signals import Estimate, Level

PERIOD, SETTINGS = 0.05, ForecasterSettings()
LEADS = SETTINGS.leads(PERIOD)
LOADED = np.array([1.0, 0.0, -3.0, 0.0, 0.0, 0.0])


def force(t, second=0.6):
    return np.multiply.outer(2 + np.sin(3 * t) + second * np.sin(4.7 * t), LOADED)


def estimate(t, start=0.0, second=0.6):
    rate = (3 * np.cos(3 * t) + 4.7 * second * np.cos(4.7 * t)) * LOADED
    zero = np.zeros(6)
    return Estimate(start + t, (), zero, force(t, second), rate, 2 * LOADED, zero + 3, zero)


def errors(stage, times, **how):
    """RMS error at each time, of the stage and of the oscillator alone."""
    rows = []
    for t in times:
        given = estimate(t, **how)
        forecast, truth = stage.on_estimate(given), force(t + LEADS, how.get("second", 0.6))
        assert forecast.time == given.time
        rows.append([np.std(f - truth) for f in (forecast.force, given.extrapolate(LEADS))])
    return np.array(rows).T


def test_it_starts_as_the_oscillator_and_then_beats_it():
    stage = Forecaster(SETTINGS, PERIOD)
    assert stage.status(0.0).level == Level.STALE
    ours, alone = errors(stage, np.arange(500) * PERIOD, start=1.8e9)
    assert_allclose(ours[:20], alone[:20], atol=1e-9)
    assert ours[:150].mean() <= alone[:150].mean()
    assert ours[300:].mean() < 0.1 * alone[300:].mean()
    status = stage.status(25.0)
    assert status.message == "forecasting" and float(status.values["r2_x_0.3s"]) > 0.95
    assert not any(name.startswith("r2_y") for name in status.values)


def test_an_exact_oscillator_is_left_alone():
    ours, _ = errors(Forecaster(SETTINGS, PERIOD), np.arange(300) * PERIOD, second=0.0)
    assert ours.max() < 1e-6


@pytest.mark.parametrize(("step", "jitter", "lost"), [(0.05, 0.01, 0.1), (0.02, 0, 0), (0.1, 0, 0)])
def test_stamps_count_and_not_the_nominal_rate(step, jitter, lost):
    rng = np.random.default_rng(1)
    times = np.arange(0, 30, step)
    times = (times + jitter * rng.uniform(-1, 1, times.size))[rng.random(times.size) >= lost]
    ours, alone = errors(Forecaster(SETTINGS, PERIOD), times)
    assert ours[times > 20].mean() < 0.25 * alone[times > 20].mean()


@pytest.mark.parametrize("jump", [-100.0, 2.0, 1e6])
def test_what_was_learnt_outlasts_a_jump_of_the_clock(jump):
    stage = Forecaster(SETTINGS, PERIOD)
    errors(stage, np.arange(500) * PERIOD)
    ours, alone = errors(stage, 25 + jump + np.arange(200) * PERIOD)
    assert ours[:20].mean() < 1.2 * alone[:20].mean()
    assert ours[100:].mean() < 0.3 * alone[100:].mean()
    assert stage.status(0.0).values["breaks"] == "1"


@pytest.mark.parametrize("method", ["adaptive", "thesis"])
def test_input_that_is_not_finite_gives_a_finite_forecast_and_does_no_harm(method):
    stage = Forecaster(replace(SETTINGS, method=method), PERIOD)
    errors(stage, np.arange(400) * PERIOD)
    for k, name in enumerate(["time", "remainder", "remainder_rate", "frequency", "bias"]):
        bad = np.nan if name == "time" else np.array([np.inf, np.nan, 1e308, 0, 0, 0])
        given = replace(estimate((399 + k) * PERIOD), **{name: bad})
        assert np.abs(stage.on_estimate(given).force).max() < 100
    assert stage.status(20.0).level == Level.WARN
    ours, alone = errors(stage, np.arange(404, 600) * PERIOD)
    assert ours[100:].mean() < 0.2 * alone[100:].mean()


def test_whole_records_give_the_stage_s_numbers():
    settings, rng = ForecasterSettings(horizon_s=20.0, step_s=0.5), np.random.default_rng(2)
    given = [replace(estimate(0.1 * k), time=0.5 * k) for k in range(900)]
    given = [replace(e, remainder=e.remainder + 0.1 * LOADED * rng.normal()) for e in given]
    stage = Forecaster(settings, 0.5)
    stepped = np.array([stage.on_estimate(e).force for e in given])
    names = ("remainder", "remainder_rate", "bias", "frequency")
    fields = (np.array([getattr(e, name) for e in given]).T for name in names)
    assert_allclose(
        forecast_remainders(settings, 0.5, *fields), stepped.transpose(2, 0, 1), atol=1e-6
    )


def test_any_pattern_of_gaps_from_the_start_gives_finite_forecasts():
    rng = np.random.default_rng(0)
    for _ in range(12):
        stage = Forecaster(ForecasterSettings(), 0.05)
        steps = rng.choice([1, 2, 9, 30, 200], 40, p=[0.6, 0.1, 0.15, 0.1, 0.05])
        for time in 0.05 * np.cumsum(steps):
            assert np.isfinite(stage.on_estimate(estimate(time)).force).all()
