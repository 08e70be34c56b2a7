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
        "autopilot", "Where `odom` takes its pose from: the vehicle, or `mocap/pose`."
    )
    forward_mocap: bool = setting(False, "Send `mocap/pose` to the autopilot as its position.")
    surface_pa: float | None = setting(
        None, "Pressure at the surface; unset for the autopilot's zero.", "Pa", above=0.0
    )
    pressure_sensor_m: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Where the depth sensor is in the body frame.", "m", length=3
    )
    stronger_backwards: tuple[int, ...] = setting(
        (), "Thrusters that are stronger against their positive output.", at_least=1, at_most=8
    )
    silence_s: float = setting(1.0, "Silence after which the link is lost.", "s", above=0.0)
    low_battery_v: float = setting(13.0, "A lower voltage for 2 s is a fault.", "V", at_least=0.0)
