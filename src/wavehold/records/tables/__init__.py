"""One reader for the files that tanks, buoys and loggers write. See docs/files.md."""

from wavehold.records.tables.ndbc import Spectra, holds_spectra, read_spectra
from wavehold.records.tables.options import ReadOptions
from wavehold.records.tables.reader import read_record
from wavehold.records.tables.record import Column, Record

__all__ = [
    "Column",
    "ReadOptions",
    "Record",
    "Spectra",
    "holds_spectra",
    "read_record",
    "read_spectra",
]
