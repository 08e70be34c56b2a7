"""A file's channels on one clock, and how a user names them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from wavehold.errors import InputError, suggest
from wavehold.records.tables.units import factor, plain, split_heading
from wavehold.signals import Array


@dataclass(frozen=True)
class Column:
    """One channel. `values` are in `unit`, which is empty if unknown; NaN marks a gap."""

    name: str  # as the file spells it; empty without a header
    values: Array
    unit: str = ""
    number: int = 0  # from 1, as the user counts in the file
    positive_down: bool = False
    dates: bool = False  # the values are seconds that were written as dates or times of day
    problem: str = ""  # why it cannot be used, which matters only if it is asked for

    @property
    def label(self) -> str:
        return f"'{self.name}'" if self.name else f"column {self.number}"

    @property
    def spoilt(self) -> bool:
        """Whether it was meant to hold numbers, but has a cell that cannot be read."""
        return self.problem.startswith("has '")

    @property
    def short_name(self) -> str:
        """The name without its unit and groups, in lower case."""
        return re.split(r"[/.](?=[^\W\d])", plain(split_heading(self.name)[0]))[-1]

    def in_unit(self, unit: str) -> Array:
        """The values in a unit such as m or rad. Values of no stated unit are taken as they are."""
        scale = factor(self.unit, unit) if self.unit.strip("-1 ") else 1.0
        if scale is None:
            raise InputError(
                f"{self.label} is in {self.unit}, not {unit}; calibrate it with "
                f"--slope {self.number}=FACTOR, or correct it with --unit {self.number}={unit}"
            )
        return self.values * scale


@dataclass
class Table:
    """Columns of one length, as a format gives them, with the time if the format fixes it."""

    columns: list[Column]
    time: Array | None = None
    name: str = ""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = [replace(c, number=n) for n, c in enumerate(self.columns, start=1)]

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True)
class Record:
    """Channels against `time` (s), which is finite and rises, though not always evenly.

    Dates become seconds since 1970 UTC. `notes` tell the user what was left out or assumed.
    """

    path: Path
    time: Array
    columns: tuple[Column, ...]
    clock_numbers: frozenset[int] = frozenset()  # of the columns that hold times or row counts
    notes: tuple[str, ...] = ()

    @property
    def period(self) -> float:
        """The usual step in time (s): the mean of those near the median, so rounding cancels."""
        steps = np.diff(self.time)
        middle = np.quantile(steps, 0.5, method="lower")
        return float(steps[np.abs(steps - middle) < 0.5 * middle].mean())

    @property
    def channels(self) -> tuple[Column, ...]:
        """The columns that hold measurements: not times, row counts, text or only gaps."""
        return tuple(
            column
            for column in self.columns
            if not (column.number in self.clock_numbers or column.dates or column.problem)
            and np.isfinite(column.values).any()
        )

    def column(self, key: str | int) -> Column:
        """A column by header name (with or without its unit) or by number from 1."""
        column = find_column(self.columns, key, self.path)
        if column.problem:
            raise InputError(f"{self.path}: {column.label} {column.problem}")
        if not np.isfinite(column.values).any():
            raise InputError(f"{self.path}: {column.label} holds only gaps; choose another column")
        return column


def find_column(columns: Sequence[Column], key: str | int, path: Path) -> Column:
    text = str(key).strip()
    digits = re.fullmatch(r"#?([0-9]{1,9})", text)
    number = int(digits[1]) if digits else None
    counted = [c for c in columns if c.number == number]
    named = [] if isinstance(key, int) else _named(columns, text)
    if counted and named and counted[0] is not named[0]:
        raise InputError(
            f"{path}: '{text}' is the name of column {named[0].number} and the number of another; "
            f"write '#{named[0].number}' or '#{number}'"
        )
    if len(named) > 1:
        choices = ", ".join(f"{c.number} ({c.name})" for c in named[:8])
        raise InputError(f"{path}: '{text}' fits several columns; give the number: {choices}")
    if counted or named:
        return (counted or named)[0]
    names = [c.name for c in columns if c.name]
    if digits or not names:
        raise InputError(f"{path} has no column {text}; give a number from 1 to {len(columns)}")
    raise InputError(f"{path} has no column '{text}'; {suggest(text, names[:60])}")


def _named(columns: Sequence[Column], text: str) -> list[Column]:
    """The best fits: exact, then without case, then without the unit, then without the groups."""
    wanted = plain(text)
    tail = "/" + wanted.replace(".", "/").lstrip("/")
    for fits in (
        lambda c: c.name == text,
        lambda c: plain(c.name) == wanted,
        lambda c: plain(split_heading(c.name)[0]) == wanted,
        lambda c: bool(c.unit) and plain(f"{c.name} [{c.unit}]") == wanted,
        lambda c: f"/{plain(c.name).replace('.', '/')}".endswith(tail),
    ):
        if found := [c for c in columns if c.name and fits(c)]:
            return [c for c in found if not c.problem] or found
    return []


def listing(columns: Sequence[Column]) -> str:
    """Columns for a message that asks the user to choose."""
    names = [f"{c.number} ({c.name})" if c.name else str(c.number) for c in columns[:12]]
    return ", ".join(names) + (", …" if len(columns) > 12 else "")


_ELEVATION_NAMES = (
    r"eta|η|zeta|ζ|(.*[ _])?elev(ation)?|surface|sea[ _]surface.*|water[ _]?level|wave",
    r"heave|outz|z|xyzzdisplacement|.*vertical[ _]displacement",
    r"(wave|eta|wp|wg|gauge|probe|elev|heave).*",
)


def elevation_candidates(columns: Sequence[Column]) -> list[Column]:
    """The columns whose names say most surely that they hold the height of the surface."""
    surface, heave, probes = (
        [c for c in columns if re.fullmatch(names, c.short_name) and (c.spoilt or not c.problem)]
        for names in _ELEVATION_NAMES
    )
    probes = [c for c in probes if not re.search("period|status|flag|dir|maker", c.short_name)]
    # Beside wave probes, heave is a model's motion and not the surface.
    return surface or [c for c in probes if all(c is not h for h in heave)] or heave
