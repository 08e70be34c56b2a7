"""The autopilot's parameters that decide what a channel does, and whether the set-up is safe."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from wavehold.links.ardusub.mixer import FACTORS, FRAME_CONFIG, Frame, Mixer
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.signals import Level

Problem = tuple[Level, str]

_STATION_NAMES = ("SYSID_MYGCS", "MAV_GCS_SYSID")  # up to 4.5, and from 4.7
_CHANNEL_MAP = ("PITCH", "ROLL", "THROTTLE", "YAW", "FORWARD", "LATERAL")
_OUTPUTS = tuple(f"SERVO{n}_FUNCTION" for n in range(1, 17))
_FIRST_MOTOR = 33  # as a SERVOn_FUNCTION
_PASSTHROUGH = (1, *range(51, 57), *range(140, 146))  # its own input, or one of inputs 1 to 6
_LONGEST_PILOT_TIMEOUT_S = 1.0
_STOCK = {
    **{
        f"RC{n}_{part}": value
        for n in range(1, 7)
        for part, value in (("MIN", 1100), ("TRIM", 1500), ("MAX", 1900), ("REVERSED", 0))
    },
    "ACRO_YAW_P": 3.375,
}
_ALWAYS = (
    *("FRAME_CONFIG", "RC_OPTIONS", "RC_OVERRIDE_TIME", "BARO_PRIMARY", "BATT_MONITOR"),
    *("FS_PILOT_INPUT", "FS_PILOT_TIMEOUT", "FS_GCS_ENABLE", "FS_LEAK_ENABLE"),
    *("MOT_PWM_MIN", "MOT_PWM_MAX", "MOT_FV_CPLNG_K", "MOT_BAT_CURR_MAX"),
    *(f"MOT_{n}_DIRECTION" for n in range(1, 9)),
    *_STOCK,
    *_OUTPUTS,
)
OPTIONAL = ("LEAK1_PIN", "ARMING_CHECK", "ARMING_SKIPCHK", "MAV_GCS_SYSID_HI", "VISO_TYPE")


@dataclass
class Parameters:
    """What has been read. `version` is (major, minor, patch, kind), where kind 0 is development."""

    values: dict[str, float] = field(default_factory=dict)
    version: tuple[int, ...] = ()

    def required(self) -> list[str]:
        """The names that must be known before arming, as far as can be told yet."""
        names = [*_ALWAYS, *([n for n in _STATION_NAMES if n in self.values] or _STATION_NAMES)]
        if self.version >= (4, 7):
            names += [f"RCMAP_{axis}" for axis in _CHANNEL_MAP]
        return [*names, self.surface_name] if "BARO_PRIMARY" in self.values else names

    def missing(self) -> list[str]:
        return [name for name in self.required() if name not in self.values]

    @property
    def depth_sensor(self) -> int:
        """The index of the barometer that is in the water."""
        return min(max(int(self.values.get("BARO_PRIMARY", 1)), 0), 2)

    @property
    def surface_name(self) -> str:
        return f"BARO{self.depth_sensor + 1}_GND_PRESS"

    def mixer(self, frame: Frame) -> Mixer:
        values = self.values
        directions = tuple(int(values[f"MOT_{n}_DIRECTION"]) for n in range(1, 9))
        lowest, highest = int(values["MOT_PWM_MIN"]), int(values["MOT_PWM_MAX"])
        return Mixer(frame, directions, lowest, highest, values["MOT_FV_CPLNG_K"])

    def motor_outputs(self, frame: Frame) -> list[int]:
        """The output (from 1) that each motor is on."""
        functions = [self.values[name] for name in _OUTPUTS]
        return [functions.index(_FIRST_MOTOR + m) + 1 for m in range(len(FACTORS[frame]))]

    def problems(self, frame: Frame, settings: ArduSubSettings) -> list[Problem]:
        """What is wrong, each with its fix. An ERROR forbids arming."""
        if missing := self.missing():
            return [(Level.ERROR, f"{len(missing)} parameters are unread, such as {missing[0]}")]
        if not self.version:
            return [(Level.ERROR, "the firmware's version is unread")]
        errors = [*self._inputs(settings), *self._motors(frame), *self._failsafes(settings)]
        return [(Level.ERROR, e) for e in errors] + [(Level.WARN, w) for w in self._cautions()]

    def _say(self, name: str, harm: str, fix: object) -> str:
        return f"{name} is {self.values[name]:g}, so {harm}; set it to {fix}"

    def _inputs(self, settings: ArduSubSettings) -> Iterator[str]:
        values, stock = self.values, dict(_STOCK)
        if self.version < (4, 1) or self.version == (4, 7, 0, 0):
            # The meaning of RC3_TRIM changed during 4.7's development: a wrong guess is full dive.
            yield "this firmware's heave channel is unknown; install a release from 4.1 on"
            del stock["RC3_TRIM"]
        elif self.version < (4, 7):
            stock["RC3_TRIM"] = 1100
        else:
            stock |= {f"RCMAP_{axis}": n + 1 for n, axis in enumerate(_CHANNEL_MAP)}
        for name, value in stock.items():
            if abs(values[name] - value) > 1e-3:
                yield self._say(name, "the thrust would not be what is commanded", value)
        name = next(name for name in _STATION_NAMES if name in values)
        highest = max(values[name], values.get("MAV_GCS_SYSID_HI", 0))
        if not values[name] <= settings.station_id <= highest:
            fix = f"{settings.station_id}, or change ardusub.station_id"
            yield self._say(name, "the bridge would be ignored", fix)
        if int(values["RC_OPTIONS"]) & 2:
            yield self._say("RC_OPTIONS", "overrides are ignored", int(values["RC_OPTIONS"]) & ~2)
        if values["RC_OVERRIDE_TIME"] == 0:
            yield self._say("RC_OVERRIDE_TIME", "overrides are ignored", 3)

    def _motors(self, frame: Frame) -> Iterator[str]:
        values, count = self.values, len(FACTORS[frame])
        if values["FRAME_CONFIG"] != FRAME_CONFIG[frame]:
            fix = f"{FRAME_CONFIG[frame]}, or change craft.frame"
            yield self._say("FRAME_CONFIG", f"this is not the {frame} frame", fix)
            return
        unplaced = set(range(_FIRST_MOTOR, _FIRST_MOTOR + count))
        for index, name in enumerate(_OUTPUTS):
            usual = _FIRST_MOTOR + index if index < count else 0
            if values[name] in _PASSTHROUGH:
                yield self._say(name, "it passes an input through, even when disarmed", usual)
            elif index < count and values[name] not in unplaced:
                yield self._say(name, "a thruster's output has no motor of its own", usual)
            unplaced.discard(int(values[name]))
        for name in (f"MOT_{n + 1}_DIRECTION" for n in range(count)):
            if abs(values[name]) != 1:
                yield self._say(name, "that motor is scaled", "1 or -1")
        for name, low, high in (("MOT_PWM_MIN", 1100, 1400), ("MOT_PWM_MAX", 1600, 1900)):
            if not low <= values[name] <= high:
                yield self._say(name, "the T200's curve does not apply", f"{low} to {high}")

    def _failsafes(self, settings: ArduSubSettings) -> Iterator[str]:
        values = self.values
        if values["FS_PILOT_INPUT"] not in (1, 2):
            yield self._say("FS_PILOT_INPUT", "thrust would stay on if the link were lost", 2)
        if not 0.2 <= values["FS_PILOT_TIMEOUT"] <= _LONGEST_PILOT_TIMEOUT_S:
            slow = values["FS_PILOT_TIMEOUT"] > _LONGEST_PILOT_TIMEOUT_S
            harm = "thrust would stay on that long without a link" if slow else "any delay trips it"
            yield self._say("FS_PILOT_TIMEOUT", harm, 0.5)
        if values["FS_LEAK_ENABLE"] == 0:
            yield self._say("FS_LEAK_ENABLE", "a leak would not be reported", 1)
        if values["BATT_MONITOR"] == 0:
            yield self._say("BATT_MONITOR", "the voltage is unknown", "your monitor's type")
        if settings.forward_mocap and values.get("VISO_TYPE") == 0:
            yield self._say("VISO_TYPE", "motion capture is ignored", "1 and reboot")

    def _cautions(self) -> Iterator[str]:
        for name, unwise, harm, fix in (
            ("FS_PILOT_INPUT", (1,), "a lost link stops thrust but does not disarm", 2),
            ("FS_GCS_ENABLE", (0, 1, 3, 4), "a lost ground station does not disarm", 2),
            ("FS_LEAK_ENABLE", (2,), "a leak means surfacing, but the bridge will disarm", 1),
            ("LEAK1_PIN", (-1,), "no leak probe is read", "the probe's pin"),
            ("ARMING_CHECK", (0,), "the autopilot checks nothing", 448),
            ("ARMING_SKIPCHK", (-1,), "the autopilot checks nothing", "its default"),
        ):
            if self.values.get(name) in unwise:
                yield self._say(name, harm, fix)
        if self.values["MOT_BAT_CURR_MAX"] > 0:
            yield self._say("MOT_BAT_CURR_MAX", "thrust may fall short of the command", 0)
        if not 60e3 < (surface := self.values[self.surface_name]) < 106e3:
            yield (
                f"the depth sensor's zero is {surface:.0f} Pa, as if it had started under water; "
                "bring it to the surface, or set ardusub.surface_pa"
            )
