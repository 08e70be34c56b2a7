"""The actuator in metres: its scale, its travel, and the settings that must agree with them."""

from dataclasses import dataclass

from wavehold.errors import InputError
from wavehold.links.servo.drive import LARGEST_COUNT, DriveError, Profile
from wavehold.links.servo.settings import ServoSettings
from wavehold.links.servo.smartmotor import BAUD_RATES
from wavehold.links.servo.tmcl import MODULES

Travel = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    """Converts between metres and counts. `counts_per_m` is negative for a reversed drive."""

    settings: ServoSettings
    travel: Travel
    counts_per_m: float

    @classmethod
    def of(cls, settings: ServoSettings, travel: Travel, counts_per_rev: int) -> "Axis":
        scale = settings.counts_per_m or counts_per_rev / (settings.travel_per_rev_m or 1.0)
        if not 100 < scale * (travel[1] - travel[0]) < LARGEST_COUNT / 4:
            raise DriveError(f"{scale:.3g} counts/m cannot be right; check the scale under 'servo'")
        return cls(settings, travel, -scale if settings.reverse else scale)

    def counts(self, metres: float) -> int:
        return round(metres * self.counts_per_m)

    def metres(self, counts: int) -> float:
        return counts / self.counts_per_m

    def clamp(self, metres: float) -> float:
        """Within the travel. A drive's own limits act only once it has passed them."""
        return min(max(metres, self.travel[0]), self.travel[1])

    def slow_profile(self, speed: float, effort: float = 1.0, least_lag: float = 0.0) -> Profile:
        """For starting up, when the rack may be outside its travel."""
        return self._profile(min(speed, self.settings.speed_m_s), effort, least_lag, None)

    def working_profile(self) -> Profile:
        margin = self.settings.overtravel_m
        ends = self.counts(self.travel[0] - margin), self.counts(self.travel[1] + margin)
        return self._profile(self.settings.speed_m_s, 1.0, 0.0, (min(ends), max(ends)))

    def _profile(
        self, speed: float, effort: float, least_lag: float, ends: tuple[int, int] | None
    ) -> Profile:
        scale, settings = abs(self.counts_per_m), self.settings
        lag = max(settings.smartmotor.following_error_m, least_lag)
        return Profile(scale * speed, scale * settings.acceleration_m_s2, scale * lag, effort, ends)


def check_settings(settings: ServoSettings, travel: Travel) -> None:
    """Refuse what cannot work, before any port is opened."""
    if (settings.travel_per_rev_m is None) == (settings.counts_per_m is None):
        raise InputError(
            "give one of servo.travel_per_rev_m (a rack) and servo.counts_per_m (a linear motor), "
            "and set the other to null"
        )
    if settings.protocol == "smartmotor" and settings.baud not in BAUD_RATES:
        rates = ", ".join(map(str, BAUD_RATES))
        raise InputError(f"servo.baud is {settings.baud}, but a SmartMotor runs at {rates}")
    if settings.link_timeout_s < 2 * settings.reply_timeout_s:
        raise InputError("servo.link_timeout_s must be at least twice servo.reply_timeout_s")
    _check_homing(settings, travel)


def _check_homing(settings: ServoSettings, travel: Travel) -> None:
    homing, span = settings.homing, f"the travel, {travel[0]:g} to {travel[1]:g} m"
    if homing.method == "manual":
        if not travel[0] <= homing.position_m <= travel[1]:
            raise InputError(f"servo.homing.position_m is outside {span}; choose a place within it")
        return
    lowest, highest = travel[0] - settings.overtravel_m, travel[1] + settings.overtravel_m
    for name, end in (("position_m", homing.position_m), ("far_end_m", homing.far_end_m)):
        if end is not None and lowest <= end <= highest:
            raise InputError(
                f"servo.homing.{name} is {end:g} m, but a {homing.method} must lie beyond {span}, "
                "by more than servo.overtravel_m; measure it again or shorten the travel"
            )
    if homing.far_end_m is not None and (homing.far_end_m > highest) == (
        homing.position_m > highest
    ):
        raise InputError("servo.homing.far_end_m is at the same end as position_m; change its sign")
    if homing.method == "switch" and not settings.limit_switches:
        raise InputError("homing on a switch needs servo.limit_switches; set it to true")
    if homing.method == "hard-stop" and settings.protocol == "tmcl":
        if not MODULES[settings.tmcl.module].has_encoder:
            raise InputError("a stepper cannot feel a hard stop; set servo.homing.method to switch")
        if settings.tmcl.current is None:
            raise InputError("homing on a hard stop lowers the current; give servo.tmcl.current")
