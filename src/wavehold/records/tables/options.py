"""What a user can say about a file that the file does not say itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from wavehold.errors import InputError
from wavehold.records.tables.units import SECONDS


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a flag of cli/table_flags.py. What is left empty is found from the file.

    Columns are given by header name, or by number from 1. In `slopes` and `units` the key "*"
    stands for every column but the time.
    """

    rate: float | None = None  # Hz; time then counts from 0
    time: str | int | None = None
    time_file: Path | None = None
    time_unit: str = ""
    date_format: str = ""  # as for strptime
    layout: Literal["", "columns", "rows"] = ""  # where the channels lie
    separator: str = ""  # " " is any run of blanks
    decimal: Literal["", ".", ","] = ""
    encoding: str = ""
    skip_lines: int = 0
    group: str = ""  # of a NetCDF, HDF5, MATLAB or TDMS file, or a file in a zip
    fills: tuple[float, ...] = ()
    slopes: Mapping[str | int, float] = field(default_factory=dict)
    units: Mapping[str | int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.rate is not None and not 1e-9 < self.rate < 1e9:
            raise InputError(f"--rate is {self.rate:g}; give the samples per second, above 0")
        if sum(given is not None for given in (self.rate, self.time, self.time_file)) > 1:
            raise InputError("--rate, --time and --time-file each set the time; give only one")
        if self.time_unit and self.time_unit not in SECONDS:
            raise InputError(f"--time-unit is '{self.time_unit}'; use ns, us, ms, s, min, h or d")
        if len(self.separator) > 1 or self.separator in ('"', "\n", "\r", "\0"):
            raise InputError(f"--separator is {self.separator!r}; give a character, tab or space")
        if self.skip_lines < 0:
            raise InputError(f"--skip-lines is {self.skip_lines}; give 0 or more")
        for key, slope in self.slopes.items():
            if slope == 0 or not math.isfinite(slope):
                raise InputError(f"--slope of {key} is {slope:g}; give a finite number, not 0")
