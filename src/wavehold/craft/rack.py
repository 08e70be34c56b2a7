"""The barge's moving ballast: two masses on a rack across the deck, and their servo."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from wavehold.craft.actuators import Actuators
from wavehold.craft.base import Limit
from wavehold.settings import setting
from wavehold.symbolic import Symbol, smooth_abs
from wavehold.waves.dispersion import GRAVITY

_ROLL = 3
_RESERVE = 0.9  # of the servo's speed and acceleration that a plan may use


@dataclass(frozen=True)
class RackSettings:
    """The rack. Its position counts from the middle of its travel, positive to starboard."""

    end_mass_kg: float = setting(1.0, "Each of the two masses.", "kg", above=0.0)
    travel_m: float = setting(0.4, "From end to end.", "m", above=0.0)
    height_m: float = setting(0.1, "Height of the masses above the roll axis.", "m")
    lag_s: float = setting(
        0.08,
        "Mean lag of the servo; 0 for an ideal rack, which has no inertia and no limit but travel.",
        "s",
        at_least=0.0,
    )
    delay_s: float = setting(0.03, "Dead time of a command.", "s", at_least=0.0, at_most=2.0)
    speed_m_s: float = setting(1.5, "The servo's top speed.", "m/s", above=0.0)
    acceleration_m_s2: float = setting(15.0, "Its greatest acceleration.", "m/s²", above=0.0)
    hold_s: float = setting(0.05, "Time between its targets: the sample period.", "s", above=0.0)
    deadband_m: float = setting(0.0, "Position error that it ignores.", "m", at_least=0.0)
    rounding: float = setting(
        0.0, "Share of each limit over which its corner is rounded.", at_least=0.0, at_most=0.5
    )


class Rack:
    """A critically damped position loop, whose speed and acceleration saturate:

        s̈ = sat(2Ω (sat(Ω (r − s) / 2) − ṡ)),   Ω = 2 / lag

    The craft's input is the static moment of the target r, which is u = 2 m g r. Nothing here
    stops the rack at the ends of its travel: that is left to the control.
    """

    def __init__(self, settings: RackSettings) -> None:
        self.settings = settings
        self.mass = 2 * settings.end_mass_kg
        self.states = ("rack_position", "rack_speed") if settings.lag_s else ()
        self.bandwidth = 2 / settings.lag_s if settings.lag_s else 0.0
        effect = self.mass * GRAVITY * np.eye(6)[:, [_ROLL]]
        end = np.array([settings.travel_m / 2])
        self.actuators = Actuators(
            ("rack",), effect, -end, end, (_ROLL,), settings.delay_s, "position"
        )

    def acceleration(self, position: Symbol, speed: Symbol, moment: Symbol) -> Symbol:
        settings = self.settings
        error = moment / (self.mass * GRAVITY) - position
        if settings.deadband_m:
            error -= _saturate(error, settings.deadband_m)
        wanted = _saturate(self.bandwidth / 2 * error, settings.speed_m_s, settings.rounding)
        push = 2 * self.bandwidth * (wanted - speed)
        return _saturate(push, settings.acceleration_m_s2, settings.rounding)

    def limits(self, size: int) -> tuple[Limit, ...]:
        """The speed, and the mean acceleration over one hold, for a state that ends in s and ṡ.

        Every new target is a small step, which a drive takes at full acceleration whatever the
        plan, so it is the mean that decides whether the rack keeps up. After a hold h,
        ṡ(h) = exp(−Ωh) (Ω² h (r − s) + (1 − Ωh) ṡ). Each row is a fraction of its limit, so that
        an excess costs the same in both.
        """
        if not self.states:
            return ()
        settings, (position, speed) = self.settings, np.eye(size)[-2:]
        turn = self.bandwidth * settings.hold_s
        push, kept = np.exp(-turn) * np.array([self.bandwidth * turn, 1 - turn])
        most = settings.acceleration_m_s2 * settings.hold_s
        change = ((kept - 1) * speed - push * position) / most
        return (
            Limit(speed / settings.speed_m_s, np.zeros(1), -_RESERVE, _RESERVE),
            Limit(change, np.array([push / most / (self.mass * GRAVITY)]), -_RESERVE, _RESERVE),
        )


def _saturate(value: Symbol, limit: float, rounding: float = 0.0) -> Symbol:
    if width := rounding * limit:
        return (smooth_abs(value + limit, width) - smooth_abs(value - limit, width)) / 2
    return ca.fmin(ca.fmax(value, -limit), limit)
