"""The truth here is a closed form: a mass that a sinusoidal force shakes in heave."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.stats import multivariate_normal

from wavehold.craft.rov import Rov, RovSettings
from wavehold.estimation.disturbance import DisturbanceSettings, SensorErrorSettings
from wavehold.estimation.estimator import Estimator, EstimatorSettings
from wavehold.estimation.kalman import Belief
from wavehold.records.metrics import r_squared
from wavehold.signals import Motion, Preview
from wavehold.waves.feed import PreviewFeed
from wavehold.waves.seas import Site

MASS = 11.5 + 14.57
TIMES = np.arange(0, 40, 0.05)
SETTINGS = EstimatorSettings(
    pose_noise={"x": 1e-3, "z": 1e-3, "pitch": 1e-3},
    disturbance=DisturbanceSettings(force={"z": 8.0}, bias_drift={"z": 0.1}, bandwidth=0.03),
)


def new_estimator(settings=SETTINGS):
    craft = Rov(RovSettings(frame="planar", damping_scale=0.0, buoyancy_ratio=1.0), Site())
    return Estimator(craft, settings, PreviewFeed(10, 0.1))


def shaken(omega=2.5, steady=0.0, start=0.0):
    """Noisy samples under the force 10 sin ωt + steady, and that force."""
    z = -10 / (MASS * omega**2) * np.sin(omega * TIMES) + steady / MASS * TIMES**2 / 2
    z += 1e-3 * np.random.default_rng(0).standard_normal(z.size)
    poses = np.outer(z, np.eye(6)[2])
    samples = [Motion(start + t, p, np.full(6, np.nan)) for t, p in zip(TIMES, poses, strict=True)]
    return samples, 10 * np.sin(omega * TIMES) + steady


def track(samples, estimator=None):
    estimator = estimator or new_estimator()
    return [output[0] for sample in samples if (output := estimator.on_motion(sample))]


def heave_force(estimates):
    return np.array([estimate.remainder[2] for estimate in estimates])


@pytest.mark.parametrize("omega", [2.2, 4.2])
def test_it_finds_the_force_its_frequency_and_its_bias(omega):
    samples, force = shaken(omega, steady=1.5)
    estimates = track(samples)
    assert r_squared(force[400:], heave_force(estimates)[400:]) > 0.97
    assert estimates[-1].frequency[2] == pytest.approx(omega, rel=0.05)
    assert estimates[-1].bias[2] == pytest.approx(1.5, abs=0.3)


def test_a_previewed_force_is_not_counted_twice():
    (samples, force), estimator = shaken(), new_estimator()
    values = np.zeros((TIMES.size, 10))
    values[:, 5] = force / MASS  # the water's upward acceleration
    estimator.on_preview(Preview(-1.0, TIMES + 1, ("",) * 10, values, np.full(TIMES.size, 0.75)))
    estimates = track(samples, estimator)[400:]
    assert r_squared(0.75 * force[400:], np.array([e.previewed[2] for e in estimates])) > 0.99
    assert r_squared(0.25 * force[400:], heave_force(estimates)) > 0.9


def test_it_rides_through_spikes_gaps_and_nans():
    (samples, force), estimator = shaken(), new_estimator()
    for index, value in ((450, 0.5), (451, -3.0), (500, np.nan), (520, np.inf)):
        samples[index] = replace(samples[index], pose=np.full(6, value))
    kept = np.flatnonzero(np.random.default_rng(1).random(TIMES.size) > 0.2)
    kept = np.union1d(kept[(kept < 600) | (kept > 612)], [450, 451, 500, 520])
    estimated = heave_force(track([samples[index] for index in kept], estimator))
    assert r_squared(force[kept][300:], estimated[300:]) > 0.97
    assert (estimator.outliers, estimator.restarts) == (2, 0)


def test_a_lasting_jump_is_believed_and_not_blamed_on_the_waves():
    samples, force = shaken()
    samples[500:] = [replace(s, pose=s.pose + 0.3 * np.eye(6)[2]) for s in samples[500:]]
    estimates = track(samples)
    assert estimates[510].state[1] == pytest.approx(samples[510].pose[2], abs=0.005)
    assert np.abs(heave_force(estimates) - force)[480:].max() < 4.0


def test_an_axis_that_starts_late_is_believed_at_once():
    first, second = Motion(0, np.zeros(6), np.zeros(6)), Motion(0.05, np.zeros(6), np.zeros(6))
    first.pose[2], second.pose[2] = np.nan, -80.0
    assert track([first, second])[-1].state[1] == pytest.approx(-80, abs=1e-3)


def test_a_late_sample_counts_as_if_it_had_been_on_time():
    samples = shaken()[0][:100]
    shuffled = [*samples[:90], *samples[91:95], samples[90], samples[93], *samples[95:]]
    np.testing.assert_allclose(track(shuffled)[-1].state, track(samples)[-1].state, atol=1e-12)


def test_epoch_stamps_change_nothing():
    now, then = track(shaken(start=1.8e9)[0][:200]), track(shaken()[0][:200])
    np.testing.assert_allclose(heave_force(now), heave_force(then), atol=1e-3)


def test_it_starts_again_when_time_jumps_back():
    samples, estimator = shaken()[0][:200], new_estimator()
    first, second = track(samples, estimator), track(samples, estimator)
    np.testing.assert_array_equal(heave_force(first), heave_force(second))


def test_it_tells_wave_pressure_from_depth():
    noise = {"x": 3e-3, "z": 3e-3}
    errors = SensorErrorSettings(wave_head_m=0.3)
    disturbance = replace(SETTINGS.disturbance, period_s=8.0)
    settings = replace(SETTINGS, twist_noise=noise, sensor_errors=errors, disturbance=disturbance)
    rng, samples = np.random.default_rng(2), []
    for time in np.arange(0, 80, 0.1):  # the craft is still, 8 m down
        reading = -8 - 0.4 * np.cos(0.7 * time)
        samples.append(Motion(time, np.eye(6)[2] * reading, 3e-3 * rng.standard_normal(6)))
    depths = np.array([estimate.state[1] for estimate in track(samples, new_estimator(settings))])
    assert np.abs(depths[400:] + 8).max() < 0.03


def test_the_covariance_settles_on_the_riccati_solution():
    step, sensor, variance = np.array([[1, 0.1], [0, 1.0]]), np.array([[1.0, 0]]), np.array([0.04])
    noise, belief = np.diag([0.0, 0.01]), Belief(np.zeros(2), np.eye(2))
    for _ in range(300):
        prior = belief.advanced(belief.mean, step, noise)
        belief, density = prior.corrected(np.array([0.3]), sensor, variance)
    riccati = solve_discrete_are(step.T, sensor.T, (step @ noise @ step.T + noise) / 2, variance)
    np.testing.assert_allclose(prior.covariance, riccati, rtol=1e-8)
    assert density == pytest.approx(multivariate_normal(cov=riccati[0, 0] + 0.04).logpdf(0.3))
