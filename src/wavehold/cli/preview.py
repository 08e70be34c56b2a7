"""`wavehold preview`: the wave at a point, predicted from upstream gauges in a file."""

import math
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold.cli.prediction_flags import (
    add_prediction_flags,
    make_room,
    output_paths,
    scored_span,
    shown_score,
)
from wavehold.cli.table_flags import add_table_flags, record_from
from wavehold.cli.terminal import print_table, progress
from wavehold.errors import InputError
from wavehold.records.metrics import r_squared
from wavehold.records.tables import Column, Record
from wavehold.records.tables.units import factor
from wavehold.records.timeseries import write_csv
from wavehold.signals import SAME_INSTANT_S, Array
from wavehold.waves.gauges import MOST_POINTS
from wavehold.waves.hindcast import hindcast
from wavehold.waves.predictor import Model, Predictor

_POOR_SKILL = 0.5


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="the gauges' record")
    add(
        "--gauge",
        metavar="COLUMN=X[,Y]",
        action="extend",
        nargs="+",
        required=True,
        help="a gauge's column and its place in m; repeatable",
    )
    add("--at", metavar="X[,Y]", required=True, help="the place to predict, in m")
    add("--depth", metavar="D", type=float, required=True, help="still-water depth in m")
    add_prediction_flags(parser)
    add("--model", choices=get_args(Model), default="auto", help="wave model (default: auto)")
    add(
        "--heading",
        metavar="DEG",
        type=float,
        help="direction of travel from +x towards +y (default: towards the target)",
    )
    add("--truth", metavar="COLUMN", help="the wave measured at the target; used only to score")
    add_table_flags(parser)


def run(arguments: Namespace) -> None:
    from wavehold.records.preview_plot import write_preview_plot  # matplotlib is slow to import

    keys, places, target = _geometry(arguments)
    first, last = scored_span(arguments.score)
    outputs = output_paths(arguments)
    record = record_from(arguments)
    named = [*keys, arguments.truth] if arguments.truth else keys
    values, unit = _in_one_unit(_columns(record, named), record, arguments)
    metres = factor(unit, "m")
    if metres is None and arguments.model in ("corrected", "choppy"):
        raise InputError(f"--model {arguments.model} needs real heights; give --unit or --slope")
    time, lead = record.time - record.time[0], arguments.lead
    if lead >= time[-1]:
        raise InputError(f"--lead is {lead:g} s but the record lasts {time[-1]:.3g} s; lower it")

    beyond = record.period * np.arange(1, int((lead + SAME_INSTANT_S) / record.period) + 1)
    rows = time >= lead - SAME_INSTANT_S
    wanted = np.r_[time[rows], time[-1] + beyond]
    points = np.dstack(
        [np.broadcast_to(places, (time.size, *places.shape)), values[:, : len(keys)]]
    )
    heading = _heading(arguments.heading, places, target)
    predictor = Predictor(arguments.depth, arguments.model, heading, metres=metres)
    with progress("preview", time[-1]) as update, threadpool_limits(1):
        result = hindcast(predictor, time, points, wanted, target, np.array([lead]), update)
    made = np.isfinite(result.elevation[0])
    if not made.any():
        raise InputError(
            f"{record.path}: the gauges never show three waves in a row; "
            "check the columns and the rate, or give a longer record"
        )

    prediction = np.nan_to_num(result.elevation[0])
    scored = (wanted >= (wanted[made][0] if first is None else first)) & (wanted <= last)
    if not scored.any():
        raise InputError(f"--score {arguments.score} holds no prediction; the record ends sooner")
    expected = float(np.median(np.nan_to_num(result.expected[0, scored])))
    summary = [("R² expected from the gauges", f"{expected:.2f}")]
    truth = None
    if arguments.truth:
        truth = np.r_[values[rows, -1], np.full(beyond.size, np.nan)]
        truth -= np.nanmean(truth[scored] if np.isfinite(truth[scored]).any() else values[:, -1])
        score = r_squared(truth[scored], prediction[scored])
        start, end = wanted[scored][[0, -1]]
        summary.append((f"R² against the truth, {start:.0f} to {end:.0f} s", shown_score(score)))

    make_room(outputs)
    write_csv(outputs[0], {"time": record.time[0] + wanted, "prediction": prediction})
    title = f"{record.path.name}: {lead:g} s ahead. {': '.join(summary[-1])}"
    write_preview_plot(outputs[1], title, unit, wanted, prediction, result.expected[0], truth)
    print_table((f"{lead:g} s ahead", arguments.model), summary)
    if expected < _POOR_SKILL:
        print(
            "The gauges say little about that place so far ahead: shorten --lead, "
            "or check their places, --depth and --heading.",
            file=sys.stderr,
        )
    print(f"Prediction: {outputs[0]}\nPlot: {outputs[1]}")


def _geometry(arguments: Namespace) -> tuple[list[str], Array, Array]:
    """The gauges' columns, their places and the target's."""
    if not 1e-3 <= arguments.depth < math.inf:
        raise InputError(f"--depth is {arguments.depth:g}; give the water depth in m, above 0")
    if not 0 <= arguments.lead < math.inf:
        raise InputError(f"--lead is {arguments.lead:g}; give the seconds ahead, 0 or more")
    if not math.isfinite(arguments.heading or 0.0):
        raise InputError(f"--heading is {arguments.heading:g}; give it in degrees")
    if len(arguments.gauge) > MOST_POINTS:
        raise InputError(f"{len(arguments.gauge)} gauges are given; choose up to {MOST_POINTS}")
    keys, places = [], []
    for text in arguments.gauge:
        key, _, place = text.rpartition("=")
        if not key.strip():
            raise InputError(f"--gauge is '{text}'; give COLUMN=X, such as 2=-3.5")
        keys.append(key)
        places.append(_place(place, f"--gauge {key}"))
    return keys, np.array(places), _place(arguments.at, "--at")


def _place(text: str, flag: str) -> Array:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not (np.abs(numbers) < 1e8).all():
        raise InputError(f"{flag} has the place '{text}'; give X or X,Y in m, with decimal points")
    return np.array([*numbers, 0.0][:2])


def _heading(degrees: float | None, places: Array, target: Array) -> float:
    if degrees is not None:
        return math.radians(degrees)
    if np.ptp(places[:, 1]) == 0:  # a flume
        return math.pi if target[0] < places[:, 0].min() else 0.0
    east, north = target - places.mean(axis=0)
    return math.atan2(north, east)


def _columns(record: Record, keys: list[str]) -> list[Column]:
    columns = [record.column(key) for key in keys]
    numbers = [column.number for column in columns]
    for column in columns:
        if column.number in record.clock_numbers:
            raise InputError(f"{column.label} is the file's clock; columns count from 1")
        if numbers.count(column.number) > 1:
            raise InputError(f"{column.label} is given twice; name each gauge and the truth once")
    return columns


def _in_one_unit(columns: list[Column], record: Record, arguments: Namespace) -> tuple[Array, str]:
    """Their values, positive up, in the first one's unit; a calibrated column is in metres."""
    slopes = [text.rpartition("=") for text in arguments.slope]
    calibrated = {
        record.column(key).number if key not in ("", "*") else None
        for key, _, slope in slopes
        if abs(float(slope)) != 1
    }
    units = [c.unit or ("m" if calibrated & {None, c.number} else "") for c in columns]
    values = []
    for column, unit in zip(columns, units, strict=True):
        if (scale := factor(unit, units[0])) is None:
            raise InputError(
                f"{columns[0].label} is in {units[0] or 'no stated unit'} but {column.label} in "
                f"{unit or 'no stated unit'}; give each a --slope or a --unit"
            )
        values.append(column.values * (-scale if column.positive_down else scale))
    return np.column_stack(values), units[0]
