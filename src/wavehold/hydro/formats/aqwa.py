"""AQWA's ASCII hydrodynamic database (.AH1).

It is about the centre of gravity, and its phases are lags in degrees behind the wave there.
"""

from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.formats import common
from wavehold.signals import AXES, Array


def read_aqwa(path: Path, body: int | None) -> Coefficients:
    name, sections = "", dict[str, list[tuple[int, str]]]()
    for line in common.text_lines(path):
        if line[1][0].isalpha() and len(line[1].split()) == 1:
            name = line[1].upper()
        elif not line[1].startswith("*"):
            sections.setdefault(name, []).append(line)

    def values(section: str) -> Array:
        if section not in sections:
            raise InputError(f"it has no {section or 'header'} section; export it again")
        return np.concatenate([common.numbers(line, path.name) for line in sections[section]])

    def records(section: str, keys: int, size: int, *leading: int) -> Array:
        """The values of the records whose indices start with `leading`."""
        if (flat := values(section)).size % (keys + size):
            raise InputError(f"its {section} section is cut short or damaged; export it again")
        table = flat.reshape(-1, keys + size)
        table = table[(table[:, : len(leading)] == leading).all(axis=1)]
        return table[np.lexsort(table[:, :keys].T[::-1]), keys:]

    header = values("")
    directions = int(header[1])
    headings, omega = header[3 : 3 + directions], header[3 + directions :]
    if omega.size != header[2]:
        raise InputError(f"its header lists {omega.size} of {header[2]:g} frequencies")
    own = 1 + common.chosen_body(body, values("COG").size // 4)
    general = common.numbers(sections["GENERAL"][0], path.name)
    # Since release 18.2 the line starts with a whole number, the structure's.
    depth, density, gravity = general[int(sections["GENERAL"][0][1].split()[0].isdigit()) :][:3]
    common.check_metric(gravity)
    if density < 100:
        raise InputError(f"its density is {density:g}, so it is not in kilograms; export it in SI")

    added_mass, damping = (
        records(section, 3, 36, own, own).reshape(omega.size, 6, 6)
        for section in ("ADDEDMASS", "DAMPING")
    )
    force = records("FORCERAO", 3, 12, own).reshape(directions, omega.size, 12).transpose(1, 0, 2)
    infinite = volume = None
    if "ADDEDMASS_HF" in sections:
        infinite = records("ADDEDMASS_HF", 2, 36, own, own).reshape(6, 6)
    if "DISPLACEMENT" in sections:
        volume = records("DISPLACEMENT", 1, 1, own).item()
    return common.assemble(
        axes=AXES,
        omega=omega,
        added_mass=added_mass,
        damping=damping,
        headings=np.radians(headings),
        excitation=force[..., :6] * np.exp(1j * np.radians(force[..., 6:])),
        density=density,
        depth=depth,
        infinite_added_mass=infinite,
        stiffness=records("HYDSTIFFNESS", 1, 36, own).reshape(6, 6),
        volume=volume,
        centre=records("COG", 1, 3, own).reshape(3),
        source=f"AQWA, {path.name}",
    )
