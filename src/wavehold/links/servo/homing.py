"""Homing, written as a script that the bridge plays one step to a cycle.

A script yields something to do to the drive, and gets back the time and the reading that followed.
A step is repeated if the line garbles it. Every move is to a nearby absolute position, so if the
host dies the rack stops within a centimetre or so.
"""

import math
from collections.abc import Callable, Generator
from functools import partial
from typing import TypeVar

from wavehold.links.servo.axis import Axis
from wavehold.links.servo.drive import Drive, DriveError, Reading

Result = TypeVar("Result")
Step = Callable[[], None]
Script = Generator[Step, tuple[float, Reading], Result]

_LOOK_AHEAD_S = 0.2
_BACK_OFF_M = 0.01
_LONGEST_SWITCH_M = 0.1
_STROKE_TOLERANCE = 0.02
_STILL_M, _STILL_S, _STILL_READINGS = 0.0005, 0.5, 5
_SETTLE_S = 3.0


class StallWatch:
    """Notices a rack that is told to move and does not."""

    def __init__(self) -> None:
        self._place, self._since, self._readings = math.inf, 0.0, 0

    def stalled(self, now: float, position: float, urged: bool = True) -> bool:
        if not urged or abs(position - self._place) > _STILL_M:
            self._place, self._since, self._readings = position, now, 0
        self._readings += 1
        return now - self._since >= _STILL_S and self._readings > _STILL_READINGS


class Homing:
    """Finds the zero. Sides are -1 and +1 in the drive's counts, as its limit switches are."""

    def __init__(self, drive: Drive, axis: Axis) -> None:
        self._drive, self._axis, self._homing = drive, axis, axis.settings.homing
        self._look_ahead = self._homing.speed_m_s * _LOOK_AHEAD_S

    def script(self) -> Script[None]:
        homing, axis, drive = self._homing, self._axis, self._drive
        known = axis.counts(homing.position_m)
        if homing.method == "manual":
            yield from self._rest()
            yield partial(drive.declare, known)
            return
        effort = homing.effort if homing.method == "hard-stop" else 1.0
        creeping = axis.slow_profile(homing.speed_m_s, effort, least_lag=2 * self._look_ahead)
        yield partial(drive.set_profile, creeping)
        side = 1 if known > axis.counts(sum(axis.travel) / 2) else -1
        zero = (yield from self._find_end(side)) - known
        if homing.far_end_m is not None:
            far = axis.metres((yield from self._find_end(-side)) - zero)
            found, stated = abs(far - homing.position_m), abs(homing.far_end_m - homing.position_m)
            if abs(found - stated) > _STROKE_TOLERANCE * stated:
                raise DriveError(
                    f"the ends are {found:.3f} m apart by the drive's count, but {stated:.3f} m by "
                    "servo.homing; check the scale, and that nothing blocks the rack"
                )
        yield partial(drive.declare, (yield from self._rest()) - zero)

    def _find_end(self, side: int) -> Script[int]:
        """Creep to the switch or the stop, note its count, and back off."""
        homing, travel = self._homing, self._axis.travel
        on_switch = homing.method == "switch"
        if on_switch:
            yield from self._leave_switch(side)
        farthest = 1.1 * 2 * abs(homing.position_m - sum(travel) / 2)
        if homing.far_end_m is not None:
            farthest = 1.1 * abs(homing.far_end_m - homing.position_m)
        reading, stalled = yield from self._creep(side, farthest, lambda r: side in r.switches)
        if not (side in reading.switches if on_switch else stalled):
            what = "stopped short of" if stalled else f"crept {farthest:.2f} m without meeting"
            raise DriveError(
                f"homing: the rack {what} the {homing.method}; "
                "check the switches' wiring, servo.reverse and the scale"
            )
        end = yield from self._rest()
        if on_switch:
            yield from self._leave_switch(side)
        if (yield from self._creep(-side, _BACK_OFF_M, lambda _: False))[1]:
            raise DriveError("homing: the rack cannot back off; free it, or raise homing.effort")
        return end

    def _leave_switch(self, side: int) -> Script[None]:
        _, reading = yield self._drive.clear_faults
        if side in reading.switches:
            reading, _ = yield from self._creep(
                -side, _LONGEST_SWITCH_M, lambda r: side not in r.switches
            )
            if side in reading.switches:
                raise DriveError("homing: a limit switch stays pressed; check its wiring")

    def _creep(
        self, side: int, distance: float, arrived: Callable[[Reading], bool]
    ) -> Script[tuple[Reading, bool]]:
        """Until it has `arrived`, gone the distance or stalled. Returns whether it stalled."""
        axis, watch = self._axis, StallWatch()
        ahead = side * abs(axis.counts(self._look_ahead))
        now, reading = yield _nothing
        start = reading.position
        while not arrived(reading) and abs(axis.metres(reading.position - start)) < distance:
            if watch.stalled(now, axis.metres(reading.position)):
                return reading, True
            now, reading = yield partial(self._drive.move_to, reading.position + ahead)
        return reading, False

    def _rest(self) -> Script[int]:
        """Stop, and return the position once two readings agree on it."""
        started, before = yield self._drive.stop
        while True:
            now, reading = yield self._drive.stop
            if abs(self._axis.metres(reading.position - before.position)) < _STILL_M / 5:
                return reading.position
            if now - started > _SETTLE_S:
                raise DriveError("homing: the rack does not come to rest; check the drive's tuning")
            before = reading


def _nothing() -> None:
    """A step that only fetches a reading."""
