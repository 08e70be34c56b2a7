import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter

from wavehold.errors import InputError
from wavehold.estimation.series import SeriesForecaster, forecast_series
from wavehold.estimation.stamped import hindcast_series
from wavehold.records.metrics import r_squared

METHODS = ("adaptive", "thesis")
RESONANCE = [1.0, -2 * 0.95 * np.cos(0.6), 0.95**2]


def resonant(seed, size):
    return lfilter([1.0], RESONANCE, np.random.default_rng(seed).normal(size=size + 200))[200:]


def waves(seed, size, samples_per_wave, noise=0.02):
    rng = np.random.default_rng(seed)
    band = butter(2, np.array([1.7, 2.3]) / samples_per_wave, "bandpass")
    x = lfilter(*band, rng.normal(size=size + 20 * samples_per_wave))[-size:]
    return x / x.std() + noise * rng.normal(size=size)


def score(x, forecasts, steps, start, stop=None):
    return r_squared(x[start + steps : stop], forecasts[start : (stop or x.size) - steps])


def test_error_is_near_the_least_possible_and_the_skill_says_so():
    x, steps = resonant(1, 4000), np.array([1, 4, 12])
    forecaster = SeriesForecaster(1.0, steps)
    forecasts = forecaster.run(x)[0]
    innovations = lfilter(RESONANCE, [1.0], x)
    response = lfilter([1.0], RESONANCE, np.eye(1, 12)[0])
    for column, n in enumerate(steps):
        least = np.mean(lfilter(response[:n], [1.0], innovations)[1000 + n :] ** 2)
        assert np.mean((x[1000 + n :] - forecasts[1000:-n, column]) ** 2) < 1.05 * least
        measured = score(x, forecasts[:, column], n, 2000)
        assert forecaster.skill[0, column] == pytest.approx(measured, abs=0.06)


@pytest.mark.parametrize("samples_per_wave", [8, 40, 240])
def test_sines_are_forecast_between_samples_at_any_rate_within_a_few_waves(samples_per_wave):
    def sea(t):
        return 3 + np.sin(2 * np.pi * t) + 0.5 * np.cos(2 * np.pi * 0.71 * t)

    time, lead = np.arange(16 * samples_per_wave) / samples_per_wave, 0.437
    forecasts = forecast_series(sea(time), 1 / samples_per_wave, [lead])[:, 0]
    assert r_squared(sea(time + lead)[time > 8], forecasts[time > 8]) > 0.99


def test_default_beats_the_thesis_on_a_short_fast_record():
    x = waves(2, 4000, 100)
    ours, theirs = (forecast_series(x, 1.0, [100], method=m)[:, 0] for m in METHODS)
    assert score(x, ours, 100, 1500) > score(x, theirs, 100, 1500) + 0.03


def test_thesis_option_is_the_weighted_least_squares_of_its_equations():
    x = resonant(3, 900)
    rows = np.lib.stride_tricks.sliding_window_view(x, 61)
    rows = rows * np.sqrt(0.999 ** np.arange(len(rows))[::-1, None])
    beta = np.linalg.lstsq(rows[:, :60], rows[:, 60], rcond=None)[0]
    path = list(x[-60:])
    for _ in range(5):
        path.append(beta @ path[-60:])
    forecast = forecast_series(x, 0.5, 0.5 * np.arange(1, 6), method="thesis")[-1]
    assert_allclose(forecast, path[-5:], atol=0.005 * x.std())


@pytest.mark.parametrize("method", METHODS)
def test_steps_and_whole_records_agree(method):
    x = np.array([waves(4, 700, 10), waves(5, 700, 50), np.zeros(700)])
    x[0, :30] = x[0, 300:305] = x[1, 500] = np.nan
    x[1, 400], x[0, 600:] = 40.0, x[0, 600:] + 20
    forecaster = SeriesForecaster(0.1, [0.0, 0.25, 1.0], 3, method=method)
    stepped = np.stack([forecaster.step(sample) for sample in x.T], axis=1)
    assert_allclose(forecast_series(x, 0.1, [0.0, 0.25, 1.0], method=method), stepped, atol=1e-5)
    assert np.isnan(stepped[0, :30]).all() and np.isfinite(stepped[:, 30:]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cut", [5, 217, 640])
def test_a_later_change_alters_no_earlier_forecast(method, cut):
    x = waves(6, 800, 30)
    changed = np.r_[x[:cut], 50 * resonant(7, 800 - cut)]
    before, after = (forecast_series(s, 1.0, [2.5, 9], method=method) for s in (x, changed))
    assert_array_equal(before[:cut], after[:cut])
    assert not np.allclose(before[cut + 3 :], after[cut + 3 :])


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0.0), (1e9, 0.0), (-1.0, 1e5)])
def test_unit_and_offset_do_not_matter(scale, offset):
    x = waves(8, 600, 25)
    moved = forecast_series(scale * x + offset, 1.0, [6])
    assert_allclose((moved - offset) / scale, forecast_series(x, 1.0, [6]), atol=1e-4)


def test_spikes_and_lost_samples_cost_little():
    x = waves(9, 2500, 20)
    spoilt = x.copy()
    spoilt[np.random.default_rng(9).choice(2500, 75)] = np.nan
    spoilt[500::200], spoilt[1201:1204] = 30.0, [np.inf, np.nan, 1e300]
    forecaster = SeriesForecaster(1.0, [5])
    clean, rough = forecast_series(x, 1.0, [5])[:, 0], forecaster.run(spoilt)[0, :, 0]
    assert score(x, rough, 5, 600) > score(x, clean, 5, 600) - 0.02
    assert 8 <= forecaster.spikes <= 11


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("calm", [np.nan, 0.0, 1e-4])
def test_a_long_gap_or_calm_neither_winds_it_up_nor_wipes_it(method, calm):
    x = waves(10, 5000, 12)
    x[1000:4000] = calm * np.random.default_rng(10).normal(size=3000)
    forecasts = forecast_series(x, 1.0, [3], method=method)[:, 0]
    assert np.abs(forecasts).max() <= 3 * np.nanmax(np.abs(x))
    assert score(x, forecasts, 3, 4150, 4500) > score(x, forecasts, 3, 500, 1000) - 0.06


def test_it_recovers_from_a_step_and_from_a_new_sea():
    x = np.r_[waves(11, 1000, 12), 8 + 0.5 * waves(12, 3000, 60)]
    assert score(x, forecast_series(x, 1.0, [10])[:, 0], 10, 2500) > 0.9


def test_a_growing_signal_gives_a_bounded_forecast():
    x = 1.05 ** np.arange(300) * np.sin(np.arange(300))
    forecasts = forecast_series(x, 1.0, [500])[:, 0]
    assert (np.abs(forecasts) <= 5 * np.maximum.accumulate(np.abs(x))).all()


def test_memory_is_flat():
    forecaster, x = SeriesForecaster(1.0, [3]), resonant(13, 600)
    forecaster.run(np.tile(x, 22))  # fills what it keeps of the past
    tracemalloc.start()
    held = []
    for _ in range(4):
        forecaster.run(x)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[0] < 5000


@pytest.mark.parametrize("leads", [[], [-1.0], [np.nan], [1e6]])
def test_impossible_leads_are_refused(leads):
    with pytest.raises(InputError, match="leads must be"):
        SeriesForecaster(0.1, leads)


@pytest.mark.parametrize(("rate", "jitter"), [(10, 0.0), (10, 0.4), (500, 0.0)])
def test_stamped_records_are_forecast_causally(rate, jitter):
    time = (
        np.arange(40 * rate) + jitter * np.random.default_rng(14).uniform(-1, 1, 40 * rate)
    ) / rate
    time = time[(time < 20) | (time > 21)]
    x, wanted = np.sin(2.1 * time), time[time > 2]
    first, second = (
        hindcast_series(time, values, 1 / rate, wanted, 0.73).prediction
        for values in (x, np.where(time > 35, -x, x))
    )
    assert r_squared(np.sin(2.1 * wanted)[wanted > 25], first[wanted > 25]) > 0.99
    assert_array_equal(first[wanted <= 35.73], second[wanted <= 35.73])
