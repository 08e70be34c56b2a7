"""The real serial port, against stand-ins on a pseudo-terminal."""

import time
from dataclasses import replace

import pytest
from pytest import approx

from wavehold.links.serial_port import LineError, SerialPort
from wavehold.links.servo.bridge import Servo
from wavehold.links.servo.standin.terminal import Terminal


def run_until(servo, engaged, target, done):
    faults, deadline = [], time.monotonic() + 60
    while not done():
        assert time.monotonic() < deadline, servo.status(0.0).message
        faults += filter(None, [servo.update(time.monotonic(), engaged, target)])
        time.sleep(0.02)
    return faults


def test_it_follows_loses_the_adapter_and_finds_it_again(bench, tmp_path):
    path = tmp_path / "drive"
    settings = replace(bench.settings, port=str(path), reply_timeout_s=0.5, link_timeout_s=20.0)
    servo = Servo(settings, (-0.2, 0.2), 0.05)
    with Terminal(bench.drive, path) as terminal:
        run_until(servo, False, None, lambda: not servo.obstacle)
        run_until(servo, True, 0.0, lambda: servo.active)
        assert not run_until(servo, True, 0.1, lambda: servo.position == approx(0.1, abs=1e-5))
        assert servo.status(0.0).values["baud"] == "115200"
        with pytest.raises(LineError, match="another program has it open"):
            SerialPort(str(path)).open(9600)

        terminal.unplug()
        (fault,) = run_until(servo, True, 0.1, lambda: servo.obstacle)
        assert "check the cable" in fault
        terminal.plug()
        run_until(servo, True, -0.1, lambda: servo.position is not None)
        servo.close()
    assert bench.place == approx(0.1, abs=1e-4)


def test_a_wrong_path_is_explained(tmp_path):
    with pytest.raises(LineError, match="no such device"):
        SerialPort(str(tmp_path / "absent")).open(9600)
    (tmp_path / "notes").write_text("keep")
    with pytest.raises(LineError, match="not a serial port"):
        SerialPort(str(tmp_path / "notes")).open(9600)
    assert (tmp_path / "notes").read_text() == "keep"
