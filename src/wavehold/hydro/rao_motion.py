"""RAOs from boundary-element coefficients: the equation of motion, solved at each frequency."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.rao import Rao
from wavehold.signals import AXES, Array

_FREQUENCIES = 240  # the coefficients are smooth, but a resonance in roll is sharp


def solve_motion(body: Coefficients, inertia: ArrayLike, roll_damping: float = 0.0) -> Rao:
    """H = [−ω² (M + A) − iω (B + B_v) + C]⁻¹ X, for a body whose `centre` is that of gravity.

    `inertia` is M's diagonal: six values in kg and kg m². Potential flow hardly damps roll, so
    B_v adds `roll_damping` times the critical damping there.
    """
    if body.stiffness is None:
        raise InputError("these coefficients have no stiffness; compute the hydrostatics too")
    axes = [AXES.index(axis) for axis in body.axes]
    omega = np.linspace(body.omega[0], body.omega[-1], _FREQUENCIES)
    added_mass, damping, force = (
        CubicSpline(body.omega, table)(omega)
        for table in (body.added_mass, body.damping, body.excitation)
    )
    mass = np.diag(np.asarray(inertia, dtype=float)[axes]) + added_mass
    if "roll" in body.axes:
        roll = body.axes.index("roll")
        if not (stiffness := body.stiffness[roll, roll]) > 0:
            raise InputError("the body is unstable in roll; lower its centre of gravity")
        natural = np.argmin(np.abs(omega**2 * mass[:, roll, roll] - stiffness))
        damping[:, roll, roll] += 2 * roll_damping * stiffness / omega[natural]
    rate = omega[:, None, None]
    impedance = body.stiffness - rate**2 * mass - 1j * rate * damping
    values = np.full((omega.size, body.headings.size, 6), np.nan, dtype=complex)
    values[..., axes] = np.linalg.solve(impedance, force.swapaxes(1, 2)).swapaxes(1, 2)
    if body.axes == ("z",) and body.headings.size == 1:  # a buoy, the same from every side
        return Rao.of(omega, np.arange(4) * np.pi / 2, values.repeat(4, axis=1))
    return Rao.of(omega, body.headings, values)


def floating_inertia(body: Coefficients, gyradii: ArrayLike) -> Array:
    """The `inertia` of a body that floats freely, from its radii of gyration in m."""
    if body.volume is None:
        raise InputError(
            "these coefficients have no displaced volume; compute the hydrostatics too"
        )
    if not np.min(np.asarray(gyradii)) > 0:
        raise InputError("a radius of gyration is not positive; give three lengths in m")
    return body.density * body.volume * np.r_[np.ones(3), np.square(gyradii)]
