import importlib.util
from dataclasses import replace

import numpy as np
import pytest

from wavehold.control.nmpc import RealTimeIteration, SolveError
from wavehold.control.problem import InputSet, MpcSettings, Problem, Situation
from wavehold.craft.rov import Rov, RovSettings
from wavehold.errors import InputError
from wavehold.stack.bench.peers import DoMpcSolver, NlpSolver
from wavehold.waves.seas import Site

CRAFT = Rov(RovSettings(frame="planar", ideal_thrust_n=10.0), Site())
REACH = InputSet.of(CRAFT.actuators.input_matrix, CRAFT.actuators.lower, CRAFT.actuators.upper)
SETTINGS = MpcSettings(
    horizon_s=0.6,
    steps=8,
    pose_scale={"x": 0.01, "z": 0.01},
    effort_scale={"x": 20.0, "z": 20.0},
    slew_scale={"x": 300.0, "z": 300.0},
    iterations=6,
)


def situation(seed, offset):
    rng = np.random.default_rng(seed)
    state = np.r_[offset, -offset, 0.05, 0.01 * rng.standard_normal(3), 1.0, -2.0]
    waves, force = 0.1 * rng.standard_normal((8, 10)), rng.standard_normal((8, 3)) * [2, 2, 0.1]
    return Situation(
        state,
        np.array([1.0, -2.0]),
        np.ones(2),
        np.zeros((8, 6)),
        waves,
        force,
        np.array([0.8, 1.2]),
    )


@pytest.mark.parametrize(
    ("offset", "changes"),
    [
        (0.003, {}),
        (0.2, {}),
        (0.05, {"lower": {"u": -0.04}, "upper": {"w": 0.03}}),
        (0.003, {"power_scale_w": 3.0}),
    ],
    ids=["free", "saturated", "soft limits", "power"],
)
def test_it_converges_to_ipopts_solution(offset, changes):
    problem = Problem(CRAFT, replace(SETTINGS, **changes), 0.05)
    ipopt, ours = NlpSolver(problem, REACH, "ipopt"), RealTimeIteration(problem, REACH)
    for seed in range(3):
        given = situation(seed, offset)
        np.testing.assert_allclose(
            ours.solve(given, 0), ipopt.solve(given, 0), rtol=0.01, atol=0.05
        )


def test_the_peers_solve_the_same_problem():
    if importlib.util.find_spec("do_mpc") is None:
        pytest.skip("the bench extra is not installed")
    problem, given = Problem(CRAFT, SETTINGS, 0.05), situation(0, 0.02)
    expected = NlpSolver(problem, REACH, "ipopt").solve(given, 0)
    for peer in (NlpSolver(problem, REACH, "fatrop"), DoMpcSolver(problem, REACH)):
        np.testing.assert_allclose(peer.solve(given, 0), expected, atol=0.02)


def test_every_step_of_a_plan_is_within_reach():
    solver = RealTimeIteration(Problem(CRAFT, replace(SETTINGS, iterations=1), 0.05), REACH)
    solver.solve(situation(0, 5.0), 0)
    assert np.abs(solver.plan @ CRAFT.actuators.sharing_matrix.T).max() == pytest.approx(
        10, abs=1e-4
    )


def test_it_asks_nothing_of_an_axis_that_is_lost():
    alive = np.array([1, 1, 1, 1, 0, 0])
    reach = InputSet.of(CRAFT.actuators.input_matrix, -10.0 * alive, 10.0 * alive)
    surge, heave = RealTimeIteration(Problem(CRAFT, SETTINGS, 0.05), reach).solve(
        situation(0, 0.1), 0
    )
    assert surge < -20
    assert abs(heave) < 1e-4


def test_a_failure_is_reported_and_leaves_no_trace():
    solver = RealTimeIteration(Problem(CRAFT, SETTINGS, 0.05), REACH)
    expected = solver.solve(situation(0, 0.01), 0)
    with pytest.raises(SolveError, match="not finite"):
        solver.solve(situation(0, np.nan), 0)
    np.testing.assert_array_equal(solver.solve(situation(0, 0.01), 0), expected)


def test_the_grid_starts_at_the_period_and_fills_the_horizon():
    durations = Problem(CRAFT, SETTINGS, 0.05).durations
    assert (durations[0], durations.sum()) == pytest.approx((0.05, 0.6))


def test_a_limit_on_an_unknown_state_is_refused():
    with pytest.raises(InputError, match="did you mean 'pitch'"):
        Problem(CRAFT, replace(SETTINGS, upper={"pich": 1.0}), 0.05)
