"""What a user can say about a file that the file does not say itself."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from wavehold.errors import InputError
from wavehold.records.tables.units import SECONDS
from wavehold.settings import setting


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file: flags, or settings for a measured sea. What is left empty is found.

    Columns are given by header name, or by number from 1. In `slopes` and `units` the key "*"
    stands for every column but the time.
    """

    rate: float | None = setting(None, "Samples per second; time then counts from 0.", "Hz")
    time: str | int | None = setting(None, "The column that holds the time.")
    time_file: str | Path | None = setting(None, "A second file that holds the times.")
    time_unit: str = setting("", "The unit of the time: ns, us, ms, s, min, h or d.")
    date_format: str = setting("", "How dates are written, such as '%d/%m/%Y %H:%M:%S'.")
    layout: Literal["", "columns", "rows"] = setting("", "Whether channels lie in columns or rows.")
    separator: str = setting("", "The character between cells; a space is any run of blanks.")
    decimal: Literal["", ".", ","] = setting("", "The decimal mark: point or comma.")
    encoding: str = setting("", "The text's encoding, such as cp1252 or shift_jis.")
    skip_lines: int = setting(0, "Lines to pass over at the top.")
    group: str = setting("", "A group of variables, or a file in a zip.")
    fills: tuple[float, ...] = setting((), "Values that mark a gap, beside the usual ones.")
    slopes: dict[str | int, float] = setting({}, "Calibration to SI, such as metres per volt.")
    units: dict[str | int, str] = setting({}, "The unit of the values, such as cm or deg.")

    def __post_init__(self) -> None:
        if self.rate is not None and not 1e-9 < self.rate < 1e9:
            raise InputError(f"--rate is {self.rate:g}; give the samples per second, above 0")
        if sum(given is not None for given in (self.rate, self.time, self.time_file)) > 1:
            raise InputError("--rate, --time and --time-file each set the time; give only one")
        if self.time_unit and self.time_unit not in SECONDS:
            raise InputError(f"--time-unit is '{self.time_unit}'; use ns, us, ms, s, min, h or d")
        if len(self.separator) > 1 or self.separator in ('"', "\n", "\r", "\0"):
            raise InputError(f"--separator is {self.separator!r}; give a character, tab or space")
        if self.decimal not in ("", ".", ","):
            raise InputError(f"--decimal is '{self.decimal}'; give point or comma")
        if self.layout not in ("", "columns", "rows"):
            raise InputError(f"--layout is '{self.layout}'; give columns or rows")
        if self.skip_lines < 0:
            raise InputError(f"--skip-lines is {self.skip_lines}; give 0 or more")
        for key, slope in self.slopes.items():
            if slope == 0 or not math.isfinite(slope):
                raise InputError(f"--slope of {key} is {slope:g}; give a finite number, not 0")
