"""What the solvers' readers share: Fortran's text, and the last steps to the convention."""

import codecs
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.signals import Array
from wavehold.waves.dispersion import GRAVITY, wavenumber

# Fortran drops the E of a three-digit exponent, as in 0.1234-101.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}$)")


def text_lines(path: Path) -> list[tuple[int, str]]:
    """The lines that are not blank, trimmed, with their numbers."""
    raw = path.read_bytes()
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace").replace("\x1a", "")
    return [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]


def numbers(line: tuple[int, str], file: str) -> list[float]:
    """All the words of a line as numbers."""
    words = line[1].split()
    try:
        return [float(word) for word in words]
    except ValueError:
        pass
    try:
        return [float(_BARE_EXPONENT.sub("E", word.upper().replace("D", "E"))) for word in words]
    except ValueError:
        raise InputError(
            f"line {line[0]} of {file} should hold numbers, not {line[1][:40]!r}; export it again"
        ) from None


def beside(folder: Path, *names: str) -> Path | None:
    """The file at a relative path in any letter case, since results often come from Windows."""
    for name in names:
        entries = sorted(folder.iterdir()) if folder.is_dir() else []
        found = [entry for entry in entries if entry.name.lower() == name.lower()]
        if not found:
            return None
        folder = found[0]
    return folder


def chosen_body(body: int | None, count: int) -> int:
    """The index of the body that is wanted."""
    if body is None and count == 1:
        return 0
    if body is None or not 1 <= body <= count:
        raise InputError(f"it holds {count} bodies; choose one with --body, from 1 to {count}")
    return body - 1


def check_metric(gravity: float) -> None:
    if not abs(gravity - GRAVITY) < 0.1:
        raise InputError(f"its gravity is {gravity:g}, so it is not in metres; export it in SI")


def assemble(offset: Array | None = None, **fields: Any) -> Coefficients:
    """Sort frequencies and headings, and drop repeated ones such as −180° beside 180°.

    `offset` (x, y) leads from where the solver measures the wave's phase to the body's centre.
    """
    omega, rows = np.unique(fields["omega"], return_index=True)
    turned = np.radians(np.degrees(fields["headings"]).round(4) % 360)
    headings, columns = np.unique(turned, return_index=True)
    force = np.asarray(fields["excitation"])[rows][:, columns]
    if offset is not None and offset[:2].any():
        depth = fields.get("depth") or math.inf
        k = omega**2 / GRAVITY if depth == math.inf else wavenumber(omega, depth)
        along = offset[0] * np.cos(headings) + offset[1] * np.sin(headings)
        force = force * np.exp(-1j * np.outer(k, along))[..., None]
    fields |= {name: np.asarray(fields[name])[rows] for name in ("added_mass", "damping")}
    fields |= {"omega": omega, "headings": headings, "excitation": force}
    return Coefficients(**fields)
