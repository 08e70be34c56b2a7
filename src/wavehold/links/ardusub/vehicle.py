"""Keeps in touch with a vehicle: its clock, parameters and message rates. It never arms it."""

import math
from collections import Counter

from wavehold.links.ardusub.mixer import Frame
from wavehold.links.ardusub.parameters import OPTIONAL, Problem
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.telemetry import Telemetry
from wavehold.links.ardusub.wire import AUTOPILOT, Link, Message, Wire, mavlink, message_id
from wavehold.signals import Level

_SYNC_S = 0.1
_ASK_S = 0.05
_ASKED_AT_ONCE = 8  # the autopilot queues 20 parameter requests
_RATE_WINDOW_S = 1.0
_OPTIONAL_TRIES = 4


class Vehicle:
    """Call `poll` often. `measured_hz` has each stream's rate over the last second."""

    def __init__(
        self, link: Link, settings: ArduSubSettings, frame: Frame, density: float, rate_hz: float
    ) -> None:
        self._link, self._settings, self._frame, self._rate_hz = link, settings, frame, rate_hz
        self.wire = Wire(link, settings.station_id, mavlink.MAV_COMP_ID_USER1)
        self.telemetry = Telemetry(settings, density)
        self.measured_hz: dict[str, float] = {}
        self.unconfirmed: set[str] = set()
        self.pilot_seen = -math.inf  # when a joystick's own message last came by
        self._counts: Counter[str] = Counter()
        self._tries: Counter[str] = Counter()
        self._done: dict[str, float] = {}
        self._problems: list[Problem] | None = None

    def streams(self) -> dict[str, float]:
        """The rate in Hz that each message should have."""
        return {
            "ATTITUDE": self._rate_hz,
            "LOCAL_POSITION_NED": self._rate_hz,
            "RAW_IMU": self._rate_hz,
            self.telemetry.pressure_message: 40.0,  # to see each 10 Hz sample soon after it is made
            "RC_CHANNELS": 33.0,  # out of step with a joystick's 25 Hz, which could else hide
            "SERVO_OUTPUT_RAW": 20.0,
            "HEARTBEAT": 10.0,
            "SYS_STATUS": 10.0,
            "EKF_STATUS_REPORT": 5.0,
            "GLOBAL_POSITION_INT": 5.0,
        }

    def poll(self, steady: float) -> list[Message]:
        """Read all that has come and ask for what is lacking. Returns the autopilot's messages."""
        telemetry, own = self.telemetry, []
        for message in self.wire.decode(self._link.read()):
            name = message.get_type()
            if telemetry.take(message, steady):
                own.append(message)
                self._counts[name] += 1
                if name == "PARAM_VALUE":
                    self.unconfirmed.discard(message.param_id)
                if name in ("PARAM_VALUE", "AUTOPILOT_VERSION") or not telemetry.parameters.version:
                    self._problems = None
            elif self._is_pilot(message):
                self.pilot_seen = steady
        if self.due("sync", _SYNC_S, steady):
            self.wire.send.timesync_send(0, telemetry.clock.ask(steady))
        if self.heard(steady) and self.due("ask", _ASK_S, steady):
            self._ask_for_parameters(steady)
            self._ask_for_streams(steady)
        return own

    def heard(self, steady: float) -> bool:
        """Whether the autopilot is there. Until it is asked, it beats only once a second."""
        latest = max(self.telemetry.arrived.values(), default=-math.inf)
        alive = self.telemetry.silence("HEARTBEAT", steady) <= 2.5 + self._settings.silence_s
        return alive and steady - latest <= self._settings.silence_s

    def link_fault(self, steady: float) -> str:
        """What is wrong with the link, if anything."""
        patience = 2 * self._settings.silence_s
        if not self.heard(steady):
            return f"no word from ArduSub system {self._settings.vehicle_id}"
        if steady - self.telemetry.clock.answered > patience:
            return "the vehicle does not answer"
        for name in ("ATTITUDE", "RC_CHANNELS", "SERVO_OUTPUT_RAW", "SYS_STATUS"):
            if self.telemetry.silence(name, steady) > patience:
                return f"the vehicle does not send {name}"
        return ""

    def problems(self) -> list[Problem]:
        if self._problems is None:
            self._problems = self.telemetry.parameters.problems(self._frame, self._settings)
        return self._problems

    def errors(self) -> list[str]:
        """The problems that forbid arming."""
        return [text for level, text in self.problems() if level == Level.ERROR]

    def read_again(self) -> None:
        """Fetch every parameter afresh; each stays in `unconfirmed` until it has come."""
        self.unconfirmed = set(self.telemetry.parameters.required())

    def command(self, command: int, *parameters: float) -> None:
        values = (*parameters, *[0.0] * (7 - len(parameters)))
        self.wire.send.command_long_send(self._settings.vehicle_id, AUTOPILOT, command, 0, *values)

    def due(self, task: str, period: float, steady: float) -> bool:
        """True at most once a period for each task."""
        if steady - self._done.get(task, -math.inf) < period - 1e-6:
            return False
        self._done[task] = steady
        return True

    def _is_pilot(self, message: Message) -> bool:
        ids = (self._settings.station_id, self._settings.vehicle_id)
        joystick = message.get_type() == "MANUAL_CONTROL"
        return joystick and (message.get_srcSystem(), message.target) == ids

    def _ask_for_parameters(self, steady: float) -> None:
        parameters = self.telemetry.parameters
        if not parameters.version and self.due("version", 0.25, steady):
            self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id("AUTOPILOT_VERSION"))
        if not parameters.values:
            self._tries.clear()
        # A name that this firmware lacks gets no reply, so an optional one is given up.
        optional = (name for name in OPTIONAL if self._tries[name] < _OPTIONAL_TRIES)
        wanted = [name for name in optional if name not in parameters.values]
        wanted += [*parameters.missing(), *sorted(self.unconfirmed)]
        if not self.telemetry.keep_zero and self.due("zero", 1.0, steady):
            wanted.append(parameters.surface_name)
        asked = 0
        for name in sorted(wanted, key=lambda name: self._done.get(name, -math.inf)):
            if asked < _ASKED_AT_ONCE and self.due(name, 0.2, steady):
                asked += 1
                self._tries[name] += 1
                target = (self._settings.vehicle_id, AUTOPILOT)
                self.wire.send.param_request_read_send(*target, name.encode(), -1)

    def _ask_for_streams(self, steady: float) -> None:
        """Rates belong to the autopilot's port, and the latest request from any client wins."""
        since, streams = self._done.get("rates", -math.inf), self.streams()
        if counted := self.due("rates", _RATE_WINDOW_S, steady):
            self.measured_hz = {name: self._counts[name] / (steady - since) for name in streams}
            self._counts.clear()
        for name, rate in streams.items():
            slow = counted and self.measured_hz[name] < 0.7 * rate
            gap = max(3 / rate, 0.1) < self.telemetry.silence(name, steady) < _RATE_WINDOW_S
            if (slow or gap) and self.due(name, 0.1, steady):
                self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id(name), 1e6 / rate)
