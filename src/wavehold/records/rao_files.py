"""Reads a hull's RAOs from the files that users have, into the convention of `hydro.rao`."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients, load_coefficients, shipped_bodies
from wavehold.hydro.formats import read_results
from wavehold.hydro.rao import Rao
from wavehold.hydro.rao_motion import floating_inertia, solve_motion
from wavehold.records.rao_tables import TableConvention, read_tables
from wavehold.records.tables.source import decode, load
from wavehold.signals import AXES

# The sign that takes each axis to forward, left and up.
_FROM_FORWARD_STARBOARD_DOWN = np.array([1, -1, -1, 1, -1, -1])
_FROM_AFT_STARBOARD_UP = np.array([-1, -1, 1, -1, -1, 1])
_AT_REST = 0.05  # m/s


@dataclass(frozen=True)
class Loading:
    """What hydrodynamic coefficients leave out. Without a `mass` (kg) the body floats freely."""

    gyradii: Sequence[float] | None = None  # m, of roll, pitch and yaw
    mass: float | None = None
    roll_damping: float = 0.05  # viscous, over critical


def read_rao(
    path: Path | str, convention: TableConvention | None = None, loading: Loading | None = None
) -> tuple[Rao, list[str]]:
    """The RAOs at zero speed in a file of any format in docs/ship.md, and what was assumed.

    Only CSV tables use `convention`, and only hydrodynamic coefficients use `loading`.
    """
    path, loading = Path(path).expanduser(), loading or Loading()
    notes: list[str] = []
    if str(path) == "buoy" and not path.is_file():
        return _surface_follower(), notes
    try:
        if path.suffix.lower() == ".json" or (str(path) in shipped_bodies() and not path.exists()):
            return _solved(load_coefficients(path), loading, notes), notes
        data = b"" if path.is_dir() else load(path)[1]
        if data.startswith(b"MATLAB"):
            return _read_mss(data), notes
        if path.suffix.lower() == ".nc":
            return _solved(read_results(path), loading, notes), notes
        text = decode(data, "", [])
        if path.suffix.lower() == ".re1" or "VERES" in text[:200]:
            return _read_veres(text), notes
        return read_tables(path, convention or TableConvention(), notes), notes
    except InputError as error:
        raise InputError(f"RAO file {path}: {error}") from error


def _surface_follower() -> Rao:
    values = np.full((4, 4, 6), np.nan)
    values[..., 2] = 1.0
    return Rao.of(np.geomspace(0.01, 100.0, 4), np.arange(4) * np.pi / 2, values)


def _read_mss(data: bytes) -> Rao:
    """The Marine Systems Simulator's `vessel`: z down, exp(iωt), headings towards starboard."""
    from scipy.io import loadmat  # slow to import

    try:
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # the library has many ways to fail on a damaged file
        raise InputError(f"it cannot be read ({error}); save it again with -v7") from error
    found = [v for v in variables.values() if isinstance(v, dict) and "motionRAO" in v]
    if not found:
        raise InputError("it holds no vessel.motionRAO; give the vessel's file from MSS")
    try:
        vessel, table = found[0], found[0]["motionRAO"]
        speed = _slowest(np.atleast_1d(vessel.get("velocities", 0.0)).tolist())
        size, phase = (
            np.stack([np.atleast_3d(axis)[..., speed] for axis in table[part]], axis=-1)
            for part in ("amp", "phase")
        )
        heading = np.asarray(vessel["headings"], dtype=float)
        values = size * np.exp(-1j * phase) * _FROM_FORWARD_STARBOARD_DOWN
        return Rao.of(table["w"], -heading, values.reshape(len(table["w"]), heading.size, 6))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"its motionRAO is incomplete ({error!r}); export it again") from error


def _read_veres(text: str) -> Rao:
    """ShipX's .re1: x aft, y to starboard, exp(iωt), and 0° for a head sea."""
    lines = text.lstrip().split("\n")
    if "MOTION" not in lines[0].upper():
        raise InputError("it holds no motion transfer functions; give VERES's .re1 file")
    try:
        numbers = np.array(re.sub("[dD]", "e", " ".join(lines[6:])).split(), dtype=float)
        speeds, headings, frequencies, axes = numbers[7:11].astype(int)
        by_speed = numbers[11:].reshape(speeds, 5 + headings * (1 + frequencies * (1 + 3 * axes)))
        by_heading = by_speed[_slowest(by_speed[:, 0].tolist()), 5:].reshape(headings, -1)
        by_frequency = by_heading[:, 1:].reshape(headings, frequencies, -1)
        entries = by_frequency[..., 1:].reshape(headings, frequencies, axes, 3)
        values = np.full((frequencies, headings, 6), np.nan, dtype=complex)
        values[..., entries[0, 0, :, 0].astype(int) - 1] = (entries[..., 1:] @ [1, -1j]).swapaxes(
            0, 1
        )
    except InputError:
        raise
    except (IndexError, ValueError) as error:
        raise InputError(f"it is damaged or cut short ({error}); export it again") from error
    heading = np.radians(by_heading[:, 0]) + np.pi
    return Rao.of(by_frequency[0, :, 0], heading, values * _FROM_AFT_STARBOARD_UP)


def _slowest(speeds: list[float]) -> int:
    slowest = int(np.argmin(np.abs(speeds)))
    if abs(speeds[slowest]) > _AT_REST:
        raise InputError(f"its lowest speed is {speeds[slowest]:g} m/s; compute it for zero speed")
    return slowest


def _solved(body: Coefficients, loading: Loading, notes: list[str]) -> Rao:
    if body.headings.size == 1 and "z" in body.axes:
        notes.append("There is one heading, so only heave is used, as for a round buoy.")
        body = body.along(["z"])
    if loading.mass is not None:
        body = replace(body, volume=loading.mass / body.density)
    elif body.volume is None:
        raise InputError("it does not state the displacement; give --mass KG")
    if set(body.axes) & set(AXES[3:]):
        if loading.gyradii is None:
            raise InputError(
                "coefficients do not say how the mass is spread; give --gyradii ROLL,PITCH,YAW "
                "in m (often 0.35 of the beam and 0.25 of the length)"
            )
        notes.append(
            "The coefficients' centre is taken as that of gravity, and viscous roll damping as "
            f"{loading.roll_damping:g} of critical."
        )
    inertia = floating_inertia(body, loading.gyradii or np.ones(3))
    return solve_motion(body, inertia, loading.roll_damping)
