"""The settings of the link to an ArduSub vehicle. Its address is never one of them."""

from dataclasses import dataclass
from typing import Literal

from wavehold.settings import setting


@dataclass(frozen=True)
class ArduSubSettings:
    """The MAVLink bridge."""

    vehicle_id: int = setting(1, "The vehicle's MAVLink system id.", at_least=1, at_most=255)
    station_id: int = setting(
        255, "The bridge's system id: the vehicle's ground station id.", at_least=1, at_most=255
    )
    position: Literal["autopilot", "mocap"] = setting(
        "autopilot", "Where `odom` takes its position from."
    )
    silence_s: float = setting(1.0, "Silence after which the link is lost.", "s", above=0.0)
    low_battery_v: float = setting(13.0, "A lower voltage is a fault.", "V", at_least=0.0)
