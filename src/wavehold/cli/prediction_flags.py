"""What `preview` and `forecast` share: the lead, the scored span and the output files."""

import itertools
import math
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from wavehold.errors import InputError


def add_prediction_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--lead", metavar="S", type=float, required=True, help="seconds ahead")
    add("--out", metavar="CSV", type=Path, required=True, help="a plot goes beside it, as PNG")
    add("--score", metavar="FROM:TO", default=":", help="seconds from the start to score")


def scored_span(text: str) -> tuple[float | None, float]:
    try:
        first, last = (float(part) if part else None for part in text.split(":"))
    except ValueError:
        raise InputError(f"--score is '{text}'; give FROM:TO in seconds, such as 40:240") from None
    return first, math.inf if last is None else last


def output_paths(arguments: Namespace) -> tuple[Path, Path]:
    table: Path = arguments.out
    if table.is_dir() or table.suffix.lower() == ".png":
        raise InputError(f"--out is {table}; name a CSV file, such as prediction.csv")
    outputs = (table, table.with_suffix(".png"))
    inputs = [Path(name) for name in (arguments.file, arguments.time_file) if name]
    for path, source in itertools.product(outputs, inputs):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"--out would overwrite the input {source}; choose another name")
    if table.exists() and not table.is_file():
        raise InputError(f"--out is {table}, which is not a plain file; name a CSV file")
    return outputs


def make_room(outputs: tuple[Path, Path]) -> None:
    """Keep earlier results, under the next free number."""
    try:
        outputs[0].parent.mkdir(parents=True, exist_ok=True)
        for path in (path for path in outputs if path.is_file() and path.stat().st_size):
            names = (path.with_name(f"{path.name}.~{n}~") for n in itertools.count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            print(f"The earlier {path.name} is kept as {kept.name}", file=sys.stderr)
        outputs[0].touch()
    except OSError as error:
        raise InputError(f"cannot write {outputs[0]}: {error.strerror}; choose another") from error


def shown_score(score: float | None) -> str:
    return "none: it is flat or missing" if score is None else f"{score:.3f}"
