"""The flags with which `sweep` and `tune` choose many seas and seeds."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from wavehold import settings
from wavehold.cli.table_flags import add_table_flags, options_from
from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions
from wavehold.stack.sweep.sea_files import SeaSource

_MOST_SEEDS = 100_000


def add_sea_flags(parser: ArgumentParser, about_seeds: str) -> None:
    add = parser.add_argument
    kinds = "a named sea, an elevation record or NDBC spectra"
    add("--sea", metavar="NAME|FILE", action="append", default=[], help=f"{kinds}; repeatable")
    add("--count", metavar="N", help="most seas to take from each file, evenly spread")
    add("--piece", metavar="S", help="cut longer records into such pieces (default: 2400)")
    add("--column", metavar="COLUMN", help="the elevation in a record, if it is not plain")
    add("--seed", metavar="N", action="append", default=[], help=about_seeds)
    add("--duration", metavar="S", help="seconds in each run")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    add_table_flags(parser)


def sea_sources(arguments: Namespace, files: Sequence[str]) -> list[SeaSource]:
    flags = {"count": arguments.count, "piece_s": arguments.piece, "column": arguments.column}
    given = {name: value for name, value in flags.items() if value is not None}
    if given and not arguments.sea:
        raise InputError("--count, --piece and --column apply to a --sea FILE; give one")
    return [settings.parse(SeaSource, {"file": file, **given}) for file in files]


def read_options(arguments: Namespace) -> ReadOptions | None:
    """How to read the records, if any flag says."""
    options = options_from(arguments)
    return None if options == ReadOptions() else options


def seeds(arguments: Namespace) -> list[int]:
    found: list[int] = []
    for text in (part for flag in arguments.seed for part in flag.split(",")):
        ends = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", text.strip())
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        if not 0 < len(span) <= _MOST_SEEDS:
            raise InputError(f"--seed is '{text}'; give a whole number, or a range such as 1-5")
        found += span
    return found
