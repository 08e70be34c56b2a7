"""Bags that other software wrote: the public samples, and what the rosbags library writes."""

import random
import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import pytest
import yaml
import zstandard
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from wavehold.errors import InputError
from wavehold.records.bag_reader import Bag
from wavehold.records.cdr import new, typestore

NUMBER, COUNT = "std_msgs/msg/Float64", 3000
SAMPLES = {"talker": 20, "convert_a": 150, "cdr_test": 7, "bag_with_topics_and_service_events": 10}
PUBLISHED = {
    **{
        f"F_rosbag2-tests/{s}/{name}": n for s in ("mcap", "sqlite3") for name, n in SAMPLES.items()
    },
    "F_rosbag2-tests/mcap/wbag": 6074,
    "F_rosbag2-tests/mcap/rewriter_b": 75,
    "F_bag-imu-pose/rosbag2_test": 3 * 1565,
}


def number(value):
    return bytes(typestore().serialize_cdr(new("std_msgs/Float64", float(value)), NUMBER))


def values(path, **order):
    with Bag(path) as bag:
        return [message.data for _, message in bag.decoded(**order)], " ".join(bag.warnings)


def write_ros2(folder, storage="MCAP", compression="NONE"):
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/level", NUMBER, typestore=typestore())
        for index in range(COUNT):
            writer.write(connection, 1000 + index, number(index))
    return next(path for path in folder.iterdir() if path.suffix != ".yaml")


def write_ros1(path, compression=None):
    store, writer = get_typestore(Stores.ROS1_NOETIC), rosbag1.Writer(path)
    writer.chunk_threshold = 8192
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        connection = writer.add_connection("/level", NUMBER, typestore=store)
        for index in range(COUNT):
            data = store.serialize_ros1(store.types[NUMBER](float(index)), NUMBER)
            writer.write(connection, 1000 + index, data)
    return path


def write_mcap(path, times, compression="ZSTD", padding=b""):
    with path.open("wb") as file:
        writer = McapWriter(file, chunk_size=8192, compression=CompressionType[compression])
        writer.start("ros2")
        schema = writer.register_schema(NUMBER, "ros2msg", b"float64 data")
        channel = writer.register_channel("/level", "cdr", schema)
        for time in times:
            writer.add_message(channel, time, number(time) + padding, time)
        writer.finish()
    return path


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_public_bag_yields_all_its_messages(data, name):
    before = sorted((data / name).iterdir())
    with Bag(data / name) as bag:
        times = [raw.received_ns for raw in bag.raw()]
        assert (len(times), times, bag.warnings) == (PUBLISHED[name], sorted(times), [])
        skipped = sum(bag.counts[topic] for topic in bag.undecodable)
        assert sum(1 for _ in bag.decoded()) == len(times) - skipped
        assert all(topic in " ".join(bag.warnings) for topic in bag.undecodable)
    assert sorted((data / name).iterdir()) == before


@pytest.mark.parametrize("name", ["mcap/talker/talker.mcap", "sqlite3/talker/talker.db3"])
def test_a_single_file_is_decoded(data, name):
    with Bag(data / "F_rosbag2-tests" / name) as bag:
        texts = [message.data for _, message in bag.decoded(["topic"])]
    assert texts == [f"Hello, world! {n}" for n in range(10)]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_compressed_bags_with_and_without_metadata(tmp_path, storage, compression):
    write_ros2(tmp_path / "bag", storage, compression)
    assert values(tmp_path / "bag") == (list(range(COUNT)), "")
    (tmp_path / "bag/metadata.yaml").write_bytes(b"")
    found, warnings = values(tmp_path / "bag")
    assert found == list(range(COUNT)) and "metadata.yaml is unreadable" in warnings


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1(tmp_path, compression):
    assert values(write_ros1(tmp_path / "run.bag", compression)) == (list(range(COUNT)), "")


def test_a_ros1_bag_that_is_still_active(tmp_path):
    """As rosbag leaves it: no index, and a last chunk whose sizes are not yet filled in."""
    whole = bytearray(write_ros1(tmp_path / "run.bag").read_bytes())
    at = whole.index(b"index_pos=") + 10
    end, whole[at : at + 8] = int.from_bytes(whole[at : at + 8], "little"), bytes(8)
    at = whole.rindex(b"size=") + 5
    whole[at : at + 8] = bytes(8)
    (tmp_path / "run.bag.active").write_bytes(whole[:end])
    found, warnings = values(tmp_path / "run.bag.active")
    assert found == list(range(COUNT)) and "cut short" in warnings


WRITERS = {
    "mcap in one chunk": write_ros2,
    "sqlite3": lambda folder: write_ros2(folder, "SQLITE3"),
    "mcap zstd": lambda folder: write_mcap(folder.with_suffix(".mcap"), range(COUNT)),
    "mcap lz4": lambda folder: write_mcap(folder.with_suffix(".mcap"), range(COUNT), "LZ4"),
    "ros1": lambda folder: write_ros1(folder.with_suffix(".bag")),
    "ros1 bz2": lambda folder: write_ros1(folder.with_suffix(".bag"), "BZ2"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_bag_cut_short_gives_its_beginning_and_says_so(tmp_path, kind):
    path = WRITERS[kind](tmp_path / "bag")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 7])
    found, warnings = values(path)
    assert found == list(range(len(found))) and COUNT / 3 < len(found) < COUNT
    assert "cut short" in warnings and f"{len(found)} messages" in warnings


@pytest.mark.parametrize("kind", WRITERS)
def test_random_damage_never_crashes_and_never_loses_messages_silently(tmp_path, kind):
    path, rng = WRITERS[kind](tmp_path / "bag"), random.Random(kind)
    whole = path.read_bytes()
    for _ in range(6):
        at, size = rng.randrange(len(whole)), rng.choice([1, 30, 4096])
        path.write_bytes(
            whole[:at] + rng.choice([rng.randbytes(size), bytes(size)]) + whole[at + size :]
        )
        try:
            with Bag(path) as bag:
                assert sum(1 for _ in bag.raw()) == COUNT or bag.warnings
        except InputError as error:
            assert str(path.parent) in str(error)


def test_reading_goes_on_after_a_bad_chunk(tmp_path):
    path = write_mcap(tmp_path / "run.mcap", range(COUNT), "NONE")
    path.write_bytes(path.read_bytes().replace(number(1500), number(-1)))
    found, warnings = values(path)
    assert -1 not in found and found[-1] == COUNT - 1 and f"lists {COUNT}" in warnings


def test_messages_still_in_the_write_ahead_log_are_found(tmp_path):
    path = write_ros2(tmp_path / "bag", "SQLITE3")
    (tmp_path / "bag/metadata.yaml").unlink()
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        query = "INSERT INTO messages(topic_id, timestamp, data) VALUES (1, 9999, ?)"
        database.execute(query, (number(COUNT),))
        shutil.copytree(path.parent, tmp_path / "at power loss")
    assert values(tmp_path / "at power loss")[0] == list(range(COUNT + 1))


def test_a_file_packed_and_then_cut(tmp_path):
    whole = write_mcap(tmp_path / "run.mcap", range(4 * COUNT), "NONE").read_bytes()
    packed = zstandard.compress(whole)
    (path := tmp_path / "cut.mcap.zstd").write_bytes(packed[: len(packed) * 3 // 4])
    found, warnings = values(path)
    assert found == list(range(len(found))) and "cut short" in warnings


def test_a_count_that_disagrees_with_the_metadata_is_refused(data, tmp_path):
    folder = shutil.copytree(data / "F_rosbag2-tests/mcap/wbag", tmp_path / "bag")
    text = (folder / "metadata.yaml").read_text()
    about = yaml.safe_load(text)
    about["rosbag2_bagfile_information"]["topics_with_message_count"][0]["message_count"] += 1
    (folder / "metadata.yaml").write_text(yaml.safe_dump(about))
    with pytest.raises(InputError, match=r"726 messages on HHH .* lists 727"):
        Bag(folder)
    (folder / "wbag_2.mcap").unlink()
    with pytest.raises(InputError, match=r"lacks wbag_2\.mcap"):
        Bag(folder)


def test_split_files_are_read_in_numerical_order(tmp_path):
    for index in range(12):
        write_mcap(tmp_path / f"run_{index}.mcap", [index])
    (tmp_path / "run_12.mcap").touch()
    found, warnings = values(tmp_path, as_recorded=True)
    assert found == list(range(12)) and "run_12.mcap is empty" in warnings


@pytest.mark.parametrize("disorder", [3, 700, 10**6])
def test_time_order(tmp_path, disorder):
    rng = random.Random(disorder)
    times = [index + rng.randrange(disorder) for index in range(COUNT)]
    path = write_mcap(tmp_path / "run.mcap", times)
    assert (values(path)[0], values(path, as_recorded=True)[0]) == (sorted(times), times)


def test_memory_does_not_grow_with_the_bag(tmp_path):
    def peak(count):
        times = (index ^ 1 for index in range(count))
        path = write_mcap(tmp_path / f"{count}.mcap", times, padding=bytes(500))
        tracemalloc.start()
        with Bag(path) as bag:
            assert sum(1 for _ in bag.raw()) == count
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5000) < 1.5 * peak(500)


def test_what_is_not_a_bag_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("a calm day in the tank")
    for name, cause in (("", "holds no"), ("notes.txt", "is not MCAP"), ("gone", "there is no")):
        with pytest.raises(InputError, match=cause):
            Bag(tmp_path / name)
