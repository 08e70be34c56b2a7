"""The flags that say how to read a data file, for every command that reads one."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions, Record, read_record

_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def add_table_flags(parser: ArgumentParser) -> None:
    """Add the flags. The command adds the file itself, and the flags that choose its columns."""
    add = parser.add_argument_group(
        "reading the file", "Needed only where the file does not say. COLUMN is a name or a number."
    ).add_argument
    add("--rate", metavar="HZ", type=float, help="samples per second; time then counts from 0")
    add("--time", metavar="COLUMN", help="the column that holds the time")
    add("--time-file", metavar="FILE", type=Path, help="a second file that holds the times")
    add("--time-unit", metavar="UNIT", default="", help="ns, us, ms, s, min, h or d")
    add("--date-format", metavar="FORMAT", default="", help="such as '%%d/%%m/%%Y %%H:%%M:%%S'")
    add("--layout", choices=("columns", "rows"), default="", help="where the channels lie")
    add("--separator", metavar="MARK", default="", help="a character, or tab, space or comma")
    add("--decimal", metavar="MARK", default="", help="point or comma")
    add("--encoding", metavar="NAME", default="", help="such as cp1252 or shift_jis")
    add("--skip-lines", metavar="N", type=int, default=0, help="lines to pass over at the top")
    add("--group", metavar="NAME", default="", help="a group of variables, or a file in a zip")
    for flag, metavar, meaning in (
        ("--fill", "VALUE", "a value that marks a gap, beside the usual ones such as -999.99"),
        ("--slope", "[COLUMN=]FACTOR", "calibration to SI units, such as metres per volt"),
        ("--unit", "[COLUMN=]UNIT", "the unit of the values, such as cm or deg"),
    ):
        add(flag, metavar=metavar, action="append", default=[], help=meaning)


def options_from(arguments: Namespace) -> ReadOptions:
    decimal = _MARKS.get(arguments.decimal, arguments.decimal)
    if decimal not in ("", ".", ","):
        raise InputError(f"--decimal is '{decimal}'; give point or comma")
    return ReadOptions(
        rate=arguments.rate,
        time=arguments.time,
        time_file=arguments.time_file,
        time_unit=arguments.time_unit,
        date_format=arguments.date_format,
        layout=arguments.layout,
        separator=_MARKS.get(arguments.separator, arguments.separator),
        decimal=decimal,  # type: ignore[arg-type]
        encoding=arguments.encoding,
        skip_lines=arguments.skip_lines,
        group=arguments.group,
        fills=tuple(_number("--fill", text) for text in arguments.fill),
        slopes={key: _number("--slope", text) for key, text in _by_column(arguments.slope).items()},
        units=_by_column(arguments.unit),
    )


def record_from(arguments: Namespace, path: Path | None = None) -> Record:
    """Read `path`, or else `arguments.file`, and tell the user what was left out or assumed."""
    record = read_record(path or arguments.file, options_from(arguments))
    for note in record.notes:
        print(f"{record.path.name}:", *note.split(), file=sys.stderr)
    return record


def _by_column(assignments: list[str]) -> dict[str | int, str]:
    pairs = (text.rpartition("=") for text in assignments)
    return {column or "*": value for column, _, value in pairs}


def _number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} has '{text}'; give a number, such as 0.081") from None
