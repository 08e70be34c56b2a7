"""Against a heave equation that SciPy integrates, under feedback from the noisy sensor."""

import numpy as np
import pytest
from scipy.linalg import expm

from wavehold.craft.rov import Rov, RovSettings
from wavehold.errors import InputError
from wavehold.estimation.identification.segments import Run
from wavehold.estimation.identification.unknowns import Parameters
from wavehold.estimation.identification.verdict import identify
from wavehold.waves.seas import Site

MODEL = RovSettings(frame="planar", ideal_thrust_n=100.0)
TRUTH = {
    "mass_z": 35.0,
    "linear_damping_z": 30.0,
    "net_buoyancy": -1.5,
    "lag_s": 0.15,
    "delay_s": 0.08,
}


def heaving(seed, push=12.0, wave=0.0, gust=0.0):
    rng, (mass, damping, lift, lag, _) = np.random.default_rng(seed), TRUTH.values()
    rates = np.zeros((5, 5))  # z, w, thrust; command, other force
    rates[0, 1], rates[2, 2:4] = 1, (-1 / lag, 1 / lag)
    rates[1, [1, 2, 4]] = -damping / mass, 1 / mass, 1 / mass
    early, late = expm(0.03 * rates)[:3], expm(0.02 * rates)[:3]
    time, state, commands = np.arange(0, 50, 0.05), np.zeros(3), [0.0, 0.0]
    motion = np.full((time.size, 12), np.nan)
    motion[:, [0, 2, 4]] = 0.001 * rng.standard_normal((time.size, 3))
    for row, t in zip(motion, time, strict=True):
        row[2] += state[0]
        commands.append(push * np.sin(np.array([0.7, 1.9, 5.3, 9.0]) * t).sum() - 60 * row[2])
        other = lift + wave * np.sin(3.1 * t) + gust * rng.standard_normal()
        state = late @ np.r_[early @ np.r_[state, commands[-3], other], commands[-2], other]
    thrusts = np.outer(commands[2:], [0, 0, 0, 0, -0.5, -0.5])
    return Run(time, motion, time, thrusts)


def found(run, **options):
    result = identify(Parameters(Rov, MODEL, Site(), **options), run)
    return result, {finding.name: finding for finding in result.findings}


def test_a_closed_loop_run_with_gusts_gives_the_truth_within_its_uncertainty():
    misses = []
    for seed in (1, 2):
        result, findings = found(heaving(seed, gust=0.5))
        assert not result.warnings
        for name, truth in TRUTH.items():
            assert findings[name].outcome == "fitted"
            assert findings[name].value == pytest.approx(truth, rel=0.1)
            misses.append((findings[name].value - truth) / findings[name].deviation)
        for name in ("mass_x", "mass_pitch", "quadratic_damping_x", "quadratic_damping_pitch"):
            assert findings[name].outcome == "undetermined"
        assert result.changes["added_mass"][0] == pytest.approx(5.5)
        assert result.changes["added_mass"][2] == pytest.approx(35 - 11.5, rel=0.02)
        heave = next(check for check in result.checks if check.channel == "z")
        assert heave.rms(heave.after) < 0.2 * heave.rms(heave.before)
    assert 0.3 < np.sqrt(np.mean(np.square(misses))) < 1.8


def test_a_wave_is_named_and_changes_nothing_that_it_spoils():
    result, findings = found(heaving(1, wave=15.0))
    assert "moves the craft in z" in result.warnings[0]
    assert {findings[name].outcome for name in TRUTH} == {"disturbed"}
    assert "lag_s" not in result.changes


def test_the_published_sets_survive_the_round_trip_through_the_unknowns():
    settings = RovSettings(coefficients="von-benzon", mass_scale=1.2, damping_scale=0.7)
    parameters = Parameters(Rov, settings, Site())
    rebuilt = parameters.build({unknown.name: unknown.start for unknown in parameters.unknowns})
    for name in ("mass", "displacement", "inertia", "added_mass", "quadratic_damping"):
        assert getattr(rebuilt, name) == pytest.approx(getattr(parameters.craft, name))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"hold": ["lag"]}, "did you mean 'lag_s'"), ({"fit": ["mass_scale"]}, "--fit cannot")],
)
def test_unknown_names_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Parameters(Rov, MODEL, Site(), **options)
