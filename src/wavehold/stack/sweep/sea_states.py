"""The seas of a sweep or a search. Each carries its own data, so a worker needs no files."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.integrate import trapezoid
from scipy.signal import welch

from wavehold import settings
from wavehold.signals import Array, six
from wavehold.stack.scenario import Scenario
from wavehold.waves import spectra
from wavehold.waves.seas import LinearSea, Sea, SeaSettings, draw, from_record


class SeaState(Protocol):
    """A sea that any scenario can be run in. Heading and depth stay those of the scenario."""

    @property
    def name(self) -> str: ...

    @property
    def origin(self) -> str: ...

    def fitted(self, scenario: Scenario, seed: int) -> Scenario:
        """The scenario as it runs in this sea."""

    def realised(self, scenario: Scenario) -> Sea | None:
        """The waves for that scenario; None where its own settings describe them."""

    def statistics(self, scenario: Scenario) -> tuple[float, float, float]:
        """Significant height (m), peak period and mean period m₀/m₁ (s)."""


@dataclass(frozen=True)
class NamedSea:
    """A regular wave or a standard spectrum. `wavehold sim` with the same seed repeats its run."""

    name: str
    values: dict[str, Any]
    origin = "named"

    def fitted(self, scenario: Scenario, seed: int) -> Scenario:
        sea = settings.parse(SeaSettings, {**settings.plain(scenario.sea), **self.values}, "sea")
        return replace(scenario, sea=sea, simulation=replace(scenario.simulation, seed=seed))

    def realised(self, scenario: Scenario) -> None:
        return None

    def statistics(self, scenario: Scenario) -> tuple[float, float, float]:
        sea = scenario.sea
        if sea.kind == "regular":
            return sea.height_m, sea.period_s, sea.period_s
        omega = 2 * np.pi / sea.period_s * np.geomspace(0.5, 4.0, 200)
        gamma = sea.peakedness if sea.kind == "jonswap" else 1.0
        shape = spectra.jonswap(omega, 1.0, sea.period_s, gamma)
        return sea.height_m, sea.period_s, _statistics(omega, shape)[2]


@dataclass(frozen=True)
class MeasuredSea:
    """An elevation record (m), sampled every `period` seconds. A run ends where it ends."""

    name: str
    elevation: Array
    period: float
    origin = "measured"

    def fitted(self, scenario: Scenario, seed: int) -> Scenario:
        duration = min(scenario.simulation.duration_s, self.elevation.size * self.period)
        simulation = replace(scenario.simulation, seed=_own(seed, self.name), duration_s=duration)
        return replace(scenario, simulation=simulation)

    def realised(self, scenario: Scenario) -> Sea | None:
        x, y = six(scenario.setpoint)[:2]
        used = self._first(scenario.simulation.duration_s + 60)  # keeps the cut out of the run
        where = (scenario.sea, scenario.site.depth_m, _sea_rng(scenario))
        return LinearSea(from_record(used, self.period, (x, y), *where))

    def statistics(self, scenario: Scenario) -> tuple[float, float, float]:
        used = self._first(scenario.simulation.duration_s)
        frequency, density = welch(used, 1 / self.period, nperseg=max(used.size // 8, 2))
        return 4 * float(used.std()), *_statistics(2 * np.pi * frequency[1:], density[1:])[1:]

    def _first(self, duration: float) -> Array:
        return self.elevation[: max(round(duration / self.period), 16)]


@dataclass(frozen=True)
class OwnRecord(MeasuredSea):
    """A record that the scenario's `sea` section reads itself; `elevation` only describes it."""

    def fitted(self, scenario: Scenario, seed: int) -> Scenario:
        return replace(scenario, simulation=replace(scenario.simulation, seed=seed))

    def realised(self, scenario: Scenario) -> None:
        return None


@dataclass(frozen=True)
class SpectralSea:
    """Waves of random phase under a measured `density` (m² s/rad) at each `omega` (rad/s)."""

    name: str
    omega: Array
    density: Array
    origin = "spectrum"

    def fitted(self, scenario: Scenario, seed: int) -> Scenario:
        simulation = replace(scenario.simulation, seed=_own(seed, self.name))
        return replace(scenario, simulation=simulation)

    def realised(self, scenario: Scenario) -> Sea:
        edges = np.geomspace(self.omega[0], self.omega[-1], scenario.sea.components + 1)
        where = (scenario.sea, scenario.site.depth_m, _sea_rng(scenario))
        return LinearSea(draw(lambda at: np.interp(at, self.omega, self.density), edges, *where))

    def statistics(self, scenario: Scenario) -> tuple[float, float, float]:
        return _statistics(self.omega, self.density)


def adjusted(sea: SeaState, changes: Mapping[str, Any]) -> SeaState:
    """A named sea under a user's changes to the `sea` section, which outrank its own values."""
    if not isinstance(sea, NamedSea):
        return sea
    return replace(sea, values={**sea.values, **(changes.get("sea") or {})})


def _own(seed: int, name: str) -> int:
    """A seed for one sea alone, so that hundreds of them do not share their phases and noise."""
    return seed << 32 | zlib.crc32(name.encode(errors="replace"))


def _sea_rng(scenario: Scenario) -> np.random.Generator:
    return np.random.default_rng(scenario.simulation.seed).spawn(1)[0]


def _statistics(omega: Array, density: Array) -> tuple[float, float, float]:
    area, first_moment = (float(trapezoid(density * omega**n, omega)) for n in (0, 1))
    mean_period = 2 * np.pi * area / first_moment if first_moment else 0.0
    return 4 * area**0.5, float(2 * np.pi / omega[density.argmax()]), mean_period
