"""Gets a file's bytes and text: compression, encodings and limits on size."""

import bz2
import codecs
import gzip
import importlib
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from wavehold.errors import InputError, suggest

MAX_BYTES = 512 * 2**20  # after unpacking
MAX_VALUES = 50_000_000
MAX_CHANNELS = 4096

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def extra(module: str, what: str) -> ModuleType:
    """Import a library of the `formats` extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{what} needs {module}: pip install '.[formats]' in the checkout"
        ) from error


def check_size(values: int, channels: int = 1) -> None:
    if values > MAX_VALUES:
        raise InputError(f"it holds over {MAX_VALUES:,} values; save the part that you need")
    if channels > MAX_CHANNELS:
        raise InputError(f"it has over {MAX_CHANNELS} channels; check --layout and --separator")


def load(path: Path, member: str = "") -> tuple[str, bytes]:
    """The name and bytes of a file, or of what is packed in it."""
    try:
        _check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = _read(file)
        if data.startswith(b"PK\x03\x04"):
            return _unzip(data, member)
        for magic, unpack in _PACKED.items():
            if data.startswith(magic):
                with unpack(io.BytesIO(data)) as file:
                    return path.stem, _read(file)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{error.strerror}; give the path of a data file") from error
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise InputError(f"it is damaged or cut short ({e}); copy it again") from e
    return path.name, data


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it holds over {MAX_BYTES >> 20} MiB; save the part that you need")


def _read(file: Any) -> bytes:
    buffer = io.BytesIO()
    while block := file.read(2**22):
        buffer.write(block)
        _check_bytes(buffer.tell())
    return buffer.getvalue()


def _unzip(data: bytes, member: str) -> tuple[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = sorted(
            name
            for name in archive.namelist()
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        )
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise InputError("it is a spreadsheet workbook; save the sheet as CSV")
        # A Spotter's card holds its displacements in numbered files that follow one another.
        spotter = [name for name in names if name.upper().endswith("_FLT.CSV")]
        chosen = [name for name in names if name.endswith(member)] if member else spotter or names
        if not chosen or (len(chosen) > 1 and chosen != spotter):
            raise InputError(f"name one of its files with --group: {suggest(member, names[:20])}")
        _check_bytes(sum(archive.getinfo(name).file_size for name in chosen))
        return chosen[0], b"\n".join(archive.read(name) for name in chosen)


def decode(data: bytes, encoding: str, notes: list[str]) -> str:
    """Text with plain line ends. Numbers read the same in every code page, so a guess is safe."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:400]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from error
    except ValueError as error:
        if encoding or marked.startswith(("utf-16", "utf-32")):
            raise InputError(f"it is not {encoding or marked} text; check --encoding") from error
        text = data.decode("cp1252", errors="replace")
        notes.append("not UTF-8, so names were read as cp1252; --encoding changes that")
    text = text.rstrip("\0\x1a")  # what a power loss, or DOS, leaves at the end
    if "\0" in text:
        raise InputError("it is neither text nor a known format; save it as CSV")
    for old, new in (("\ufeff", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("−", "-")):
        text = text.replace(old, new)
    return text
