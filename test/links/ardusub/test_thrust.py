"""The mixer against ArduSub's recorded outputs, and its inverse against the mixer."""

import csv

import numpy as np
import pytest

from wavehold.craft.rov import Rov, RovSettings
from wavehold.links.ardusub.mixer import HEAVE, NEUTRAL, SURGE, Mixer
from wavehold.links.ardusub.thrust import ThrustMap
from wavehold.waves.seas import Site

WIRED = (-1, -1, 1, 1, -1, 1, 1, -1)  # the directions of a real Heavy


def thrusters(frame):
    return Rov(RovSettings(frame=frame), Site()).actuators


def delivered(thrust, forces, dead=()):
    return thrust.forces(thrust.mixer.outputs(thrust.channels(np.array(forces, float), dead)))


def test_the_mixer_gives_every_recorded_output(data):
    with (data / "ardusub/mixer_vectors.csv").open() as file:
        rows = [[int(cell) for cell in row if cell] for row in list(csv.reader(file))[1:]]
    assert len(rows) == 102
    for frame, *pulses in rows:
        mixer = Mixer("heavy" if frame == 2 else "standard")
        assert mixer.outputs(pulses[:6]).tolist() == pulses[6:], pulses


@pytest.mark.parametrize("frame", ["heavy", "standard"])
def test_each_channel_pushes_the_way_that_ardusub_documents(frame):
    thrust, effect = ThrustMap(Mixer(frame, WIRED), 16.0), thrusters(frame).effect
    # Nose up, right side down, up, turn right, ahead, right: as (axis, sign) in forward-left-up.
    for channel, (axis, sign) in enumerate([(4, -1), (3, 1), (2, 1), (5, -1), (0, 1), (1, -1)]):
        wrench = effect @ thrust.forces(thrust.mixer.outputs(NEUTRAL + 200 * np.eye(6)[channel]))
        assert sign * wrench[axis] > 3 or (frame, channel) == ("standard", 0)


@pytest.mark.parametrize(
    ("mixer", "volts", "backwards"),
    [
        (Mixer("heavy"), 16.0, ()),
        (Mixer("heavy", WIRED, 1200, 1750), 13.1, (1, 2, 7)),
        (Mixer("standard", WIRED), 14.8, ()),
        (Mixer("standard", coupling=0.0), 18.0, (5,)),
    ],
)
def test_whatever_is_within_the_reach_is_delivered(mixer, volts, backwards):
    thrust, actuators = ThrustMap(mixer, volts, backwards), thrusters(mixer.frame)
    lower, upper = thrust.reach(heave=1.0)
    rng = np.random.default_rng(4)
    for size in np.tile([1.0, 0.5, 0.05], 40):
        forces = actuators.sharing_matrix @ actuators.input_matrix @ rng.normal(size=mixer.count)
        forces *= size / np.maximum(forces / upper, forces / lower).max()
        error = actuators.effect @ (delivered(thrust, forces) - forces)
        assert np.abs(error[:3]).max() < 0.8 and np.abs(error[3:]).max() < 0.15


def test_the_reach_is_not_needlessly_small():
    thrust = ThrustMap(Mixer("heavy"), 16.0)
    lower, _ = thrust.reach()
    beyond = 1.08 * lower[0] * np.array([1, -1 / 3, -1 / 3, -1 / 3, 0, 0, 0, 0])
    given = delivered(thrust, beyond)
    assert given[0] - given[:4].mean() > 0.97 * beyond[0]
    assert lower[0] > thrusters("heavy").lower[0]  # the mixer takes some of a thruster's range


def test_no_force_is_exactly_neutral():
    thrust = ThrustMap(Mixer("heavy", WIRED), 15.0)
    assert thrust.channels(np.zeros(8)) == thrust.channels(np.zeros(8), dead=[2]) == NEUTRAL


def test_a_wrench_out_of_reach_keeps_its_direction():
    forces, effect = np.array([-300.0, -100, 250, 150, 0, 0, 0, 0]), thrusters("heavy").effect
    asked, given = effect @ forces, effect @ delivered(ThrustMap(Mixer("heavy"), 16.0), forces)
    assert given @ asked / np.linalg.norm(given) / np.linalg.norm(asked) > 0.9995
    assert given[0] > 70


def test_on_the_standard_frame_the_leading_pair_makes_up_for_what_heave_eats():
    thrust, forces = ThrustMap(Mixer("standard"), 16.0), np.array([-15.0, -15, 15, 15, -27, -27])
    channels = thrust.channels(forces)
    assert channels[SURGE] - 1500 > 400 - (channels[HEAVE] - 1500)  # so the limit is in force
    assert thrusters("standard").effect[0] @ delivered(thrust, forces) == pytest.approx(42.4, 0.01)
    assert thrust.reach(heave=0.9)[0][0] > 0.6 * thrust.reach(heave=0.0)[0][0]


@pytest.mark.parametrize("dead", [0, 6])
def test_the_living_thrusters_get_their_own_forces_beside_a_dead_one(dead):
    forces = np.array([5.0, -7, 3, 6, -4, 6, 2, 5])
    forces[dead] = 0
    given = delivered(ThrustMap(Mixer("heavy"), 16.0), forces, [dead])
    given[dead] = 0
    effect = thrusters("heavy").effect
    np.testing.assert_allclose(effect @ given, effect @ forces, atol=0.3)


def test_the_pulse_for_a_force_follows_the_makers_table_at_each_voltage(data):
    table = np.genfromtxt(data / "ardusub/t200_performance_2019.csv", delimiter=",", names=True)
    for volts in (12, 16, 20):
        thrust, rows = ThrustMap(Mixer("heavy"), volts), table[table["voltage_v"] == volts]
        for force in (-25.0, -6.0, 8.0, 30.0):
            pulse = thrust.mixer.outputs(thrust.channels(np.r_[np.zeros(4), [force] * 4]))[4]
            assert np.interp(pulse, rows["pwm_us"], rows["force_n"]) == pytest.approx(
                force, abs=1.0
            )
