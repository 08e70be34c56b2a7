"""From a DAQ's bytes to rows of numbers, and from its clock to ours."""

import csv
import math
import re

from wavehold.errors import InputError

_LONGEST_LINE_BYTES = 8192
_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": None}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_TIME_OF_DAY = re.compile(
    r"(?:.*[T ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-][\d:]+)?", re.ASCII
)
_MISSING = ("", "nan", "-nan", "inf", "+inf", "-inf", "ovf", "na", "n/a", "#n/a", "null")
_OUT_OF_ORDER = 3  # lines in a row after which the clock must have been reset


class LineSplitter:
    """Gathers whole lines, however they end and however they arrive in pieces."""

    def __init__(self, mid_line: bool) -> None:
        """A serial port is opened `mid_line`, and the tail of a number looks like a number."""
        self._rest, self._mid_line = b"", mid_line

    def feed(self, data: bytes) -> list[str]:
        *lines, self._rest = re.split(rb"[\r\n]", self._rest + data)
        if lines and self._mid_line:
            lines, self._mid_line = lines[1:], False
        if len(self._rest) > _LONGEST_LINE_BYTES:
            self._rest, self._mid_line = b"", True
        whole = (line for line in lines if line.strip() and len(line) <= _LONGEST_LINE_BYTES)
        return [line.decode("utf-8-sig", "replace") for line in whole]


def split_fields(line: str, delimiter: str) -> list[str]:
    """A line's fields, trimmed and unquoted, with decimal points."""
    if delimiter == "auto":
        delimiter = next(name for name, mark in _DELIMITERS.items() if not mark or mark in line)
    mark = _DELIMITERS[delimiter]
    fields = next(csv.reader([line.replace("\0", "?")], delimiter=mark)) if mark else line.split()
    return [field.strip().strip("\"'").replace(",", ".").replace("−", "-") for field in fields]


def number_in(fields: list[str], column: int) -> float:
    """The number in a column, counted from 1; NaN where the DAQ says that it has none."""
    if column > len(fields):
        raise InputError(f"there is no column {column}, only {len(fields)}")
    if (text := fields[column - 1]).lower() in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(text) or not abs(value := float(text)) < 1e30:
        raise InputError(f"column {column} is {text[:20]!r}, not a number")
    return value


def seconds_in(fields: list[str], column: int, unit: float) -> float:
    """A time column: a count of `unit` seconds, or a time of day with or without its date."""
    if column <= len(fields) and (match := _TIME_OF_DAY.fullmatch(fields[column - 1])):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    if math.isnan(count := number_in(fields, column)):
        raise InputError(f"column {column} holds no time")
    return count * unit


class ClockMap:
    """Puts the DAQ's stamps on the host's clock, without the jitter of their arrival.

    No line arrives before it was sampled, so the offset between the clocks is the least of
    arrival − stamp. That bound may rise by `drift` seconds a second, to follow a slow crystal.
    """

    def __init__(self, drift: float) -> None:
        self._drift = drift
        self._offset, self._last, self._behind = math.inf, -math.inf, 0

    def place(self, stamp: float, arrival: float) -> float | None:
        """The host's time of a sample; None for one that repeats or was overtaken."""
        if stamp <= self._last:
            self._behind += 1
            if self._behind < _OUT_OF_ORDER or stamp == self._last:
                return None
            self._offset = math.inf  # the DAQ restarted, or its counter wrapped
        elif math.isfinite(self._last):
            self._offset += self._drift * (stamp - self._last)
        self._offset = min(self._offset, arrival - stamp)
        self._last, self._behind = stamp, 0
        return min(stamp + self._offset, arrival)
