"""The bridge between the stack and an ArduSub vehicle. Its faults are listed in docs/safety.md."""

import math

import numpy as np

from wavehold.craft.base import Craft
from wavehold.craft.rov import Rov
from wavehold.errors import InputError
from wavehold.links.ardusub.helm import Helm
from wavehold.links.ardusub.mixer import HEAVE, NEUTRAL, SPAN_US, Frame
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.telemetry import Output
from wavehold.links.ardusub.thrust import ThrustMap
from wavehold.links.ardusub.vehicle import Vehicle
from wavehold.links.ardusub.wire import LEAK_TEXT, Link, Message, swap_angles, swap_world
from wavehold.links.interlock import Interlock
from wavehold.signals import Actuation, Fix, HardwareState, Level, Motion, Reach, Status

CYCLE_S = 0.01
_LEAK_MEMORY_S = 45.0  # the autopilot repeats its warning every 20 s, and one may be lost
_LOW_BATTERY_S = 2.0
_VOLTAGE_MEMORY_S = 1.0
_HEAVE_MEMORY_S = 5.0
_LEAK = "the vehicle reports a leak"


def frame_of(craft: Craft) -> Frame:
    """The frame of a craft that ArduSub can drive."""
    if not isinstance(craft, Rov) or craft.settings.frame == "planar":
        raise InputError("ArduSub needs craft.kind rov, with craft.frame heavy or standard")
    return craft.settings.frame


class Bridge:
    """Call `step` every `CYCLE_S`, and `drive` when a command has come.

    `now` is on the clock of the stamps, and `steady` on one that cannot jump.
    """

    def __init__(
        self,
        link: Link,
        craft: Craft,
        settings: ArduSubSettings,
        rate_hz: float,
        interlock: Interlock,
    ) -> None:
        self._settings, self._interlock, self._period = settings, interlock, 1 / rate_hz
        self._frame, self._actuators = frame_of(craft), craft.actuators
        self.vehicle = Vehicle(link, settings, self._frame, craft.site.density, rate_hz)
        self.helm = Helm(self.vehicle, settings.vehicle_id)
        self._thrust: ThrustMap | None = None
        self._dead: list[int] = []
        self._command: Actuation | None = None
        self._channels = NEUTRAL
        self._reported: HardwareState | None = None
        self._volts, self._heave, self._boots, self._last_text = math.nan, 0.0, 0, ""
        self._leaked = self._charged = self._next_sample = self._stepped = -math.inf

    def on_reach(self, reach: Reach) -> None:
        """Learn which thrusters the allocator has given up."""
        if reach.names == self._actuators.names:
            self._dead = np.flatnonzero(reach.upper <= reach.lower).tolist()

    def on_fix(self, fix: Fix, now: float, steady: float) -> list[Output]:
        """Take motion capture: as the pose on `odom`, or to pass on to the autopilot."""
        if not (np.isfinite(fix.pose).all() and abs(now - fix.time) <= self._settings.silence_s):
            return []
        if self._settings.forward_mocap and self.vehicle.due("mocap", 0.025, steady):
            pose = (*swap_world(fix.pose[:3]), *swap_angles(fix.pose[3:]))
            stamp, unknown = round(1e6 * (steady - max(0, now - fix.time))), [math.nan] * 21
            self.vehicle.wire.send.vision_position_estimate_send(max(stamp, 0), *pose, unknown)
        if self._settings.position != "mocap" or not self._sample_due(fix.time):
            return []
        twist = np.r_[np.full(3, np.nan), self.vehicle.telemetry.rates(steady)]
        return [("odom", Motion(fix.time, fix.pose, twist))]

    def step(self, now: float, steady: float) -> list[Output]:
        """Read, judge, send, and return what there is to publish."""
        telemetry = self.vehicle.telemetry
        messages = self.vehicle.poll(steady)
        self._follow_thrust(steady)
        applied = self._check_echoes(messages, now, steady)
        obstacle = self._judge(steady)
        self.drive(now, steady)
        telemetry.keep_zero = self.helm.in_command

        paced = self._settings.position == "autopilot"
        outputs = telemetry.signals(now, steady, lambda time: not paced or self._sample_due(time))
        outputs += [("actuators/state", applied)] if applied else []
        if self._thrust and self.vehicle.due("limits", 1.0, steady):
            reach = Reach(now, self._actuators.names, *self._thrust.reach(self._heave))
            outputs.append(("actuators/limits", reach))
        state = self._interlock.report(now, obstacle, self.helm.phase == "driving")
        last, due = self._reported, self.vehicle.due("report", 0.1, steady)
        if due or last is None or vars(last) | {"time": now} != vars(state):
            self._reported = state
            outputs.append(("hardware/state", state))
        return outputs

    def drive(self, now: float, steady: float) -> None:
        """Send the command in force, or neutral, or nothing."""
        command = self._interlock.command(now, steady)
        if not self._interlock.engaged:
            self.helm.stop(steady)
        if command is None or self._thrust is None or self.helm.phase != "driving":
            self._channels = NEUTRAL
        elif command is not self._command:
            self._channels = self._thrust.channels(command.values, self._dead)
            heave = abs(self._channels[HEAVE] - NEUTRAL[HEAVE]) / SPAN_US
            self._heave = max(self._heave, heave)
        self._command = command
        self.helm.step(self._channels, steady)

    def status(self, now: float) -> Status:
        vehicle, state = self.vehicle, self._reported
        values = {
            "phase": self.helm.phase,
            "armed": str(vehicle.telemetry.armed).lower(),
            "volts": f"{self._volts:.2f}",
            "round_trip_ms": f"{1e3 * vehicle.telemetry.clock.round_trip:.1f}",
            "bad_frames": str(vehicle.wire.bad_frames),
            "last_text": self._last_text,
            **{f"{name} Hz": f"{rate:.0f}" for name, rate in vehicle.measured_hz.items()},
        }
        if self._interlock.fault:
            return Status(now, "ardusub", Level.ERROR, self._interlock.fault, values)
        if state is None or (state.obstacle and not self.helm.in_command):
            message = state.obstacle if state else "starting"
            return Status(now, "ardusub", Level.WARN, message, values)
        message = self.helm.phase if self.helm.in_command else "ready"
        return Status(now, "ardusub", Level.OK, message, values)

    def _judge(self, steady: float) -> str:
        """Trip, yield or start as the vehicle's state demands. Returns why it could not start."""
        interlock, telemetry = self._interlock, self.vehicle.telemetry
        texts, telemetry.texts = telemetry.texts, []
        self._last_text = texts[-1] if texts else self._last_text
        if any(LEAK_TEXT in text for text in texts):
            self._leaked = steady
            interlock.trip(_LEAK)
        rebooted, self._boots = telemetry.boots != self._boots, telemetry.boots
        danger = "the autopilot rebooted" if rebooted else self._danger(steady)
        if not interlock.engaged:
            self.helm.stop(steady)  # first, or the report of a stop would say that it is ready
        if self.helm.in_command:
            if fault := danger or self.helm.check(texts, steady):
                interlock.trip(fault)
            return danger
        obstacle = danger or self._hindrance(steady)
        if interlock.engaged and obstacle:
            interlock.trip(obstacle)
        elif interlock.engaged:
            self.helm.start(telemetry.parameters.mixer(self._frame), steady)
        return obstacle

    def _danger(self, steady: float) -> str:
        """What forbids driving."""
        if fault := self.vehicle.link_fault(steady):
            return fault
        if steady - self._leaked < _LEAK_MEMORY_S:
            return _LEAK
        if errors := self.vehicle.errors():
            more = f" (and {len(errors) - 1} more: run wavehold doctor)" if errors[1:] else ""
            return errors[0] + more
        if self._thrust is None or math.isnan(self._volts):
            return "the battery's voltage is not reported"
        if self.helm.in_command and self._thrust.mixer != self.helm.echo.mixer:
            return "a motor parameter was changed"
        if steady - self._charged > _LOW_BATTERY_S:
            least = self._settings.low_battery_v
            return f"the battery is below ardusub.low_battery_v ({least:g} V)"
        return ""

    def _hindrance(self, steady: float) -> str:
        """What else forbids starting."""
        if self.helm.phase != "idle":
            return "the vehicle is still being stopped"
        if self.vehicle.telemetry.armed:
            return "the vehicle is armed; disarm it first"
        if steady - self.vehicle.pilot_seen < 1.0:
            return "a joystick is sending; turn it off"
        return ""

    def _follow_thrust(self, steady: float) -> None:
        """Keep the map from forces to channels true to the battery and the parameters."""
        volts, elapsed, self._stepped = self.vehicle.telemetry.volts, steady - self._stepped, steady
        keep = math.exp(-elapsed / _VOLTAGE_MEMORY_S)
        self._volts = volts if math.isnan(self._volts) else volts + keep * (self._volts - volts)
        self._heave *= math.exp(-elapsed / _HEAVE_MEMORY_S)
        if volts >= self._settings.low_battery_v:
            self._charged = steady
        if self.vehicle.errors() or math.isnan(self._volts):
            return
        mixer, known = self.vehicle.telemetry.parameters.mixer(self._frame), self._thrust
        if known is None or known.mixer != mixer or abs(known.volts - self._volts) > 0.1:
            self._thrust = ThrustMap(mixer, self._volts, self._settings.stronger_backwards)

    def _check_echoes(self, messages: list[Message], now: float, steady: float) -> Actuation | None:
        """Show the helm what the vehicle did. Returns the thrust, if it has reported any."""
        telemetry, pulses = self.vehicle.telemetry, None
        for message in messages:
            if message.get_type() == "RC_CHANNELS" and self.helm.phase != "idle":
                channels = tuple(getattr(message, f"chan{n}_raw") for n in range(1, 7))
                self.helm.echo.on_channels(channels, steady)
            elif message.get_type() == "SERVO_OUTPUT_RAW" and message.port == 0:
                pulses = message
        if pulses is None or self._thrust is None or self.vehicle.errors():
            return None
        outputs = telemetry.parameters.motor_outputs(self._frame)
        widths = np.array([getattr(pulses, f"servo{n}_raw") or NEUTRAL[0] for n in outputs])
        if self.helm.in_command:
            self.helm.echo.on_outputs(widths, steady)
        # The stamp is in µs and wraps after 71 minutes.
        wrap = 2**32 / 1e6
        age = math.remainder(steady - telemetry.clock.offset - pulses.time_usec / 1e6, wrap)
        forces = self._thrust.forces(widths)
        forces[self._dead] = 0.0
        return self._actuators.actuation(now - max(0.0, age), forces)

    def _sample_due(self, time: float) -> bool:
        """Thin a faster stream to the scenario's rate."""
        early = self._next_sample - time
        if self._period / 2 < early < 2 * self._period:
            return False
        self._next_sample = (
            self._next_sample if abs(early) < self._period else time
        ) + self._period
        return True
