"""Signals as standard ROS 2 messages, in the CDR bytes that both DDS and bags carry.

Nodes and bag writers share this one conversion, and it needs no ROS installation.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from wavehold import signals
from wavehold.records.cdr import Codec, header, nanoseconds, new, seconds
from wavehold.rotations import angles_of, quaternion_of
from wavehold.signals import AXES, FORCE_NAMES, Array

WORLD_FRAME, BODY_FRAME = "odom", "base_link"
UNMEASURED_VARIANCE = 1e6
_NONE = np.empty(0)
_ESTIMATED = ("remainder", "remainder_rate", "bias", "frequency", "previewed", "gain")
_ESTIMATED_NAMES = [f"{part}_{axis}" for part in _ESTIMATED for axis in AXES]
_SEA_STATE = ("peak_frequency", "height", "heading", "motion_frequency")
_POINT_TYPES = {7: "f4", 8: "f8"}  # sensor_msgs/PointField's FLOAT32 and FLOAT64


def _pose(pose: Array) -> Any:
    values = np.nan_to_num(pose).tolist()
    orientation = new("geometry_msgs/Quaternion", *quaternion_of(*values[3:]))
    return new("geometry_msgs/Pose", new("geometry_msgs/Point", *values[:3]), orientation)


def _read_pose(pose: Any) -> Array:
    q = pose.orientation
    return np.array([*_xyz(pose.position), *angles_of(q.x, q.y, q.z, q.w)])


def _vectors(values: Array) -> tuple[Any, Any]:
    listed = values.tolist()
    return new("geometry_msgs/Vector3", *listed[:3]), new("geometry_msgs/Vector3", *listed[3:])


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _write_motion(motion: signals.Motion) -> tuple[Any, ...]:
    def covariance(values: Array) -> Array:
        return np.diag(UNMEASURED_VARIANCE * np.isnan(values)).ravel()

    twist = new("geometry_msgs/Twist", *_vectors(np.nan_to_num(motion.twist)))
    return (
        header(motion.time, WORLD_FRAME),
        BODY_FRAME,
        new("geometry_msgs/PoseWithCovariance", _pose(motion.pose), covariance(motion.pose)),
        new("geometry_msgs/TwistWithCovariance", twist, covariance(motion.twist)),
    )


def _read_motion(time: float, message: Any) -> signals.Motion:
    def measured(values: Any, covariance: Array) -> Array:
        variance = covariance[::7]
        return np.where((variance < 0) | (variance >= UNMEASURED_VARIANCE), np.nan, values)

    twist = message.twist.twist
    return signals.Motion(
        time,
        measured(_read_pose(message.pose.pose), message.pose.covariance),
        measured([*_xyz(twist.linear), *_xyz(twist.angular)], message.twist.covariance),
    )


def _write_gauges(gauges: signals.Gauges) -> tuple[Any, ...]:
    fields = [new("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate("xyz")]
    data = np.ascontiguousarray(gauges.points, dtype="<f4").view(np.uint8).ravel()
    count, dense = len(gauges.points), bool(np.isfinite(gauges.points).all())
    return header(gauges.time, WORLD_FRAME), 1, count, fields, False, 12, 12 * count, data, dense


def _read_gauges(time: float, cloud: Any) -> signals.Gauges:
    fields = {field.name: field for field in cloud.fields}
    if not all(name in fields and fields[name].datatype in _POINT_TYPES for name in "xyz"):
        raise ValueError("it needs floating-point fields x, y and z")
    order, data = ">" if cloud.is_bigendian else "<", cloud.data.tobytes()
    shape = (cloud.height, cloud.width)
    strides = (cloud.row_step or cloud.width * cloud.point_step, cloud.point_step)
    if not data:
        return signals.Gauges(time, np.empty((0, 3)))
    columns = [
        np.ndarray(shape, order + _POINT_TYPES[field.datatype], data, field.offset, strides).ravel()
        for field in (fields[name] for name in "xyz")
    ]
    return signals.Gauges(time, np.column_stack(columns).astype(float))


def _trajectory(
    time: float, names: Sequence[str], leads: Array, positions: Array, efforts: Array
) -> tuple[Any, ...]:
    points = []
    for lead, position, effort in zip(leads.tolist(), positions, efforts, strict=True):
        ahead = new("builtin_interfaces/Duration", *divmod(nanoseconds(lead), 10**9))
        fields = (np.ascontiguousarray(position), _NONE, _NONE, np.ascontiguousarray(effort), ahead)
        points.append(new("trajectory_msgs/JointTrajectoryPoint", *fields))
    return header(time, BODY_FRAME), list(names), points


def _read_trajectory(message: Any) -> tuple[Array, Array]:
    """The leads, and a table of each channel's position or effort."""
    if not message.points:
        raise ValueError("it has no points")
    values = np.zeros((len(message.points), len(message.joint_names)))
    for row, point in zip(values, message.points, strict=True):
        for part in (point.positions, point.effort):
            row += part if part.size else 0.0
    return np.array([seconds(point.time_from_start) for point in message.points]), values


def _write_preview(preview: signals.Preview) -> tuple[Any, ...]:
    names = (*preview.channels, "confidence")
    values = np.column_stack([preview.values, preview.confidence])
    forces = np.isin(names, FORCE_NAMES)
    return _trajectory(preview.time, names, preview.leads, values * ~forces, values * forces)


def _read_preview(time: float, message: Any) -> signals.Preview:
    leads, values = _read_trajectory(message)
    *channels, last = message.joint_names
    if last != "confidence":
        raise ValueError("its last channel must be 'confidence'")
    return signals.Preview(time, leads, tuple(channels), values[:, :-1], values[:, -1])


def _write_forecast(forecast: signals.Forecast) -> tuple[Any, ...]:
    force = forecast.force
    return _trajectory(forecast.time, FORCE_NAMES, forecast.leads, force[:, :0], force)


def _read_forecast(time: float, message: Any) -> signals.Forecast:
    leads, values = _read_trajectory(message)
    columns = [message.joint_names.index(name) for name in FORCE_NAMES]
    return signals.Forecast(time, leads, values[:, columns])


def _write_reach(reach: signals.Reach) -> tuple[Any, ...]:
    ends = np.array([reach.lower, reach.upper])
    return _trajectory(reach.time, reach.names, np.zeros(2), ends, ends[:, :0])


def _read_reach(time: float, message: Any) -> signals.Reach:
    lower, upper = _read_trajectory(message)[1]
    return signals.Reach(time, tuple(message.joint_names), lower, upper)


def _joints(
    time: float, names: Sequence[str], values: Any, effort: bool = False
) -> tuple[Any, ...]:
    values = np.array(values, dtype=float)
    return (
        header(time),
        list(names),
        _NONE if effort else values,
        _NONE,
        values if effort else _NONE,
    )


def _write_estimate(estimate: signals.Estimate) -> tuple[Any, ...]:
    values = np.concatenate([estimate.state, *(getattr(estimate, part) for part in _ESTIMATED)])
    return _joints(estimate.time, [*estimate.state_names, *_ESTIMATED_NAMES], values)


def _read_estimate(time: float, message: Any) -> signals.Estimate:
    count, values = len(message.name) - len(_ESTIMATED_NAMES), message.position.copy()
    parts = values[count:].reshape(len(_ESTIMATED), 6)
    return signals.Estimate(time, tuple(message.name[:count]), values[:count], *parts)


def _read_actuation(time: float, message: Any) -> signals.Actuation:
    names = tuple(message.name)
    if message.position.size == len(names):
        return signals.Actuation(time, names, message.position.copy(), "position")
    if message.effort.size != len(names):
        raise ValueError("it needs a position or an effort for every name")
    return signals.Actuation(time, names, message.effort.copy(), "effort")


def _write_status(status: signals.Status) -> tuple[Any, ...]:
    pairs = [new("diagnostic_msgs/KeyValue", *pair) for pair in status.values.items()]
    fields = (int(status.level), status.name, status.message, "wavehold", pairs)
    return header(status.time), [new("diagnostic_msgs/DiagnosticStatus", *fields)]


def _read_status(time: float, message: Any) -> signals.Status:
    first = message.status[0]
    values = {pair.key: pair.value for pair in first.values}
    return signals.Status(time, first.name, signals.Level(first.level), first.message, values)


def _fields_codec(signal: type, name: str) -> Codec:
    """A signal of plain fields as a diagnostic status, with each value in JSON."""

    def write(state: Any) -> tuple[Any, ...]:
        values = {key: json.dumps(value) for key, value in asdict(state).items() if key != "time"}
        return _write_status(signals.Status(state.time, name, signals.Level.OK, "", values))

    def read(time: float, message: Any) -> Any:
        values = {pair.key: json.loads(pair.value) for pair in message.status[0].values}
        return signal(time, **values)

    return Codec("diagnostic_msgs/msg/DiagnosticArray", write, read)


def _write_imu(imu: signals.Imu) -> tuple[Any, ...]:
    orientation = new("geometry_msgs/Quaternion", *quaternion_of(*imu.angles.tolist()))
    rates, acceleration = _vectors(np.r_[imu.rates, imu.acceleration])
    unknown = np.zeros(9)
    return header(imu.time, BODY_FRAME), orientation, unknown, rates, unknown, acceleration, unknown


def _read_imu(time: float, message: Any) -> signals.Imu:
    q, vectors = message.orientation, (message.angular_velocity, message.linear_acceleration)
    angles = np.array(angles_of(q.x, q.y, q.z, q.w))
    return signals.Imu(time, angles, *(np.array(_xyz(vector)) for vector in vectors))


def _write_battery(battery: signals.Battery) -> tuple[Any, ...]:
    # In sensor_msgs/BatteryState a discharge is negative, and what is not measured is NaN.
    levels = (battery.volts, math.nan, -battery.amperes, *[math.nan] * 4)
    cells = np.empty(0, dtype="f4")
    return header(battery.time), *levels, 0, 0, 0, True, cells, cells, "", ""


CODECS: dict[type, Codec] = {
    signals.Motion: Codec("nav_msgs/msg/Odometry", _write_motion, _read_motion),
    signals.Setpoint: Codec(
        "geometry_msgs/msg/PoseStamped",
        lambda s: (header(s.time, WORLD_FRAME), _pose(s.pose)),
        lambda time, m: signals.Setpoint(time, _read_pose(m.pose)),
    ),
    signals.Fix: Codec(
        "geometry_msgs/msg/PoseStamped",
        lambda s: (header(s.time, WORLD_FRAME), _pose(s.pose)),
        lambda time, m: signals.Fix(time, _read_pose(m.pose)),
    ),
    signals.Imu: Codec("sensor_msgs/msg/Imu", _write_imu, _read_imu),
    signals.Pressure: Codec(
        "sensor_msgs/msg/FluidPressure",
        lambda s: (header(s.time, BODY_FRAME), s.pascals, 0.0),
        lambda time, m: signals.Pressure(time, m.fluid_pressure),
    ),
    signals.Battery: Codec(
        "sensor_msgs/msg/BatteryState",
        _write_battery,
        lambda time, m: signals.Battery(time, m.voltage, -m.current),
    ),
    signals.Supervision: _fields_codec(signals.Supervision, "supervisor"),
    signals.HardwareState: _fields_codec(signals.HardwareState, "hardware"),
    signals.Wrench: Codec(
        "geometry_msgs/msg/WrenchStamped",
        lambda s: (header(s.time, BODY_FRAME), new("geometry_msgs/Wrench", *_vectors(s.force))),
        lambda time, m: signals.Wrench(
            time, np.array(_xyz(m.wrench.force) + _xyz(m.wrench.torque))
        ),
    ),
    signals.Gauges: Codec("sensor_msgs/msg/PointCloud2", _write_gauges, _read_gauges),
    signals.Preview: Codec("trajectory_msgs/msg/JointTrajectory", _write_preview, _read_preview),
    signals.Forecast: Codec("trajectory_msgs/msg/JointTrajectory", _write_forecast, _read_forecast),
    signals.Reach: Codec("trajectory_msgs/msg/JointTrajectory", _write_reach, _read_reach),
    signals.Estimate: Codec("sensor_msgs/msg/JointState", _write_estimate, _read_estimate),
    signals.Actuation: Codec(
        "sensor_msgs/msg/JointState",
        lambda s: _joints(s.time, s.names, s.values, effort=s.quantity == "effort"),
        _read_actuation,
    ),
    signals.SeaState: Codec(
        "sensor_msgs/msg/JointState",
        lambda s: _joints(s.time, _SEA_STATE, [getattr(s, name) for name in _SEA_STATE]),
        lambda time, m: signals.SeaState(
            time, *(float(m.position[m.name.index(name)]) for name in _SEA_STATE)
        ),
    ),
    signals.Readings: Codec(
        "sensor_msgs/msg/JointState",
        lambda s: _joints(s.time, list(s.values), list(s.values.values())),
        lambda time, m: signals.Readings(time, dict(zip(m.name, m.position.tolist(), strict=True))),
    ),
    signals.Status: Codec("diagnostic_msgs/msg/DiagnosticArray", _write_status, _read_status),
}
