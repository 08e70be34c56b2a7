"""`wavehold doctor --daq`: listens to the DAQ and shows what its channels read."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from wavehold.cli.doctor import finding
from wavehold.links.daq import Daq
from wavehold.links.daq_source import Source, make_source
from wavehold.links.serial_port import LineError
from wavehold.signals import AXES, Array, Gauges, Level, Motion, Status
from wavehold.stack.rack_rig import make_daq
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

_LISTEN_S = 3.0
_OFF_ZERO = 0.03  # m or rad


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("barge's sensors").add_argument
    add("--daq", metavar="SOURCE", help="check the DAQ on a serial device or udp://ADDRESS:PORT")


def checks(arguments: Namespace) -> Iterable[Status]:
    if arguments.daq is None:
        return ()
    changes = parse_assignments(arguments.set) | {"daq.source": arguments.daq}
    scenario = load_scenario(arguments.scenario or "barge-hardware", changes)
    return _listen(make_source(scenario.daq), make_daq(scenario), scenario)


def _listen(source: Source, daq: Daq, scenario: Scenario) -> Iterator[Status]:
    signals: list[Gauges | Motion] = []
    until = time.monotonic() + _LISTEN_S + scenario.daq.tare_s
    try:
        with closing(source):
            while time.monotonic() < until:
                signals += daq.on_lines(source.lines(0.1), time.monotonic())
    except LineError as error:
        yield finding("DAQ", Level.ERROR, str(error))
        return
    status = daq.status(time.monotonic())
    said = f"{daq.taken} lines read, {daq.refused} refused"
    if status.level != Level.OK:
        said += f"; {status.message}; check the DAQ and the settings under 'daq'"
    yield finding("DAQ", status.level, said)
    times = sorted({signal.time for signal in signals})
    if len(times) < 2:
        return
    yield _rate(daq.taken / (_LISTEN_S + scenario.daq.tare_s), np.diff(times), scenario)
    elevations = np.array([s.points[:, 2] for s in signals if isinstance(s, Gauges)])
    for number, values in enumerate(elevations.T, 1):
        yield _channel(f"gauge {number}", values, "m")
    poses = np.array([s.pose for s in signals if isinstance(s, Motion)]).reshape(-1, 6)
    measured = scenario.daq.pots.columns or scenario.daq.pose.columns
    for axis in scenario.estimator.pose_noise if measured else ():
        index = AXES.index(axis)
        yield _channel(axis, poses[:, index], "m" if index < 3 else "rad")


def _rate(lines_hz: float, steps: Array, scenario: Scenario) -> Status:
    said = f"{lines_hz:.0f} lines/s, for a loop at {scenario.rate_hz:g} Hz"
    if lines_hz < 0.8 * scenario.rate_hz:
        return finding("DAQ rate", Level.ERROR, f"{said}; sample faster, or lower rate_hz")
    if np.median(np.abs(steps / scenario.period - 1)) > 0.1:
        fix = "sample at a multiple of rate_hz, and check daq.time_column and daq.time_unit_s"
        return finding("DAQ rate", Level.WARN, f"{said}, unevenly; {fix}")
    return finding("DAQ rate", Level.OK, said)


def _channel(name: str, values: Array, unit: str) -> Status:
    sound = values[np.isfinite(values)]
    if not sound.size:
        return finding(name, Level.ERROR, "no valid reading; check its column, range and wiring")
    said = f"mean {sound.mean():+.4f} {unit}, standard deviation {sound.std():.4f} {unit}"
    if not np.ptp(sound):
        return finding(name, Level.WARN, f"{said}; it never changes, so check its wiring")
    if abs(sound.mean()) > _OFF_ZERO:
        return finding(name, Level.WARN, f"{said}; check its zero, or set daq.tare_s")
    return finding(name, Level.OK, said)
