"""The allocator stage: shares a wrench among the actuators, within their range."""

from dataclasses import dataclass

import daqp
import numpy as np

from wavehold.craft.actuators import Actuators
from wavehold.errors import InputError, suggest
from wavehold.settings import setting
from wavehold.signals import AXES, Actuation, Array, Axis, Level, Reach, Status, Wrench


@dataclass(frozen=True)
class AllocatorSettings:
    """Sharing the wrench among the actuators."""

    priorities: tuple[tuple[Axis, ...], ...] = setting(
        (("roll", "pitch"), ("z",), ("yaw",), ("x", "y")),
        "Groups of axes, first served first under saturation. Other axes come last.",
    )
    disabled: tuple[str, ...] = setting((), "Dead actuators. A node accepts changes as it runs.")


class Allocator:
    """Finds the least-norm actuator values that give the wrench, or as much of it as counts most.

    Under saturation each group of axes in turn gets the least error that it can, without taking
    anything from an earlier group: a lexicographic least-squares problem.
    """

    def __init__(self, actuators: Actuators, settings: AllocatorSettings) -> None:
        self._actuators = actuators
        self._available = (actuators.lower, actuators.upper)
        self._groups: list[list[int]] = []
        unplaced = list(actuators.axes)
        for names in (*settings.priorities, AXES):
            group = [axis for axis in unplaced if AXES[axis] in names]
            unplaced = [axis for axis in unplaced if axis not in group]
            self._groups += [group] if group else []
        self._saturated = False
        self._announced = -np.inf
        self.disable(settings.disabled)

    def disable(self, names: tuple[str, ...]) -> None:
        """Use every actuator but these."""
        known = self._actuators.names
        for name in names:
            if name not in known:
                raise InputError(f"allocator.disabled has no '{name}'; {suggest(name, known)}")
        self._disabled = names
        alive = ~np.isin(known, names) & (self._available[1] > self._available[0])
        self._lower, self._upper = (np.where(alive, end, 0.0) for end in self._available)
        self._inverse = np.linalg.pinv(self._actuators.input_matrix * alive)
        self._announced = -np.inf

    def on_limits(self, limits: Reach) -> None:
        """Take the range that the hardware reports, which falls with its battery."""
        usable = np.isfinite([limits.lower, limits.upper]).all()
        if usable and limits.names == self._actuators.names:
            self._available = (limits.lower, limits.upper)
            self.disable(self._disabled)

    def on_wrench(self, wrench: Wrench) -> tuple[Actuation] | tuple[Actuation, Reach]:
        """Allocate. The reach follows after a change, and each second for late subscribers."""
        actuators = self._actuators
        request = actuators.actuation(wrench.time, self.allocate(wrench.force))
        if 0 <= wrench.time - self._announced < 1.0:
            return (request,)
        self._announced = wrench.time
        return request, Reach(wrench.time, actuators.names, self._lower, self._upper)

    def allocate(self, wrench: Array) -> Array:
        """Actuator values for a six-axis wrench; neutral if it is not finite."""
        actuators = self._actuators
        wanted = wrench[list(actuators.axes)]
        if not np.isfinite(wanted).all():
            return np.zeros(len(actuators.names))
        values = self._inverse @ wanted
        excess = np.maximum(values - self._upper, self._lower - values).max()
        missing = np.abs(actuators.input_matrix @ values - wanted).max()
        self._saturated = bool(max(excess, missing) > 1e-6 * actuators.upper.max())
        if self._saturated:
            values = self._by_priority(wrench)
        return actuators.realisable(values.clip(self._lower, self._upper))

    def status(self, now: float) -> Status:
        values = {"disabled": ", ".join(self._disabled)}
        if self._saturated or self._disabled:
            message = "saturated" if self._saturated else "an actuator is disabled"
            return Status(now, "allocator", Level.WARN, message, values)
        return Status(now, "allocator", Level.OK, "within range", values)

    def _by_priority(self, wrench: Array) -> Array:
        # In units where the range and each axis's row are of size one, one tolerance fits all.
        unit = self._actuators.upper.max()
        effect, count = self._actuators.effect, len(self._actuators.names)
        lower, upper = self._lower / unit, self._upper / unit
        kept, values = np.empty((0, count)), np.zeros(count).clip(lower, upper)
        for group in self._groups:
            size = np.linalg.norm(effect[group])
            rows, wanted = effect[group] / size, wrench[group] / (size * unit)
            wanted = wanted / max(1.0, np.abs(wanted).max() / 100)
            solution, _, outcome, _ = daqp.solve(
                rows.T @ rows + 1e-5 * np.eye(count),
                -wanted @ rows,
                kept,
                np.r_[upper, kept @ values + 1e-5],
                np.r_[lower, kept @ values - 1e-5],
                np.zeros(count + len(kept), dtype=np.intc),
            )
            if outcome < 1:
                break  # what the earlier groups won still stands
            values, kept = solution, np.vstack([kept, rows])
        return values * unit
