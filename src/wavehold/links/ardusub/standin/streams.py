"""What the stand-in senses, and the periodic messages that it makes of that."""

import math
from dataclasses import dataclass, field

import numpy as np

from wavehold.links.ardusub.wire import (
    STANDARD_GRAVITY,
    Message,
    mavlink,
    swap_angles,
    swap_body,
    swap_world,
    to_world,
)
from wavehold.signals import Array

SURFACE_PA = 101_320.0
_VISION, _DEPTH = (
    mavlink.MAV_SYS_STATUS_SENSOR_VISION_POSITION,
    mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE,
)
_AIDED, _COASTING = 831, 39  # EKF_STATUS_REPORT's flags


@dataclass
class Senses:
    """The vehicle's surroundings at `time`, in ROS frames. A test may change any of them."""

    time: float = 0.0
    pose: Array = field(default_factory=lambda: np.zeros(6))
    twist: Array = field(default_factory=lambda: np.zeros(6))
    specific_force: Array = field(default_factory=lambda: np.array([0, 0, STANDARD_GRAVITY]))
    pascals: float = SURFACE_PA
    volts: float = 16.0
    leak: bool = False
    aided: bool = True  # whether a DVL or the like gives it a position


class Streams:
    """The pressure is new only at 10 Hz, and the position outlives its source, as on a vehicle."""

    def __init__(self, senses: Senses) -> None:
        self._senses = senses
        self.aided_at = -math.inf
        self.zero_pa = SURFACE_PA
        self._sampled, self._hectopascals = -math.inf, 0.0
        self._place, self._velocity = np.zeros(3), np.zeros(3)

    def update(self, now: float) -> None:
        senses = self._senses
        if senses.aided:
            self.aided_at = now
        if now - self._sampled >= 0.1 - 1e-6:
            self._sampled, self._hectopascals = now, round(senses.pascals / 100, 1)
            self.zero_pa = min(self.zero_pa, 100 * self._hectopascals)

    def message(self, name: str, now: float, uptime: float) -> Message | None:
        """A message about the sensors; None if there is nothing to say."""
        senses, ms, unaided = self._senses, int(1e3 * uptime), now - self.aided_at
        if name == "ATTITUDE":
            angles = senses.pose[3:] + (now - senses.time) * senses.twist[3:]
            rates = swap_body(senses.twist[3:])
            return mavlink.MAVLink_attitude_message(ms, *swap_angles(angles), *rates)
        if name == "RAW_IMU":
            force = swap_body(senses.specific_force) / STANDARD_GRAVITY
            values = (1e3 * np.r_[force, swap_body(senses.twist[3:])]).clip(-32e3, 32e3)
            return mavlink.MAVLink_raw_imu_message(int(1e6 * uptime), *values.astype(int), 0, 0, 0)
        if name == "SCALED_PRESSURE2":
            return mavlink.MAVLink_scaled_pressure2_message(ms, self._hectopascals, 0.0, 1500)
        if name == "SYS_STATUS":
            present, healthy = _DEPTH | _VISION, _DEPTH | _VISION * (unaided < 0.3)
            battery = (round(1e3 * senses.volts), 50, -1)
            return mavlink.MAVLink_sys_status_message(
                present, present, healthy, 0, *battery, *[0] * 6
            )
        if name == "EKF_STATUS_REPORT":
            flags = _AIDED if unaided < 6.0 else _COASTING if math.isfinite(unaided) else 167
            return mavlink.MAVLink_ekf_status_report_message(flags, *[0.0] * 5)
        if name == "GLOBAL_POSITION_INT":
            height = round(1e3 * (self.zero_pa - 100 * self._hectopascals) / 9800)
            return mavlink.MAVLink_global_position_int_message(ms, 0, 0, 0, height, 0, 0, 0, 0)
        if name != "LOCAL_POSITION_NED" or math.isinf(unaided):
            return None
        if unaided < 0.3:
            self._velocity = to_world(senses.pose[3:]) @ senses.twist[:3]
            self._place = senses.pose[:3] + (now - senses.time) * self._velocity
        place = self._place + unaided * self._velocity * (unaided >= 0.3)
        motion = (*swap_world(place), *swap_world(self._velocity))
        return mavlink.MAVLink_local_position_ned_message(ms, *motion)
