"""`wavehold doctor` on real logs and on the stand-in, and what `wavehold dive` refuses."""

import threading
import time
from contextlib import closing

import pytest

from wavehold.cli import doctor
from wavehold.cli.main import main
from wavehold.links.ardusub.standin.autopilot import Autopilot
from wavehold.links.ardusub.transport import open_link
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.ros.graph import free_udp_place


@pytest.fixture
def hardware_only(monkeypatch):
    monkeypatch.setattr(doctor, "_installation", lambda: iter(()))


def test_this_installation_passes(capsys):
    assert main(["doctor"]) == 0
    assert "a step of rov-tank takes" in capsys.readouterr().out


def test_a_stock_vehicles_log_fails_on_its_timeout_and_becomes_a_bag(
    data, tmp_path, capsys, hardware_only
):
    log = tmp_path / "start.tlog"
    log.write_bytes((data / "ardusub/heavy_sub411b5_armed.tlog").read_bytes()[:300_000])
    assert main(["doctor", "--tlog", str(log), "--to-bag", str(tmp_path / "bag")]) == 1
    said = capsys.readouterr().out
    assert said.count("FAILED") == 1 and "FS_PILOT_TIMEOUT is 3" in said and "4.1.1" in said
    recorded = {topic for topic, _ in read_signals(tmp_path / "bag")}
    assert {topics.ODOM, topics.IMU, topics.PRESSURE, topics.BATTERY} <= recorded


def test_a_live_vehicle_is_checked_without_arming_or_changing_it(capsys, hardware_only):
    place = free_udp_place()
    with closing(open_link(f"udpin:{place}")) as link:
        autopilot = Autopilot(link, "heavy", now=time.monotonic())
        autopilot.parameters["SERVO2_FUNCTION"] = 52
        before, codes = dict(autopilot.parameters), []
        words = ["doctor", "--link", f"udpout:{place}", "--set", "ardusub.silence_s=5"]
        command = threading.Thread(target=lambda: codes.append(main(words)))
        command.start()
        while command.is_alive():
            autopilot.step(time.monotonic())
            assert not autopilot.armed
            time.sleep(0.01)
    said = capsys.readouterr().out
    assert codes == [1] and "SERVO2_FUNCTION is 52" in said and "16.0 V" in said
    assert autopilot.parameters == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("doctor --link 14550", "not a link address"),
        ("doctor --tlog nowhere.tlog", "cannot read"),
        ("doctor --to-bag bag", "name it with --tlog"),
        ("dive rov-hardware", "give the vehicle's link"),
        ("dive rov-hardware --standin --link tcp:127.0.0.1:9", "one or the other"),
        ("dive rov-hardware --link tcp:127.0.0.1:9 --engage", "is for the stand-in"),
        ("dive rov-ideal --standin", "heavy or standard"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(
    words, cause, capsys, tmp_path, monkeypatch, hardware_only
):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
