"""The stand-in's firmware: inputs, arming, failsafes, parameters and message rates."""

import math

import numpy as np

from wavehold.craft.t200 import NEUTRAL_US
from wavehold.links.ardusub.mixer import FRAME_CONFIG, HEAVE, NEUTRAL, YAW, Frame
from wavehold.links.ardusub.parameters import Parameters
from wavehold.links.ardusub.standin.streams import SURFACE_PA, Senses, Streams
from wavehold.links.ardusub.wire import AUTOPILOT, MANUAL, Link, Message, Wire, mavlink, message_id
from wavehold.signals import Array

_VERSION = int.from_bytes(bytes((4, 5, 0, 255)), "big")
_MODES = (0, 1, 2, MANUAL)  # those that need no position; only MANUAL is flown here
_STREAMS = {
    message_id(name): name
    for name in (
        *("HEARTBEAT", "SYS_STATUS", "EKF_STATUS_REPORT", "RC_CHANNELS", "SERVO_OUTPUT_RAW"),
        *("RAW_IMU", "SCALED_PRESSURE2", "GLOBAL_POSITION_INT", "LOCAL_POSITION_NED", "ATTITUDE"),
    )
}
_INPUT_S, _SPOOL_S, _GCS_TIMEOUT_S, _LEAK_TEXT_S = 0.02, 0.5, 2.5, 20.0


def prepared_parameters(frame: Frame) -> dict[str, float]:
    """A stock vehicle's, with the short pilot timeout that docs/bluerov2.md asks for."""
    count = 8 if frame == "heavy" else 6
    values: dict[str, float] = {f"SERVO{n + 1}_FUNCTION": (33 + n) * (n < count) for n in range(16)}
    values |= {f"MOT_{n + 1}_DIRECTION": d for n, d in enumerate((-1, -1, 1, 1, -1, 1, 1, -1))}
    for n in range(1, 7):
        values |= {f"RC{n}_MIN": 1100, f"RC{n}_MAX": 1900, f"RC{n}_REVERSED": 0}
        values[f"RC{n}_TRIM"] = 1100 if n == HEAVE + 1 else NEUTRAL_US
    values |= {"FRAME_CONFIG": FRAME_CONFIG[frame], "SYSID_MYGCS": 255, "ARMING_CHECK": 448}
    values |= {"RC_OPTIONS": 32, "RC_OVERRIDE_TIME": 3, "ACRO_YAW_P": 3.375, "VISO_TYPE": 1}
    values |= {"MOT_PWM_MIN": 1100, "MOT_PWM_MAX": 1900, "MOT_FV_CPLNG_K": 1, "MOT_BAT_CURR_MAX": 0}
    values |= {"FS_PILOT_INPUT": 2, "FS_PILOT_TIMEOUT": 0.5, "FS_GCS_ENABLE": 2, "BATT_MONITOR": 4}
    values |= {"FS_LEAK_ENABLE": 1, "LEAK1_PIN": 27, "SERVO12_FUNCTION": 60, "SERVO13_FUNCTION": 59}
    return values | {"BARO_PRIMARY": 1, "BARO2_GND_PRESS": SURFACE_PA}


class Autopilot:
    """Call `step` at 100 Hz or more. `outputs` holds the pulse on each thruster's output."""

    def __init__(self, link: Link, frame: Frame, system: int = 1, now: float = 0.0) -> None:
        self._link, self._frame, self._system = link, frame, system
        self._wire = Wire(link, system, AUTOPILOT)
        self._companion = Wire(link, system, 194)
        self.senses, self.parameters = Senses(), prepared_parameters(frame)
        self.arming_refusal = ""
        self.reboot(now, uptime=60.0)

    def reboot(self, now: float, uptime: float = 0.0) -> None:
        """Start afresh: disarmed, in MANUAL, and with every rate request forgotten."""
        self._booted, self._streams = now - uptime, Streams(self.senses)
        self.armed, self.mode = False, MANUAL
        self.channels, self._overrides = list(NEUTRAL), list(NEUTRAL)
        self.outputs = self._mixed(running=False)
        self.intervals = {"HEARTBEAT": 1.0}
        self._due: dict[str, float] = {}
        self._armed_at = self._piloted = -math.inf
        self._station_heard = math.inf  # that failsafe sleeps until the first contact
        self._pilot_lost = False

    def step(self, now: float) -> None:
        for message in self._wire.decode(self._link.read()):
            self._handle(message, now)
        self._streams.update(now)
        self._failsafes(now)
        if self._every("inputs", _INPUT_S, now):
            self.channels = list(self._overrides)
            self.outputs = self._mixed(self.armed and now - self._armed_at >= _SPOOL_S - 1e-6)
        for name, interval in self.intervals.items():
            if self._every(name, interval, now) and (message := self._message(name, now)):
                self._wire.send.send(message)
        if self._every("companion", 1.0, now):  # BlueOS, whose heartbeat reads as armed
            self._companion.send.heartbeat_send(18, 8, 128, 0, 4)
        if self._every("sync", 10.0, now):
            self._wire.send.timesync_send(0, round(1e9 * (now - self._booted)))

    def set_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value
        self._announce(name)

    def _every(self, task: str, period: float, now: float) -> bool:
        due = self._due[task] = min(self._due.get(task, now), now + period)
        if now < due - 1e-6:
            return False
        self._due[task] = max(due + period, now + period / 2)
        return True

    def _mixed(self, running: bool) -> Array:
        values, axes = self.parameters, np.zeros(6)
        for axis, pulse in enumerate(self.channels):
            low, trim, high = (values[f"RC{axis + 1}_{part}"] for part in ("MIN", "TRIM", "MAX"))
            span = high - trim if pulse >= trim else trim - low
            axes[axis] = (pulse - trim) / span if span > 0 else 0.0
            axes[axis] *= -1 if values[f"RC{axis + 1}_REVERSED"] else 1
        axes = axes.clip(-1, 1)
        axes[HEAVE] = 2 * max(axes[HEAVE], 0) - 1  # so a trim of 1500 makes neutral a full dive
        axes[YAW] *= values["ACRO_YAW_P"] / 3.375
        mixer = Parameters(values).mixer(self._frame)
        motors = mixer.pulses(mixer.levels(axes * (running and self.mode == MANUAL)))
        # An input that is passed through drives its output even when disarmed.
        sources = dict(enumerate(motors, 33)) | dict(enumerate(self.channels, 51))
        functions = (values[f"SERVO{n + 1}_FUNCTION"] for n in range(mixer.count))
        return np.array([sources.get(int(function), NEUTRAL_US) for function in functions])

    def _failsafes(self, now: float) -> None:
        values = self.parameters
        lost = values["FS_PILOT_INPUT"] > 0 and now - self._piloted > values["FS_PILOT_TIMEOUT"]
        if lost and not self._pilot_lost:  # it fires once, so arming afterwards stays armed
            self._say("Lost manual control")
            self._overrides = list(NEUTRAL)
            self.armed &= values["FS_PILOT_INPUT"] != 2
        self._pilot_lost = lost
        if values["FS_GCS_ENABLE"] and now - self._station_heard > _GCS_TIMEOUT_S:
            if self._every("station", 30.0, now):
                self._say(f"MYGCS: {values['SYSID_MYGCS']:.0f}, heartbeat lost")
            self.armed &= values["FS_GCS_ENABLE"] == 1
        if self.senses.leak and values["FS_LEAK_ENABLE"] and self._every("leak", _LEAK_TEXT_S, now):
            self._say("Leak Detected")

    def _handle(self, message: Message, now: float) -> None:
        name, values = message.get_type(), self.parameters
        if getattr(message, "target_system", getattr(message, "target", 0)) not in (
            0,
            self._system,
        ):
            return
        from_station = message.get_srcSystem() == values["SYSID_MYGCS"]
        if from_station and name in ("HEARTBEAT", "RC_CHANNELS_OVERRIDE", "MANUAL_CONTROL"):
            self._station_heard = now
        if from_station and name == "RC_CHANNELS_OVERRIDE":
            self._override([getattr(message, f"chan{n}_raw") for n in range(1, 7)], now)
        elif from_station and name == "MANUAL_CONTROL":  # at the default pilot gain of one half
            sticks = (0, 0, 2 * (message.z - 500), message.r, message.x, message.y)
            self._override([min(max(1100, int(NEUTRAL_US + 0.2 * s)), 1900) for s in sticks], now)
        elif name == "COMMAND_LONG":
            self._wire.send.command_ack_send(message.command, self._command(message, now))
        elif name == "TIMESYNC" and message.tc1 == 0:
            self._wire.send.timesync_send(max(1, round(1e9 * (now - self._booted))), message.ts1)
        elif name == "PARAM_REQUEST_READ" and message.param_id in values:
            self._announce(message.param_id)
        elif name == "PARAM_SET" and message.param_id in values:
            self.set_parameter(message.param_id, message.param_value)
        elif name == "REQUEST_DATA_STREAM" and message.req_message_rate:
            names = set(_STREAMS.values()) - {"HEARTBEAT"}
            self.intervals |= dict.fromkeys(sorted(names), 1 / message.req_message_rate)
        elif name == "VISION_POSITION_ESTIMATE" and values["VISO_TYPE"]:
            self._streams.aided_at = now

    def _override(self, pulses: list[int], now: float) -> None:
        if self.parameters["RC_OVERRIDE_TIME"] and not int(self.parameters["RC_OPTIONS"]) & 2:
            self._piloted = now
            # With no receiver, a released channel (0) keeps its last value like an ignored one.
            pairs = zip(pulses, self._overrides, strict=True)
            self._overrides = [old if new in (0, 65535) else new for new, old in pairs]

    def _command(self, message: Message, now: float) -> int:
        first, second = message.param1, message.param2
        if message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            if first and self.arming_refusal:
                self._say(f"PreArm: {self.arming_refusal}")
                return mavlink.MAV_RESULT_FAILED
            self._armed_at, self.armed = self._armed_at if self.armed else now, bool(first)
        elif message.command == mavlink.MAV_CMD_DO_SET_MODE:
            if first != 1 or second not in _MODES:
                return mavlink.MAV_RESULT_FAILED if first == 1 else mavlink.MAV_RESULT_DENIED
            if self.mode != second == MANUAL:
                self._overrides = list(NEUTRAL)
            self.mode = int(second)
        elif message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if (name := _STREAMS.get(int(first))) is None:
                return mavlink.MAV_RESULT_DENIED
            self.intervals[name] = max(second // 1e3, 6) / 1e3 if second > 0 else math.inf
        elif (message.command, first) == (mavlink.MAV_CMD_REQUEST_MESSAGE, 148):
            self._wire.send.autopilot_version_send(0, _VERSION, 0, 0, 0, *[bytes(8)] * 3, 0, 0, 0)
        else:
            return mavlink.MAV_RESULT_UNSUPPORTED
        return mavlink.MAV_RESULT_ACCEPTED

    def _message(self, name: str, now: float) -> Message | None:
        uptime = now - self._booted
        if name == "HEARTBEAT":
            status = 5 if self._pilot_lost else 3 + self.armed
            return mavlink.MAVLink_heartbeat_message(
                12, 3, 81 + 128 * self.armed, self.mode, status, 3
            )
        if name == "RC_CHANNELS":
            channels = (*self.channels, *[0] * 12)
            return mavlink.MAVLink_rc_channels_message(int(1e3 * uptime), 0, *channels, 0)
        if name == "SERVO_OUTPUT_RAW":
            pulses = [*self.outputs.tolist(), 0, 0][:8]
            return mavlink.MAVLink_servo_output_raw_message(int(1e6 * uptime) % 2**32, 0, *pulses)
        return self._streams.message(name, now, uptime)

    def _announce(self, name: str) -> None:
        self.parameters["BARO2_GND_PRESS"] = self._streams.zero_pa
        count = len(self.parameters)
        self._wire.send.param_value_send(name.encode(), self.parameters[name], 9, count, 65535)

    def _say(self, text: str) -> None:
        self._wire.send.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, text.encode()[:50])
