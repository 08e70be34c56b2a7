"""Pins each statement of docs/conventions.md."""

import casadi as ca
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wavehold.craft.kinematics import angle_rates, rotation
from wavehold.records import topics
from wavehold.records.metrics import r_squared
from wavehold.rotations import angles_of, quaternion_of
from wavehold.signals import Motion
from wavehold.waves.components import Components


@pytest.mark.parametrize(
    ("angles", "body", "axis", "sign"),
    [
        ((0.1, 0, 0), (0, 1, 0), 2, 1),
        ((0, 0.1, 0), (1, 0, 0), 2, -1),
        ((0, 0, 0.1), (1, 0, 0), 1, 1),
    ],
    ids=["roll lifts the left side", "pitch lowers the bow", "yaw turns left"],
)
def test_signs_of_the_angles(angles, body, axis, sign):
    assert sign * (rotation(ca.DM(angles)).full() @ body)[axis] > 0.09


def test_rotations_agree_with_scipy():
    for angles in np.random.default_rng(0).uniform(-1, 1, (50, 3)) * (3, 1.5, 3):
        truth = Rotation.from_euler("xyz", angles)
        np.testing.assert_allclose(rotation(ca.DM(angles)), truth.as_matrix(), atol=1e-12)
        assert abs(np.dot(quaternion_of(*angles), truth.as_quat())) == pytest.approx(1)
        np.testing.assert_allclose(angles_of(*3 * truth.as_quat()), angles, atol=1e-9)


def test_angle_rates_follow_a_body_rotation():
    angles, spin, step = np.array([0.4, -0.7, 2.0]), np.array([0.3, -0.2, 0.5]), 1e-7
    later = Rotation.from_euler("xyz", angles) * Rotation.from_rotvec(spin * step)
    rates = angle_rates(ca.DM(angles), ca.DM(spin)).full().ravel()
    np.testing.assert_allclose(rates, (later.as_euler("xyz") - angles) / step, atol=1e-6)


@pytest.mark.parametrize(("heading", "direction"), [(0, (1, 0)), (np.pi / 2, (0, 1))])
def test_a_crest_travels_along_its_heading(heading, direction):
    wave = Components.free(0.1, 2.0, heading, 50.0)
    x, y = np.multiply(direction, 9.81 / 2.0)  # the deep-water phase speed, for one second
    assert wave.elevation(x, y, 1.0) == pytest.approx(0.1)


def test_a_positive_phase_delays_the_crest():
    assert Components.free(np.exp(0.5j), 1.0, 0, 50.0).elevation(0, 0, 0.5) == pytest.approx(1)


def test_an_unmeasured_axis_travels_as_a_huge_variance():
    sent = Motion(1.0, np.array([np.nan, np.nan, -1, 0.1, np.nan, np.nan]), np.full(6, np.nan))
    received = topics.ODOM.decode(topics.ODOM.encode(sent))
    np.testing.assert_allclose(received.pose, sent.pose)
    assert np.isnan(received.twist).all()


def test_r_squared_is_about_the_identity_line():
    truth = np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))
    assert r_squared(truth, truth / 2) == pytest.approx(0.75)
    assert r_squared(np.ones(5), np.zeros(5)) is None
