"""`wavehold doctor --servo`: the barge's drive, read but neither set up nor moved."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing
from statistics import median

from wavehold.cli.doctor import finding
from wavehold.links.serial_port import LineError, NoReplyError
from wavehold.links.servo.axis import Axis, Travel, check_settings
from wavehold.links.servo.bridge import UNWIRED
from wavehold.links.servo.connection import baud_warning, make_drive
from wavehold.links.servo.drive import Drive, DriveError, Reading
from wavehold.signals import Level, Status
from wavehold.stack.rack_rig import travel_of
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

_READINGS = 20


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("barge's drive").add_argument
    add("--servo", metavar="DEVICE", help="check the drive on this serial device")


def checks(arguments: Namespace) -> Iterable[Status]:
    if arguments.servo is None:
        return ()
    changes = parse_assignments(arguments.set) | {"servo.port": arguments.servo}
    scenario = load_scenario(arguments.scenario or "barge-hardware", changes)
    travel = travel_of(scenario)
    check_settings(scenario.servo, travel)
    return _examine(make_drive(scenario.servo), scenario, travel)


def _examine(drive: Drive, scenario: Scenario, travel: Travel) -> Iterator[Status]:
    settings = scenario.servo
    try:
        with closing(drive.port):
            drive.connect()
            yield finding("drive", Level.OK, f"{settings.protocol} answers at {drive.baud} baud")
            readings = [drive.read()]
            yield _line(drive, scenario.period, readings)
            axis = Axis.of(settings, travel, drive.counts_per_rev)
            drive.native_limits(axis.working_profile())
    except (LineError, DriveError) as error:
        yield finding("drive", Level.ERROR, str(error))
        return
    said = f"{axis.counts_per_m:.6g} counts/m; the count is {readings[-1].position}"
    yield finding("scale", Level.OK, f"{said}, or {axis.metres(readings[-1].position):+.4f} m")
    yield _faults(readings)
    yield _switches(readings[0], settings.limit_switches)
    yield from _agreement(scenario)


def _line(drive: Drive, period: float, readings: list[Reading]) -> Status:
    """Time some readings, and add them to `readings`."""
    spans = []
    for _ in range(_READINGS):
        started = drive.port.clock()
        try:
            readings.append(drive.read(thorough=False))
        except NoReplyError:
            continue
        spans.append(drive.port.clock() - started)
    if lost := _READINGS - len(spans):
        said = f"{lost} of {_READINGS} readings failed; check the cable, its shield and its ground"
        return finding("line", Level.ERROR, said)
    said = f"a reading takes {1e3 * median(spans):.1f} ms"
    baud = drive.settings.baud if drive.changes_baud else drive.baud
    if warning := baud_warning(drive.cycle_bytes, baud, period):
        return finding("line", Level.WARN, warning)
    if baud != drive.baud:
        return finding("line", Level.OK, f"{said}; the bridge will change to {baud} baud")
    if median(spans) > period / 2:
        return finding("line", Level.WARN, f"{said}; lower the adapter's latency, or rate_hz")
    return finding("line", Level.OK, said)


def _faults(readings: list[Reading]) -> Status:
    if faults := sorted({fault for reading in readings for fault in reading.faults}):
        said = f"{', '.join(faults)}; remove the cause, and engaging will clear it"
        return finding("faults", Level.ERROR, said)
    if warnings := readings[-1].warnings:
        return finding("faults", Level.WARN, f"{', '.join(warnings)}; lighten the motor's load")
    return finding("faults", Level.OK, "none")


def _switches(reading: Reading, used: bool) -> Status:
    if not used:
        return finding("switches", Level.WARN, "servo.limit_switches is off; wire them if you can")
    if len(reading.switches) == 2:
        return finding("switches", Level.ERROR, UNWIRED)
    if reading.switches:
        side = "positive" if reading.switches[0] > 0 else "negative"
        return finding("switches", Level.WARN, f"the {side} one has tripped; move the rack off it")
    return finding("switches", Level.OK, "both clear")


def _agreement(scenario: Scenario) -> Iterator[Status]:
    """Settings that must suit each other."""
    servo, rack = scenario.servo, getattr(scenario.craft, "rack", None)
    for key in ("speed_m_s", "acceleration_m_s2"):
        if getattr(rack, key, 0.0) > getattr(servo, key):
            said = f"the controller plans on more than servo.{key}; lower craft.rack.{key}"
            yield finding("model", Level.WARN, said)
    homing, ends = servo.homing, 1 if servo.homing.far_end_m is None else 2
    longest = (ends * 2 + 1.5) * abs(homing.position_m) / homing.speed_m_s
    if homing.method != "manual" and longest > scenario.supervisor.start_s:
        yield finding(
            "homing", Level.WARN, f"it may take {longest:.0f} s; raise supervisor.start_s"
        )
