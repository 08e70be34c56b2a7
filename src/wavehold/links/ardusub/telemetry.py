"""Turns the autopilot's messages into signals in ROS frames. Live links and logs share it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wavehold.links.ardusub.clock import VehicleClock
from wavehold.links.ardusub.parameters import Parameters
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.wire import (
    AUTOPILOT,
    PRESSURE_MESSAGES,
    STANDARD_GRAVITY,
    Message,
    mavlink,
    swap_angles,
    swap_body,
    swap_world,
    to_world,
)
from wavehold.signals import Array, Battery, Imu, Motion, Pressure
from wavehold.waves.dispersion import GRAVITY

Output = tuple[str, Any]  # a topic's name, and a signal for it

_OLDEST_S = 0.5  # an older message is backlog
_REBOOT_S = 2.0  # stamps that fall back by more than this are from a new boot
_PRESSURE_REPEAT_S = 0.12  # the sensor samples at 10 Hz, so by now an equal value is a new one
_HAS_POSITION = mavlink.EKF_POS_HORIZ_REL | mavlink.EKF_POS_HORIZ_ABS
_NOTHING = np.full(3, np.nan)


class Telemetry:
    """The latest word of one vehicle's autopilot. Other senders on the link are ignored.

    `take` only notes a message, and `signals` converts the newest of each kind, so a backlog
    is skipped. `now` is on the clock of the stamps, and `steady` on one that cannot jump.
    """

    def __init__(self, settings: ArduSubSettings, density: float) -> None:
        self._settings, self._density = settings, density
        self.boots = 0
        self.texts: list[str] = []  # STATUSTEXTs, for the owner to take away
        self.surface_pa = settings.surface_pa or math.nan
        self.keep_zero = False  # the autopilot moves its zero whenever the vehicle surfaces
        self._forget()

    def _forget(self) -> None:
        self.clock, self.parameters = VehicleClock(), Parameters()
        self.latest: dict[str, Message] = {}
        self.arrived: dict[str, float] = {}
        self._new: set[str] = set()
        self._uptime = 0.0
        self._pressure: Message | None = None
        self._depth_is_new = False

    @property
    def armed(self) -> bool:
        beat = self.latest.get("HEARTBEAT")
        return beat is not None and bool(beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def mode(self) -> int | None:
        return self.latest["HEARTBEAT"].custom_mode if "HEARTBEAT" in self.latest else None

    @property
    def volts(self) -> float:
        millivolts = getattr(self.latest.get("SYS_STATUS"), "voltage_battery", 0)
        return millivolts / 1e3 if 0 < millivolts < 65535 else math.nan

    @property
    def depth(self) -> float:
        """The sensor's depth in m if the water were still: the waves' pressure is part of it."""
        pascals = 100 * self._pressure.press_abs if self._pressure else math.nan
        return (pascals - self.surface_pa) / (self._density * GRAVITY)

    @property
    def pressure_message(self) -> str:
        return PRESSURE_MESSAGES[self.parameters.depth_sensor]

    def silence(self, name: str, steady: float) -> float:
        """The time since a kind of message last came."""
        return steady - self.arrived.get(name, -math.inf)

    def take(self, message: Message, steady: float) -> bool:
        """Note a message. Returns whether it came from the autopilot."""
        name, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if sender != (self._settings.vehicle_id, AUTOPILOT):
            return False
        if name == "HEARTBEAT" and (message.autopilot, message.type) != (
            mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
            mavlink.MAV_TYPE_SUBMARINE,
        ):
            return False
        reply = name == "TIMESYNC" and message.tc1 > 0
        if reply or name == "ATTITUDE":
            uptime = message.tc1 / 1e9 if reply else message.time_boot_ms / 1e3
            if uptime < self._uptime - _REBOOT_S:
                self.boots += 1
                self._forget()
            self._uptime = max(self._uptime, uptime)
        if reply:
            self.clock.on_reply(message.tc1, message.ts1, steady)
        elif name == "STATUSTEXT":
            self.texts = [*self.texts[-50:], message.text]
        elif name == "AUTOPILOT_VERSION":
            self.parameters.version = tuple(message.flight_sw_version.to_bytes(4, "big"))
        elif name == "PARAM_VALUE" and math.isfinite(message.param_value):
            self.parameters.values[message.param_id] = message.param_value
        overtaken = getattr(self.latest.get(name), "time_boot_ms", 0)
        if not 0 < overtaken - getattr(message, "time_boot_ms", overtaken) <= 1e3 * _REBOOT_S:
            self.latest[name], self.arrived[name] = message, steady
            self._new.add(name)
        return True

    def signals(
        self, now: float, steady: float, wanted: Callable[[float], bool] = lambda time: True
    ) -> list[Output]:
        """What the messages since the last call amount to. `wanted` picks motion by its stamp."""
        new, self._new = self._new, set()
        outputs: list[Output] = []
        if self._settings.surface_pa is None and not self.keep_zero:
            self.surface_pa = self.parameters.values.get(self.parameters.surface_name, math.nan)
        if "SYS_STATUS" in new:
            current = self.latest["SYS_STATUS"].current_battery
            amperes = math.nan if current == -1 else current / 100
            outputs.append(("battery", Battery(now, self.volts, amperes)))
        if self.pressure_message in new and (pressure := self._new_pressure(now, steady)):
            outputs.append(("pressure", pressure))
        attitude = self._fresh("ATTITUDE", steady) if "ATTITUDE" in new else None
        if attitude and wanted(now - self._age(attitude, steady)):
            outputs += self._motion(attitude, now, steady)
        return outputs

    def rates(self, steady: float) -> Array:
        """The body rates, if they are recent."""
        if attitude := self._fresh("ATTITUDE", steady, 0.1):
            return swap_body((attitude.rollspeed, attitude.pitchspeed, attitude.yawspeed))
        return _NOTHING

    def has_position(self, steady: float) -> bool:
        """Whether the position has a living source. The stream itself outlasts that source."""
        if self.silence("EKF_STATUS_REPORT", steady) > 2.0:
            return False
        flags = self.latest["EKF_STATUS_REPORT"].flags
        aided = flags & _HAS_POSITION and not flags & mavlink.EKF_CONST_POS_MODE
        return bool(aided) and not self._unhealthy(mavlink.MAV_SYS_STATUS_SENSOR_VISION_POSITION)

    def _unhealthy(self, sensor: int) -> bool:
        status = self.latest.get("SYS_STATUS")
        return status is not None and bool(
            status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health & sensor
        )

    def _age(self, message: Message, steady: float) -> float:
        return self.clock.age(message.time_boot_ms / 1e3, steady)

    def _fresh(self, name: str, steady: float, within: float = _OLDEST_S) -> Message | None:
        message = self.latest.get(name)
        return message if message and self._age(message, steady) <= within else None

    def _new_pressure(self, now: float, steady: float) -> Pressure | None:
        message, last = self._fresh(self.pressure_message, steady), self._pressure
        if not message or self._unhealthy(mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE):
            return None
        if (
            last is not None
            and (last.press_abs, last.temperature) == (message.press_abs, message.temperature)
            and message.time_boot_ms - last.time_boot_ms < 1e3 * _PRESSURE_REPEAT_S
        ):
            return None
        self._pressure, self._depth_is_new = message, True
        return Pressure(now - self._age(message, steady), 100 * message.press_abs)

    def _motion(self, attitude: Message, now: float, steady: float) -> list[Output]:
        time = now - self._age(attitude, steady)
        angles = (attitude.roll, attitude.pitch, attitude.yaw)
        if not all(map(math.isfinite, angles)):
            return []
        turned, rates = swap_angles(angles), self.rates(steady - self._age(attitude, steady))
        rotation, position, velocity = to_world(turned), _NOTHING.copy(), _NOTHING
        local = self._fresh("LOCAL_POSITION_NED", steady - self._age(attitude, steady), 0.2)
        if local and self.has_position(steady):
            velocity = swap_world((local.vx, local.vy, local.vz))
            ahead = (attitude.time_boot_ms - local.time_boot_ms) / 1e3
            position = swap_world((local.x, local.y, local.z)) + ahead * velocity
        elif coarse := self._fresh("GLOBAL_POSITION_INT", steady):
            position[2] = coarse.relative_alt / 1e3
        twist = np.r_[velocity @ rotation, rates]
        filtered = Motion(time, np.r_[position, turned], twist)

        recent = self._depth_is_new and self._age(self._pressure, steady) <= _OLDEST_S
        z = -self.depth - rotation[2] @ self._settings.pressure_sensor_m if recent else math.nan
        self._depth_is_new = False
        outputs: list[Output] = []
        if self.silence("RAW_IMU", steady) <= _OLDEST_S:
            raw = self.latest["RAW_IMU"]
            force = swap_body((raw.xacc, raw.yacc, raw.zacc)) * STANDARD_GRAVITY / 1e3
            outputs.append(("imu", Imu(time, turned, rates, force)))
        if self._settings.position == "autopilot":
            outputs.append(("odom", Motion(time, np.r_[position[:2], z, turned], twist)))
        return [*outputs, ("autopilot/odom", filtered)]
