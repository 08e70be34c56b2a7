"""Two real logs, decoded here and by pymavlink's own reader."""

import math
from functools import cache

import numpy as np
import pytest
from pymavlink import mavutil
from scipy.spatial.transform import Rotation

from wavehold.errors import InputError
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.telemetry import Telemetry
from wavehold.links.ardusub.tlog import TlogReplay

ARMED, BAD_CRC = "heavy_sub411b5_armed.tlog", "heavy_sub410_bad_crc.tlog"
NED_TO_ENU, FRD_TO_FLU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])


def replay_of(path):
    return TlogReplay(path, Telemetry(ArduSubSettings(), 1000.0))


@cache
def decoded(path):
    """The replay, and the latest signals and messages at each motion sample."""
    replay, rows, last = replay_of(path), [], {}
    for name, signal in replay:
        last[name] = signal
        if name == "autopilot/odom":
            rows.append({**last, "armed": replay.telemetry.armed, **replay.telemetry.latest})
    return replay, rows


@pytest.mark.parametrize(("name", "bad", "armed_s"), [(ARMED, 4, 16), (BAD_CRC, 1967, 0)])
def test_only_the_autopilots_own_heartbeat_says_that_it_is_armed(data, name, bad, armed_s):
    replay, rows = decoded(data / "ardusub" / name)
    times = [row["odom"].time for row in rows if row["armed"]]
    assert (times[-1] - times[0] if times else 0) == pytest.approx(armed_s, abs=1.0)
    assert replay.bad_frames == bad


def test_the_attitude_is_the_one_that_pymavlink_reads(data):
    _, rows = decoded(data / "ardusub" / BAD_CRC)
    log = mavutil.mavlink_connection(str(data / "ardusub" / BAD_CRC))
    theirs = {}
    while len(theirs) < 1500 and (message := log.recv_match(type="ATTITUDE")):
        theirs[message.time_boot_ms] = message
    log.close()
    pairs = [(r, theirs[ms]) for r in rows if (ms := r["ATTITUDE"].time_boot_ms) in theirs]
    assert len(pairs) > 1450
    for row, message in pairs[::10]:
        ned = Rotation.from_euler("xyz", [message.roll, message.pitch, message.yaw]).as_matrix()
        ours = Rotation.from_euler("xyz", row["odom"].pose[3:]).as_matrix()
        np.testing.assert_allclose(ours, NED_TO_ENU @ ned @ FRD_TO_FLU, atol=1e-6)
        assert row["odom"].twist[5] == -message.yawspeed
        assert row["odom"].time == pytest.approx(message._timestamp, abs=0.5)


@pytest.mark.parametrize("name", [ARMED, BAD_CRC])
def test_the_accelerometer_agrees_with_the_attitude(data, name):
    imus = [row["imu"] for row in decoded(data / "ardusub" / name)[1] if "imu" in row]
    up = [Rotation.from_euler("xyz", i.angles).apply(i.acceleration) for i in imus[::20]]
    np.testing.assert_allclose(np.median(up, axis=0), [0, 0, 9.8], atol=0.3)


@pytest.mark.parametrize("name", [ARMED, BAD_CRC])
def test_the_depth_is_the_autopilots_own_and_comes_once_for_each_sample(data, name):
    rows = decoded(data / "ardusub" / name)[1]
    deep = [row for row in rows if math.isfinite(row["odom"].pose[2])]
    stamps = [row["SCALED_PRESSURE2"].time_boot_ms for row in deep]
    assert 400 < len(stamps) == len(set(stamps))
    ours = np.array([row["odom"].pose[2] for row in deep])
    theirs = np.array([row["GLOBAL_POSITION_INT"].relative_alt / 1e3 for row in deep])
    assert abs(np.median(ours - theirs)) < 0.03


def test_there_is_a_position_only_where_the_autopilot_was_aided(data):
    for name, aided in ((ARMED, True), (BAD_CRC, False)):
        rows = decoded(data / "ardusub" / name)[1]
        placed = [row for row in rows if np.isfinite(row["odom"].pose[:2]).all()]
        assert bool(placed) == aided
        for row in placed[::50]:
            local = row["LOCAL_POSITION_NED"]
            np.testing.assert_allclose(row["odom"].pose[:2], [local.y, local.x], atol=0.2)


def test_a_damaged_and_cut_log_gives_what_is_left(data, tmp_path):
    whole = (data / "ardusub" / ARMED).read_bytes()[:60_000]
    (clean := tmp_path / "clean.tlog").write_bytes(whole)
    (damaged := tmp_path / "damaged.tlog").write_bytes(
        whole[:30_001] + b"\xfd" * 99 + whole[30_500:]
    )
    assert 0.9 < len(list(replay_of(damaged))) / len(list(replay_of(clean))) <= 1


@pytest.mark.parametrize("content", [b"", b"time,depth\n0,1\n", bytes(range(256)) * 20])
def test_a_file_that_is_no_log_is_refused(tmp_path, content):
    (path := tmp_path / "other.tlog").write_bytes(content)
    with pytest.raises(InputError, match="no message from the autopilot"):
        list(replay_of(path))
