"""Impulse responses and radiation fits, against systems whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients, load_coefficients, shipped_bodies
from wavehold.hydro.impulse import (
    impulse_response,
    impulse_response_from_added_mass,
    infinite_added_mass,
)
from wavehold.hydro.quality import fit_errors, table_warnings
from wavehold.hydro.radiation import fit_radiation

METHODS = ("prony", "hankel")
OMEGA = np.linspace(0.05, 15.0, 300)


def resonance(omega, natural, ratio):
    """s / (s² + 2ζΩs + Ω²) at s = iω, which is passive."""
    return 1j * omega / (natural**2 - omega**2 + 2j * ratio * natural * omega)


def body_of(gain, axes, infinite):
    return Coefficients(
        axes=axes,
        omega=OMEGA,
        added_mass=infinite + gain.imag / OMEGA[:, None, None],
        damping=gain.real,
        headings=np.zeros(1),
        excitation=np.ones((OMEGA.size, 1, len(axes)), complex),
        density=1000.0,
        infinite_added_mass=infinite,
    )


@pytest.fixture
def single():
    return body_of(80 * resonance(OMEGA, 2.0, 0.3)[:, None, None], ("z",), np.array([[50.0]]))


@pytest.fixture
def coupled():
    """Two modes that each move surge and pitch, and a heave apart from them."""
    shapes = np.array([[9.0, 0, 20.0], [4.0, 0, -12.0], [0, 7.0, 0]])
    modes = np.array([resonance(OMEGA, *mode) for mode in ((1.5, 0.3), (3.0, 0.2), (2.0, 0.4))])
    infinite = np.array([[60.0, 0, 30.0], [0, 40.0, 0], [30.0, 0, 500.0]])
    return body_of(np.einsum("mw,mi,mj->wij", modes, shapes, shapes), ("x", "z", "pitch"), infinite)


@pytest.mark.parametrize("integral", [impulse_response, impulse_response_from_added_mass])
def test_both_integrals_give_the_closed_form(single, integral):
    t, decay, ringing = np.linspace(0.1, 40, 300), 0.6, 2 * np.sqrt(1 - 0.09)
    exact = 80 * np.exp(-decay * t) * (np.cos(ringing * t) - decay / ringing * np.sin(ringing * t))
    assert_allclose(integral(single, t)[:, 0, 0], exact, atol=0.3)


def test_the_infinite_added_mass_is_recovered_from_the_table(single):
    assert infinite_added_mass(replace(single, infinite_added_mass=None)) == pytest.approx(50, 2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_finds_the_poles(single, method):
    model = fit_radiation(single, 2, method)
    assert_allclose(np.sort_complex(model.poles), np.sort_complex(np.roots([1, 1.2, 4])), rtol=0.01)
    assert model.added_mass == pytest.approx(50, 2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_each_direction_of_a_coupling_has_its_own_states(coupled, method):
    model = fit_radiation(coupled, 4, method)
    assert set(model.terms) == {(a, b) for a in ("x", "pitch") for b in ("x", "pitch")} | {
        ("z", "z")
    }
    assert len(set(model.state_names)) == len(model.a) == 20
    added_mass, damping = model.coefficients(OMEGA)
    assert_allclose(damping, coupled.damping, atol=0.01 * coupled.damping.max())
    assert_allclose(added_mass[10:], coupled.added_mass[10:], atol=5.0)
    times = np.linspace(0, 10, 50)
    assert_allclose(model.impulse_response(times), impulse_response(coupled, times), atol=5.0)


@pytest.mark.parametrize("seed", range(8))
def test_any_table_gives_a_stable_and_passive_model(coupled, seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(scale=rng.choice([0.05, 2.0]), size=coupled.damping.shape)
    spoiled = replace(coupled, damping=coupled.damping * (1 + noise))
    model = fit_radiation(spoiled, int(rng.integers(2, 13)), METHODS[seed % 2])
    assert model.poles.real.max() < 0
    assert model.passive
    damping = model.coefficients(np.geomspace(0.01, 300, 700))[1]
    scale = np.sqrt(spoiled.damping.max(axis=0).diagonal())
    assert np.linalg.eigvalsh(damping / np.outer(scale, scale)).min() > -1e-3


def test_the_check_finds_a_model_that_is_not_passive(single):
    active = replace(
        single, damping=single.damping - 20 * resonance(OMEGA, 6, 0.1).real[:, None, None]
    )
    free = fit_radiation(active, 4, passive=False)
    assert not free.passive
    assert free.passivity == pytest.approx(active.damping.min() / active.damping.max(), rel=0.05)
    assert fit_radiation(active, 4).passive
    assert "negative at 6" in table_warnings(active, free)[0]


def test_an_axis_that_makes_no_waves_gets_no_states(coupled):
    quiet = np.array([1.0, 1e-6, 1.0])
    body = replace(coupled, damping=coupled.damping * np.outer(quiet, quiet))
    model = fit_radiation(body, 4)
    assert all("z" not in term for term in model.terms)
    assert np.isfinite(model.c).all()
    with pytest.raises(InputError, match="radiates no waves"):
        fit_radiation(replace(body, damping=0 * body.damping))


@pytest.mark.parametrize("name", shipped_bodies())
def test_shipped_coefficients_fit_well(name):
    body = load_coefficients(name)
    model = fit_radiation(body, 8)
    assert model.passive
    assert fit_errors(body, model).diagonal().max() < 0.15
