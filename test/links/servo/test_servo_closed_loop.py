"""The whole stack between a DAQ's lines and a drive's bytes, in virtual time."""

import numpy as np
import pytest
from pytest import approx

from wavehold.control.supervisor import RefusedError
from wavehold.links.servo.standin.smartmotor import OVER_TEMPERATURE

QUICK = {
    "simulation.duration_s": 40,
    "supervisor.settle_s": 0.5,
    "servo.homing": {"speed_m_s": 0.2, "far_end_m": None},
}


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("protocol", ["smartmotor", "tmcl"])
def test_it_homes_and_then_takes_out_most_of_the_roll(closed_loop, protocol):
    changes = {**QUICK, "servo.protocol": protocol, "controller": "mpc-forecast"}
    loop = closed_loop(changes, "regular-1.5")
    loop.run(4.0)
    free, rack = loop.run(3.0)
    assert not rack.any()
    loop.engage()
    assert loop.run(8.0)[1].min() == approx(-0.22, abs=0.003)
    loop.run(11.0)  # the forecaster learnt the homing run as a force, and has to forget it
    held, rack = loop.run(3.0)
    assert loop.supervisor.mode == "engaged"
    assert rms(held) < 0.3 * rms(free) and np.abs(rack).max() <= 0.2
    carriage = np.interp(loop.rig.world.elapsed, *np.array(loop.rig.drive.trace).T)
    assert rack[-1] == approx(carriage / loop.rig.axis.counts_per_m, abs=1e-3)


@pytest.mark.parametrize(
    ("mishap", "words"),
    [("fault", "over-temperature"), ("cable", "lost the drive"), ("DAQ", "no measurement of")],
)
def test_a_mishap_makes_the_supervisor_safe_until_a_person_clears_it(closed_loop, mishap, words):
    manual = {"method": "manual", "position_m": 0.0}
    changes = {**QUICK, "servo.homing": manual, "controller": "mpc-blind"}
    loop = closed_loop(changes, "regular-1.5")
    loop.run(1.0)
    loop.engage()
    assert np.ptp(loop.run(2.0)[1]) > 0.01
    if mishap == "fault":
        loop.rig.drive.trip(OVER_TEMPERATURE)
    loop.cable.plugged = mishap != "cable"
    loop.run(1.0, sensing=mishap != "DAQ")
    assert words in loop.supervisor.status(loop.cable.time).message

    loop.cable.plugged = True
    assert np.ptp(loop.run(1.5)[1]) < 1e-6
    with pytest.raises(RefusedError, match="engage false"):
        loop.engage()
    loop.engage(False)
    loop.run(0.2)
    loop.engage()
    assert np.ptp(loop.run(2.0)[1]) > 0.01 and loop.servo.active
