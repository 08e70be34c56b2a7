"""Reads delimited text, a block of lines at a time."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import numpy as np

from wavehold.errors import InputError
from wavehold.records.tables import cells
from wavehold.records.tables.layout import (
    Layout,
    find_layout,
    find_separator,
    is_comment,
    split,
    spread,
)
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.record import Column, Table
from wavehold.records.tables.source import MAX_VALUES, check_size
from wavehold.signals import Array

_BLOCK_LINES = 8192


def read_text(text: str, options: ReadOptions) -> Table:
    if text.count("\n") > MAX_VALUES // 5:
        raise InputError(f"it has over {MAX_VALUES // 5:,} lines; save the part that you need")
    lines = text.split("\n")
    lines[: options.skip_lines] = ["#"] * min(options.skip_lines, len(lines))
    if not any(line.strip() for line in lines):
        raise InputError("it is empty; give a file of measurements")
    separator = find_separator(lines, options)
    in_rows = options.layout == "rows" or (not options.layout and _is_wide(lines, separator))
    if in_rows:
        lines, separator = _transposed(lines, separator), "\t"
    layout = find_layout(lines, separator, options)
    check_size((layout.end - layout.start) * len(layout.kinds), len(layout.kinds))
    table = _Body(lines, layout, options, "value" if in_rows else "line").read()
    if in_rows and len(table.columns) > 1 and not options.layout:
        table.notes.append(f"its {len(table.columns)} long rows were read as channels")
    return table


def _is_wide(lines: list[str], separator: str) -> bool:
    """Whether there are far too many columns for each to be a channel."""
    widths = [len(split(line, separator)) for line in spread(lines, 20)]
    rows = sum(bool(line.strip()) for line in lines[:1000])
    return max(widths, default=0) > max(64, 4 * rows)


def _transposed(lines: list[str], separator: str) -> list[str]:
    check_size(sum(line.count(separator) for line in lines if separator != " "))
    rows = [split(line, separator) for line in lines if not is_comment(line)]
    longest = max((sum(map(bool, row)) for row in rows), default=0)
    # Titles are short, and a row that names each sample has no numbers.
    rows = [row for row in rows if sum(map(bool, row)) > min(longest // 2, 8)]
    rows = [row for row in rows if any(cells.kind_of(cell) != "text" for cell in row[1:9])]
    check_size(max(map(len, rows), default=0) * len(rows), len(rows))
    if separator == " " and len(set(map(len, rows))) > 1:
        raise InputError("its rows differ in length; write NaN for each gap")
    while all(row and not row[-1] for row in rows) and rows:  # a separator at the end of each row
        for row in rows:
            row.pop()
    return [
        "\t".join(cell.replace("\t", " ") or "NaN" * (index > 1) for cell in sample)
        for index, sample in enumerate(zip_longest(*rows, fillvalue=""))
    ]


class _Body:
    """The rows of data. A bad cell spoils only its own column, which may never be asked for."""

    def __init__(self, lines: list[str], layout: Layout, options: ReadOptions, place: str) -> None:
        self._lines, self._layout, self._place = lines, layout, place
        self._width = len(layout.kinds)
        self._titles = {line for line in lines[: layout.start] if line.strip()}
        self._problems = [""] * self._width
        self._readers = [self._reader(index, options) for index in range(self._width)]
        self._notes: list[str] = []
        self._short_rows = 0
        self._double_spaced = not any(map(str.strip, lines[layout.start + 1 : layout.end : 2]))

    def read(self) -> Table:
        layout, end = self._layout, self._whole_lines_end()
        starts = range(layout.start, end, _BLOCK_LINES)
        blocks = [self._block(start, min(start + _BLOCK_LINES, end)) for start in starts]
        values = np.concatenate([block.T for block in blocks], axis=1)
        if self._short_rows:
            self._notes.append(f"{self._short_rows} rows end early; their last cells are gaps")
        columns = [
            Column(name, np.ascontiguousarray(row), unit, dates=kind == "date", problem=problem)
            for name, row, unit, kind, problem in zip(
                layout.names, values, layout.units, layout.kinds, self._problems, strict=True
            )
        ]
        return Table([_past_midnight(c) if c.dates else c for c in columns], notes=self._notes)

    def _reader(self, index: int, options: ReadOptions) -> Callable[[str], float]:
        layout = self._layout
        if layout.kinds[index] != "date":
            return partial(cells.number, decimal=layout.decimals[index])
        body = self._lines[layout.start : layout.end]
        rows = [split(line, layout.separator) for line in (*spread(body), *body[-1:])]
        sample = [row[index] for row in rows if index < len(row)]
        fits = any(cells.fits_format(cell, options.date_format) for cell in sample)
        own = fits or layout.kinds.count("date") == 1
        return cells.date_reader(sample, options.date_format if own else "")

    def _whole_lines_end(self) -> int:
        """Where the data end, short of a footer and of a line that a power loss cut."""
        lines, layout = self._lines, self._layout
        end = layout.end
        if end == len(lines) and end - layout.start > 2:
            last, before = (split(lines[i], layout.separator) for i in (end - 1, end - 2))
            end -= len(last) < len(before)
        left = [i for i in range(end, len(lines)) if any(map(str.isalnum, lines[i]))]
        if left := [i for i in left if not is_comment(lines[i])]:
            self._notes.append(f"what follows {self._place} {left[0]} is not data and was left out")
        return end

    def _block(self, start: int, end: int) -> Array:
        if (values := self._plain_block(self._lines[start:end])) is not None:
            return values
        numbered = [(i + 1, row) for i in range(start, end) if (row := self._row(i)) is not None]
        values = np.full((len(numbered), self._width), np.nan)
        for index, column in enumerate(zip(*(row for _, row in numbered), strict=True)):
            if self._problems[index]:
                continue
            if self._layout.kinds[index] != "date":
                plain = cells.plain_numbers(column, self._layout.decimals[index])
                if plain is not None:
                    values[:, index] = plain
                    continue
            read, found = self._readers[index], []
            try:
                for cell in column:
                    found.append(read(cell))
                values[:, index] = found
            except cells.CellError as error:
                place = f"{self._place} {numbered[len(found)][0]}"
                self._spoil(index, cell, f"has '{cell[:40]}' at {place}, {error}")
        return values

    def _spoil(self, index: int, cell: str, problem: str) -> None:
        if self._layout.kinds[index] in ("text", "gap") and not re.match(r"\W{0,2}\d", cell):
            self._problems[index] = "holds text, not numbers; choose another column"
        else:
            self._problems[index] = problem
            self._notes.append(f"column {index + 1} cannot be used: it {problem}")

    def _plain_block(self, lines: list[str]) -> Array | None:
        """A block of whole rows with nothing unusual in them, at the speed of C."""
        separator, decimals = self._layout.separator, set(self._layout.decimals)
        text = "\n" + "\n".join(lines) + "\n"
        if len(decimals) > 1 or not lines[0].strip() or any(mark in text for mark in '"#%!'):
            return None
        if decimals == {","}:
            if "." in text or separator == ",":
                return None
            text = text.replace(",", ".")
        if separator != " ":
            twice = (separator, separator)
            for left, right in (twice, twice, ("\n", separator), (separator, "\n")):
                text = text.replace(left + right, f"{left}nan{right}")
        dates: dict[int | str, Callable[[str], float]] = {
            i: self._readers[i] for i, kind in enumerate(self._layout.kinds) if kind == "date"
        }
        try:
            values = np.loadtxt(
                text.split("\n"),
                delimiter=separator.strip(" ") or None,
                converters=dates,
                ndmin=2,
                encoding=None,
            )
        except (ValueError, TypeError):
            return None
        return values if values.shape == (len(lines), self._width) else None

    def _row(self, index: int) -> list[str] | None:
        line, width, separator = self._lines[index], self._width, self._layout.separator
        if line in self._titles or is_comment(line):
            return None
        if not line.strip(" " if separator == "\t" else None):
            if width == 1 and not self._double_spaced:
                raise InputError(
                    f"line {index + 1} is empty, which may be a lost sample; write NaN or remove it"
                )
            return None
        row = split(line, separator)
        if len(row) == width:
            return row
        kinds = self._layout.kinds
        lacking = len(row) < width and "number" in kinds[len(row) :]
        surplus = any(cells.kind_of(cell) == "number" for cell in row[width:])
        if (surplus and not (separator == " " and kinds[-1] == "text")) or (
            lacking and separator == " "
        ):
            raise InputError(
                f"line {index + 1} has {len(row)} cells where the others have {width}; "
                "correct it, writing NaN for a gap, or check --separator"
            )
        self._short_rows += lacking
        return (row + [""] * width)[:width]


def _past_midnight(column: Column) -> Column:
    """Times of day carry on from 86400 s, and a stopwatch's mm:ss from 3600 s."""
    known = np.isfinite(column.values)
    values = column.values.copy()
    if known.any() and values[known].min() >= 0 and (top := values[known].max()) <= 86400:
        turn = 3600.0 if top <= 3600 else 86400.0
        values[known] += turn * np.cumsum(np.diff(values[known], prepend=0.0) < -0.9 * turn)
    return replace(column, values=values)
