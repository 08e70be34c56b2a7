"""Reads the numbers and dates in a column of text."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timezone
from functools import lru_cache
from typing import Literal

import numpy as np

from wavehold.signals import Array

Kind = Literal["gap", "number", "date", "text"]

_GAPS = re.compile(
    r"|[-+]?(nan|inf|infinity)|n/?a|n\.a\.|<na>|nat|null|none|missing|mm|-+|[—–?.]|\\n"
    r"|#(n/a|nv|value!|div/0!|num!|ref!)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ,.'’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_THOUSAND = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?[- ][a-z]{3}[- ]\d{2,4}"
_CLOCK = r"(?:(\d\d?):)??(\d\d?):(\d\d(?:[.,]\d+)?) ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?"
_DATE = re.compile(rf"(?:({_DAY})(?:[t_ ,]+|$))?(?:{_CLOCK})?", re.IGNORECASE | re.ASCII)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


class CellError(ValueError):
    """A cell cannot be read; the message says why and what to do."""


def kind_of(cell: str, date_format: str = "") -> Kind:
    if _GAPS.fullmatch(cell):
        return "gap"
    if len(cell) > 400:
        return "text"
    if fits_format(cell, date_format):
        return "date"
    if _NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell):
        return "number"
    return "date" if _DATE.fullmatch(cell) else "text"


def fits_format(cell: str, date_format: str) -> bool:
    try:
        return bool(date_format) and math.isfinite(_formatted(cell, date_format))
    except (ValueError, re.error):
        return False


def decimal_of(cells: Iterable[str]) -> str:
    """The decimal mark that some numbers show: "" if none, and "?" if 1,234 could be either."""
    votes = {".": 0, ",": 0, "?": 0}
    for cell in cells:
        if _THOUSAND.fullmatch(cell):
            votes["?"] += "," in cell  # 1.234 follows the other columns, and is a fraction if alone
        elif _NUMBER.fullmatch(cell):
            if "." in cell or "," in cell:
                votes["." if "." in cell else ","] += 1
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[2]:
            votes[grouped[2]] += 1
    if votes["."] or votes[","]:
        return "." if votes["."] >= votes[","] else ","
    return "?" if votes["?"] else ""


def number(cell: str, decimal: str) -> float:
    if _GAPS.fullmatch(cell):
        return math.nan
    other = "," if decimal == "." else "."
    grouped = _GROUPED.fullmatch(cell)
    if grouped and grouped[1] != decimal and grouped[2] != other:
        cell = cell.replace(grouped[1], "")
    if not _NUMBER.fullmatch(cell):
        raise CellError("which is not a number; correct it, or write NaN for a gap")
    if other in cell:
        raise CellError(f"but the decimal mark is '{decimal}'; correct it, or give --decimal")
    return float(cell.replace(",", ".").lower().replace("d", "e"))


def plain_numbers(cells: Sequence[str], decimal: str) -> Array | None:
    """All the cells at once, or None if any needs a closer look."""
    joined = "\n".join(cells)
    if "_" in joined or ("," if decimal == "." else ".") in joined:
        return None
    try:
        return np.array([float(c or "nan") for c in joined.replace(",", ".").split("\n")])
    except ValueError:
        return None


def date_reader(cells: Iterable[str], date_format: str) -> Callable[[str], float]:
    """A function from a cell to seconds since 1970 UTC, or since midnight if it has no date.

    Whether 01/02/2024 is in January is settled by the other dates in `cells`, or not at all.
    """
    days = {match[1] for cell in cells if (match := _DATE.fullmatch(cell.strip())) and match[1]}
    parts = [re.split(r"[-/. ]", day) for day in days]
    pairs = [(int(a), int(b)) for a, b, _ in parts if len(a) <= 2 and b.isdigit()]
    day_first = any(a > 12 for a, _ in pairs) or any("." in day for day in days)
    settled = day_first or any(b > 12 for _, b in pairs) or all(a == b for a, b in pairs)

    @lru_cache(maxsize=64)
    def midnight(text: str) -> float:
        first, month, last = re.split(r"[-/. ]", text.lower())
        if len(first) == 4:
            year, day = first, last
        elif month.isdigit() and not settled:
            raise CellError(
                "where day and month could be either way round; "
                "give --date-format, such as '%d/%m/%Y %H:%M:%S.%f'"
            )
        else:
            year = last if len(last) == 4 else str(int(last) + (2000 if int(last) < 69 else 1900))
            day, month = (first, month) if day_first or month.isalpha() else (month, first)
        count = int(month) if month.isdigit() else _MONTHS.index(month) + 1
        return (date(int(year), count, int(day)) - date(1970, 1, 1)).days * 86400.0

    def read(cell: str) -> float:
        if _GAPS.fullmatch(cell):
            return math.nan
        try:
            if date_format:
                return _formatted(cell, date_format)
            if not (match := _DATE.fullmatch(cell)):
                raise ValueError(cell)
            return (midnight(match[1]) if match[1] else 0.0) + _time_of_day(match)
        except CellError:
            raise
        except (ValueError, re.error) as error:
            raise CellError("which is not a date; correct it, or give --date-format") from error

    return read


def _formatted(cell: str, date_format: str) -> float:
    try:
        moment = datetime.strptime(cell, date_format)
    except ValueError:  # many programs leave out a fraction that is zero
        moment = datetime.strptime(cell, date_format.replace(".%f", ""))
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


def _time_of_day(match: re.Match[str]) -> float:
    day, hours, minutes, seconds, half, zone = match.groups()
    if minutes is None:
        return 0.0
    if hours is None and (day or half or seconds.isdigit()):  # hh:mm, and not a stopwatch's mm:ss.f
        hours, minutes, seconds = minutes, seconds, "0"
    hour, second = int(hours or 0), float(seconds.replace(",", "."))
    if second >= 61 or (hours and int(minutes) >= 60):
        raise ValueError(match[0])
    if half:
        hour = hour % 12 + 12 * (half.lower() == "pm")
    east = 0
    if zone and zone[0] in "+-":
        east = int(zone[:3]) * 3600 + int(zone[0] + (zone[3:].lstrip(":") or "0")) * 60
    return hour * 3600 + int(minutes) * 60 + second - east
