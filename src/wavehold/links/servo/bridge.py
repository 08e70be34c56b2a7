"""The servo bridge: connects, homes, follows commands, and stops when anything is wrong."""

import math
import zlib
from contextlib import suppress
from functools import partial

from wavehold.links.serial_port import LineError, NoReplyError, Port
from wavehold.links.servo.axis import Axis, Travel, check_settings
from wavehold.links.servo.connection import JumpFilter, baud_warning, make_drive
from wavehold.links.servo.drive import DriveError, Reading, RestartedError
from wavehold.links.servo.homing import Homing, Script, StallWatch, Step
from wavehold.links.servo.settings import ServoSettings
from wavehold.links.servo.smoothing import Smoother
from wavehold.signals import Level, Status

UNWIRED = "both limit inputs are tripped; wire the switches, or set servo.limit_switches to false"
_NOT_HOMED = 1  # the drive's mark; a restart leaves 0
_RETRY_S = 0.5
_THOROUGH_S = 0.5
_APPROACH_M_S = 0.2
_NEAR_M = 0.01
_STOP_TRIES = 3


class Servo:
    """Call `update` with each command, and at least once a period.

    The rack moves only between a change of `engaged` to true and the next fault. It first homes
    if it must and glides to the target; then it is `active`, and follows with a mean `lag`.
    """

    def __init__(
        self,
        settings: ServoSettings,
        travel: Travel,
        period: float,
        lag: float = 0.0,
        port: Port | None = None,
    ) -> None:
        check_settings(settings, travel)
        self._settings, self._travel, self._period = settings, travel, period
        self._drive = make_drive(settings, port)
        zero = (settings.homing, settings.travel_per_rev_m, settings.counts_per_m, settings.reverse)
        self._homed_mark = 2 + zlib.crc32(repr(zero).encode()) % 9000
        self.active = self._homed = self._engaged = self._connected = self._met = False
        self._script: Script[None] | None = None
        self._step: Step | None = None
        self._reading: Reading | None = None
        self._trouble = "not connected yet"
        self._target = 0
        self._heard = self._tried = self._thorough_at = -math.inf
        self._missed, self._cycle_s = 0, 0.0
        self._doubtful = self._urged = False  # since a failed exchange; since the last stop
        self._stall, self._smoother = StallWatch(), Smoother(lag, period)

    @property
    def position(self) -> float | None:
        """What the last update read, in metres; None if it read nothing or there is no zero."""
        if self._reading is None or self._doubtful or not self._homed:
            return None
        return self._axis.metres(self._reading.position)

    @property
    def obstacle(self) -> str:
        """Why it could not start now. A latched fault is none: starting tries to clear it."""
        if self._reading is None:
            return self._trouble
        return UNWIRED if len(self._reading.switches) == 2 else ""

    def update(self, now: float, engaged: bool, target: float | None) -> str:
        """Run one cycle; with no `target` the rack stops. Returns a new fault, or nothing.

        `now` is on the port's clock.
        """
        starting, self._engaged = engaged and not self._engaged, engaged
        if target is not None and not math.isfinite(target):
            target = None
        if not engaged:
            self._script, self.active = None, False
        elif starting and self.obstacle:
            return self._halt(self.obstacle)
        elif starting:
            self._script = self._start()
            self._step = next(self._script)
        try:
            if self._connected:
                self._cycle(now, target)
            elif now - self._tried >= _RETRY_S:
                self._tried = now
                self._connect()
        except RestartedError:
            self._disconnect("the drive restarted")
            if self._homed or self._in_motion:
                return self._halt("the drive restarted") + self._lose_zero()
        except LineError as error:
            return self._miss(error)
        except DriveError as error:
            if not self._connected:
                self._disconnect(str(error))
                return ""
            return self._halt(str(error)) + (self._lose_zero() if self._zero_in_doubt else "")
        return ""

    def close(self) -> None:
        """Stop the rack, leave it holding, and let go of the port."""
        self._halt("")
        self._disconnect("closed")

    def status(self, now: float, fault: str = "") -> Status:
        """`fault` is the one that the interlock still holds."""
        reading, drive = self._reading, self._drive
        values = {"homed": str(self._homed).lower(), "bad replies": str(self._missed)}
        if reading is None:
            return Status(now, "servo", Level.ERROR, self._trouble, values)
        values |= {"baud": str(drive.baud), "cycle_ms": f"{1e3 * self._cycle_s:.1f}"}
        if self.position is not None:
            values["position_m"] = f"{self.position:.4f}"
        state = "following" if self.active else "starting" if self._script else "stopped"
        fault = self.obstacle or fault or ", ".join(reading.faults)
        slow = self._cycle_s > self._period and "a cycle takes longer than the control period"
        crowded = baud_warning(drive.cycle_bytes, drive.baud, self._period)
        warning = crowded or slow or ", ".join(reading.warnings)
        level = Level.ERROR if fault else Level.WARN if warning else Level.OK
        message = f"{state}: {fault or warning}" if fault or warning else state
        return Status(now, "servo", level, message, values)

    @property
    def _in_motion(self) -> bool:
        return self.active or self._script is not None

    @property
    def _zero_in_doubt(self) -> bool:
        """After a fault. Homing again is cheap, unless it takes a person."""
        by_hand = self._settings.homing.method == "manual"
        return self._homed and not (by_hand and self._drive.has_encoder)

    def _connect(self) -> None:
        drive = self._drive
        drive.connect()
        drive.stop()
        if self._homed and drive.mark != self._homed_mark:
            raise RestartedError
        drive.prepare()
        self._axis = Axis.of(self._settings, self._travel, drive.counts_per_rev)
        self._jumps = JumpFilter(self._axis, self._settings.speed_m_s)
        drive.set_profile(self._axis.slow_profile(_APPROACH_M_S))
        if not drive.mark:
            drive.clear_faults()  # those of power-up; any later one waits for a person
            drive.set_mark(_NOT_HOMED)
        if not self._met and self._settings.homing.method == "manual":
            # An earlier run left the rack wherever it stopped, so only the drive knows the zero.
            self._homed = drive.mark == self._homed_mark
        self._reading = drive.read()
        self._connected = self._met = True
        self._doubtful, self._heard = False, drive.port.clock()

    def _cycle(self, now: float, target: float | None) -> None:
        drive, axis, moving = self._drive, self._axis, self._in_motion and target is not None
        assert self._reading is not None
        thorough = self._doubtful or not self.active or now - self._thorough_at >= _THOROUGH_S
        if not moving and (self._reading.moving or self._urged):
            drive.stop()
            self._urged = False
        if self._doubtful:
            drive.check_mark()
        if target is not None and moving:
            target = axis.clamp(target)
            aim = self._smoother.aim(now, target) if self.active else target
            self._target, self._urged = axis.counts(axis.clamp(aim)), True
            (self._step if self._script and self._step else self._follow)()
        if thorough:
            drive.check_mark()
            self._thorough_at = now
        asked = drive.port.clock()
        reading = drive.read(thorough)
        answered = drive.port.clock()
        if not reading.faults:
            self._jumps.check(reading.position, asked, answered)
        self._reading, self._doubtful, self._heard = reading, False, answered
        if self.active and moving:
            self._cycle_s += 0.05 * (answered - now - self._cycle_s)
        else:
            self._smoother.rest(now, axis.metres(reading.position))
        self._judge(now, reading, moving)
        if moving and self._script is not None:
            try:
                self._step = self._script.send((now, reading))
            except StopIteration:
                self._script, self.active = None, True

    def _follow(self) -> None:
        self._drive.move_to(self._target)

    def _start(self) -> Script[None]:
        drive, axis = self._drive, self._axis
        yield drive.clear_faults
        if not self._homed:
            yield partial(drive.set_mark, _NOT_HOMED)
            yield from Homing(drive, axis).script()
            self._homed, self._jumps = True, JumpFilter(axis, self._settings.speed_m_s)
            yield partial(drive.set_mark, self._homed_mark)
        _, reading = yield partial(drive.set_profile, axis.slow_profile(_APPROACH_M_S))
        while abs(axis.metres(reading.position - self._target)) > self._settings.overtravel_m / 2:
            _, reading = yield self._follow
        yield partial(drive.set_profile, axis.working_profile())

    def _judge(self, now: float, reading: Reading, moving: bool) -> None:
        """Raise `DriveError` if the reading shows a fault."""
        axis, margin = self._axis, self._settings.overtravel_m
        if reading.faults and (moving or self._zero_in_doubt):
            raise DriveError(f"the drive reports: {', '.join(reading.faults)}")
        seeking = not self._homed and self._settings.homing.method == "switch"
        if moving and reading.switches and not seeking:
            raise DriveError("a limit switch is pressed")
        position = axis.metres(reading.position)
        if self.active and not self._travel[0] - margin <= position <= self._travel[1] + margin:
            raise DriveError(f"the rack is at {position:.3f} m, outside its travel")
        urged = moving and self._homed and abs(axis.metres(self._target) - position) > _NEAR_M
        if self._stall.stalled(now, position, urged):
            raise DriveError(f"the rack stays at {position:.3f} m and does not follow")

    def _miss(self, error: LineError) -> str:
        """Ride out a damaged reply; give up on a dead port or a long silence."""
        self._missed, self._doubtful = self._missed + self._connected, True
        recent = self._drive.port.clock() - self._heard < self._settings.link_timeout_s
        if self._connected and recent and isinstance(error, NoReplyError):
            return ""
        fault = self._halt(f"lost the drive: {error}") if self._in_motion else ""
        self._disconnect(f"no link to the drive: {error}")
        return fault

    def _halt(self, fault: str) -> str:
        self._script, self.active = None, False
        for _ in range(_STOP_TRIES * self._connected):
            with suppress(LineError, DriveError):
                self._drive.stop()
                if not self._drive.read(thorough=False).moving:
                    break
        return fault

    def _lose_zero(self) -> str:
        """Forget the zero. Returns what a person must then do, as the end of a message."""
        self._homed, homing = False, self._settings.homing
        if self._connected:
            with suppress(LineError, DriveError):
                self._drive.set_mark(_NOT_HOMED)
        if homing.method != "manual":
            return "; engaging again will home it"
        return f"; put the rack at {homing.position_m:g} m by hand before you engage again"

    def _disconnect(self, trouble: str) -> None:
        self._drive.port.close()
        self._connected, self._reading, self._trouble = False, None, trouble
