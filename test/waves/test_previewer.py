"""The previewer stage, on seas whose future is known."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavehold.records.metrics import r_squared
from wavehold.signals import Gauges, Level, Setpoint
from wavehold.waves.nonlinear import evolve
from wavehold.waves.previewer import Previewer, PreviewerSettings
from wavehold.waves.seas import SeaSettings, synthesise

LINE = np.array([[-5.0, 0.0], [-4.2, 0.0], [-3.0, 0.0]])
SETTINGS = PreviewerSettings(update_s=1.0)


class Probe:
    """A target that feels the flow half a metre down."""

    wave_channels = ("flow",)

    def wave_transfer(self, waves, pose):
        return waves.velocity_transfer(-0.5)[:1]

    def held_force(self, channels, pose):
        return np.tile(channels, 6)


@cache
def tank(height=0.1, nonlinear=False, **settings):
    sea = SeaSettings(height_m=height, components=150, **settings)
    waves = synthesise(sea, 2.0, np.random.default_rng(1))
    return evolve(waves, sea, np.vstack([[0, 0], LINE]), 70.0) if nonlinear else waves


def frames(sea, places=LINE, duration=40.0, rate=10.0, noise=0.001):
    """Samples at fixed `places`, or at those that a function of the time gives."""
    rng = np.random.default_rng(2)
    for time in np.arange(round(duration * rate)) / rate:
        at = places(time) if callable(places) else places
        surface = sea.elevation(*at.T, time) + noise * rng.standard_normal(len(at))
        yield Gauges(time, np.column_stack([at, surface]))


def run(samples, settings=SETTINGS, depth=2.0):
    previewer = Previewer(settings, depth, np.zeros(6), Probe())
    return previewer, [p for sample in samples if (p := previewer.on_gauges(sample))]


def skill(previews, sea, after=20.0, leads=(0.2, 0.6, 1.2), place=(0.0, 0.0)):
    late = [preview for preview in previews if preview.time >= after]
    truth = sea.elevation(*place, np.add.outer([preview.time for preview in late], leads))
    return r_squared(truth, np.array([preview.weighted(leads)[:, 1] for preview in late]))


def test_the_flow_is_previewed_within_ten_seconds():
    sea, leads = tank(), np.array([0.0, 0.6, 1.2])
    previewer, previews = run(frames(sea, duration=20), PreviewerSettings())
    late = [preview for preview in previews if preview.time >= 10]
    times = np.add.outer([preview.time for preview in late], leads)
    truth = sea.response(sea.velocity_transfer(-0.5)[:1], 0, 0, times)[..., 0]
    assert r_squared(truth, np.array([p.weighted(leads)[:, 0] for p in late])) > 0.97
    status = previewer.status(20.0)
    assert status.level == Level.OK
    assert float(status.values["period_s"]) == pytest.approx(2.0, rel=0.15)
    assert previewer.status(30.0).level == Level.WARN


@pytest.mark.parametrize(
    ("height", "nonlinear", "gauges", "gain"),
    [(0.3, True, 3, 0.01), (0.3, True, 1, -0.01), (0.05, True, 3, -0.01), (0.4, False, 3, -0.01)],
)
def test_the_default_gains_on_the_linear_model_only_where_it_can(height, nonlinear, gauges, gain):
    sea = tank(height, nonlinear)
    samples = list(frames(sea, LINE[:gauges], 60.0 if gain > 0 else 36.0))
    auto, linear = (
        skill(run(samples, replace(SETTINGS, model=model))[1], sea) for model in ("auto", "linear")
    )
    assert auto >= linear + gain
    assert auto > 0.75


@pytest.mark.parametrize("model", ["corrected", "choppy"])
def test_the_fixed_corrections_follow_a_steep_regular_wave(model):
    sea = tank(0.35, True, kind="regular")
    samples = list(frames(sea, LINE[:1], 30.0))
    corrected, linear = (
        skill(run(samples, replace(SETTINGS, model=name))[1], sea) for name in (model, "linear")
    )
    assert 1 - corrected < (1 - linear) / 2


def spoil(fault, sample, rng):
    points, late = sample.points.copy(), sample.time > 22
    if fault == "offsets":
        points[:, 2] += [2.0, -0.4, 0.001 * sample.time]
    elif fault == "spikes":
        points[:, 2] += (rng.random(3) < 0.02) * rng.choice([-1000.0, -0.15, 0.15, 1.0], 3)
    elif fault == "shuffled":
        points = rng.permutation(points + np.outer([1.0, 0.0, -1.0], [0, 0, 1]))[: 2 + late]
    elif late and fault == "vanishes":
        points = points[:2]
    elif late:
        points[2, 2] = {"dies": np.nan, "sticks": 0.04, "dries": rng.normal(-0.05, 0.001)}[fault]
    return Gauges(sample.time, points)


@pytest.mark.parametrize(
    "fault", ["offsets", "spikes", "shuffled", "vanishes", "dies", "sticks", "dries"]
)
def test_a_faulty_gauge_does_little_harm(fault):
    rng = np.random.default_rng(3)
    _, previews = run(spoil(fault, sample, rng) for sample in frames(tank(), duration=34))
    assert skill(previews, tank()) > 0.9


def test_gauges_may_report_one_at_a_time():
    turns = frames(tank(), lambda time: LINE[[round(30 * time) % 3]], rate=30.0)
    assert skill(run(turns)[1], tank()) > 0.93


def test_scattered_points_serve_as_gauges():
    rng = np.random.default_rng(3)
    cloud = frames(tank(), lambda time: rng.uniform([-8, -1], [-2, 1], (50, 2)), 30.0, 5.0, 0.005)
    assert skill(run(cloud)[1], tank()) > 0.85


def test_drifting_buoys_find_the_heading_of_a_spread_swell():
    settings = SeaSettings(height_m=2.0, period_s=11.0, heading_rad=2.4, spreading=40.0)
    sea = synthesise(settings, 60.0, np.random.default_rng(1))
    buoys = np.array([[60, -90], [110, -50], [130, -130], [75, -60]])
    samples = frames(sea, lambda time: buoys + 0.05 * time + np.sin(time), 360.0, 1.28, 0.02)
    previewer, previews = run(samples, PreviewerSettings(update_s=4.0, lead_s=8.0), 60.0)
    assert float(previewer.status(360.0).values["heading_rad"]) == pytest.approx(2.4, abs=0.15)
    assert skill(previews, sea, 200.0, (1.0, 3.0, 5.0)) > 0.75


def test_confidence_ends_with_the_prediction_zone():
    previewer, previews = run(frames(tank(), duration=25), replace(SETTINGS, lead_s=12.0))
    # The peak's groups take 3 s from the farthest gauge.
    assert 2.5 < float(previewer.status(25.0).values["valid_to_s"]) < 7.0
    assert previews[-1].confidence[previews[-1].leads < 1.5].min() > 0.9
    assert not previews[-1].confidence[previews[-1].leads > 7.0].any()


@pytest.mark.parametrize("sea", [tank(heading_rad=np.pi), tank(0.0)], ids=["from behind", "calm"])
def test_confidence_is_low_where_the_gauges_mislead(sea):
    _, previews = run(frames(sea))
    assert np.mean([preview.confidence[:25] for preview in previews[20:]]) < 0.15


def test_previews_keep_their_beat_never_step_and_fade_out():
    def lost(sample):
        return Gauges(sample.time, np.empty((0, 3)) if sample.time > 15 else sample.points)

    _, previews = run(map(lost, frames(tank(), duration=30)), PreviewerSettings())
    assert_allclose([preview.time for preview in previews], np.arange(60) / 2, atol=1e-9)
    for old, new in pairwise(previews):
        assert_allclose(new.weighted([0.0, 0.1]), old.weighted([0.5, 0.6]), atol=1e-9)
        assert new.confidence[-1] == 0
    assert previews[29].confidence.max() > 0.9
    assert not previews[-1].confidence.any()


def test_epoch_stamps_and_a_clock_that_jumps_back_change_nothing():
    samples = list(frames(tank(), duration=14))
    _, fresh = run(samples)
    _, both = run([*(Gauges(s.time + 1.8e9, s.points) for s in samples), *samples])
    assert_allclose(both[13].weighted(1.0), fresh[13].weighted(1.0), atol=2e-3)
    assert_array_equal(both[-1].values, fresh[-1].values)


def test_the_preview_follows_the_setpoint():
    previewer = Previewer(SETTINGS, 2.0, np.zeros(6), Probe())
    previews = []
    for sample in frames(tank(), duration=30):
        if sample.time == 15:
            previewer.on_setpoint(Setpoint(15.0, np.array([1.5, 0.5, 0, 0, 0, 0])))
        previews += filter(None, [previewer.on_gauges(sample)])
    assert skill(previews, tank(), place=(1.5, 0.5)) > 0.9


@pytest.mark.parametrize("seed", range(4))
def test_any_input_gives_finite_previews(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.choice([0.0, -0.01, 0.05, 0.1, 3.0], 250, p=[0.1, 0.1, 0.4, 0.39, 0.01]))
    samples = []
    for time in times:
        points = rng.normal(size=(rng.integers(1 + 3 * seed) + 1, 3)) * 10.0 ** rng.integers(-3, 3)
        points[:, :2] *= seed % 2
        points[rng.random(points.shape) < 0.02] = rng.choice([np.nan, np.inf, 1e30])
        samples.append(Gauges(time, points))
    _, previews = run(samples)
    assert len(previews) > 8
    assert all(np.isfinite(p.values).all() and (p.confidence <= 1 + 1e-9).all() for p in previews)
