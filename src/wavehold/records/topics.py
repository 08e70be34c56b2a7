"""The topics: each one's name, message type, and how a signal is written on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wavehold import signals
from wavehold.records import messages


@dataclass(frozen=True)
class Topic:
    """A topic that carries one kind of signal."""

    name: str
    signal: type = field(compare=False)
    doc: str = field(compare=False)

    @property
    def message_type(self) -> str:
        return messages.CODECS[self.signal].message_type

    def encode(self, signal: Any) -> bytes:
        """The CDR bytes that DDS and bags carry."""
        return messages.CODECS[self.signal].encode(signal)

    def decode(self, data: bytes) -> Any:
        """The signal in a message. Raises `InputError` if the message is malformed."""
        return messages.CODECS[self.signal].decode(data)


Listener = Callable[[Topic, Any], None]

ODOM = Topic("odom", signals.Motion, "Measured motion.")
SETPOINT = Topic("setpoint", signals.Setpoint, "The pose to hold; it may change at any time.")
GAUGES = Topic("wave/gauges", signals.Gauges, "(x, y, elevation) points at one stamp.")
PREVIEW = Topic("wave/preview", signals.Preview, "The wave at the craft, ahead of time.")
ESTIMATE = Topic("state/estimate", signals.Estimate, "The estimator's whole state, by name.")
DISTURBANCE = Topic("disturbance/estimate", signals.Wrench, "The force that was not previewed.")
FORECAST = Topic("disturbance/forecast", signals.Forecast, "That force, ahead of time.")
WRENCH = Topic("wrench/command", signals.Wrench, "What the controller asks for.")
SOLVER = Topic("controller/readings", signals.Readings, "Solve time, and whether PD stood in.")
REQUEST = Topic("actuators/request", signals.Actuation, "That wrench, shared among the actuators.")
COMMAND = Topic("actuators/command", signals.Actuation, "What the actuators are told.")
PROPOSED = Topic("actuators/proposed", signals.Actuation, "A replay's new command; none obeys it.")
ACTUATORS = Topic("actuators/state", signals.Actuation, "What the actuators do.")
LIMITS = Topic("actuators/limits", signals.Reach, "The range that the hardware reports.")
REACH = Topic("actuators/reach", signals.Reach, "That range, without disabled actuators.")
SUPERVISION = Topic("supervisor/state", signals.Supervision, "Whether the hardware may move.")
RECORDED = Topic("supervisor/recorded", signals.Supervision, "In a replay, that state in the run.")
HARDWARE = Topic("hardware/state", signals.HardwareState, "A bridge's readiness and faults.")
MOCAP = Topic("mocap/pose", signals.Fix, "The craft's pose from motion capture, for a bridge.")
AUTOPILOT = Topic("autopilot/odom", signals.Motion, "The autopilot's own filtered motion.")
IMU = Topic("imu", signals.Imu, "The vehicle's attitude, rates and specific force.")
PRESSURE = Topic("pressure", signals.Pressure, "The water's pressure, once for each new value.")
BATTERY = Topic("battery", signals.Battery, "The pack's voltage and current.")
SEA_STATE = Topic("wave/sea_state", signals.SeaState, "Peak frequency, height and heading.")
TRUTH = Topic("simulator/truth", signals.Readings, "True error and force; no stage reads it.")
DIAGNOSTICS = Topic("/diagnostics", signals.Status, "Health, rates, latency and mode.")

TOPICS = tuple(value for value in dict(globals()).values() if isinstance(value, Topic))
