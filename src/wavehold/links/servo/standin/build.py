"""A stand-in built as the `servo` settings describe the real mechanism."""

from wavehold.links.servo.axis import Axis, Travel
from wavehold.links.servo.settings import ServoSettings
from wavehold.links.servo.standin.base import Rail, StandIn
from wavehold.links.servo.standin.smartmotor import RESOLUTION, SmartMotorStandIn
from wavehold.links.servo.standin.tmcl import TmclStandIn

_CLEARANCE_M = 0.02  # from the travel to a switch, and from a switch to a stop


def make_standin(settings: ServoSettings, travel: Travel) -> tuple[StandIn, Axis]:
    """The drive, and the scale from its carriage's place to metres."""
    smart, homing = settings.protocol == "smartmotor", settings.homing
    axis = Axis.of(settings, travel, RESOLUTION if smart else settings.tmcl.counts_per_rev)
    ends = [travel[0] - _CLEARANCE_M, travel[1] + _CLEARANCE_M]
    for end in () if homing.method == "manual" else (homing.position_m, homing.far_end_m):
        if end is not None:
            ends[end > travel[1]] = end
    beyond = [ends[0] - _CLEARANCE_M, ends[1] + _CLEARANCE_M]
    stops, switches = (ends, beyond) if homing.method == "hard-stop" else (beyond, ends)

    def counts(pair: list[float]) -> tuple[float, float]:
        return min(map(axis.counts, pair)), max(map(axis.counts, pair))

    rail = Rail(counts(stops), counts(switches) if settings.limit_switches else None)
    place = axis.counts(homing.position_m) if homing.method == "manual" else 0.0
    if smart:
        return SmartMotorStandIn(rail, place, address=settings.smartmotor.address), axis
    return TmclStandIn(rail, settings.tmcl, place, settings.baud), axis
