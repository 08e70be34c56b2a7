"""Roll, pitch and yaw (R = Rz Ry Rx) to and from quaternions.

These run on every message, where scipy's Rotation would cost ten times as much.
"""

import math


def quaternion_of(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """The unit quaternion (x, y, z, w)."""
    cr, cp, cy = (math.cos(angle / 2) for angle in (roll, pitch, yaw))
    sr, sp, sy = (math.sin(angle / 2) for angle in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def angles_of(x: float, y: float, z: float, w: float) -> tuple[float, float, float]:
    """(roll, pitch, yaw) of a quaternion of any length. An all-zero one reads as level."""
    level_x, level_y = w * w + x * x - y * y - z * z, 2 * (w * z + x * y)
    return (
        math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z),
        math.atan2(2 * (w * y - z * x), math.hypot(level_x, level_y)),
        math.atan2(level_y, level_x),
    )
