"""What is fitted for a craft, and the settings that follow from the fitted numbers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavehold import settings as declared
from wavehold.craft.base import Craft
from wavehold.craft.rov import Rov
from wavehold.errors import InputError, suggest
from wavehold.signals import AXES
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

_TIMING_S = 0.05
_SHORTEST_LAG_S = 0.02  # a shorter one is a delay to any sensor, and slow to integrate
_SETTINGS: dict[str, tuple[str, ...]] = {
    "barge": (
        *("mass_scale", "damping_scale", "roll_drag", "heave_drag", "roll_stiffness_scale"),
        *("rack.height_m", "rack.lag_s", "rack.delay_s", "rack.deadband_m"),
    ),
}


@dataclass(frozen=True)
class Unknown:
    """A number to fit. `size` is its order of magnitude, which bounds each step of the fit.

    A `static` one shows even if the craft holds still.
    """

    name: str
    unit: str
    start: float
    size: float
    lower: float = -math.inf
    upper: float = math.inf
    static: bool = False


class Parameters:
    """The unknowns of a craft: its usual ones, more settings to `fit`, and less those to `hold`.

    `weighed` are the axes along which a steady force is the craft's own, and not a disturbance.
    """

    def __init__(
        self, kind: type[Craft], settings: Any, site: Site,
        fit: Sequence[str] = (), hold: Sequence[str] = (),
    ) -> None:  # fmt: skip
        self._kind, self._settings, self._site = kind, settings, site
        self.craft = craft = kind(settings, site)
        self._own: Callable[[Mapping[str, float]], dict[str, Any]] = lambda values: {}
        self.weighed: tuple[int, ...] = ()
        own, keys = [], _SETTINGS.get(settings.kind, ())
        if isinstance(craft, Rov):
            own, keys, self.weighed = _rov_unknowns(craft), ("lag_s", "delay_s"), (2,)
            self._own = lambda values: _rov_settings(craft, values)
        self._start = {unknown.name: unknown.start for unknown in own}
        numbers = _numbers(settings, taken=self._own(self._start))
        for key in fit:
            if key not in numbers:
                raise InputError(f"--fit cannot take '{key}'; {suggest(key, numbers)}")
        self._keys = [key for key in dict.fromkeys((*keys, *fit)) if key in numbers]
        every = {unknown.name: unknown for unknown in (*own, *map(numbers.__getitem__, self._keys))}
        for name in hold:
            if name not in every:
                raise InputError(f"--hold cannot take '{name}'; {suggest(name, every)}")
        self.unknowns = tuple(unknown for name, unknown in every.items() if name not in hold)
        if not self.unknowns:
            raise InputError(f"nothing to fit; name settings with --fit: {', '.join(numbers)}")

    def changes(self, values: Mapping[str, float]) -> dict[str, Any]:
        """The craft's settings for some of the unknowns; the others stay as they were."""
        plain = {key: float(values[key]) for key in self._keys if key in values}
        own = self._own({**self._start, **values}) if self._start.keys() & values else {}
        return declared.merge(own, plain)

    def build(self, values: Mapping[str, float]) -> Craft:
        merged = declared.merge(declared.plain(self._settings), self.changes(values))
        return self._kind(declared.parse(type(self._settings), merged, "craft"), self._site)


def _numbers(settings: Any, taken: Mapping[str, Any]) -> dict[str, Unknown]:
    """Each setting that is one number, as an unknown within its declared range."""
    numbers = {}
    for key, value, _, declaration in declared.walk(settings):
        if not isinstance(value, float) or key in taken:
            continue
        size = _TIMING_S if declaration.unit == "s" else 0.01 if declaration.unit else 1.0
        size = max(abs(value), size)
        lower = -math.inf if declaration.at_least is None else declaration.at_least
        if declaration.above is not None:
            lower = declaration.above + 0.01 * (value - declaration.above)
        if key.endswith("lag_s"):
            lower = _SHORTEST_LAG_S
        upper = math.inf if declaration.at_most is None else declaration.at_most
        numbers[key] = Unknown(key, declaration.unit, value, size, lower, upper)
    return numbers


def _rov_unknowns(rov: Rov) -> list[Unknown]:
    """Only the sum of dry and added mass shows in calm water, so that is the unknown."""
    masses = np.r_[np.full(3, rov.mass), rov.inertia] + rov.added_mass
    unknowns = []
    for axis in rov.axes:
        mass, lightest = masses[axis], rov.mass if axis < 3 else 0.01 * masses[axis]
        unit = "kg" if axis < 3 else "kg m²"
        unknowns.append(Unknown(f"mass_{AXES[axis]}", unit, mass, mass, lightest))
    for name, units, per_mass in (
        ("linear_damping", ("N s/m", "N m s"), 1.0),
        ("quadratic_damping", ("N s²/m²", "N m s²"), 5.0),
    ):
        for axis in rov.axes:
            start = getattr(rov, name)[axis]
            size = max(start, per_mass * masses[axis])
            unknowns.append(Unknown(f"{name}_{AXES[axis]}", units[axis // 3], start, size, 0.0))
    weight, lift = rov.mass * GRAVITY, rov.displacement * GRAVITY
    return [
        *unknowns,
        Unknown("net_buoyancy", "N", lift - weight, 0.1 * weight, -0.9 * weight, static=True),
        Unknown("righting_moment", "N m/rad", lift * rov.buoyancy_height, 0.02 * weight),
    ]


def _rov_settings(rov: Rov, values: Mapping[str, float]) -> dict[str, Any]:
    """The dry mass stays. Dry and added inertia keep their ratio, which no motion shows."""

    def by_axis(name: str, before: Any) -> Any:
        return np.array([values.get(f"{name}_{a}", b) for a, b in zip(AXES, before, strict=True)])

    before = np.r_[np.full(3, rov.mass), rov.inertia] + rov.added_mass
    masses = by_axis("mass", before)
    growth = (masses / before)[3:]
    added = np.r_[np.maximum(masses[:3] - rov.mass, 0.0), growth * rov.added_mass[3:]]
    lift = rov.mass * GRAVITY + values["net_buoyancy"]
    return {
        "mass_scale": 1.0,
        "damping_scale": 1.0,
        "mass": rov.mass,
        "inertia": (growth * rov.inertia).tolist(),
        "added_mass": added.tolist(),
        "linear_damping": by_axis("linear_damping", rov.linear_damping).tolist(),
        "quadratic_damping": by_axis("quadratic_damping", rov.quadratic_damping).tolist(),
        "buoyancy_ratio": float(lift / (rov.mass * GRAVITY)),
        "buoyancy_height": float(values["righting_moment"] / lift),
    }
