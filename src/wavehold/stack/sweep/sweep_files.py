"""Sweep files: finding, layering and loading them. The format is in docs/sweeps.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import product, starmap
from pathlib import Path
from typing import Any

from wavehold import settings
from wavehold.errors import InputError, suggest
from wavehold.records.tables import ReadOptions
from wavehold.resources import config_dir
from wavehold.settings import merge, setting
from wavehold.signals import AXES, Axis
from wavehold.stack.scenario_files import load_scenario, read_settings, shipped_scenarios
from wavehold.stack.sweep.plan import Plan
from wavehold.stack.sweep.sea_files import SeaSource, own_seas, sea_states, spread

SWEEP_FILE_VERSION = 1
_FREE_FORM = ("set", "settings", "vary")  # their keys are a scenario's, which checks them


@dataclass(frozen=True)
class _Listed:
    scenario: str = setting("", "A shipped name or a file.")
    seas: tuple[SeaSource, ...] = setting((), "Unset for the scenario's own sea.")
    sample: int | None = setting(None, "Keep this many of the seas, evenly spread.", at_least=1)
    seeds: tuple[int, ...] = setting((), "Unset for the scenario's own seed.", at_least=0)
    leads_s: tuple[float, ...] = setting((), "Where forecasts are scored.", "s", above=0.0)
    forecast_axes: tuple[Axis, ...] = setting(AXES, "Along which they are; fewer run faster.")
    low_sea_m: float | None = setting(None, "Sum up seas below this Hs apart.", "m", above=0.0)


@dataclass
class Recipe:
    """A sweep as it is written. `folder` is where the paths of its seas start."""

    name: str
    values: dict[str, Any]
    folder: Path = field(default_factory=Path)
    overrides: dict[str, Any] = field(default_factory=dict)  # settings given on the command line

    def plan(self, only: Sequence[str] = (), options: ReadOptions | None = None) -> Plan:
        """Read the seas and check every setting. `only` keeps some of the named `settings`."""
        values = {key: value for key, value in self.values.items() if key not in _FREE_FORM}
        if isinstance(seas := values.get("seas"), list):
            values["seas"] = [{"file": sea} if isinstance(sea, str) else sea for sea in seas]
        listed = settings.parse(_Listed, values)
        changes = self._variants(only)
        variants = {
            name: load_scenario(str(each.pop("scenario", listed.scenario)), each)
            for name, each in changes.items()
        }
        first = next(iter(variants.values()))
        states = [sea for each in listed.seas for sea in sea_states(each, self.folder, options)]
        states = spread(states or own_seas(first), listed.sample)
        seeds = listed.seeds or (first.simulation.seed,)
        scoring = (listed.leads_s, listed.forecast_axes, listed.low_sea_m)
        return Plan(self.name, variants, tuple(states), seeds, *scoring, changes)

    def section(self, key: str) -> dict[str, Any]:
        return _mapping(self.values.get(key), key)

    def _variants(self, only: Sequence[str]) -> dict[str, dict[str, Any]]:
        """The changes that make each variant: `set`, its own, the `overrides`, then `vary`."""
        named = {str(name): changes for name, changes in self.section("settings").items()}
        for name in only:
            if name not in named:
                raise InputError(f"the sweep has no settings '{name}'; {suggest(name, named)}")
        variants: dict[str, dict[str, Any]] = {}
        for name, point in product(only or named or [""], self._grid()):
            label = ", ".join(filter(None, [name, *starmap(_label, point.items())])) or "default"
            if label in variants:
                raise InputError(f"the settings '{label}' are given twice; remove one")
            own = _mapping(named.get(name), f"settings.{name}")
            variants[label] = reduce(merge, [self.section("set"), own, self.overrides, point], {})
        return variants

    def _grid(self) -> list[dict[str, Any]]:
        vary = {str(key): choices for key, choices in self.section("vary").items()}
        for key, choices in vary.items():
            if not (isinstance(choices, list) and choices):
                raise InputError(f"vary.{key} needs a list of values in [brackets]")
            if key == "simulation.seed":
                raise InputError("simulation.seed cannot be varied; list it under seeds, or --seed")
        return [dict(zip(vary, point, strict=True)) for point in product(*vary.values())]


def shipped_sweeps() -> list[str]:
    return sorted(path.stem for path in (config_dir() / "sweeps").glob("*.yaml"))


def load_recipe(source: str) -> Recipe:
    """A sweep by shipped name or path; or a scenario, as the sweep of its one case."""
    if source not in shipped_scenarios():
        path = _locate(source, Path())
        values = _layered(path, ())
        if "scenario" in values:
            return Recipe(path.stem, values, Path() if source in shipped_sweeps() else path.parent)
        if values.keys() & {"seas", "seeds", *_FREE_FORM}:
            raise InputError(f"the sweep {path} needs a 'scenario', as in 'scenario: wec'")
    return Recipe(Path(source).stem, {"scenario": source})


def _locate(source: str, folder: Path) -> Path:
    if source in shipped_sweeps():
        return config_dir() / "sweeps" / f"{source}.yaml"
    if not (path := folder / Path(source).expanduser()).is_file():
        known = [*shipped_sweeps(), *shipped_scenarios()]
        raise InputError(
            f"'{source}' is neither a file nor a shipped name; {suggest(source, known)}"
        )
    return path


def _layered(path: Path, above: tuple[Path, ...]) -> dict[str, Any]:
    """A file's keys, each replacing that of the sweep that it extends."""
    if path.resolve() in above:
        raise InputError(f"{path} extends itself; break the circle of 'extends'")
    values = read_settings(path, SWEEP_FILE_VERSION)
    parent = values.pop("extends", None)
    named = values.get("settings")
    for section in (values, *(named.values() if isinstance(named, dict) else ())):
        source = section.get("scenario") if isinstance(section, dict) else None
        if isinstance(source, str) and source not in shipped_scenarios():
            section["scenario"] = str(path.parent / Path(source).expanduser())
    if parent is None or parent in shipped_scenarios():
        return values
    return _layered(_locate(str(parent), path.parent), (*above, path.resolve())) | values


def _mapping(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"'{key}' is a section: give it keys and values")
    return dict(value or {})


def _label(key: str, value: Any) -> str:
    # YAML reads a bare `off` as false.
    return f"{key}={'off' if value is False else value}"
