"""`wavehold doctor --link` and `--tlog`: an ArduSub vehicle, live or from a log, never armed."""

import math
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np

from wavehold.cli.doctor import finding
from wavehold.errors import InputError
from wavehold.links.ardusub.bridge import CYCLE_S, frame_of
from wavehold.links.ardusub.parameters import Problem
from wavehold.links.ardusub.telemetry import Telemetry
from wavehold.links.ardusub.tlog import TlogReplay
from wavehold.links.ardusub.transport import ADDRESS_FORMS, open_link
from wavehold.links.ardusub.vehicle import Vehicle
from wavehold.links.ardusub.wire import LEAK_TEXT
from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.signals import Level, Motion, Status
from wavehold.stack.rehearsal import with_topics
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

_LISTEN_S, _PATIENCE_S = 3.0, 8.0
_SLOW_ROUND_TRIP_S = 0.05


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("BlueROV2").add_argument
    add("--link", metavar="ADDRESS", help=f"check the vehicle at {ADDRESS_FORMS}")
    add("--tlog", metavar="FILE", type=Path, help="check the vehicle in a telemetry log")
    add("--to-bag", metavar="DIR", type=Path, help="also write that log as a bag, for `replay`")


def checks(arguments: Namespace) -> Iterable[Status]:
    if arguments.to_bag and not arguments.tlog:
        raise InputError("--to-bag converts a log; name it with --tlog")
    if arguments.link and arguments.tlog:
        raise InputError("--link and --tlog are both given; check one at a time")
    if not (arguments.link or arguments.tlog):
        return ()
    scenario = load_scenario(arguments.scenario or "rov-hardware", parse_assignments(arguments.set))
    if arguments.link:
        return _live(arguments.link, scenario)
    changes = {"ardusub.position": "autopilot"}  # a log has no motion capture
    return _logged(arguments.tlog, arguments.to_bag, scenario.changed(changes))


def _live(address: str, scenario: Scenario) -> Iterator[Status]:
    settings, frame = scenario.ardusub, frame_of(scenario.model())
    with closing(open_link(address)) as link:
        vehicle = Vehicle(link, settings, frame, scenario.site.density, scenario.rate_hz)
        telemetry, motion = vehicle.telemetry, None
        steady = time.monotonic()
        until, latest = steady + _LISTEN_S, steady + _PATIENCE_S
        while (steady := time.monotonic()) < min(until, latest):
            vehicle.poll(steady)
            if telemetry.parameters.missing():
                until = steady + _LISTEN_S
            motion = dict(telemetry.signals(steady, steady)).get("autopilot/odom", motion)
            time.sleep(CYCLE_S)
    if fault := vehicle.link_fault(steady):
        yield finding("link", Level.ERROR, f"{fault}; check {address} and the vehicle's endpoint")
        return
    trip = telemetry.clock.round_trip
    said = f"round trip {1e3 * trip:.0f} ms, {vehicle.wire.bad_frames} bad frames"
    slow = trip > _SLOW_ROUND_TRIP_S
    yield finding("link", Level(slow), said + "; add the delay to craft.delay_s" * slow)
    low = [
        f"{name} {vehicle.measured_hz.get(name, 0):.0f} of {rate:.0f} Hz"
        for name, rate in vehicle.streams().items()
        if vehicle.measured_hz.get(name, 0) < 0.7 * rate and name != "LOCAL_POSITION_NED"
    ]
    said = f"{', '.join(low)}; close other clients, or use a faster link"
    yield finding("rates", Level(bool(low)), said if low else "every stream is at its rate")
    yield from _set_up(telemetry, vehicle.problems())
    yield from _readiness(vehicle, scenario, steady)
    yield _motion(motion, telemetry.depth)


def _readiness(vehicle: Vehicle, scenario: Scenario, steady: float) -> Iterator[Status]:
    telemetry, least = vehicle.telemetry, scenario.ardusub.low_battery_v
    if telemetry.volts >= least:
        yield finding("battery", Level.OK, f"{telemetry.volts:.1f} V")
    else:
        said = f"{telemetry.volts:.1f} V is not above ardusub.low_battery_v ({least:g}); charge it"
        yield finding("battery", Level.ERROR, said)
    if any(LEAK_TEXT in text for text in telemetry.texts):
        yield finding("leak", Level.ERROR, "the vehicle reports a leak; recover it")
    if telemetry.armed:
        yield finding("arming", Level.WARN, "it is armed; disarm it before you engage")
    if math.isfinite(vehicle.pilot_seen):
        yield finding("joystick", Level.WARN, "one is sending; turn it off before you engage")
    if scenario.ardusub.position == "mocap":
        yield finding("position", Level.OK, "it is to come from mocap/pose, which is not checked")
    elif telemetry.has_position(steady):
        yield finding("position", Level.OK, "the autopilot has one")
    else:
        level = Level.WARN if scenario.ardusub.forward_mocap else Level.ERROR
        yield finding("position", level, "the autopilot has none; give it a DVL or motion capture")


def _logged(path: Path, bag: Path | None, scenario: Scenario) -> Iterator[Status]:
    frame, telemetry = (
        frame_of(scenario.model()),
        Telemetry(scenario.ardusub, scenario.site.density),
    )
    replay = TlogReplay(path, telemetry)
    times, armed, motion = [], [], None
    with BagWriter(bag) if bag else nullcontext() as writer:
        for topic, signal in with_topics(replay):
            if writer:
                writer.add(topic, signal)
            if topic == topics.AUTOPILOT:
                motion = signal
                times.append(signal.time)
                armed.append(telemetry.armed)
    steps = np.diff(times)
    said = f"{steps.sum():.0f} s, armed for {steps[armed[1:]].sum():.0f} s"
    yield finding("log", Level.OK, f"{said}, {replay.bad_frames} bad frames")
    yield from _set_up(telemetry, telemetry.parameters.problems(frame, scenario.ardusub))
    yield _motion(motion, telemetry.depth)


def _set_up(telemetry: Telemetry, problems: list[Problem]) -> Iterator[Status]:
    if version := telemetry.parameters.version:
        yield finding("firmware", Level.OK, "ArduSub {}.{}.{}".format(*version))
    for level, text in problems or [(Level.OK, "safe to engage with")]:
        yield finding("parameters", level, text)


def _motion(motion: Motion | None, depth: float) -> Status:
    if motion is None:
        return finding("motion", Level.ERROR, "no attitude was reported; check the link")
    said = "roll {:.0f}°, pitch {:.0f}°, yaw {:.0f}°".format(*np.degrees(motion.pose[3:]))
    if math.isnan(depth):
        return finding("motion", Level.WARN, f"{said}, but no depth; check the depth sensor")
    return finding("motion", Level.OK, f"{said}, depth {depth:.2f} m")
