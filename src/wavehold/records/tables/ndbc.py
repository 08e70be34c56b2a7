"""Reads the spectral density files of NOAA's National Data Buoy Center."""

import re
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables.layout import find_separator, split
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.source import decode, load
from wavehold.records.tables.text import read_text
from wavehold.signals import Array

_HEADER = re.compile(r"(?m)^\W{0,8}YY(?:YY)?\W+MM\W+DD\W+hh\b.*$")
_MISSING = 999.0


@dataclass(frozen=True)
class Spectra:
    """`density` (m²/Hz) has a row for each `time` (s since 1970 UTC) and a column for each
    `frequency` (Hz). A spectrum with any band missing is NaN throughout."""

    time: Array
    frequency: Array
    density: Array

    @property
    def bandwidth(self) -> Array:
        """The width of each band (Hz), whose edges lie midway between the frequencies."""
        return np.gradient(self.frequency)

    @property
    def significant_height(self) -> Array:
        """Hs = 4 √m₀ (m) of each spectrum."""
        return 4 * np.sqrt(self.density @ self.bandwidth)

    @property
    def peak_period(self) -> Array:
        """The period (s) of each spectrum's highest band."""
        peak = self.frequency[np.argmax(np.nan_to_num(self.density), axis=1)]
        return np.where(np.isnan(self.density[:, 0]), np.nan, 1 / peak)


def is_ndbc(text: str) -> bool:
    header = _HEADER.search(text[:20_000])
    return bool(header and re.search(r"\d|Sep_Freq", header[0]))


def holds_spectra(path: Path | str) -> bool:
    """Whether a file is for `read_spectra` and not for `read_record`."""
    try:
        return is_ndbc(decode(load(Path(path))[1][:20_000], "", []))
    except InputError:
        return False


def read_spectra(path: Path | str, options: ReadOptions | None = None) -> Spectra:
    """A historical (swden) or real-time (data_spec) file of any year's layout, oldest first."""
    options = options or ReadOptions()
    try:
        return _parse(decode(load(Path(path), options.group)[1], options.encoding, []), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _parse(text: str, options: ReadOptions) -> Spectra:
    header = _HEADER.search(text)
    if not header or not is_ndbc(text):
        raise InputError("it has no header 'YY MM DD hh' with frequencies; give an NDBC swden file")
    live = "Sep_Freq" in header[0]  # where each density is followed by its (frequency)
    body = "#\n" * text.count("\n", 0, header.end()) + "#" + text[header.end() :]
    body = re.sub("[()]", " ", body)
    headings = [c for c in split(header[0], find_separator(body.split("\n"), options)) if c]
    headings = headings[headings[0] == "#" :]
    stamps = 5 if "mm" in headings else 4
    columns = read_text(body, ReadOptions(layout="columns", decimal=options.decimal)).columns
    for column in columns:
        if column.problem:
            raise InputError(f"{column.label} {column.problem}")
    rows = np.column_stack([c.values for c in columns])
    rows = rows[np.isfinite(rows).any(axis=1)]
    rows = rows[:, : np.flatnonzero(np.isfinite(rows).any(axis=0)).max(initial=0) + 1]
    try:
        if live:
            frequency, density = rows[0, stamps + 2 :: 2], rows[:, stamps + 1 :: 2]
        else:
            frequency = np.array([float(c.replace(",", ".")) for c in headings[stamps:]])
            density = rows[:, stamps:]
        time = np.array([_moment(*map(int, row)) for row in rows[:, :stamps]])
    except (ValueError, OverflowError, TypeError, IndexError) as error:
        raise InputError(f"a date or frequency is unreadable ({error}); correct it") from error
    if frequency.size != density.shape[1] or frequency.size < 2:
        raise InputError(
            f"it names {frequency.size} frequencies but its rows hold {density.shape[1]} "
            "densities; correct the header"
        )
    if not (np.diff(frequency, prepend=0.0) > 0).all():
        raise InputError("its frequencies do not rise from above 0; correct the header")
    missing = ~(density >= 0) | np.isinf(density) | np.isin(density, (_MISSING, *options.fills))
    density = np.where(missing.any(axis=1, keepdims=True), np.nan, density)
    order = np.argsort(time, kind="stable")
    return Spectra(time[order], frequency, density[order])


def _moment(year: int, month: int, day: int, hour: int, minute: int = 0) -> float:
    year += 1900 * (year < 100)  # two digits were used until 1998
    return datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp()
