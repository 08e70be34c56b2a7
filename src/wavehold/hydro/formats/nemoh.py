"""A Nemoh 2 or 3 project: Nemoh.cal, the .tec results and the hydrostatics of its mesher."""

import math
import re
from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.formats import common
from wavehold.signals import AXES, Array


def read_nemoh(path: Path, body: int | None) -> Coefficients:
    project = path if path.suffix.lower() == ".cal" else None
    project = project or common.beside(path.resolve().parents[1], "Nemoh.cal")
    if project is None:
        raise InputError("it needs the Nemoh.cal in the folder above its own")
    folder = project.parent
    lines = ((n, text.partition("!")[0]) for n, text in common.text_lines(project))
    rows = [(n, text.replace(",", " ")) for n, text in lines if not text.startswith("--")]

    def take() -> list[float]:
        if not rows:
            raise InputError(f"{project.name} ends too early; copy it again")
        return common.numbers(rows.pop(0), project.name)

    (density,), (gravity,), (depth,), gauge, (count,) = (take() for _ in range(5))
    common.check_metric(gravity)
    bodies = []
    for _ in range(int(count)):
        del rows[:2]  # the mesh's name and size
        motions, forces = ([take() for _ in range(int(take()[0]))] for _ in range(2))
        del rows[: int(take()[0])]
        if motions != forces:
            raise InputError("its forces differ from its motions; list the same ones for both")
        bodies.append(np.array(motions))
    index = common.chosen_body(body, len(bodies))
    own, first = bodies[index], sum(len(motions) for motions in bodies[:index])
    kept, total = first + np.arange(len(own)), sum(len(motions) for motions in bodies)
    centres = np.unique(own[own[:, 0] == 2, 4:7], axis=0)
    if len(centres) > 1 or not (np.sort(own[:, 1:4]) == [0, 0, 1]).all():
        raise InputError("its motions must be along x, y and z, and turn about one point")
    axes = own[:, 1:4].argmax(axis=1) + 3 * (own[:, 0] == 2)

    omega, _, radiation = _zones(folder, "RadiationCoefficients.tec", total)
    same, titles, force = _zones(folder, "ExcitationForce.tec", total)
    if len(radiation) != total or omega.shape != same.shape or not np.allclose(omega, same):
        raise InputError("its results do not belong together; run Nemoh's post-processor again")
    radiation, force = radiation[kept][:, :, kept].transpose(1, 2, 0, 3), force[:, :, kept]
    headings = [float(re.findall(r"beta\s*=\s*(\S+)\s*deg", title)[0]) for title in titles]
    stiffness, volume = _hydrostatics(folder, f"_{index}" if count > 1 else "")
    return common.assemble(
        centres[0, :2] - gauge if len(centres) else -np.array(gauge),
        axes=tuple(AXES[axis] for axis in axes),
        omega=omega,
        added_mass=radiation[..., 0],
        damping=radiation[..., 1],
        headings=np.radians(headings),
        excitation=(force[..., 0] * np.exp(1j * force[..., 1])).transpose(1, 0, 2),
        density=density,
        depth=depth or math.inf,
        stiffness=None if stiffness is None else stiffness[np.ix_(axes, axes)],
        volume=volume,
        centre=centres[0] if len(centres) else None,
        source=f"Nemoh, {folder.resolve().name}",
    )


def _zones(folder: Path, name: str, forces: int) -> tuple[Array, list[str], Array]:
    """A Tecplot file's frequencies, zone titles, and pairs: zones × frequencies × forces × 2."""
    if (path := common.beside(folder, "Results", name)) is None:
        raise InputError(f"it needs Results/{name}; run Nemoh's post-processor")
    lines = common.text_lines(path)
    titles: list[str] = []
    zones: list[list[float]] = []
    for line in lines:
        if line[1].lower().startswith("zone"):
            titles.append(line[1])
            zones.append([])
        elif zones:
            zones[-1] += common.numbers(line, name)  # some compilers wrap long rows
    if not zones:
        raise InputError(f"{name} holds no results; run Nemoh's post-processor")
    rows = int(re.findall(r"I\s*=\s*(\d+)", titles[0])[0])
    if any(len(zone) != rows * (1 + 2 * forces) for zone in zones):
        raise InputError(f"{name} does not hold {rows} frequencies of {forces} forces in each zone")
    table = np.reshape(zones, (len(zones), rows, -1))
    first = table[0, :, 0]
    unit = re.findall(r"\((rad/s|Hz|s)\)", lines[0][1])[0]
    omega = {"rad/s": first, "Hz": 2 * np.pi * first, "s": 2 * np.pi / first}[unit]
    return omega, titles, table[..., 1:].reshape(len(zones), rows, forces, 2)


def _hydrostatics(folder: Path, suffix: str) -> tuple[Array | None, float | None]:
    stiffness = volume = None
    matrix = common.beside(folder, "Mesh", f"KH{suffix}.dat")
    if matrix := matrix or common.beside(folder, "Mechanics", f"KH{suffix}.dat"):
        rows = [common.numbers(line, matrix.name) for line in common.text_lines(matrix)]
        if [len(row) for row in rows] != [6] * 6:
            raise InputError(f"{matrix.name} is not a 6 × 6 matrix; mend or remove it")
        stiffness = np.array(rows)
    if summary := common.beside(folder, "Mesh", f"Hydrostatics{suffix}.dat"):
        for number, text in common.text_lines(summary):
            if text.lower().startswith("displacement"):
                (volume,) = common.numbers((number, text.partition("=")[2]), summary.name)
    return stiffness, volume
