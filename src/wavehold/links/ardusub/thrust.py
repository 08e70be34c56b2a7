"""The mixer and the T200 curve taken together: from forces to channels, and back."""

from collections.abc import Collection

import numpy as np

from wavehold.craft.t200 import NEUTRAL_US, T200Curve
from wavehold.links.ardusub.mixer import FACTORS, HEAVE, SPAN_US, SURGE, Channels, Mixer
from wavehold.signals import Array

_LEVELS = np.linspace(-1.0, 1.0, 2 * SPAN_US + 1)
# The pattern in which each set of four thrusters can push against itself to no effect.
_IDLE_PATTERNS = (np.array([1.0, 1.0, 1.0, 1.0]), np.array([1.0, -1.0, -1.0, 1.0]))
_GRID = np.linspace(-1.0, 1.0, 65)


class ThrustMap:
    """What a mixer and its thrusters do at one voltage. Forces are in N, along positive output.

    Four thrusters share three channels, so their levels u obey n·u = 0 for the idle pattern n.
    The curve is not linear, so the forces f that are asked for break that rule. But f + λ n gives
    the same wrench for any λ, and n·u(f + λ n) rises with λ: its one root is the exact inverse.
    """

    def __init__(
        self, mixer: Mixer, volts: float, stronger_backwards: Collection[int] = ()
    ) -> None:
        self.mixer, self.volts = mixer, volts
        self._curve = T200Curve(volts)
        self._hand = np.where(np.isin(np.arange(mixer.count) + 1, list(stronger_backwards)), -1, 1)
        self._table = self.forces(mixer.pulses(_LEVELS[:, None])).T
        self._rising = [_rising_part(row) for row in self._table]
        self._sets = [slice(0, 4), slice(4, 8)][: mixer.count // 4]
        self._unmix = np.linalg.pinv(FACTORS[mixer.frame].astype(float))

    def forces(self, pulses: Array) -> Array:
        """The force of each motor's pulse. MOT_n_DIRECTION only undoes how it is wired."""
        sense = self._hand * self.mixer.directions[: self.mixer.count]
        return self._hand * self._curve.force(NEUTRAL_US + sense * (pulses - NEUTRAL_US))

    def channels(self, forces: Array, dead: Collection[int] = ()) -> Channels:
        """The channels that give the wrench of these forces.

        A wrench out of reach is scaled down, the horizontal and the vertical set each by itself.
        A `dead` thruster (from 0) gives no force, so its level is whatever suits the others.
        """
        levels = np.zeros(self.mixer.count)
        levels[4:] = self._fitted(forces, 1, 1.0, dead)
        limit = self.mixer.surge_limit(float(self._unmix[HEAVE] @ levels))
        levels[:4] = self._fitted(forces, 0, limit, dead)
        axes = self._unmix @ levels
        if limit < 1:  # then only the leading pair shows the surge channel
            axes[SURGE] = max(-levels[:2].mean(), levels[2:4].mean(), key=abs)
        return tuple(NEUTRAL_US + round(SPAN_US * axis) for axis in axes.clip(-1, 1).tolist())

    def reach(self, heave: float = 0.0) -> tuple[Array, Array]:
        """Bounds on each force within which every least-norm allocation can be delivered.

        They are the nearest points of the faces on which a motor is at full level. On the
        standard frame they shrink with the `heave` channel (0 to 1).
        """
        lower, upper = self._table[:, 0].copy(), self._table[:, -1].copy()
        shared, first, second = (a.ravel() for a in np.meshgrid(_GRID, _GRID[::8], _GRID[::8]))
        for motors, pattern, limit in zip(
            self._sets, _IDLE_PATTERNS, (self.mixer.surge_limit(heave), 1.0), strict=False
        ):
            front, rear = np.maximum(shared, -limit), np.minimum(shared, limit)
            p, q = first * (1 - np.abs(front)), second * (1 - np.abs(rear))
            levels = pattern[:, None] * np.array([p - front, -p - front, rear + q, rear - q])
            pairs = zip(levels, self._table[motors], strict=True)
            forces = np.array([np.interp(level, _LEVELS, row) for level, row in pairs])
            forces -= np.outer(pattern, pattern @ forces) / 4
            lower[motors] = np.where(levels < -0.999, forces, -np.inf).max(axis=1)
            upper[motors] = np.where(levels > 0.999, forces, np.inf).min(axis=1)
        return lower, upper

    def _fitted(self, forces: Array, index: int, limit: float, dead: Collection[int]) -> Array:
        """The levels of one set, for as much of its wrench as is within reach."""
        first = 4 * index
        wanted, lost = forces[first : first + 4], [m - first for m in dead if m // 4 == index]
        levels = self._solved(wanted, index, limit, lost)
        if np.abs(levels).max() <= 1:
            return levels
        low, high, levels = 0.0, 1.0, np.zeros(wanted.size)
        for _ in range(9):
            trial = self._solved((middle := (low + high) / 2) * wanted, index, limit, lost)
            if np.abs(trial).max() <= 1:
                low, levels = middle, trial
            else:
                high = middle
        return levels

    def _solved(self, forces: Array, index: int, limit: float, dead: list[int]) -> Array:
        """The levels that give a set's wrench; beyond ±1 if it is out of reach."""
        curves, pattern = self._rising[4 * index : 4 * index + 4], _IDLE_PATTERNS[index]

        def levels_at(shifts: Array) -> Array:
            rows = zip(forces, pattern, curves, strict=False)
            levels = np.array([np.interp(f + n * shifts, *curve) for f, n, curve in rows])
            if dead:
                levels[dead] = pattern[dead, None] * shifts / 25
                alive = [m for m in range(4) if m not in dead]
                levels[alive] = np.array([[np.interp(forces[m], *curves[m])] for m in alive])
            return levels

        if forces.size < 4:
            return np.array([np.interp(f, *curve) for f, curve in zip(forces, curves, strict=True)])
        if len(dead) == 4 or not forces.any():
            return np.zeros(4)
        root = 0.0
        for width in (80.0, 2.5, 0.08):  # N; each grid spans two cells of the one before
            shifts = root + width * _GRID
            signed = pattern[:, None] * levels_at(shifts)
            front, rear = -signed[:2].mean(axis=0), signed[2:].mean(axis=0)
            # Far from the root the limit flattens this, so a slight slope keeps it rising.
            excess = np.maximum(rear, -limit) - np.minimum(front, limit) + 1e-6 * (rear - front)
            root = float(np.interp(0.0, excess, shifts))
        return levels_at(np.array([root]))[:, 0]


def _rising_part(forces: Array) -> tuple[Array, Array]:
    """(forces, levels) to interpolate the inverse in. It goes on past full level, to show excess.

    The deadband is crossed at half the first step, so that a small force goes to the nearer of
    that step and nothing.
    """
    values, first, counts = np.unique(forces, return_index=True, return_counts=True)
    levels = _LEVELS[first + counts // 2]
    zero = int(np.searchsorted(values, 0.0))
    below, above = slice(None, zero), slice(zero + 1, None)
    halves, edges = values[[zero - 1, zero + 1]] / 2, levels[[zero - 1, zero + 1]]
    return (
        np.r_[
            10 * values[0], values[below], halves[0], 0, halves[1], values[above], 10 * values[-1]
        ],
        np.r_[-10, levels[below], edges[0], 0, edges[1], levels[above], 10],
    )
