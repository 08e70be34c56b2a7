"""The record of finished cases, which lets an interrupted sweep resume."""

import fcntl
import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from wavehold.errors import InputError
from wavehold.records.sweep_table import SWEEP_VERSION, Row

JOURNAL_FILE, TABLE_FILE, REPORT_FILE = "cases.jsonl", "results.csv", "report.html"


class Journal:
    """A line of JSON for each finished case. `rows` holds the last line of each, by its id."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file = file
        file.seek(0)
        text = file.read()
        whole = text[: text.rfind(b"\n") + 1]  # a kill may have cut the last line short
        rows = (_parse(line, path, n) for n, line in enumerate(whole.splitlines(), 1) if line)
        self.rows: dict[str, Row] = {row["case"]: row for row in rows}
        file.truncate(len(whole))

    def add(self, rows: Iterable[Row]) -> None:
        """Returns once the rows are on the disk."""
        for row in rows:
            self.rows[row["case"]] = row
            self._file.write(json.dumps(row).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())


@contextmanager
def open_journal(folder: Path, cases: Collection[str]) -> Iterator[Journal]:
    """The journal in a folder that is new, or holds nothing but some of these cases."""
    path = folder / JOURNAL_FILE
    if not path.exists() and any((folder / name).exists() for name in (TABLE_FILE, REPORT_FILE)):
        raise InputError(f"{folder} already holds other results; choose another output folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another") from error
    with file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise InputError(f"a sweep is running in {folder}; wait, or choose another") from error
        journal = Journal(file, path)
        if strangers := journal.rows.keys() - set(cases):
            raise InputError(
                f"{folder} holds {len(strangers)} cases of another sweep, or of other settings; "
                "choose another output folder"
            )
        yield journal


def _parse(line: bytes, path: Path, number: int) -> Row:
    try:
        row = json.loads(line)
        version, _, _ = row["version"], row["case"], row["status"]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"line {number} of {path} is damaged; delete that line") from error
    if version != SWEEP_VERSION:
        raise InputError(
            f"{path} has format version {version!r} and this wavehold reads {SWEEP_VERSION}; "
            "choose another output folder"
        )
    return row
