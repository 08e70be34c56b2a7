"""Computes a body's coefficients with Capytaine (Ancellin and Dias 2019)."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro import hydrostatics, panels
from wavehold.hydro.body import Body
from wavehold.hydro.coefficients import Coefficients
from wavehold.signals import AXES, Array, ComplexArray
from wavehold.waves.dispersion import GRAVITY, wavenumber

_SHALLOWEST_KH = 0.15  # Capytaine's finite-depth Green function fails for longer waves
_DEEPEST_KH = 8.0  # and for much shorter ones it is noisy enough to make the damping negative
_ROUND_OFF = 1e-7  # of a table's largest value: what symmetry makes zero

log = logging.getLogger(__name__)


def compute_coefficients(
    body: Body, report: Callable[[int], None] = lambda done: None
) -> Coefficients:
    """Solve the radiation and diffraction problems; `report` hears how many frequencies are done.

    Frequencies with kh under 0.15 are left out.
    """
    cpt = _capytaine()
    depth = body.depth_m or math.inf
    omega = body.highest_rad_s * np.arange(1, body.frequencies + 1) / body.frequencies
    k = wavenumber(omega, depth) if body.depth_m else omega**2 / GRAVITY
    omega, k = omega[k * depth >= _SHALLOWEST_KH], k[k * depth >= _SHALLOWEST_KH]
    if omega.size < 2:
        raise InputError("these waves are too long for so little water; raise highest_rad_s")
    shortest = 2 * np.pi / k[-1]
    if (body.panel_m or 0.0) > shortest / 4:
        log.warning(
            "Panels of %.3g m exceed a quarter of the shortest wave, %.3g m; "
            "lower panel_m or highest_rad_s.",
            body.panel_m,
            shortest,
        )
    floating, hulls = _floating_body(cpt, body, body.panel_m or shortest / 6)
    headings = np.unique(np.radians(np.mod(body.headings_deg, 360.0)))
    solver = cpt.BEMSolver(method="direct")
    corners = np.concatenate(hulls).reshape(-1, 3)
    clearance = depth + corners[:, 2].min()
    far_from_bed = clearance >= np.ptp(corners[:, :2], axis=0).min()

    def water(frequency: float) -> dict[str, Any]:
        """The problem's common arguments. Short waves do not feel a distant bed."""
        deep = far_from_bed and frequency**2 / GRAVITY * clearance > _DEEPEST_KH
        shared = {"body": floating, "rho": body.density, "g": GRAVITY, "omega": frequency}
        return shared | {"water_depth": math.inf if deep else depth}

    def solve(problem: Any) -> Any:
        return solver.solve(problem, keep_details=False, _check_wavelength=False)

    def radiation(frequency: float) -> Array:
        results = [
            solve(cpt.RadiationProblem(radiating_dof=axis, **water(frequency)))
            for axis in body.axes
        ]
        columns = [[(r.added_mass[a], r.radiation_damping[a]) for a in body.axes] for r in results]
        return np.array(columns, dtype=float).T

    def excitation(frequency: float, heading: float) -> ComplexArray:
        problem = cpt.DiffractionProblem(wave_direction=heading, **water(frequency))
        incident, scattered = cpt.bem.airy_waves.froude_krylov_force(problem), solve(problem).forces
        return np.array([incident[axis] + scattered[axis] for axis in body.axes])

    radiated, forces = [], []
    for done, frequency in enumerate(omega):
        report(done + body.frequencies - omega.size)
        radiated.append(radiation(frequency))
        forces.append([excitation(frequency, heading) for heading in headings])
    added_mass, damping = np.swapaxes(radiated, 0, 1)
    centre = np.array(body.centre_m)
    to_centre = np.outer(k, centre[0] * np.cos(headings) + centre[1] * np.sin(headings))
    force = np.array(forces) * np.exp(-1j * to_centre)[..., None]
    return Coefficients(
        axes=body.axes,
        omega=omega,
        added_mass=_cleaned(added_mass),
        damping=_cleaned(damping),
        headings=headings,
        excitation=_cleaned(force),
        density=body.density,
        depth=depth,
        infinite_added_mass=_cleaned(radiation(math.inf)[0]),
        stiffness=_cleaned(_stiffness(body, hulls)),
        volume=hydrostatics.displacement(np.concatenate(hulls)),
        centre=centre,
        source=f"computed by Capytaine {cpt.__version__} on {floating.mesh.nb_faces} panels",
    )


def _capytaine() -> Any:
    try:
        import capytaine
        import capytaine.bem.airy_waves
    except ImportError as error:
        raise InputError(
            "computing coefficients needs Capytaine; run: pip install '.[hydro]' in the checkout"
        ) from error
    logging.getLogger("capytaine").setLevel(logging.ERROR)
    return capytaine


def _floating_body(cpt: Any, body: Body, size: float) -> tuple[Any, list[Array]]:
    """Capytaine's body, with the symmetries that it has, and the wetted panels of each part."""
    if body.parts[0].shape == "mesh":
        mesh = _load_mesh(cpt, body)
        merged = mesh.merged()
        hulls, lid = [merged.vertices[merged.faces]], mesh.generate_lid() if body.lid else None
        owner = np.zeros(mesh.nb_faces, dtype=int)
    else:
        hulls, roof = panels.union(body.parts, size)
        mirrors = [axis for axis in (1, 0) if all(part.at_m[axis] == 0 for part in body.parts)]
        owners = np.repeat(np.arange(len(hulls)), [len(hull) for hull in hulls])
        mesh, owner = _mesh(cpt, np.concatenate(hulls), owners, mirrors)
        lid = _mesh(cpt, roof, roof[:, 0, 0], mirrors)[0] if body.lid and len(roof) else None
    arm, dofs = mesh.faces_centers - body.centre_m, {}
    for axis in body.axes:
        unit = np.eye(6)[AXES.index(axis)]
        moves = np.array([axis in part.axes for part in body.parts])[owner]
        dofs[axis] = (unit[:3] + np.cross(unit[3:], arm)) * moves[:, None]
    return cpt.FloatingBody(mesh=mesh, dofs=dofs, lid_mesh=lid), hulls


def _mesh(cpt: Any, quads: Array, labels: Array, mirrors: list[int]) -> tuple[Any, Array]:
    """A mesh that stores one side of each mirror plane, and the labels in its order of faces."""
    kept = (quads.mean(axis=1)[:, mirrors] > 0).all(axis=1)
    corners = quads[kept].reshape(-1, 3).round(10) + 0.0
    vertices, index = np.unique(corners, axis=0, return_inverse=True)
    faces = [list(dict.fromkeys(face)) for face in index.reshape(-1, 4).tolist()]
    mesh = cpt.Mesh(vertices, faces, auto_clean=False, auto_check=False)
    for axis in mirrors:
        mesh = cpt.ReflectionSymmetricMesh(mesh, plane=("yOz", "xOz")[axis])
    return mesh, np.tile(labels[kept], 2 ** len(mirrors))


def _load_mesh(cpt: Any, body: Body) -> Any:
    part = body.parts[0]
    try:
        mesh = cpt.load_mesh(part.file)
        if any(part.at_m):
            mesh = mesh.translated([*part.at_m, 0.0])
        mesh = mesh.immersed_part().extract_lid()[0]
    except Exception as error:  # each of Capytaine's many readers fails in its own way
        raise InputError(f"Capytaine cannot read the mesh {part.file}: {error}") from error
    merged = mesh.merged()
    if not mesh.nb_faces or hydrostatics.displacement(merged.vertices[merged.faces]) <= 0:
        raise InputError(
            f"{part.file} displaces no water; put z = 0 at the waterline and the normals outwards"
        )
    if merged.vertices[:, 2].min() <= -(body.depth_m or math.inf):
        raise InputError(f"{part.file} reaches the sea bed; give it in metres or raise depth_m")
    return mesh


def _stiffness(body: Body, hulls: list[Array]) -> Array:
    centre = np.array(body.centre_m)
    mass = body.mass_kg or body.density * hydrostatics.displacement(np.concatenate(hulls))
    arm = np.array(body.centre_of_gravity_m or body.centre_m) - centre
    stiffness = hydrostatics.lever_stiffness(-mass * GRAVITY * arm)
    for part, hull in zip(body.parts, hulls, strict=True):
        moves = np.isin(AXES, part.axes)
        own = hydrostatics.buoyancy_stiffness(hull, centre, body.density)
        stiffness += own * np.outer(moves, moves)
    kept = [AXES.index(axis) for axis in body.axes]
    return stiffness[np.ix_(kept, kept)]


def _cleaned(table: Array) -> Array:
    return np.where(np.abs(table) > _ROUND_OFF * np.abs(table).max(), table, 0.0)
