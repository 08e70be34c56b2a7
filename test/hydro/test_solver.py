"""Meshes and hydrostatics against closed forms, and Capytaine's results against WAMIT's."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.errors import InputError
from wavehold.hydro import hydrostatics, panels
from wavehold.hydro.body import Body, Part, load_body
from wavehold.hydro.coefficients import load_coefficients
from wavehold.hydro.excitation import Excitation
from wavehold.hydro.formats import read_results
from wavehold.hydro.solver import compute_coefficients
from wavehold.resources import config_dir
from wavehold.signals import interpolate

WEIGHT = 1000 * 9.81
BOX = Part("box", length_m=4.0, beam_m=2.0, draught_m=1.0)
FLOAT = Part("cylinder", radius_m=3.0, inner_radius_m=1.0, draught_m=1.0)
SPAR = Part("cylinder", radius_m=1.0, draught_m=5.0, axes=("x", "pitch"))
PLATE = Part("cylinder", radius_m=2.0, top_m=-4.5, draught_m=5.0)
KEEL = Part("box", length_m=1.3, beam_m=0.3, draught_m=2.0, at_m=(0.4, 0.0))


@pytest.mark.parametrize(
    ("parts", "volume", "waterplane"),
    [
        ([BOX], 8.0, 8.0),
        ([Part("box", length_m=4, bottom_length_m=2, beam_m=2, draught_m=1)], 6.0, 8.0),
        ([Part("box", length_m=4, beam_m=2, draught_m=1, bilge_radius_m=0.5)], 6 + np.pi / 2, 8.0),
        ([Part("box", length_m=4, beam_m=2, draught_m=3, top_m=-1)], 16.0, 0.0),
        ([Part("cylinder", radius_m=2, bottom_radius_m=0, draught_m=3)], 4 * np.pi, 4 * np.pi),
        ([Part("sphere", radius_m=2, draught_m=2)], 16 * np.pi / 3, 4 * np.pi),
        ([Part("sphere", radius_m=2, draught_m=5)], 32 * np.pi / 3, 0.0),
        ([FLOAT], 8 * np.pi, 8 * np.pi),
        ([FLOAT, SPAR, PLATE], 14.5 * np.pi, 9 * np.pi),
        ([BOX, KEEL], 8.39, 8.0),
    ],
)
def test_a_mesh_is_closed_and_has_the_solids_volume(parts, volume, waterplane):
    hulls, lid = panels.union(parts, 0.25)
    hull = np.concatenate(hulls)
    area = panels.area_vectors(hull)
    assert_allclose(area.sum(axis=0), [0, 0, -waterplane], atol=1e-6)
    assert -panels.area_vectors(lid)[:, 2].sum() == pytest.approx(waterplane)
    assert hydrostatics.displacement(hull) == pytest.approx(volume, rel=0.01)
    # A hidden wall that stayed would spoil the volume by the divergence theorem along x.
    assert hull.mean(axis=1)[:, 0] @ area[:, 0] == pytest.approx(volume, rel=0.01)


def test_a_boxs_stiffness_is_its_weight_times_its_metacentric_height():
    (hull,), _ = panels.union([BOX], 1.0)
    stiffness = hydrostatics.buoyancy_stiffness(hull, np.array([0.5, 0.0, -0.8]), 1000.0)
    roll, pitch = 8 * (4 / 12 + 0.3), 8 * (16 / 12 + 0.5**2 + 0.3)
    assert_allclose(stiffness.diagonal(), WEIGHT * np.array([0, 0, 8, roll, pitch, 0]))
    assert stiffness[2, 4] == pytest.approx(WEIGHT * 8 * 0.5)


@pytest.mark.parametrize(
    "path", sorted((config_dir() / "hydro").glob("*.yaml")), ids=lambda p: p.stem
)
def test_shipped_coefficients_belong_to_their_descriptions(path):
    body, stored = load_body(path), load_coefficients(path.stem)
    assert (stored.axes, stored.depth) == (body.axes, body.depth_m or np.inf)
    assert stored.omega[-1] == pytest.approx(body.highest_rad_s)
    assert_allclose(stored.centre, body.centre_m)
    if body.parts[0].shape != "mesh":
        hull = np.concatenate(panels.union(body.parts, body.panel_m or 0.1)[0])
        assert stored.volume == pytest.approx(hydrostatics.displacement(hull), rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parts: []", "one or more parts"),
        ("parts: [{shape: box, length_m: 1}]", "needs beam_m and draught_m"),
        ("parts: [{shape: sphere, radius_m: 1, draught_m: 1, beam_m: 2}]", "means nothing"),
        ("parts: [{shape: cylinder, radius_m: 1, inner_radius_m: 1, draught_m: 1}]", "less than"),
        ("{depth_m: 1, parts: [{shape: sphere, radius_m: 1, draught_m: 1}]}", "sea bed"),
        ("{panel: 1, parts: []}", "panel_m"),
        ("version: 9", "upgrade"),
        ("- 1", "describes no body"),
    ],
)
def test_a_bad_description_names_its_fault(tmp_path, text, message):
    (path := tmp_path / "body.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_body(path)


def test_an_absurd_mesh_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="raise panel_m"):
        panels.union([BOX], 1e-3)


def test_without_capytaine_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "capytaine", None)
    with pytest.raises(InputError, match=r"\[hydro\]"):
        compute_coefficients(Body(parts=(BOX,)))


def test_a_computed_sphere_matches_wamits_through_an_irregular_frequency(data):
    pytest.importorskip("capytaine", reason="the hydro extra is not installed")
    axes = ("x", "z", "pitch")
    wamit = read_results(data / "E_bem-sphere/WAMIT").along(axes)
    sphere = Part("sphere", radius_m=5.0, draught_m=5.0)
    ours = compute_coefficients(
        Body((sphere,), axes, (0, 0, -2.0), highest_rad_s=2.24, frequencies=3, panel_m=1.0)
    )
    for name in ("added_mass", "damping"):
        expected = interpolate(ours.omega, wamit.omega, getattr(wamit, name))
        scale = np.sqrt(getattr(wamit, name).max(axis=0).diagonal())
        assert np.abs((getattr(ours, name) - expected) / np.outer(scale, scale)).max() < 0.04
    force = Excitation(wamit)(ours.omega, 0.0).T
    assert (np.abs(ours.excitation[:, 0] - force) < 0.02 * np.abs(force).max(axis=0)).all()
    assert_allclose(ours.stiffness.diagonal(), wamit.stiffness.diagonal(), rtol=0.02)
    assert_allclose(ours.infinite_added_mass.diagonal(), wamit.infinite_added_mass.diagonal(), 0.05)


def test_a_mesh_file_off_the_origin_gives_what_the_shape_does(tmp_path):
    pytest.importorskip("capytaine", reason="the hydro extra is not installed")
    (hull,), _ = panels.union([BOX], 0.5)
    corners = "\n".join(" ".join(map(str, corner)) for corner in hull.reshape(-1, 3))
    (tmp_path / "box.gdf").write_text(f"box\n1.0 9.81\n0 0\n{len(hull)}\n{corners}\n")
    shared = "axes: [z, pitch], highest_rad_s: 2, frequencies: 2, panel_m: 0.5, lid: false"
    (path := tmp_path / "box.yaml").write_text(
        f"{{{shared}, centre_m: [7, 0, 0], parts: [{{shape: mesh, file: box.gdf, at_m: [7, 0]}}]}}"
    )
    moved = compute_coefficients(load_body(path))
    centred = compute_coefficients(
        Body((BOX,), ("z", "pitch"), highest_rad_s=2.0, frequencies=2, panel_m=0.5, lid=False)
    )
    assert_allclose(moved.excitation, centred.excitation, rtol=1e-3)
    assert_allclose(moved.added_mass, centred.added_mass, rtol=1e-3, atol=0.1)
    assert_allclose(moved.stiffness, centred.stiffness, atol=1e-3)


def test_a_part_that_does_not_heave_adds_no_heave_stiffness():
    pytest.importorskip("capytaine", reason="the hydro extra is not installed")
    body = Body((FLOAT, SPAR), ("x", "z"), highest_rad_s=0.2, frequencies=2, panel_m=1.2)
    found = compute_coefficients(body)
    assert found.stiffness[1, 1] == pytest.approx(WEIGHT * 8 * np.pi)
    assert found.excitation[0, 0, 1] == pytest.approx(WEIGHT * 8 * np.pi, rel=0.02)
