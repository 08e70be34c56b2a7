import numpy as np
import pytest

from wavehold.errors import InputError
from wavehold.estimation.identification.segments import Run, cut, ramps

EPOCH = 1.8e9


def turning(seconds=60, rate=20, noise=0.002):
    """A craft that turns through ±π, with epoch-sized, jittered stamps."""
    rng = np.random.default_rng(1)
    time = np.arange(0, seconds, 1 / rate)
    time = time + rng.uniform(0, 0.1 / rate, time.size)
    motion = np.full((time.size, 12), np.nan)
    motion[:, 5] = (0.3 * time + noise * rng.standard_normal(time.size) + np.pi) % (
        2 * np.pi
    ) - np.pi
    return Run(EPOCH + time, motion, EPOCH + time, np.ones((time.size, 1)))


def test_ramps_keep_the_area_and_first_moment_of_steps():
    rng = np.random.default_rng(2)
    times, values = np.sort(rng.uniform(0, 1, 9)), rng.standard_normal((9, 1))
    edges = np.array([-0.1, 0.3, 0.35, 1.2])
    for low, high, mean, slope in zip(edges, edges[1:], *ramps(times, values, edges), strict=False):
        fine = np.linspace(low, high, 100_001)
        steps = values[(np.searchsorted(times, fine) - 1).clip(0), 0]
        line = np.polyfit(fine - (low + high) / 2, steps, 1)
        assert [slope[0], mean[0]] == pytest.approx(line, rel=1e-3, abs=1e-3)


def test_wraps_spikes_and_lost_samples_leave_the_motion_and_its_noise():
    run = turning()
    run.motion[[100, 400, 403], 5] += 0.1
    kept = np.delete(np.arange(run.time.size), [200, 201, 700])
    segments = cut(Run(run.time[kept], run.motion[kept], run.time, run.commands), (2, 5))
    assert segments.noise == pytest.approx([0.002], rel=0.15)
    assert np.nanmax(np.abs(segments.measured[..., 0] - 0.3 * segments.time)) < 0.012
    assert np.diff(segments.time).max() < 0.06
    assert segments.notes == ("Not measured: z.", "3 wild readings were left out.")


def test_no_segment_spans_a_gap_and_a_long_fast_run_is_bounded():
    run = turning(seconds=500, rate=200)
    run.time[50_000:] += 1e4
    segments = cut(Run(run.time, run.motion, run.time, run.commands), (5,))
    assert np.diff(segments.time).max() < 0.03
    assert segments.time.size < 35_000


@pytest.mark.parametrize(
    ("run", "axes", "message"),
    [
        (turning(seconds=15), (5,), "record at least 26 s"),
        (turning(rate=2), (5,), "at least 4 Hz"),
        (turning(), (2, 3), "no motion in z, roll"),
        (Run(turning().time - 1e3, *list(vars(turning()).values())[1:]), (5,), "one clock"),
    ],
)
def test_useless_runs_are_refused(run, axes, message):
    with pytest.raises(InputError, match=message):
        cut(run, axes)
