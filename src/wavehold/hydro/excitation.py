"""The wave force on a body at any frequency and heading."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients
from wavehold.signals import Array, ComplexArray

_WIDEST_GAP = np.radians(91.0)  # between headings that are still interpolated
_NEAR_ENOUGH = np.radians(10.0)  # beside a wider gap, the nearest heading serves this far


class Excitation:
    """X(ω, β): cubic between a table's frequencies, and linear between its headings.

    Towards ω = 0 the part in phase with the elevation holds, as buoyancy does, and the rest
    vanishes. Above the table the force fades as ω⁻⁴. A table with headings on one side only is
    mirrored, which takes the body to be the same to port and starboard.
    """

    def __init__(self, body: Coefficients) -> None:
        headings, table = _round_the_circle(body)
        self._headings = headings
        self._highest = body.omega[-1]
        self._lowest = body.omega[0]
        self._spline = CubicSpline(body.omega, table)
        self._asked = (b"", b"")
        self._answer = np.empty((len(body.axes), 0), dtype=complex)

    def __call__(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """Force for each metre of elevation, axes by waves; `heading` is relative to the bow.

        The last answer is kept, read-only, so that asking again costs a few microseconds.
        """
        omega, heading = np.asarray(omega, dtype=float), np.asarray(heading, dtype=float)
        if (asked := (omega.tobytes(), heading.tobytes())) != self._asked:
            self._answer = self._interpolate(*np.broadcast_arrays(np.atleast_1d(omega), heading))
            self._answer.flags.writeable = False
            self._asked = asked
        return self._answer

    def _interpolate(self, omega: Array, heading: Array) -> ComplexArray:
        below, weight = self._bracket(heading % (2 * np.pi))
        speed, waves = np.abs(omega), np.arange(omega.size)
        table = self._spline(np.clip(speed, self._lowest, self._highest))
        force = table[waves, below].T * (1 - weight) + table[waves, below + 1].T * weight
        quadrature = np.clip(omega / self._lowest, -1.0, 1.0)  # X(−ω) is the conjugate of X(ω)
        fade = (self._highest / np.maximum(speed, self._highest)) ** 4
        return (force.real + 1j * quadrature * force.imag) * fade

    def _bracket(self, heading: Array) -> tuple[Array, Array]:
        """The table's column before each heading, and the weight of the next one."""
        below = np.searchsorted(self._headings[1:-1], heading, side="right")
        past, gap = heading - self._headings[below], np.diff(self._headings)[below]
        wide = gap > _WIDEST_GAP
        if (uncovered := wide & (np.minimum(past, gap - past) > _NEAR_ENOUGH)).any():
            known = ", ".join(f"{angle:.0f}°" for angle in np.degrees(self._headings[1:-1]))
            raise InputError(
                f"a wave travels at {np.degrees(heading[uncovered][0]):.0f}° to the bow but the "
                f"coefficients cover only {known}; compute them with more headings"
            )
        return below, np.where(wide, np.round(past / gap), past / gap)


def _round_the_circle(body: Coefficients) -> tuple[Array, ComplexArray]:
    """Headings that reach past both 0 and 2π, and the table's columns for them."""
    headings, table = body.headings, body.excitation
    side = np.sin(headings).round(6)
    if (side >= 0).all() or (side <= 0).all():
        flip = np.array([-1 if axis in ("y", "roll", "yaw") else 1 for axis in body.axes])
        headings = np.r_[headings, 2 * np.pi - headings[side != 0]]
        table = np.concatenate([table, flip * table[:, side != 0]], axis=1)
    order = np.argsort(headings)
    order = np.r_[order[-1], order, order[0]]
    turns = np.r_[-1, np.zeros(headings.size), 1]
    return headings[order] + 2 * np.pi * turns, table[:, order]
