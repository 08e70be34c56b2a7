"""Response amplitude operators: how a hull at rest moves in each regular wave."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wavehold.errors import InputError
from wavehold.signals import Array, ComplexArray

_MIRROR = np.array([1, -1, 1, -1, 1, -1])  # how each axis changes when left and right swap
_WIDEST_GAP = np.radians(91.0)


@dataclass(frozen=True)
class Rao:
    """Motion = Re H a exp(−iωt) in the wave η = Re a exp(−iωt) at the origin.

    `values` holds H in m/m and rad/m, by frequency, heading and axis, and is NaN for an axis that
    is not known. `omega` (rad/s) and `heading` (rad, in [0, 2π)) ascend. A heading is the wave's
    direction of travel in the body frame: 0 is a following sea (docs/conventions.md).
    """

    omega: Array
    heading: Array
    values: ComplexArray

    @classmethod
    def of(cls, omega: ArrayLike, heading: ArrayLike, values: ComplexArray) -> "Rao":
        """From a table in any order. One that covers only one side is mirrored to the other."""
        omega, rows = np.unique(np.asarray(omega, dtype=float), return_index=True)
        usable = np.isfinite(omega) & (omega > 0)
        omega, values = omega[usable], np.asarray(values, dtype=complex)[rows[usable]]
        if omega.size < 4:
            raise InputError(f"the RAOs have {omega.size} frequencies; give at least 4")
        heading = np.asarray(heading, dtype=float)
        if np.sin(heading).min() > -1e-3 or np.sin(heading).max() < 1e-3:
            heading = np.r_[heading, -heading]
            values = np.concatenate([values, values * _MIRROR], axis=1)
        tenths = np.round(np.degrees(heading) * 10) % 3600
        tenths, columns = np.unique(tenths, return_index=True)
        heading = np.radians(tenths / 10)
        if (gap := np.diff(heading, append=heading[0] + 2 * np.pi).max()) > _WIDEST_GAP:
            raise InputError(
                f"the RAOs leave {np.degrees(gap):.0f}° between two headings; give them from "
                "following to head seas, ideally every 15°"
            )
        return cls(omega, heading, values[:, columns])

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes that are known."""
        return tuple(np.flatnonzero(np.isfinite(self.values).all(axis=(0, 1))).tolist())

    def at(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """H at broadcast frequencies and headings, with the axes last.

        The lowest frequency holds below the table. Above it the hull does not move.
        """
        omega, heading = np.broadcast_arrays(omega, heading)
        count = self.heading.size
        around = np.r_[self.heading[-1] - 2 * np.pi, self.heading, self.heading[0] + 2 * np.pi]
        column = np.interp(heading % (2 * np.pi), around, np.arange(-1, count + 1))
        row = np.interp(omega, self.omega, np.arange(self.omega.size))
        left, below = np.floor(column).astype(int), np.minimum(row.astype(int), self.omega.size - 2)
        across, up = (column - left)[..., None], (row - below)[..., None]
        low, high = (
            (1 - across) * self.values[line, left % count]
            + across * self.values[line, (left + 1) % count]
            for line in (below, below + 1)
        )
        return (low + up * (high - low)) * (omega <= self.omega[-1])[..., None]

    def moved(self, forward: float, left: float, up: float = 0.0) -> "Rao":
        """The motion of another point of the hull, such as a sensor, at an offset in m."""
        values = self.values.copy()
        values[..., :3] += np.cross(np.nan_to_num(values[..., 3:]), [forward, left, up])
        return replace(self, values=values)

    def scaled(self, ratio: float) -> "Rao":
        """The same hull, `ratio` times as long, by Froude's law."""
        values = self.values / np.repeat([1.0, ratio], 3)
        return replace(self, omega=self.omega / np.sqrt(ratio), values=values)

    def distorted(self, gain: ArrayLike = 1.0, stretch: ArrayLike = 1.0) -> "Rao":
        """gain × H(ω / stretch), each one number or six: a table that is wrong on purpose."""
        stretch = np.broadcast_to(stretch, 6)
        omega = np.geomspace(self.omega[0], self.omega[-1], 300)
        axes = [self.at(omega[:, None] / stretch[i], self.heading)[..., i] for i in range(6)]
        return replace(self, omega=omega, values=np.stack(axes, axis=-1) * np.asarray(gain))
