"""`doctor --servo` and `--daq` against stand-ins on pseudo-terminals."""

from argparse import Namespace

import numpy as np
import pytest

from wavehold.cli import doctor_daq, doctor_servo
from wavehold.errors import InputError
from wavehold.links.servo.standin.base import Rail
from wavehold.links.servo.standin.smartmotor import OVER_TEMPERATURE, SmartMotorStandIn
from wavehold.links.servo.standin.terminal import Terminal
from wavehold.links.servo.standin.tmcl import TmclStandIn
from wavehold.signals import Level
from wavehold.stack.scenario_files import load_scenario


def examine(drive, path, *changes):
    arguments = Namespace(servo=str(path), scenario=None, set=["servo.link_timeout_s=2", *changes])
    arguments.set.append("servo.reply_timeout_s=1")
    with Terminal(drive, path):
        return {found.name: found for found in doctor_servo.checks(arguments)}


def test_a_faulty_motor_is_described_and_left_as_it_was(tmp_path):
    motor = SmartMotorStandIn(Rail(switches=None))
    motor.trip(OVER_TEMPERATURE)
    before = {**motor.values, "y": None}
    found = examine(motor, tmp_path / "drive", "servo.speed_m_s=1")
    assert "9600 baud" in found["drive"].message and "115200" in found["line"].message
    assert "31831.9 counts/m" in found["scale"].message
    assert "over-temperature" in found["faults"].message
    assert found["switches"].level == Level.ERROR and "speed_m_s" in found["model"].message
    assert ({**motor.values, "y": None}, motor.baud, motor.carriage.place) == (before, 9600, 0)


def test_a_module_on_a_slow_line_is_warned_of(tmp_path):
    module = TmclStandIn(Rail(), load_scenario("barge-hardware").servo.tmcl, baud=38400)
    found = examine(module, tmp_path / "drive", "servo.protocol=tmcl", "servo.baud=38400")
    assert "38400 baud barely carries" in found["line"].message
    assert found["faults"].level == found["switches"].level == Level.OK


def test_a_missing_device_fails_and_a_craft_without_a_rack_is_refused(tmp_path):
    absent = str(tmp_path / "absent")
    arguments = Namespace(servo=absent, daq=absent, scenario=None, set=[])
    for link in (doctor_servo, doctor_daq):
        (found,) = link.checks(arguments)
        assert found.level == Level.ERROR and "no such device" in found.message
    arguments.scenario = "rov-tank"
    with pytest.raises(InputError, match="has no rack"):
        doctor_servo.checks(arguments)


class ScriptedDaq:
    """A source that is also the clock."""

    def __init__(self, rate):
        self.rate, self.time, self.rng = rate, 0.0, np.random.default_rng(1)

    def monotonic(self):
        return self.time

    def lines(self, wait):
        self.time += 1 / self.rate
        a, b, c, d = self.rng.normal(2.5, 0.005, 4)
        return [f"{self.time},{a},2.5,{b + 1},{c},{d}"]

    def close(self):
        pass


@pytest.mark.parametrize(("rate", "level"), [(100, Level.OK), (30, Level.WARN), (10, Level.ERROR)])
def test_the_daqs_rate_and_each_channel_are_judged(monkeypatch, rate, level):
    source = ScriptedDaq(rate)
    monkeypatch.setattr(doctor_daq, "time", source)
    monkeypatch.setattr(doctor_daq, "make_source", lambda _: source)
    found = {f.name: f for f in doctor_daq.checks(Namespace(daq="x", scenario=None, set=[]))}
    assert found["DAQ rate"].level == level
    assert {found[name].level for name in ("DAQ", "gauge 1", "z", "roll")} == {Level.OK}
    assert "never changes" in found["gauge 2"].message
    assert "check its zero" in found["gauge 3"].message
