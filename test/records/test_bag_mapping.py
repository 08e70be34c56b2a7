"""Foreign topics, in ROS 2 and ROS 1 bags that the rosbags library writes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.bag_reader import TopicMap, read_signals
from wavehold.records.cdr import header, new, typestore
from wavehold.signals import Imu, Motion, Pressure, Setpoint

NAN = np.nan
POSE = np.array([1.0, 2.0, -3.0, 0.1, -0.2, 0.3])
START = 1.7e9


def typed(topic, signal):
    return typestore().deserialize_cdr(topic.encode(signal), topic.message_type)


def pose(time):
    turn = new("geometry_msgs/Quaternion", *Rotation.from_euler("xyz", POSE[3:]).as_quat())
    inner = new("geometry_msgs/Pose", new("geometry_msgs/Point", *POSE[:3]), turn)
    return new("geometry_msgs/PoseStamped", header(time), inner)


def imu(time):
    return typed(topics.IMU, Imu(time, np.array([0.4, 0.0, 0.5]), np.arange(3.0), np.zeros(3)))


def array(*numbers):
    layout = new("std_msgs/MultiArrayLayout", [], 0)
    return new("std_msgs/Float32MultiArray", layout, np.array(numbers, "f4"))


@pytest.fixture(params=["ros2", "ros1"])
def signals(request, tmp_path):
    """Reads (topic name, seconds after the start, message) back through a mapping."""

    def signals(messages, **mapping):
        old, path = request.param == "ros1", tmp_path / f"{len(list(tmp_path.iterdir()))}.bag"
        store = get_typestore(Stores.ROS1_NOETIC) if old else typestore()
        with rosbag1.Writer(path) if old else rosbag2.Writer(path, version=8) as writer:
            kinds = {name: message.__msgtype__ for name, _, message in messages}
            links = {n: writer.add_connection(n, k, typestore=store) for n, k in kinds.items()}
            for name, time, message in messages:
                data = typestore().serialize_cdr(message, kinds[name])
                data = typestore().cdr_to_ros1(data, kinds[name]) if old else data
                writer.write(links[name], int(START * 1e9) + round(time * 1e9), data)
        return list(read_signals(path, mapping=TopicMap(**mapping)))

    return signals


def test_imu_and_pressure_make_a_motion(signals):
    deep = typed(topics.PRESSURE, Pressure(START, 101_325 + 2 * 9806.65))
    messages = [("/bar", 0, deep), *(("/ahrs", t, imu(START + t)) for t in (0.02, 0.04))]
    (topic, first), (_, second) = signals(messages, imu="ahrs", pressure="bar", water_density=1000)
    assert (topic, first.time) == (topics.ODOM, START + 0.02)
    assert_allclose(first.pose, [NAN, NAN, -2, 0.4, 0, 0.5], atol=1e-12)
    assert_allclose(first.twist, [NAN, NAN, NAN, 0, 1, 2])
    assert np.isnan(second.pose[2])  # one reading is not two


def test_a_pose_leads_and_an_imu_on_its_own_clock_adds_rates(signals, caplog):
    messages = [("/ahrs", 0.01, imu(5.01)), ("/mocap", 0.02, pose(START + 0.02))]
    ((_, motion),) = signals(messages, pose="/mocap", imu="/ahrs")
    assert_allclose([motion.pose, motion.twist], [POSE, [NAN, NAN, NAN, 0, 1, 2]])
    assert "onto the clock of /mocap" in caplog.text


def test_mapped_odometry_replaces_the_bags_own_and_zero_stamps_use_receive_time(signals):
    own, other = (typed(topics.ODOM, Motion(0.0, k * POSE, POSE)) for k in (0, 1))
    hold = typed(topics.SETPOINT, Setpoint(START, POSE))
    messages = [("/odom", 0, own), ("/setpoint", 0, hold), ("/dvl", 1, other)]
    (_, setpoint), (_, motion) = signals(messages, odometry="/dvl")
    assert_allclose([setpoint.pose, motion.pose, motion.twist], [POSE] * 3)
    assert motion.time == START + 1


def test_plain_numbers_become_gauges_and_a_silent_one_is_nan(signals):
    pair = [("/pair", t, array(10, 20)) for t in (0.0, 0.05, 0.1)]
    single = [("/one", t, new("std_msgs/Float64", 30.0)) for t in (0.002, 0.102)]
    places = {"/pair": [(-4, 0), (-3, 0)], "/one": [(-2, 1)]}
    found = signals(sorted(pair + single, key=lambda m: m[1]), gauges=places, gauge_scale=0.01)
    assert {topic for topic, _ in found} == {topics.GAUGES}
    assert_allclose([g.time - START for _, g in found], [0.001, 0.05, 0.101], atol=1e-6)
    assert_allclose(found[0][1].points, [[-4, 0, 0.1], [-3, 0, 0.2], [-2, 1, 0.3]])
    assert_allclose(found[1][1].points[:, 2], [0.1, 0.2, NAN])


def test_commands_stand_until_they_change(signals):
    steps = [("/a", 0, 1.0), ("/b", 0, 2.0), ("/a", 1, 3.0), ("/b", 2, 4.0)]
    messages = [(name, time, new("std_msgs/Float32", value)) for name, time, value in steps]
    found = signals(messages, commands={"/a": ["t1"], "/b": ["t2"]}, command_scale=10)
    assert {(topic, c.names) for topic, c in found} == {(topics.COMMAND, ("t1", "t2"))}
    assert_allclose([c.values for _, c in found], [[10, 0], [10, 20], [30, 20], [30, 40]])
    assert_allclose([c.time - START for _, c in found], [0, 0, 1, 2])


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"pose": "/mocp"}, "did you mean '/mocap'"),
        ({"pose": "/pair"}, "the bag has /mocap"),
        ({"gauges": {"/pair": [(0, 0)]}}, "carries 2 numbers"),
        ({"gauges": {"/mocap": [(0, 0)]}}, "plain numbers"),
    ],
)
def test_a_map_that_does_not_fit_is_refused(signals, mapping, cause):
    with pytest.raises(InputError, match=cause):
        signals([("/mocap", 0, pose(START)), ("/pair", 0, array(1, 2))], **mapping)


def test_dummy_quaternions_are_not_taken_for_attitude(data, caplog):
    found = read_signals(data / "F_bag-imu-pose/rosbag2_test", mapping=TopicMap(imu="/imu"))
    motions = [signal for topic, signal in found if topic == topics.ODOM]
    assert len(motions) == 1565 and all(np.isnan(motion.pose).all() for motion in motions)
    assert "not rotations" in caplog.text
