"""Takes the vehicle, drives it and lets it go: the only code that arms or sends overrides."""

import math
from typing import Literal

from wavehold.links.ardusub.echo import Echo
from wavehold.links.ardusub.mixer import NEUTRAL, SURGE, Channels, Mixer
from wavehold.links.ardusub.vehicle import Vehicle
from wavehold.links.ardusub.wire import AUTOPILOT, MANUAL, mavlink

Phase = Literal[
    "idle", "checking", "probing", "arming", "spooling", "driving", "stopping", "yielding"
]

# Well inside the thrusters' deadband, and unlike a centred stick.
_PROBE: Channels = tuple(us + 7 * (axis == SURGE) for axis, us in enumerate(NEUTRAL))
_PROBE_S = 0.6
_SPOOL_S = 0.5  # the motors answer this long after arming
_RESEND_S = 0.03
_REPEAT_S = 0.15
_SETTLE_S = 0.3  # after which no arming command is still on its way
_YIELD_S = 0.07  # of neutral, in case the pilot's first message was also the last
_FAILSAFE_TEXTS = ("Lost manual control", "heartbeat lost")
_PHASE_LIMITS = {  # in seconds, each with what it means to run out of them
    "checking": (3.0, "the vehicle did not confirm its parameters and MANUAL mode"),
    "probing": (2.0, "the vehicle does not take the bridge's overrides"),
    "arming": (2.0, "the vehicle did not arm"),
}


class Helm:
    """checking → probing → arming → spooling → driving, and from any of those to stopping.

    It arms only after the vehicle has echoed its channels, alone, in MANUAL. A released override
    keeps its last value, so it stops by sending neutral, and disarms until the heartbeat agrees.
    While idle it sends no heartbeat, which would hide the loss of the pilot's ground station.
    """

    def __init__(self, vehicle: Vehicle, vehicle_id: int) -> None:
        self._vehicle, self._target = vehicle, (vehicle_id, AUTOPILOT)
        self.phase: Phase = "idle"
        self.echo = Echo(Mixer("heavy"))
        self.channels, self._refusal = NEUTRAL, ""
        self._since = self._sent = -math.inf

    @property
    def in_command(self) -> bool:
        return self.phase not in ("idle", "stopping", "yielding")

    def start(self, mixer: Mixer, steady: float) -> None:
        self.echo, self._refusal = Echo(mixer), ""
        self._vehicle.read_again()
        self._enter("checking", steady)

    def stop(self, steady: float) -> None:
        """Go neutral and disarm. Before it has tried to arm, there is nothing to undo."""
        if self.in_command:
            after: dict[Phase, Phase] = {"checking": "idle", "probing": "yielding"}
            self._enter(after.get(self.phase, "stopping"), steady)

    def check(self, texts: list[str], steady: float) -> str:
        """Why it must give up command, if it must. To a pilot it leaves the vehicle armed."""
        armed = self.phase in ("spooling", "driving")
        if self.phase == "arming":
            self._refusal = next((t for t in texts if "Arm" in t), self._refusal)
        if armed and (text := next((t for t in texts if t.endswith(_FAILSAFE_TEXTS)), "")):
            return f"the autopilot's failsafe tripped: {text}"
        if armed and not self._vehicle.telemetry.armed:
            return "the vehicle was disarmed"
        if sign := self._takeover(steady):
            if not armed:
                return f"it will not arm while {sign}"
            self._enter("yielding", steady)
            return f"a pilot took over: {sign}"
        if armed and self.echo.runaway(steady):
            return "the thrusters are not doing what was commanded; run wavehold doctor"
        if self.phase in ("checking", "probing") and self._vehicle.telemetry.armed:
            return "the vehicle was armed by someone else"
        limit, failure = _PHASE_LIMITS.get(self.phase, (math.inf, ""))
        return (
            ": ".join(filter(None, (failure, self._refusal)))
            if steady - self._since > limit
            else ""
        )

    def step(self, wanted: Channels, steady: float) -> None:
        """Move on if the vehicle is ready, and send what is due."""
        self._advance(steady)
        vehicle, phase = self._vehicle, self.phase
        if phase == "idle":
            return
        if phase != "checking":
            channels = {"probing": _PROBE, "driving": wanted}.get(phase, NEUTRAL)
            if channels != self.channels or steady - self._sent >= _RESEND_S - 1e-6:
                self.channels, self._sent = channels, steady
                self.echo.sent(channels, steady)
                # 65535 leaves the camera's channels alone, and 0 does so from channel 9 on.
                vehicle.wire.send.rc_channels_override_send(*self._target, *channels, 65535, 65535)
        if self.in_command and vehicle.due("beat", 1.0, steady):
            kind = (mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID)
            vehicle.wire.send.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)
        if phase == "checking" and vehicle.telemetry.mode != MANUAL:
            if vehicle.due("mode", _REPEAT_S, steady):
                vehicle.command(mavlink.MAV_CMD_DO_SET_MODE, 1, MANUAL)
        elif phase in ("arming", "stopping") and vehicle.due(phase, _REPEAT_S, steady):
            vehicle.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, phase == "arming")

    def _takeover(self, steady: float) -> str:
        """The sign that a pilot wants the vehicle, if there is one."""
        vehicle = self._vehicle
        # Without an uplink, centred channels are the autopilot's failsafe and not a pilot.
        uplink = steady - vehicle.telemetry.clock.answered < 0.45
        if steady - vehicle.pilot_seen < 0.5 or (uplink and self.echo.pilot(steady)):
            return "a joystick is sending"
        if self.phase not in ("checking", "stopping") and vehicle.telemetry.mode != MANUAL:
            return f"the mode is {vehicle.telemetry.mode}, not MANUAL"
        return ""

    def _advance(self, steady: float) -> None:
        telemetry, spent = self._vehicle.telemetry, steady - self._since
        settled = telemetry.arrived.get("HEARTBEAT", -math.inf) > self._since + _SETTLE_S
        exits: dict[Phase, tuple[bool, Phase]] = {
            "checking": (not self._vehicle.unconfirmed and telemetry.mode == MANUAL, "probing"),
            "probing": (spent >= _PROBE_S and self.echo.channels == _PROBE, "arming"),
            "arming": (telemetry.armed, "spooling"),
            "spooling": (spent >= _SPOOL_S, "driving"),
            "stopping": (settled and not telemetry.armed, "idle"),
            "yielding": (spent >= _YIELD_S, "idle"),
        }
        ready, following = exits.get(self.phase, (False, self.phase))
        if ready:
            self._enter(following, steady)
        elif self.phase == "stopping" and spent > 1.0 and self._takeover(steady):
            self._enter("yielding", steady)  # the link is back, and a pilot has the vehicle

    def _enter(self, phase: Phase, steady: float) -> None:
        self.phase, self._since, self._sent = phase, steady, -math.inf
