import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

from wavehold.control.allocation import Allocator, AllocatorSettings
from wavehold.craft.rov import Rov, RovSettings
from wavehold.errors import InputError
from wavehold.signals import AXES, Reach, Wrench
from wavehold.waves.seas import Site

HEAVY = Rov(RovSettings(ideal_thrust_n=40.0), Site()).actuators
SIZE = np.array([1, 1, 1, 0.15, 0.15, 0.15])


def wrenches(scale, count=40):
    return np.random.default_rng(0).uniform(-scale, scale, (count, 6)) * SIZE


@pytest.mark.parametrize("disabled", [(), ("thruster_2",), ("thruster_3", "thruster_7")])
def test_a_small_wrench_is_met_exactly_without_dead_thrusters(disabled):
    allocator = Allocator(HEAVY, AllocatorSettings(disabled=disabled))
    for wrench in wrenches(10):
        thrust = allocator.allocate(wrench)
        np.testing.assert_allclose(HEAVY.effect @ thrust, wrench, atol=1e-9)
        assert not thrust[np.isin(HEAVY.names, disabled)].any()


def test_one_group_is_bounded_least_squares():
    allocator = Allocator(HEAVY, AllocatorSettings(priorities=(AXES,)))
    for wrench in wrenches(200):
        best = lsq_linear(HEAVY.effect, wrench, (-40, 40), method="bvls").x
        error = np.linalg.norm(HEAVY.effect @ allocator.allocate(wrench) - wrench)
        assert error < np.linalg.norm(HEAVY.effect @ best - wrench) + 1.0


def test_attitude_comes_first_and_heave_gets_all_that_is_left():
    allocator = Allocator(HEAVY, AllocatorSettings())
    for wrench in wrenches(30) + np.array([500, 0, 900, 0, 0, 0]):
        thrust = allocator.allocate(wrench)
        most = linprog(-HEAVY.effect[2], A_eq=HEAVY.effect[3:5], b_eq=wrench[3:5], bounds=(-40, 40))
        assert np.abs(thrust).max() <= 40
        np.testing.assert_allclose((HEAVY.effect @ thrust)[3:5], wrench[3:5], atol=0.01)
        assert HEAVY.effect[2] @ thrust == pytest.approx(-most.fun, abs=0.1)


def test_a_wrench_that_is_not_finite_gives_neutral():
    assert not Allocator(HEAVY, AllocatorSettings()).allocate(np.full(6, np.nan)).any()


def test_the_controller_is_told_of_a_weak_battery_and_a_dead_thruster():
    allocator = Allocator(HEAVY, AllocatorSettings())
    allocator.on_wrench(Wrench(0.0, np.zeros(6)))
    allocator.on_limits(Reach(0.0, HEAVY.names, HEAVY.lower / 2, HEAVY.upper / 2))
    allocator.disable(("thruster_1",))
    _, reach = allocator.on_wrench(Wrench(0.05, np.zeros(6)))
    assert reach.upper.tolist() == [0] + [20] * 7
    with pytest.raises(InputError, match="did you mean"):
        allocator.disable(("thruster1",))
