"""`wavehold forecast`: one column of a file, forecast from its own past."""

import math
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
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
from wavehold.estimation.series import Method
from wavehold.estimation.stamped import hindcast_series
from wavehold.records.metrics import r_squared
from wavehold.records.timeseries import write_csv
from wavehold.signals import SAME_INSTANT_S

_LEARNING_SHARE, _LEARNING_S = 0.25, 600.0  # the shorter of these is left out of the score


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="the record")
    add("--column", metavar="COLUMN", required=True, help="a header name, or a number from 1")
    add_prediction_flags(parser)
    add("--method", choices=get_args(Method), default="adaptive", help="default: adaptive")
    add(
        "--between-samples",
        action="store_true",
        help="put each row exactly one lead after a sample, not at the file's own times",
    )
    add_table_flags(parser)


def run(arguments: Namespace) -> None:
    from wavehold.records.forecast_plot import write_forecast_plot  # matplotlib is slow to import

    if not 0 <= (lead := arguments.lead) < math.inf:
        raise InputError(f"--lead is {lead:g}; give the seconds ahead, 0 or more")
    first, last = scored_span(arguments.score)
    outputs = output_paths(arguments)
    record = record_from(arguments)
    column = record.column(arguments.column)
    if column.number in record.clock_numbers:
        raise InputError(f"{column.label} is the file's clock; columns count from 1")
    time, values = record.time - record.time[0], column.values
    period, known = record.period, np.isfinite(values)
    if known.sum() > 1 and (own := replace(record, time=time[known]).period) > 1.5 * period:
        time, values, period = time[known], values[known], own  # logged slower than the others
    if lead >= (duration := np.ptp(time[np.isfinite(values)])):
        raise InputError(f"--lead is {lead:g} s but the record lasts {duration:.3g} s; lower it")

    start = time[np.isfinite(values)][0] + lead - SAME_INSTANT_S
    beyond = time[-1] + period * np.arange(1, int((lead + SAME_INSTANT_S) / period) + 1)
    wanted = time + lead if arguments.between_samples else np.r_[time, beyond]
    wanted = wanted[wanted >= start]
    first = min(_LEARNING_SHARE * time[-1], _LEARNING_S) if first is None else first
    if not (scored := (wanted >= first) & (wanted <= min(last, time[-1]))).any():
        raise InputError(f"--score {arguments.score} holds no prediction; the record ends sooner")
    with progress("forecast", time[-1]) as update, threadpool_limits(1):
        result = hindcast_series(
            time, values, period, wanted, lead, arguments.method, lambda s: update(s * time[-1])
        )

    truth = np.interp(wanted, time, values, right=np.nan)
    span = "{:.0f} to {:.0f} s".format(*wanted[scored][[0, -1]])
    score = shown_score(r_squared(truth[scored], result.prediction[scored]))
    held = values[np.searchsorted(time, wanted[scored] - lead + SAME_INSTANT_S, side="right") - 1]
    summary = [
        (f"R², {span}", score),
        ("R² of holding the last value", shown_score(r_squared(truth[scored], held))),
        ("samples missing", str(np.count_nonzero(~np.isfinite(values)))),
        ("spikes set aside", str(result.spikes)),
    ]
    make_room(outputs)
    made = np.isfinite(result.prediction)
    write_csv(
        outputs[0], {"time": record.time[0] + wanted[made], "prediction": result.prediction[made]}
    )
    title = f"{record.path.name}: {lead:g} s ahead. R², {span}: {score}"
    label = f"{column.short_name or column.label} {column.unit and f'({column.unit})'}"
    write_forecast_plot(outputs[1], title, label.strip(), wanted, truth, result)
    print_table((f"{lead:g} s ahead", arguments.method), summary)
    reach = math.ceil((lead - SAME_INSTANT_S) / period) * period
    if reach > 1.1 * lead and not arguments.between_samples:
        print(
            f"Rows lie at the file's own times, so each is forecast {reach:.3g} s ahead; "
            f"--between-samples makes that exactly {lead:g} s.",
            file=sys.stderr,
        )
    print(f"Prediction: {outputs[0]}\nPlot: {outputs[1]}")
