"""The flags that say how to read a data file, for every command that reads one."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions, Record, read_record
from wavehold.settings import walk

_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}
_FLAGS: dict[str, tuple[str, str, type]] = {
    "rate": ("--rate", "HZ", float),
    "time": ("--time", "COLUMN", str),
    "time_file": ("--time-file", "FILE", str),
    "time_unit": ("--time-unit", "UNIT", str),
    "date_format": ("--date-format", "FORMAT", str),
    "layout": ("--layout", "columns|rows", str),
    "separator": ("--separator", "MARK|tab|space", str),
    "decimal": ("--decimal", "point|comma", str),
    "encoding": ("--encoding", "NAME", str),
    "skip_lines": ("--skip-lines", "N", int),
    "group": ("--group", "NAME", str),
    "fills": ("--fill", "VALUE", list),
    "slopes": ("--slope", "[COLUMN=]FACTOR", list),
    "units": ("--unit", "[COLUMN=]UNIT", list),
}


def add_table_flags(parser: ArgumentParser) -> None:
    """Add the flags. The command adds the file itself, and the flags that choose its columns."""
    add = parser.add_argument_group(
        "reading the file", "Needed only where the file does not say. COLUMN is a name or a number."
    ).add_argument
    for name, default, _, declaration in walk(ReadOptions()):
        flag, metavar, kind = _FLAGS[name]
        how: dict[str, Any] = (
            {"action": "append", "default": []}
            if kind is list
            else {"type": kind, "default": default}
        )
        add(flag, metavar=metavar, help=declaration.doc.replace("%", "%%"), **how)


def options_from(arguments: Namespace) -> ReadOptions:
    return ReadOptions(
        rate=arguments.rate,
        time=arguments.time,
        time_file=arguments.time_file,
        time_unit=arguments.time_unit,
        date_format=arguments.date_format,
        layout=arguments.layout,
        separator=_MARKS.get(arguments.separator, arguments.separator),
        decimal=_MARKS.get(arguments.decimal, arguments.decimal),  # type: ignore[arg-type]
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
