"""The whole pipeline against the NTNU section's measured forces and heave."""

import numpy as np

from wavehold.stack.validation.hydro import findings, section_responses


def test_the_forces_match_and_the_resonant_heave_is_a_little_too_large(data):
    ratios = np.array([ours / measured for measured, ours in section_responses(data).values()])
    sway, heave, _, filmed, felt = np.abs(ratios)
    assert abs(sway - 1) < 0.07
    assert abs(heave - 1) < 0.07
    assert 1 < filmed < 1.2  # potential flow lacks some damping
    assert 1 < felt < 1.15
    assert np.abs(np.angle(ratios**2, deg=True) / 2).max() < 15


def test_the_tables_are_complete(data):
    for finding in findings(data):
        assert {len(row) for row in finding.rows} == {len(finding.header)}
