import numpy as np
import pytest

from wavehold.control.pd import Pd, PdSettings
from wavehold.control.reference import Reference, ReferenceSettings


def test_a_move_peaks_at_the_set_speed_and_ends_at_rest():
    reference = Reference(ReferenceSettings(), np.zeros(6))
    reference.move(np.array([3.0, 4, 0, 0, 0, 0]), now=10.0)
    pose, rate = reference.at(np.linspace(10, 60, 2001))
    assert np.linalg.norm(rate, axis=1).max() == pytest.approx(0.25, rel=1e-4)
    np.testing.assert_allclose([pose[-1, :2], rate[-1, :2]], [[3, 4], [0, 0]], atol=1e-12)


def test_a_change_of_mind_keeps_the_path_smooth():
    reference, around = Reference(ReferenceSettings(), np.zeros(6)), np.array([2.0, 2.001])
    reference.move(np.eye(6)[0], now=0.0)
    before = reference.at(around)
    reference.move(-np.eye(6)[1], now=2.0)
    np.testing.assert_allclose(reference.at(around), before, atol=1e-6)


def test_it_turns_the_short_way_round():
    reference = Reference(ReferenceSettings(), 3.0 * np.eye(6)[5])
    reference.move(-3.0 * np.eye(6)[5], now=0.0)
    assert reference.at(np.array([99.0]))[0][0, 5] == pytest.approx(2 * np.pi - 3)


def test_pd_acts_in_the_body_frame_and_its_integral_is_bounded():
    pd = Pd(PdSettings(kp={"x": 10, "y": 10}, ki={"y": 1.0}), authority=np.full(6, 3.0))
    facing_north = np.pi / 2 * np.eye(6)[5]
    wrench = pd.wrench(facing_north + np.eye(6)[0], np.zeros(6), facing_north, np.zeros(6), 100.0)
    np.testing.assert_allclose(wrench[:2], [0, 10 + 3], atol=1e-9)  # west is to its left
