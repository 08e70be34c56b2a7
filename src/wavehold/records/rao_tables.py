"""RAOs as CSV tables, one for each axis: a row for each frequency and a column for each heading.

Such tables state no conventions. Physics gives most of them away, because a hull follows the
surface of a long wave; `TableConvention` says the rest.
"""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.rao import Rao
from wavehold.records.tables.source import decode, load
from wavehold.signals import Array, ComplexArray
from wavehold.waves.dispersion import GRAVITY

_AXES = {"heave": 2, "roll": 3, "pitch": 4}
_AXIS_NAME = re.compile("|".join(_AXES), re.IGNORECASE)
_SUFFIXES = (".csv", ".tsv", ".txt")
_Table = tuple[Array, Array, ComplexArray]


@dataclass(frozen=True)
class TableConvention:
    """What the tables mean. What is None is found from their longest waves.

    `headings` are where waves travel `towards` or come `from`, counted from the bow. With
    `phase` "lead" the motion is Re H exp(iωt), and with "lag" Re H exp(−iωt).
    """

    headings: Literal["towards", "from"] | None = None
    phase: Literal["lead", "lag"] | None = None
    angles: Literal["rad", "deg", "slope"] | None = None  # for each m of wave, or over k
    frequency: Literal["rad/s", "hz", "s"] = "rad/s"
    axes: Literal["flu", "frd"] | None = None  # forward-left-up, or forward-right-down


def read_tables(path: Path, convention: TableConvention, notes: list[str]) -> Rao:
    """The tables in a folder, or one table and those beside it that are named for other axes."""
    tables = {name: _read_table(file) for name, file in _find(path).items()}
    first, heading, _ = next(iter(tables.values()))
    values = np.full((first.size, heading.size, 6), np.nan, dtype=complex)
    for name, (rows, columns, cells) in tables.items():
        if cells.shape != values.shape[:2] or not np.allclose(
            np.r_[rows, columns], np.r_[first, heading]
        ):
            raise InputError(f"the {name} table has other frequencies or headings; use one grid")
        values[..., _AXES[name]] = cells
    with np.errstate(divide="ignore"):
        omega = {"rad/s": first, "hz": 2 * np.pi * first, "s": 2 * np.pi / first}[
            convention.frequency
        ]
    heading = np.radians(heading) if np.abs(heading).max() > 6.3 else heading
    return _converted(Rao.of(omega, heading, values), convention, notes)


def _find(path: Path) -> dict[str, Path]:
    def pattern(file: Path) -> str:
        return _AXIS_NAME.sub("*", file.name).lower()

    found: dict[str, Path] = {}
    for file in sorted((path if path.is_dir() else path.parent).iterdir()):
        names = _AXIS_NAME.findall(file.name)
        if len(names) != 1 or not file.is_file():
            continue
        wanted = (
            file.suffix.lower() in _SUFFIXES if path.is_dir() else pattern(file) == pattern(path)
        )
        if wanted and (other := found.setdefault(names[0].lower(), file)) != file:
            raise InputError(f"{other.name} and {file.name} are for one axis; name one of them")
    if not found:
        raise InputError(
            "it is not MSS's .mat, VERES's .re1, a Capytaine result or a coefficient file; "
            "a CSV table needs heave, roll or pitch in its file's name"
        )
    return found


def _read_table(path: Path) -> _Table:
    """The first column, the header and the cells. Lines of text around the table are skipped."""
    text = decode(load(path)[1], "", [])
    lines = text.split("\n")
    separator = next(
        (mark for mark in "\t;|," if text.count(mark) >= len(text.split()) // 50 + 4), " "
    )
    try:
        split = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path.name} is not a CSV table ({error}); export it again") from error
    rows = []
    for number, cells in enumerate(split, start=1):
        while cells and not cells[-1].strip():
            cells.pop()
        parsed = [_number(cell) for cell in cells]
        if np.isfinite(parsed[1:]).sum() >= 2:
            rows.append((number, cells, parsed))
    if len(rows) < 2:
        raise InputError(f"{path.name} holds no table of frequencies by headings; see docs/ship.md")
    width = len(rows[1][2])
    for index, (number, cells, parsed) in enumerate(rows):
        skip = 0 if index else len(cells) - width + 1  # the header's corner may hold anything
        if skip not in (0, 1) or (index and len(cells) != width):
            raise InputError(f"{path.name}, line {number}: {len(cells)} cells, not {width}; fix it")
        if bad := [
            c for c, n in zip(cells[skip:], parsed[skip:], strict=True) if not np.isfinite(n)
        ]:
            raise InputError(
                f"{path.name}, line {number}: {bad[0][:40]!r} is no number; write it as 0.1-0.2j"
            )
    heading, body = np.array(rows[0][2][1 - width :]), np.array([row[2] for row in rows[1:]])
    if heading.imag.any() or body[:, 0].imag.any():
        raise InputError(
            f"{path.name} lacks a header of headings or a column of frequencies; add it"
        )
    return body[:, 0].real, heading.real, body[:, 1:]


def _number(cell: str) -> complex:
    text = re.sub(r"\s|°|deg|^'", "", cell.lower()).replace(",", ".").replace("i", "j")
    try:
        return complex(text)
    except ValueError:
        return complex(np.nan)


def _converted(rao: Rao, convention: TableConvention, notes: list[str]) -> Rao:
    """In a long wave heave tends to 1, roll to ik sin β and pitch to −ik cos β."""
    values, heading, k = rao.values.copy(), rao.heading, rao.omega**2 / GRAVITY
    tilts = np.nan_to_num(values[0, :, 3:5])
    slope = np.abs(tilts).max() / k[0]
    angles = convention.angles or ("deg" if slope > 10 else "rad")
    values[..., 3:] *= {"rad": 1.0, "deg": np.pi / 180, "slope": k[:, None, None]}[angles]
    phased = bool(np.nan_to_num(values).imag.any())
    down = phased and np.nan_to_num(values[0, :, 2]).real.mean() < 0
    axes = convention.axes or ("frd" if down else "flu")
    if axes == "frd":
        values *= [1, -1, -1, 1, -1, -1]

    # Each is positive if the table has our sign for it. Reversing the headings or the phase
    # turns both; counting headings the other way round turns only roll.
    tilts = np.nan_to_num(values[0, :, 3:5]).imag
    roll, pitch = tilts[:, 0] @ np.sin(heading), -tilts[:, 1] @ np.cos(heading)
    agrees = (pitch or roll) >= 0
    headings = convention.headings or (
        "from" if convention.phase and agrees == (convention.phase == "lead") else "towards"
    )
    phase = convention.phase or ("lag" if agrees == (headings == "towards") else "lead")
    if (pitch or roll) and agrees != ((phase == "lag") == (headings == "towards")):
        notes.append("As described, the hull tilts against a long wave's slope; check the flags.")
    clockwise = roll * pitch < 0 and np.abs(tilts[:, 0]).max() > 0
    heading = (-heading if clockwise else heading) + np.pi * (headings == "from")
    notes.append(
        f"Read as --rao-angles {angles} --rao-axes {axes} --rao-headings {headings} "
        f"--rao-phase {phase}, with headings {'clockwise' if clockwise else 'anticlockwise'}."
    )
    if not (convention.headings or convention.phase):
        notes.append("If the headings are where waves come from, give --rao-headings from.")
    return Rao.of(rao.omega, heading, values.conj() if phase == "lead" else values)
