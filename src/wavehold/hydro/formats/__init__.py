"""Reads the results of WAMIT, Nemoh, AQWA and Capytaine into one convention."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.formats.aqwa import read_aqwa
from wavehold.hydro.formats.capytaine import read_capytaine
from wavehold.hydro.formats.nemoh import read_nemoh
from wavehold.hydro.formats.wamit import read_wamit

__all__ = ["read_results"]

_SUFFIXES = {
    "WAMIT": (".1", ".2", ".3", ".hst", ".out", ".pot"),
    "Nemoh": (".cal", ".tec"),
    "AQWA": (".ah1",),
    "Capytaine": (".nc",),
}


def read_results(path: Path, body: int | None = None, length: float | None = None) -> Coefficients:
    """A solver's results, from one of its files or from a folder that holds one set of them.

    `body` picks one of several, from 1; the others are then held still. `length` is WAMIT's ULEN
    in m, for results that come without their .out file.
    """
    path = _only_set(path) if path.is_dir() else path
    solver = next((name for name, own in _SUFFIXES.items() if path.suffix.lower() in own), None)
    if not path.exists():
        raise InputError(f"{path} does not exist; check the path")
    if solver is None:
        known = ", ".join(f"{own[0]} ({name})" for name, own in _SUFFIXES.items())
        raise InputError(f"{path} is no solver's result; give a file that ends in {known}")
    if length is not None and solver != "WAMIT":
        raise InputError(f"{solver}'s results have dimensions; leave out the length scale")
    readers: dict[str, Callable[[], Coefficients]] = {
        "WAMIT": lambda: read_wamit(path, body, length),
        "Nemoh": lambda: read_nemoh(path, body),
        "AQWA": lambda: read_aqwa(path, body),
        "Capytaine": lambda: read_capytaine(path, body),
    }
    try:
        with np.errstate(all="ignore"):  # whatever is not finite is refused at the end
            return readers[solver]()
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ArithmeticError, LookupError, OSError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not laid out as {solver} writes it ({error}); copy or export it again"
        ) from error


def _only_set(folder: Path) -> Path:
    leading = [own[0] for own in _SUFFIXES.values()]
    files = (path for depth in range(1, 5) for path in folder.glob("/".join("*" * depth)))
    found = sorted(path for path in files if path.suffix.lower() in leading and path.is_file())
    if len(found) != 1:
        raise InputError(
            f"{folder} holds {len(found)} sets of results; name one {', '.join(leading)} file"
        )
    return found[0]
