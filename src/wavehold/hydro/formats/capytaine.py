"""A Capytaine dataset in NetCDF, as `export_dataset` writes it. Its phases are already ours."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.formats import common
from wavehold.signals import AXES, Array

_AXES = dict(zip(("surge", "sway", "heave", "roll", "pitch", "yaw"), AXES, strict=True))
_AXES |= {axis: axis for axis in AXES}

Variables = dict[str, tuple[tuple[str, ...], Array]]


def read_capytaine(path: Path, body: int | None) -> Coefficients:
    variables = _variables(path)

    def get(name: str, *order: str) -> Array:
        """A variable with its dimensions in order; any other must have a single entry."""
        if name not in variables:
            raise InputError(f"it has no '{name}'; solve both radiation and diffraction")
        dimensions, values = variables[name]
        values = np.moveaxis(values, [dimensions.index(d) for d in order], range(len(order)))
        if values.size != np.prod(shape := values.shape[: len(order)]):
            raise InputError(f"its '{name}' covers several cases; select one before exporting")
        return values.reshape(shape).astype(float)

    if "forward_speed" in variables and get("forward_speed"):
        raise InputError("it is for a forward speed; solve it at rest")
    if "omega" not in variables:
        raise InputError("it is not a Capytaine dataset; write one with export_dataset")
    (frequency,) = variables["omega"][0]  # the dimension may be the period or the wavelength
    forces, motions = (_names(variables[name][1]) for name in ("influenced_dof", "radiating_dof"))
    owners = list(dict.fromkeys(name.rpartition("__")[0] for name in motions))
    owner = owners[common.chosen_body(body, len(owners))]
    axes = {
        name: _AXES[own]
        for name in motions
        if name.rpartition("__")[0] == owner and (own := name.rpartition("__")[2].lower()) in _AXES
    }
    rows, columns = ([names.index(name) for name in axes] for names in (forces, motions))

    def matrix(name: str, *leading: str) -> Array:
        return get(name, *leading, "influenced_dof", "radiating_dof")[..., rows, :][..., columns]

    parts = ["diffraction_force", "Froude_Krylov_force"]
    parts = ["excitation_force"] if "excitation_force" in variables else parts
    order = (frequency, "wave_direction", "influenced_dof", "complex")
    force = np.sum([get(part, *order) for part in parts], axis=0) @ [1, 1j]
    omega, added_mass = get("omega", frequency), matrix("added_mass", frequency)
    # Capytaine leaves NaN where it cannot solve, as for the longest waves in finite depth.
    solved = np.isfinite(added_mass.sum(axis=(1, 2)) + force[..., rows].sum(axis=(1, 2)))
    waves, infinite = solved & (omega > 0) & (omega < np.inf), added_mass[omega == np.inf]
    alone = len(owners) == 1
    centre = variables["rotation_center"][1] if alone and "rotation_center" in variables else None
    centre = None if centre is None else centre.astype(float).reshape(3)
    density, depth = get("rho").item(), get("water_depth").item()
    common.check_metric(get("g").item())
    return common.assemble(
        centre,
        axes=tuple(axes.values()),
        omega=omega[waves],
        added_mass=added_mass[waves],
        damping=matrix("radiation_damping", frequency)[waves],
        headings=get("wave_direction", "wave_direction"),
        excitation=force[waves][..., rows],
        density=density,
        depth=depth,
        infinite_added_mass=infinite[0] if infinite.size and np.isfinite(infinite).all() else None,
        stiffness=matrix("hydrostatic_stiffness") if "hydrostatic_stiffness" in variables else None,
        volume=get("disp_mass").item() / density if alone and "disp_mass" in variables else None,
        centre=centre,
        source=f"Capytaine, {path.name}",
    )


def _variables(path: Path) -> Variables:
    with path.open("rb") as file:
        if file.read(3) == b"CDF":
            file.seek(0)
            try:
                with netcdf_file(file, mmap=False) as classic:
                    return _copied(classic.variables)
            except MemoryError as error:
                raise ValueError("a size in its header is absurd") from error
    try:
        import netCDF4
    except ImportError as error:
        raise InputError(
            "NetCDF-4 needs an extra; run: pip install '.[formats]' in the checkout"
        ) from error
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        return _copied(dataset.variables)


def _copied(variables: Any) -> Variables:
    return {name: (tuple(v.dimensions), np.array(v[...])) for name, v in variables.items()}


def _names(labels: Array) -> list[str]:
    """Classic NetCDF stores text as a row of characters."""
    if labels.dtype.kind == "S" and labels.ndim == 2:
        return [b"".join(row).decode() for row in labels]
    return [str(label) for label in labels]
