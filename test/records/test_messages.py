import dataclasses
import importlib

import numpy as np
import pytest

from wavehold import signals
from wavehold.errors import InputError
from wavehold.records import topics

RNG = np.random.default_rng(0)
TIME = 1_800_000_000.123456
NAMES = ("a", "b")


def some(*shape):
    return RNG.uniform(-1, 1, shape)


EXAMPLES = [
    (topics.ODOM, signals.Motion(TIME, some(6), some(6))),
    (topics.SETPOINT, signals.Setpoint(TIME, some(6))),
    (topics.GAUGES, signals.Gauges(TIME, some(3, 3).astype("f4").astype(float))),
    (
        topics.PREVIEW,
        signals.Preview(TIME, np.arange(3) / 20, ("a", "force_z"), some(3, 2), some(3)),
    ),
    (topics.ESTIMATE, signals.Estimate(TIME, NAMES, some(2), *some(6, 6))),
    (topics.FORECAST, signals.Forecast(TIME, np.arange(4) / 10, some(4, 6))),
    (topics.WRENCH, signals.Wrench(TIME, some(6))),
    (topics.COMMAND, signals.Actuation(TIME, NAMES, some(2))),
    (topics.ACTUATORS, signals.Actuation(TIME, NAMES, some(2), "position")),
    (topics.REACH, signals.Reach(TIME, NAMES, some(2), some(2))),
    (topics.TRUTH, signals.Readings(TIME, {"é": 1.5})),
    (topics.DIAGNOSTICS, signals.Status(TIME, "n", signals.Level.WARN, "m", {"k": "v"})),
]
each_example = pytest.mark.parametrize(
    ("topic", "signal"), EXAMPLES, ids=[t.name for t, _ in EXAMPLES]
)


def assert_same(received, sent):
    for field in dataclasses.fields(sent):
        ours, theirs = getattr(received, field.name), getattr(sent, field.name)
        if isinstance(theirs, np.ndarray):
            np.testing.assert_allclose(ours, theirs, atol=1e-14)
        else:
            assert ours == theirs


def through_rclpy(topic, signal):
    serialization = pytest.importorskip("rclpy.serialization")
    package, _, name = topic.message_type.split("/")
    kind = getattr(importlib.import_module(f"{package}.msg"), name)
    message = serialization.deserialize_message(topic.encode(signal), kind)
    return message, serialization.serialize_message


@each_example
def test_a_signal_survives_its_message(topic, signal):
    assert_same(topic.decode(topic.encode(signal)), signal)


@each_example
def test_rclpy_reads_and_writes_the_same_bytes(topic, signal):
    message, serialise = through_rclpy(topic, signal)
    assert message.header.stamp.sec == 1_800_000_000
    assert_same(topic.decode(serialise(message)), signal)


def test_forces_are_in_effort_and_the_rack_in_position():
    messages = {topic: (through_rclpy(topic, signal)[0], signal) for topic, signal in EXAMPLES}
    message, signal = messages[topics.PREVIEW]
    assert message.points[1].effort[1] == signal.values[1, 1]
    message, signal = messages[topics.FORECAST]
    assert list(message.points[2].effort) == signal.force[2].tolist()
    assert list(messages[topics.COMMAND][0].effort) == messages[topics.COMMAND][1].values.tolist()
    assert len(messages[topics.ACTUATORS][0].position) == 2


def test_a_lidars_padded_cloud_is_read():
    message, serialise = through_rclpy(*EXAMPLES[2])
    for field, offset in zip(message.fields, (16, 8, 0), strict=True):
        field.offset, field.datatype = offset, 8
    message.point_step, message.row_step = 32, 96
    message.data = np.arange(12.0).tobytes()
    assert topics.GAUGES.decode(serialise(message)).points.tolist() == [
        [2, 1, 0],
        [6, 5, 4],
        [10, 9, 8],
    ]


@each_example
def test_a_message_cut_short_is_refused(topic, signal):
    data = topic.encode(signal)
    for length in (0, 9, len(data) // 2):
        with pytest.raises(InputError, match="malformed"):
            topic.decode(data[:length])
