"""The WEC against its boundary-element table, a free-body diagram and the energy balance."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.sweep.coasting import coast
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY

BODY = load_coefficients("wec")
LINEAR = {"mass_scale": 1.0, "damping_scale": 1.0, "quadratic_damping": [0, 0, 0]}


def regular(omega, height, **plant):
    sea = {"kind": "regular", "height_m": height, "period_s": 2 * np.pi / omega}
    return load_scenario("wec-passive", {"sea": sea, "plant": plant, "simulation.duration_s": 400})


@pytest.mark.parametrize("row", [5, 9, 14, 19])
def test_regular_waves_move_it_as_the_frequency_domain_says(row):
    omega, scenario = BODY.omega[row], regular(BODY.omega[row], 0.2, **LINEAR)
    plant, truth = scenario.plant, coast(scenario).truth
    dry = np.diag([82000.0, 67773.0, plant.pitch_inertia])
    damping = BODY.damping[row] + np.diag(np.add(plant.linear_damping, [0, 1e5, 0]))
    impedance = scenario.true_plant().stiffness - omega**2 * (dry + BODY.added_mass[row])
    expected = np.linalg.solve(impedance - 1j * omega * damping, 0.1 * BODY.excitation[row, 0])

    time = truth["time"][600:]
    basis = np.column_stack([np.cos(omega * time), np.sin(omega * time)])
    motion = np.column_stack([truth[axis][600:] for axis in ("x", "z", "pitch")])
    in_phase, quadrature = np.linalg.lstsq(basis, motion, rcond=None)[0]
    assert in_phase + 1j * quadrature == pytest.approx(expected, rel=0.06)
    absorbed = 1e5 * abs(omega * expected[1]) ** 2 / 2
    assert truth["absorbed_power"][600:].mean() == pytest.approx(absorbed, rel=0.04)


def test_the_mooring_is_the_slope_of_a_taut_line_s_pull():
    tension = (BODY.density * BODY.volume - 82000.0) * GRAVITY

    def restoring(pose):
        arm = -(9.3 + 0.42) * np.array([np.sin(pose[2]), np.cos(pose[2])])
        line = np.array([0.0, -50.0]) - np.add(arm, [pose[0], 0.42])
        pull = tension * line / -line[1]
        return -np.array([pull[0], 0.0, arm[1] * pull[0] - arm[0] * pull[1]])

    mooring = load_scenario("wec").model().stiffness - BODY.stiffness
    assert mooring == pytest.approx(approx_fprime(np.zeros(3), restoring, 1e-7), rel=1e-4, abs=1)


def test_the_float_floats_and_the_excitation_is_not_causal():
    waterplane = BODY.stiffness[1, 1] / (BODY.density * GRAVITY)
    assert BODY.density * waterplane * 0.8155 == pytest.approx(67773, rel=2e-3)
    waves = Components.free(1.0, np.arange(0.02, 6, 0.02), 0.0, 50.0)
    heave = load_scenario("wec").model().wave_transfer(waves, np.zeros(6))[1:2]
    before, at = waves.response(heave, 0.0, 0.0, np.array([-1.0, 0.0]))[:, 0]
    assert before > 0.2 * at  # an impulse of elevation is felt a second before it arrives


def test_the_filter_s_lever_is_that_of_the_table():
    band = (BODY.omega > 0.55) & (BODY.omega < 1.85)
    lever = load_scenario("wec").estimator.disturbance.lever_m
    assert BODY.excitation[band, 0, 2] / BODY.excitation[band, 0, 0] == pytest.approx(
        lever, rel=0.1
    )


def test_a_storm_meets_the_force_limit_and_the_end_stops():
    truth = coast(regular(0.6, 10.0, drive_damping=4e5)).truth
    assert np.abs(truth["generator"]).max() == pytest.approx(0.9 * 5e5)
    assert 2.5 < np.abs(truth["z"]).max() < 3.2
    assert (
        np.abs(coast(regular(0.6, 10.0, drive_damping=4e5, end_stops=False)).truth["z"]).max() > 4
    )


def test_the_generator_has_a_deadband_a_gain_and_a_limit():
    generator = load_scenario("wec").true_plant().actuators
    delivered = [generator.delivered(np.array([force]))[0] for force in (1e3, -1e5, 1e7)]
    assert delivered == pytest.approx([0.0, -9e4, 4.5e5])


def test_the_mpc_absorbs_no_more_than_a_heaving_body_can():
    # Budal's limit: |X|² a² / 8B, here with all the damping that the plant has.
    changes = {"sea": {"kind": "regular", "height_m": 0.5, "period_s": 2 * np.pi / BODY.omega[11]}}
    scenario = load_scenario("wec", {**changes, "simulation.duration_s": 160})
    damping = 0.8 * (BODY.damping[11, 1, 1] + 1e4)
    most = abs(0.25 * BODY.excitation[11, 0, 1]) ** 2 / (8 * damping)
    assert 0.6 * most < simulate(scenario).metrics["mean_power_w"] < most


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"craft.radiation_order": 1}, "cannot be 1"),
        ({"craft.spar_mass": 9e4}, "mooring is slack"),
        ({"site.depth_m": 5}, "reaches the bed"),
        ({"craft.coefficients": "barge"}, "not x, pitch"),
    ],
)
def test_impossible_settings_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario("wec", changes).model()
