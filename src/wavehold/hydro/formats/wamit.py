"""WAMIT's numeric output: .1, .3 (or .2) and .hst, with the scales that .out states.

They have no dimensions, are listed by period, and use exp(+iωt). They hold no density, so the
result is for 1000 kg/m³.
"""

import math
import re
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.formats import common
from wavehold.signals import AXES, Array
from wavehold.waves.dispersion import GRAVITY

_DENSITY = 1000.0
_NUMBER = r"\s*([-+]?[\d.]+(?:E[-+]?\d+)?)"


def read_wamit(path: Path, body: int | None, length: float | None) -> Coefficients:
    radiation_file, force_file, stiffness_file, summary_file = (
        common.beside(path.parent, path.stem + suffix) for suffix in (".1", ".3", ".hst", ".out")
    )
    force_file = force_file or common.beside(path.parent, f"{path.stem}.2")
    if radiation_file is None or force_file is None:
        raise InputError(f"it needs {path.stem}.1 and {path.stem}.3 (or .2) in its folder")
    summary = "\n".join(text for _, text in common.text_lines(summary_file)) if summary_file else ""

    def stated(label: str, index: int = 0) -> float | None:
        found = re.findall(label + _NUMBER, summary, re.IGNORECASE)
        return float(found[index]) if index < len(found) else None

    length = length or stated("Length scale:")
    if length is None:
        raise InputError(f"its length scale is in {path.stem}.out; add that, or give --length")
    gravity = stated("Gravity:") or GRAVITY
    common.check_metric(gravity)
    depth = math.inf if re.search(r"Water depth:\s*inf", summary) else stated("Water depth:")

    radiation, force = _rows(radiation_file, (4, 5)), _rows(force_file, (7,))
    index = common.chosen_body(body, math.ceil(radiation[:, 1].max() / 6))
    modes = np.intersect1d(radiation[:, 2], 6 * index + np.arange(1, 7))
    periods = np.unique(radiation[radiation[:, 0] > 0, 0])
    if not np.array_equal(periods, np.unique(force[force[:, 0] > 0, 0])):
        raise InputError(f"{radiation_file.name} and {force_file.name} differ in their periods")
    _check_periods(periods, summary)
    _check_complete(radiation[radiation[:, 0] > 0], radiation_file)
    _check_complete(force[force[:, 0] > 0], force_file)
    omega, headings = 2 * np.pi / periods, np.unique(force[:, 1])
    if np.isnan(radiation[radiation[:, 0] > 0, 4]).any():
        raise InputError(f"a line of {radiation_file.name} has no damping; copy it again")

    arm = np.where((modes - 1) % 6 < 3, 1.0, length)
    mass = _DENSITY * length**3 * np.outer(arm, arm)
    matrices = _table(radiation, periods, modes, modes)
    excitation = _table(force, periods, headings, modes)[..., 2:] @ [1, -1j]
    infinite = _table(radiation, np.zeros(1), modes, modes)[0, ..., 0]
    stiffness = None
    if stiffness_file is not None:
        stiffness = _table(_rows(stiffness_file, (3,)), modes, modes)[..., 0]
        stiffness = stiffness * mass * gravity / length

    origin = [stated(f"{name}BODY =", index) for name in "XYZ"]
    centre = None if None in origin else np.array(origin)
    turn = math.radians(stated("PHIBODY =", index) or 0.0)
    offset = None
    if centre is not None:  # in the body's axes, as the headings will be
        turned = complex(*centre[:2]) * np.exp(-1j * turn)
        offset = np.array([turned.real, turned.imag])
    return common.assemble(
        offset,
        axes=tuple(AXES[int(mode - 1) % 6] for mode in modes),
        omega=omega,
        added_mass=mass * matrices[..., 0],
        damping=mass * matrices[..., 1] * omega[:, None, None],
        headings=np.radians(headings) - turn,
        excitation=_DENSITY * gravity * length**2 * arm * excitation,
        density=_DENSITY,
        depth=depth,
        infinite_added_mass=mass * infinite if infinite.any() else None,
        stiffness=stiffness,
        volume=stated(r"\(VOLX,VOLY,VOLZ\):", index),
        centre=centre,
        source=f"WAMIT, {radiation_file.name}",
    )


def _rows(path: Path, widths: tuple[int, ...]) -> Array:
    """A file's numbers, below any title. Short rows end in NaN."""
    lines = common.text_lines(path)
    while lines and not re.match(r"[-+.\d]+([eE][-+]?\d+)?\s+[-+.\d]", lines[0][1]):
        del lines[0]
    table = np.full((len(lines), max(widths)), np.nan)
    for row, line in zip(table, lines, strict=True):
        if len(values := common.numbers(line, path.name)) not in widths:
            raise InputError(f"line {line[0]} of {path.name} needs {max(widths)} numbers")
        row[: len(values)] = values
    if not lines:
        raise InputError(f"{path.name} holds no numbers; copy it again")
    return table


def _table(rows: Array, *keys: Array) -> Array:
    """The rows' values, indexed by their leading columns. WAMIT omits what symmetry makes zero."""
    wanted = np.all([np.isin(rows[:, n], key) for n, key in enumerate(keys)], axis=0)
    table = np.zeros((*(key.size for key in keys), rows.shape[1] - len(keys)))
    places = tuple(np.searchsorted(key, rows[wanted, n]) for n, key in enumerate(keys))
    table[places] = rows[wanted, len(keys) :]
    return table


def _check_complete(rows: Array, path: Path) -> None:
    """A term that matters at one period and is absent at another means a damaged file."""
    keys = [np.unique(column) for column in rows[:, :3].T]
    table = _table(np.column_stack([rows[:, :4], np.ones(len(rows))]), *keys)
    size = np.abs(table[..., 0]).max(axis=0)
    lost = (table[..., 1] == 0) & (size > 1e-4 * size.max())
    if lost.any():
        period = keys[0][lost.any(axis=(1, 2))][0]
        raise InputError(f"{path.name} lacks lines for the period {period:g} s; copy it again")


def _check_periods(periods: Array, summary: str) -> None:
    """The first column may also be a frequency or a wavenumber, which only .out can reveal."""
    listed = re.findall(r"Wave period \(sec\) =" + _NUMBER, summary)
    if listed and not np.isclose(periods[:, None], np.array(listed, float), rtol=1e-3).any(1).all():
        raise InputError("its tables are not listed by period; run WAMIT with IPEROUT = 1")
