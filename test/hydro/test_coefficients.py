"""The coefficient file, and the excitation between and beyond its table."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients, save_coefficients
from wavehold.hydro.excitation import Excitation
from wavehold.waves.dispersion import GRAVITY, group_speed, wavenumber


@pytest.fixture
def barge():
    return load_coefficients("barge")


@pytest.mark.parametrize("depth", [None, np.inf, 1.4])
def test_a_file_keeps_everything(barge, tmp_path, depth):
    body = replace(barge, depth=depth, stiffness=None, source='a "quoted"\nnäme')
    save_coefficients(body, tmp_path / "body.json")
    for name, value in vars(load_coefficients(tmp_path / "body.json")).items():
        assert np.array_equal(value, getattr(body, name)), name


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "other"}, "not a coefficient file"),
        ({"omega": [1.0, 2.0]}, "shape"),
        ({"axes": ["z", "z"]}, "axes"),
        ({"density": "heavy"}, "damaged"),
        ({"volume": float("nan")}, "not finite"),
        ({"damping": None}, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(barge, tmp_path, change, message):
    save_coefficients(barge, path := tmp_path / "body.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_coefficients(path)


def test_axes_are_selected_in_the_order_asked(barge):
    turned = barge.along(("roll", "z"))
    assert turned.stiffness[0, 0] == barge.stiffness[1, 1]
    assert_allclose(turned.excitation[..., 1], barge.excitation[..., 0])
    with pytest.raises(InputError, match="not pitch"):
        barge.along(("pitch",))


def test_the_barges_excitation_and_damping_obey_haskinds_relation(barge):
    """B = k / (8π ρ g c_g) ∫ |X|² dβ, on the far side of the table too."""
    headings = np.radians(np.arange(0, 360, 30))
    for row in (5, 9, 12):
        omega = barge.omega[row]
        power = 2 * np.pi * np.mean(np.abs(Excitation(barge)(omega, headings)) ** 2, axis=1)
        scale = wavenumber(omega, 1.4) / (8 * np.pi * 1000 * GRAVITY * group_speed(omega, 1.4))
        assert_allclose(scale * power, barge.damping[row].diagonal(), rtol=0.05)


def test_a_long_wave_lifts_the_barge_and_tilts_it_with_its_slope(barge):
    force = Excitation(barge)([1e-6, 1.2], np.pi / 2)
    assert force[0, 0] == pytest.approx(barge.stiffness[0, 0], rel=0.02)
    slope = 1j * wavenumber(1.2, 1.4)  # ∂η/∂y: a surface that rises to the left rolls it positively
    assert force[1, 1] == pytest.approx(barge.stiffness[1, 1] * slope, rel=0.1)


def test_interpolation_recovers_the_frequencies_left_out(barge):
    tables = ("omega", "added_mass", "damping", "excitation")
    coarse = replace(barge, **{name: getattr(barge, name)[::2] for name in tables})
    found = Excitation(coarse)(barge.omega[1:20:2], np.pi / 2).T
    assert (np.abs(found - barge.excitation[1:20:2, 3]) < 0.02 * np.array([4300, 110])).all()


def test_the_other_side_is_a_mirror_and_short_waves_fade(barge):
    excitation = Excitation(barge)
    assert_allclose(excitation(6.0, -1.0), excitation(6.0, 1.0) * [[1], [-1]])
    assert_allclose(excitation(6.0, 1.0 + 4 * np.pi), excitation(6.0, 1.0))
    assert np.abs(excitation(240.0, 1.0)).max() < 1e-3 * np.abs(excitation(24.0, 1.0)).max()


def test_a_heading_far_from_the_table_is_refused(barge):
    beam_only = replace(barge, headings=barge.headings[3:4], excitation=barge.excitation[:, 3:4])
    assert_allclose(Excitation(beam_only)(6.0, 1.6), Excitation(barge)(6.0, np.pi / 2), rtol=1e-6)
    with pytest.raises(InputError, match="more headings"):
        Excitation(beam_only)(6.0, 0.5)
