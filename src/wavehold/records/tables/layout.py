"""Finds how delimited text is laid out: its separator, its header and where the data start."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wavehold.errors import InputError
from wavehold.records.tables.cells import Kind, decimal_of, kind_of
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.source import check_size
from wavehold.records.tables.units import is_unit, split_heading

_MOST_TITLE_LINES = 1000
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|VALUE|DIV|NUM|REF)|%|//|!)+", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Layout:
    separator: str
    start: int  # index of the first line of data
    end: int
    kinds: list[Kind]
    decimals: list[str]
    names: list[str]
    units: list[str]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes and padding."""
    if '"' not in line:
        return line.split() if separator == " " else [c.strip() for c in line.split(separator)]
    if separator == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def spread(lines: Sequence[str], most: int = 200) -> list[str]:
    """Lines from all over the file, so that titles and a calm start count for little."""
    sample = [line for line in lines[:: max(1, len(lines) // most) | 1] if not is_comment(line)]
    return [line for line in sample if re.search(r"\d", line)]


def find_separator(lines: Sequence[str], options: ReadOptions) -> str:
    """The separator under which the most lines are numbers and dates, and little else."""
    if options.separator:
        return options.separator
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):  # as Excel writes it
        return declared[1]
    sample = [line[:2000] for line in spread(lines, 60)]

    def score(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = split(line, separator)
            kinds = [kind_of(cell, options.date_format) for cell in cells]
            values = sum(kind in ("number", "date") for kind in kinds)
            if values and (len(cells) > 1 or separator == " "):
                # Cutting at the wrong mark leaves pieces such as "5;1" or "0.5,".
                broken = sum(
                    k == "text" and not re.search(r"[^\W\d_eE]", c) and bool(re.search(r"\d", c))
                    for k, c in zip(kinds, cells, strict=True)
                )
                total += values / (values + 2 * broken)
        return round(total / max(1, len(sample)), 1)

    marks = "\t;| " if options.decimal == "," else "\t;|, "
    best = max(marks, key=score)
    if options.decimal == "," and not score(best):
        return ","
    return _comma_or_decimal(lines, sample) if best == "," and not options.decimal else best


def _comma_or_decimal(lines: Sequence[str], sample: list[str]) -> str:
    """In lines of only digits and commas, such as -2,599, a comma may be the decimal mark."""
    bare = [line.strip() for line in sample if re.fullmatch(r"\s*[-+\deE]+(,[-+\deE]+)+\s*", line)]
    if len(bare) < 0.8 * len(sample):
        return ","
    fractions = any(re.search(r"(^|,)-0,\d", line) for line in bare)
    if all(line.count(",") == 1 for line in bare):
        titles = [line for line in lines[:20] if re.search(r"[^\W\d_eE]", line)]
        if fractions or any(re.search(r",0\d", line) for line in bare):
            return " "
        if any(",-" in line for line in bare) or (titles and "," in titles[-1]):
            return ","
        raise InputError(
            f"'{bare[0]}' could be one number or two; give --decimal comma or --separator comma"
        )
    if fractions:
        raise InputError("commas seem to mark both columns and decimals; save it with semicolons")
    return ","


def find_layout(lines: Sequence[str], separator: str, options: ReadOptions) -> Layout:
    def kinds_of(cells: list[str]) -> list[Kind]:
        return [kind_of(cell, options.date_format) for cell in cells]

    check_size(0, max((len(split(line, separator)) for line in spread(lines, 20)), default=0))
    rows = [split(line, separator) for line in spread(lines)]
    shapes = [kinds_of(row) for row in rows]
    shapes = [shape for shape in shapes if {"number", "date"} & set(shape)]
    if not shapes:
        raise InputError("it holds no rows of numbers; check --separator and --encoding")
    lengths = Counter(map(len, shapes))
    usual = max(lengths, key=lambda length: (lengths[length], length))
    shapes = [shape for shape in shapes if len(shape) == usual]
    kinds = [_column_kind(column) for column in zip(*shapes, strict=True)]
    valued = [i for i, kind in enumerate(kinds) if kind in ("number", "date")]
    if not valued:
        raise InputError("it holds no column of numbers; check --separator and --skip-lines")

    def is_data(line: str, whole: bool = True) -> bool:
        cells = split(line, separator)
        if is_comment(line) or len(cells) <= max(valued[0], whole * min(valued[-1], usual // 2)):
            return False
        found = kinds_of([cells[i] for i in valued if i < len(cells)])
        values = sum(kind in ("number", "date") for kind in found)
        lost = "nan" in line.lower() and "text" not in found
        if found[0] == "text" and values == len(found) - 1 > 0:  # a spoilt number is no heading
            return re.search(r"\d[^\w\s]\d", cells[valued[0]]) is not None
        return lost or (found[0] != "text" and values >= max(1, found.count("text")))

    start = next((i for i, line in enumerate(lines[:_MOST_TITLE_LINES]) if is_data(line)), None)
    if start is None:
        raise InputError("no data start in its first 1000 lines; give --skip-lines")
    if _counts_columns(split(lines[start], separator), lines[start + 1 : start + 3]):
        start += 1
    end = len(lines)
    while end > start + 1 and not is_data(lines[end - 1], whole=False):
        end -= 1
    names, units = _header(lines[:start], separator, kinds)
    kinds += ["gap"] * (len(names) - usual)
    columns = [[row[i] for row in rows if i < len(row)] for i in range(len(kinds))]
    return Layout(separator, start, end, kinds, _decimals(columns, options), names, units)


def _column_kind(kinds: Sequence[Kind]) -> Kind:
    counts = Counter(kind for kind in kinds if kind != "gap")
    return max(counts, key=lambda kind: (counts[kind], kind != "text")) if counts else "gap"


def _counts_columns(cells: list[str], following: Sequence[str]) -> bool:
    """Whether a row is the 0,1,2 that pandas and others write above columns with no names."""
    cells = cells[1:] if cells[0] == "" else cells
    counts = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
    return counts and len(cells) > 2 and any(line.count(".") > 1 for line in following)


def _decimals(columns: list[list[str]], options: ReadOptions) -> list[str]:
    if options.decimal:
        return [options.decimal] * len(columns)
    marks = [decimal_of(column) for column in columns]
    shown = [mark for mark in marks if mark in (".", ",")]
    if "?" in marks and not shown:
        example = next(cell for cell in columns[marks.index("?")] if "," in cell)
        raise InputError(f"the comma in '{example}' could mark thousands; give --decimal")
    usual = max(".,", key=shown.count)
    return [mark if mark in (".", ",") else usual for mark in marks]


def _header(above: Sequence[str], separator: str, kinds: list[Kind]) -> tuple[list[str], list[str]]:
    """Names and units, from the last few lines above the data that have a cell for each column."""
    width = len(kinds)
    needed = max(i for i, kind in enumerate(kinds) if kind in ("number", "date")) + 1
    rows: list[list[str]] = []
    filled = [line for line in above if re.search(r"[^\W_]", line) and not line.startswith("sep=")]
    for line in reversed(filled[-4:]):
        cells = _headings(_COMMENT.sub("", line, 1) if is_comment(line) else line, separator, kinds)
        named = sum(map(bool, cells))
        fits = needed <= len(cells) <= width or (separator != " " and len(cells) > width > 1)
        if fits and (named > 1 or width == 1 or not cells[0]):
            rows.insert(0, cells)
        elif named > 1 and not rows and not is_comment(line) and _all_named(cells):
            raise InputError(
                f"the header '{line.strip()[:60]}' names {len(cells)} columns but the rows have "
                f"{width}; check --separator and --decimal, or pass over it with --skip-lines"
            )
    size = max([width, *map(len, rows[-2:])])
    rows = [(row + [""] * size)[:size] for row in rows] or [[""] * size]
    units_at = next((i for i in range(len(rows) - 1, 0, -1) if _are_units(rows[i])), 0)
    names = rows[units_at - 1]
    stated = [cell.strip("[]()- ") for cell in rows[units_at]] if units_at else [""] * size
    return names, [unit or split_heading(n)[1] for n, unit in zip(names, stated, strict=True)]


def _all_named(cells: list[str]) -> bool:
    """Whether a line that does not fit the rows is surely a header, and not a title."""
    names = [split_heading(cell) for cell in cells]
    timed = names[0][0].lower() in ("time", "t") and all(kind_of(c) == "text" for c in cells)
    return timed or all(is_unit(unit) for _, unit in names)


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(is_unit(cell) or cell[0] in "[(" for cell in filled) >= len(filled) > 0


def _headings(line: str, separator: str, kinds: list[Kind]) -> list[str]:
    """A header's cells. Between blanks, names may hold blanks themselves."""
    if separator != " ":
        return split(line, separator)
    if len(kinds) == 1:
        return [line.strip().strip('"')]
    words = split(line, " ")
    joined: list[str] = []
    for word in words:
        if joined and word.startswith(("[", "(")) and not joined[-1].endswith(("]", ")")):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    if kinds[:2] == ["date", "date"] and len(joined) == len(kinds) - 1:
        return [joined[0], "", *joined[1:]]
    ways = (joined, words, re.split(r"\s{2,}|\t", line.strip()), split(line, ","))
    return next((cells for cells in ways if len(cells) == len(kinds)), joined)
