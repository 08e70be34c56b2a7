"""How well a radiation model fits its table, and whether the table itself can be trusted."""

import numpy as np

from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.impulse import (
    impulse_response,
    impulse_response_from_added_mass,
    longest_memory,
)
from wavehold.hydro.radiation import Radiation
from wavehold.signals import Array, Axis


def fitted_terms(model: Radiation) -> list[tuple[Axis, Axis]]:
    """Each axis and each coupling once."""
    place = model.axes.index
    return [term for term in dict.fromkeys(model.terms) if place(term[0]) <= place(term[1])]


def fit_errors(body: Coefficients, model: Radiation) -> Array:
    """The RMS error of B + iω (A − A∞) over the table, relative to its RMS: axes × axes."""
    omega = body.omega[:, None, None]
    added_mass, damping = model.coefficients(body.omega)
    error = np.hypot(damping - body.damping, omega * (added_mass - body.added_mass))
    size = np.hypot(body.damping, omega * (body.added_mass - model.added_mass))
    return np.linalg.norm(error, axis=0) / np.maximum(np.linalg.norm(size, axis=0), 1e-300)


def table_warnings(body: Coefficients, model: Radiation) -> list[str]:
    """What is wrong with the table along the axes that radiate, and how to mend it."""
    times = np.linspace(0, longest_memory(body), 200)[1:]
    kernel = impulse_response(body, times)
    other = impulse_response_from_added_mass(body, times)
    warnings = []
    for i, axis in enumerate(body.axes):
        if (axis, axis) not in model.terms:
            continue
        damping = body.damping[:, i, i] / body.damping[:, i, i].max()
        mismatch = np.linalg.norm((kernel - other)[:, i, i]) / np.linalg.norm(kernel[:, i, i])
        if damping.min() < -0.02:
            warnings.append(
                f"{axis}: the damping is negative at {body.omega[damping.argmin()]:.3g} rad/s; "
                "refine the mesh and remove irregular frequencies."
            )
        if damping[-1] > 0.3:
            warnings.append(
                f"{axis}: the table ends at {damping[-1]:.0%} of the peak damping, so much of the "
                "memory is extrapolated; compute higher frequencies."
            )
        elif mismatch > 0.25:
            warnings.append(
                f"{axis}: added mass and damping give impulse responses {mismatch:.0%} apart; "
                "compute more frequencies on a finer mesh."
            )
    return warnings
