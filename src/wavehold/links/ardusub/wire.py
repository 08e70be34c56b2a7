"""MAVLink 2 messages to and from bytes, and the frames that they are written in."""

import math
from typing import Any, Protocol

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from wavehold.rotations import quaternion_of
from wavehold.signals import Array

Message = Any

LEAK_TEXT = "Leak Detected"  # a STATUSTEXT, and the only sign of a leak
MANUAL = 19  # ArduSub's mode number
AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
PRESSURE_MESSAGES = ("SCALED_PRESSURE", "SCALED_PRESSURE2", "SCALED_PRESSURE3")  # by BARO_PRIMARY
STANDARD_GRAVITY = 9.80665  # m/s² in one g of RAW_IMU


class Link(Protocol):
    """Carries bytes. Neither method blocks, and neither raises when the far end is gone."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...


class Wire:
    """One end of a link. `send` has pymavlink's `<message>_send` methods."""

    def __init__(self, link: Link | None, system: int, component: int) -> None:
        self.send = mavlink.MAVLink(link, system, component)
        self.send.robust_parsing = True
        self.bad_frames = 0

    def decode(self, data: bytes) -> list[Message]:
        """The messages that these bytes complete. Frames with a bad checksum are only counted."""
        messages = (self.send.parse_buffer(data) or []) if data else []
        good = [message for message in messages if message.get_type() != "BAD_DATA"]
        self.bad_frames += len(messages) - len(good)
        return good


def message_id(name: str) -> int:
    return getattr(mavlink, f"MAVLINK_MSG_ID_{name}")


def swap_world(vector: Any) -> Array:
    """North-east-down to east-north-up, or back."""
    return np.array([vector[1], vector[0], -vector[2]], dtype=float)


def swap_body(vector: Any) -> Array:
    """Forward-right-down to forward-left-up, or back."""
    return np.array([vector[0], -vector[1], -vector[2]], dtype=float)


def swap_angles(angles: Any) -> Array:
    """Roll, pitch and yaw from the autopilot's frames to those of ROS, or back."""
    return np.array([angles[0], -angles[1], (1.5 * math.pi - angles[2]) % math.tau - math.pi])


def to_world(angles: Array) -> Array:
    """The matrix that turns body vectors into world vectors."""
    x, y, z, w = quaternion_of(*angles.tolist())
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross
