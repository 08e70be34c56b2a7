"""Recording: what other readers make of it, and what survives when things go wrong."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader

from wavehold.errors import InputError
from wavehold.records import bag_writer, topics
from wavehold.records.bag_reader import Bag, read_signals
from wavehold.records.bag_writer import BagWriter
from wavehold.signals import Motion, Wrench


def motion(time):
    return Motion(time, np.array([time, 0, 0, 0, 0, 0.0]), np.zeros(6))


def record(folder, times, namespace=""):
    with BagWriter(folder, namespace) as bag:
        for time in times:
            bag.add(topics.ODOM, motion(time))
            bag.add(topics.WRENCH, Wrench(time, np.ones(6)))
    return folder


def odom_times(folder, namespace=""):
    return [s.time for topic, s in read_signals(folder, namespace) if topic == topics.ODOM]


def test_signals_come_back_in_the_order_of_recording(tmp_path):
    folder = record(tmp_path / "bag", [2.0, 1.0, 3.0], "/tank/rov")
    assert odom_times(folder) == odom_times(tmp_path, "tank/rov") == [2.0, 1.0, 3.0]
    with pytest.raises(InputError, match="it has: /tank/rov/"):
        odom_times(folder, "barge")


def test_two_craft_in_one_bag_need_a_namespace(tmp_path):
    for name, time in (("rov", 1.0), ("barge", 2.0)):
        (record(tmp_path / name, [time], name) / f"{name}_0.mcap").rename(tmp_path / f"{name}.mcap")
    with pytest.raises(InputError, match="/barge/, /rov/"):
        odom_times(tmp_path)
    assert odom_times(tmp_path, "barge") == [2.0]


def test_a_newer_bag_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(bag_writer, "BAG_VERSION", 2)
    with pytest.raises(InputError, match=r"version 2.*upgrade"):
        odom_times(record(tmp_path / "bag", [1.0]))


def test_a_run_is_never_overwritten(tmp_path):
    folder = record(tmp_path / "bag", [1.0])
    for taken in (folder, folder / "metadata.yaml"):
        with pytest.raises(InputError, match="another folder"):
            BagWriter(taken)
    assert odom_times(folder) == [1.0]


def test_rosbags_reads_a_split_bag_and_add_drops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(bag_writer, "_BACKLOG_BYTES", 10_000)
    monkeypatch.setattr(bag_writer, "_CHUNKS_PER_FILE", 3)
    times = np.arange(1.0, 200).tolist()
    folder = record(tmp_path / "bag", times)
    with AnyReader([folder]) as reader:
        messages = [(c, data) for c, _, data in reader.messages() if c.topic == "/odom"]
        found = [reader.deserialize(data, c.msgtype).pose.pose.position.x for c, data in messages]
    assert found == odom_times(folder) == times
    assert len(list(folder.glob("*.mcap"))) > 2


@pytest.mark.parametrize("times", [[], [1.0, 3.5]])
def test_metadata_has_what_rosbag2_requires_of_version_5(tmp_path, times):
    """The keys are those that rosbag2_storage/yaml.hpp of ROS 2 Jazzy decodes."""
    text = (record(tmp_path / "bag", times) / "metadata.yaml").read_text()
    about = yaml.safe_load(text)["rosbag2_bagfile_information"]
    extent = {
        "starting_time": {"nanoseconds_since_epoch": 10**9 if times else 0},
        "duration": {"nanoseconds": 25 * 10**8 if times else 0},
        "message_count": 2 * len(times),
    }
    kinds = {"/odom": "nav_msgs/msg/Odometry", "/wrench/command": "geometry_msgs/msg/WrenchStamped"}
    fixed = {"serialization_format": "cdr", "offered_qos_profiles": ""}
    assert about == extent | {
        "version": 5,
        "storage_identifier": "mcap",
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": ["bag_0.mcap"],
        "files": [extent | {"path": "bag_0.mcap"}],
        "topics_with_message_count": [
            {"message_count": 2, "topic_metadata": {"name": name, "type": kind, **fixed}}
            for name, kind in kinds.items()
            if times
        ],
    }


def test_a_stalled_disk_never_blocks_write(tmp_path, monkeypatch):
    stalled, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (stalled.set(), freed.wait()))
    monkeypatch.setattr(bag_writer, "_BACKLOG_BYTES", 50_000)
    with BagWriter(tmp_path / "bag") as bag:
        bag.add(topics.ODOM, motion(0.0))
        assert stalled.wait(60)
        for index in range(200):
            bag.write(topics.ODOM, topics.ODOM.encode(motion(1.0)), index)
        freed.set()
    assert bag.dropped > 0 and len(odom_times(tmp_path / "bag")) == 201 - bag.dropped


# Records at 100 Hz. Each line that it prints is the number of messages handed over so far.
RECORDER = """
import os, resource, sys, time
from pathlib import Path
from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
with BagWriter(Path(sys.argv[1])) as bag:
    for index in range(3000):
        if bag.failure:
            break
        bag.write(topics.ODOM, os.urandom(500), index)
        print(index + 1, flush=True)
        time.sleep(0.01)
"""


@pytest.mark.parametrize("mishap", ["killed", "full disk"])
def test_at_most_the_last_second_is_lost(tmp_path, mishap):
    room = 100_000 if mishap == "full disk" else 10**9
    command = [sys.executable, "-c", RECORDER, str(tmp_path / "bag"), str(room)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            for line in child.stdout:
                if (sent := int(line)) == 210 and mishap == "killed":
                    child.kill()
            errors = child.stderr.read()
        finally:
            child.kill()
    with Bag(tmp_path / "bag") as bag:
        kept = [raw.received_ns for raw in bag.raw()]
        assert "cut short" in " ".join(bag.warnings)
    assert kept == list(range(len(kept))) and len(kept) >= sent - 100 > 50
    assert ("OSError: recording to" in errors) == (mishap == "full disk")
