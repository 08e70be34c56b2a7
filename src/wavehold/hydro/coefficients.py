"""A body's linear hydrodynamic coefficients, and their file. The format is in docs/hydro.md."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wavehold.errors import InputError, suggest
from wavehold.resources import config_dir
from wavehold.signals import AXES, Array, Axis, ComplexArray

FORMAT = "wavehold-hydro"
COEFFICIENTS_VERSION = 1


@dataclass(frozen=True, eq=False)
class Coefficients:
    """One rigid body's coefficients along `axes`, in SI units, about the point `centre`.

        [−ω² (M + A(ω)) − iω B(ω) + C] ξ = X(ω, β) a    for the wave η = Re a exp(−iωt)

    a is the elevation above `centre` and β the direction of travel (docs/conventions.md).
    In a matrix the row is the force and the column the motion.
    """

    axes: tuple[Axis, ...]
    omega: Array  # rad/s, rising
    added_mass: Array  # A: frequencies × axes × axes
    damping: Array  # B: frequencies × axes × axes
    headings: Array  # rad, rising, from 0 up to 2π
    excitation: ComplexArray  # X: frequencies × headings × axes
    density: float  # kg/m³
    depth: float | None = None  # m; infinite for deep water. None marks what a source leaves out
    infinite_added_mass: Array | None = None
    stiffness: Array | None = None  # C: buoyancy and weight
    volume: float | None = None  # m³ displaced
    centre: Array | None = None  # m, with z = 0 at still water
    source: str = ""

    def __post_init__(self) -> None:
        count, size = self.omega.size, len(self.axes)
        if not self.axes or len(set(self.axes) & set(AXES)) != size:
            raise InputError(f"the axes must be different ones of {', '.join(AXES)}")
        shapes = {
            "omega": (count,),
            "added_mass": (count, size, size),
            "damping": (count, size, size),
            "headings": (self.headings.size,),
            "excitation": (count, self.headings.size, size),
            "infinite_added_mass": (size, size),
            "stiffness": (size, size),
            "centre": (3,),
            "volume": (),
        }
        for name, shape in shapes.items():
            if (values := getattr(self, name)) is None:
                continue
            if np.shape(values) != shape:
                raise InputError(f"{name} has the shape {np.shape(values)} instead of {shape}")
            if not np.isfinite(values).all():
                raise InputError(f"{name} holds values that are not finite")
        if count < 2 or (np.diff(self.omega, prepend=0.0) <= 0).any():
            raise InputError("there must be two or more frequencies, positive and rising")
        around = np.diff(self.headings, append=2 * np.pi)
        if not around.size or self.headings[0] < 0 or (around <= 0).any():
            raise InputError("there must be one or more headings, rising from 0 up to 2π")
        if not (0 < self.density < math.inf and (self.depth is None or self.depth > 0)):
            raise InputError("the density and the depth must be positive")

    def along(self, axes: Sequence[Axis]) -> "Coefficients":
        """The same body, free only along some of its axes, in that order."""
        if missing := [axis for axis in axes if axis not in self.axes]:
            raise InputError(
                f"the coefficients cover {', '.join(self.axes)} but not {', '.join(missing)}; "
                "compute them with those axes"
            )
        kept = [self.axes.index(axis) for axis in axes]
        matrices: dict[str, Any] = {
            name: values[..., kept, :][..., kept] for name, values in self._matrices().items()
        }
        return replace(self, axes=tuple(axes), excitation=self.excitation[..., kept], **matrices)

    def in_water(self, density: float) -> "Coefficients":
        """The same body at the same draught, in water of another density."""
        ratio = density / self.density
        matrices: dict[str, Any] = {name: ratio * m for name, m in self._matrices().items()}
        return replace(self, density=density, excitation=ratio * self.excitation, **matrices)

    def _matrices(self) -> dict[str, Array]:
        names = ("added_mass", "damping", "infinite_added_mass", "stiffness")
        return {name: values for name in names if (values := getattr(self, name)) is not None}


def shipped_bodies() -> list[str]:
    return sorted(path.stem for path in (config_dir() / "hydro").glob("*.json"))


def load_coefficients(source: str | Path) -> Coefficients:
    """Shipped coefficients by name, or a file that `wavehold hydro` wrote."""
    if str(source) in (shipped := shipped_bodies()):
        return _shipped(str(source))
    if not (path := Path(source).expanduser()).is_file():
        raise InputError(
            f"coefficients '{source}' are neither a file nor a shipped name; "
            f"{suggest(str(source), shipped)}"
        )
    return _read(path)


def save_coefficients(body: Coefficients, path: Path) -> None:
    """Write JSON with six significant digits and a line for each frequency."""
    header = {
        "format": FORMAT,
        "version": COEFFICIENTS_VERSION,
        "source": body.source,
        "axes": body.axes,
        "density": body.density,
        "depth": "deep" if body.depth == math.inf else body.depth,
    }
    lines = [f'"{key}": {json.dumps(value)}' for key, value in header.items()]
    for key in ("volume", "centre", "stiffness", "infinite_added_mass"):
        lines.append(f'"{key}": {_numbers(getattr(body, key))}')
    lines += [f'"{key}": {_numbers(getattr(body, key), 10)}' for key in ("headings", "omega")]
    tables = {
        "added_mass": body.added_mass,
        "damping": body.damping,
        "excitation_real": body.excitation.real,
        "excitation_imag": body.excitation.imag,
    }
    for key, table in tables.items():
        lines.append(f'"{key}": [\n' + ",\n".join(_numbers(row) for row in table) + "\n]")
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _numbers(values: Any, digits: int = 6) -> str:
    if values is None:
        return "null"
    if np.ndim(values) == 0:
        return f"{values + 0.0:.{digits}g}"
    return f"[{','.join(_numbers(value, digits) for value in values)}]"


@cache
def _shipped(name: str) -> Coefficients:
    return _read(config_dir() / "hydro" / f"{name}.json")


def _read(path: Path) -> Coefficients:
    remedy = "write it with 'wavehold hydro SOURCE --out FILE'"
    try:
        stored = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a coefficient file ({error}); {remedy}") from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(f"{path} is not a coefficient file; {remedy}")
    if stored.get("version") not in range(1, COEFFICIENTS_VERSION + 1):
        raise InputError(
            f"{path} has format version {stored.get('version')!r} and this wavehold reads up to "
            f"{COEFFICIENTS_VERSION}; upgrade wavehold"
        )

    def array(key: str) -> Array:
        return np.array(stored[key], dtype=float)

    def optional(key: str) -> Any:
        return None if stored.get(key) is None else array(key)

    try:
        depth, volume = stored.get("depth"), stored.get("volume")
        real, imaginary = np.stack([array("excitation_real"), array("excitation_imag")])
        return Coefficients(
            axes=tuple(stored["axes"]),
            omega=array("omega"),
            added_mass=array("added_mass"),
            damping=array("damping"),
            headings=array("headings"),
            excitation=real + 1j * imaginary,
            density=float(stored["density"]),
            depth=None if depth is None else math.inf if depth == "deep" else float(depth),
            infinite_added_mass=optional("infinite_added_mass"),
            stiffness=optional("stiffness"),
            volume=None if volume is None else float(volume),
            centre=optional("centre"),
            source=str(stored.get("source", "")),
        )
    except KeyError as error:
        raise InputError(f"{path} lacks {error}; {remedy}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}; {remedy}") from error
