"""Scenario files: finding, layering, loading and saving them. The format is in docs/formats.md."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from wavehold.errors import InputError, suggest
from wavehold.resources import config_dir
from wavehold.settings import merge, parse_yaml
from wavehold.stack.scenario import Scenario

SCENARIO_VERSION = 1
_LARGEST_FILE_BYTES = 1_000_000
_PATH_KEYS = ("file", "coefficients")  # how the names of settings that hold paths end


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in (config_dir() / "scenarios").glob("*.yaml"))


def load_scenario(
    source: str | Path, changes: Mapping[str, Any] | None = None, sea: str | None = None
) -> Scenario:
    """A shipped scenario by name, or a YAML file; then another `sea`; then dotted `changes`."""
    path = _locate(str(source), Path())
    values = _layered(path, ())
    if sea is not None:
        values = merge(values, {"sea": sea_values(sea)})
    return Scenario.from_values(merge(values, _anchored(merge({}, changes or {}), Path())))


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Write every setting, so that the file alone repeats the run."""
    values = {"version": SCENARIO_VERSION, **scenario.values()}
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    path.write_text(text, encoding="utf-8")


def sea_values(sea: str, folder: Path = Path()) -> dict[str, Any]:
    """The `sea` settings for a named sea, or for the path of a measured record."""
    named = read_settings(config_dir() / "seas.yaml")
    if sea.lower() in named:
        return named[sea.lower()]
    if not (path := folder / Path(sea).expanduser()).is_file():
        raise InputError(f"sea '{sea}' is neither a file nor a named sea; {suggest(sea, named)}")
    return {"kind": "record", "file": str(path.resolve())}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Changes from KEY=VALUE texts, with each value in YAML."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"'{assignment}' is not KEY=VALUE, as in mpc.horizon_s=1.5")
        changes = merge(changes, {key.strip(): parse_yaml(text, f"the value of {key}")})
    return changes


def _locate(source: str, folder: Path) -> Path:
    if source in (shipped := shipped_scenarios()):
        return config_dir() / "scenarios" / f"{source}.yaml"
    if not (path := folder / Path(source).expanduser()).is_file():
        raise InputError(
            f"scenario '{source}' is neither a file nor a shipped name; {suggest(source, shipped)}"
        )
    return path


def _layered(path: Path, above: tuple[Path, ...]) -> dict[str, Any]:
    """A file's values, laid over those of the file that it extends."""
    if path.resolve() in above:
        raise InputError(f"{path} extends itself; break the circle of 'extends'")
    values = {"name": path.stem, **read_settings(path)}
    if isinstance(values.get("sea"), str):
        values["sea"] = sea_values(values["sea"], path.parent)
    parent = values.pop("extends", None)
    values = _anchored(merge({}, values), path.parent)
    if parent is None:
        return values
    return merge(_layered(_locate(str(parent), path.parent), (*above, path.resolve())), values)


def _anchored(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make the paths of files absolute, so that they mean the same from any other folder."""
    anchored = dict(values)
    for key, value in values.items():
        if isinstance(value, Mapping):
            anchored[key] = _anchored(value, folder)
        elif isinstance(value, str) and value and key.endswith(_PATH_KEYS):
            path = folder / Path(value).expanduser()
            # What is not a file may be the name of something shipped.
            if key.endswith("file") or path.is_file():
                anchored[key] = str(path.resolve())
    return anchored


def read_settings(path: Path, newest: int = SCENARIO_VERSION) -> dict[str, Any]:
    """The keys of a YAML file whose format version is at most `newest`."""
    if path.stat().st_size > _LARGEST_FILE_BYTES:
        raise InputError(f"{path} is over 1 MB, so it holds no settings; check the path")
    values = parse_yaml(path.read_bytes(), str(path))
    if not isinstance(values, dict):
        raise InputError(f"{path} holds no settings; start it with 'extends: rov-tank'")
    version = values.pop("version", 1)
    if version not in range(1, newest + 1):
        raise InputError(
            f"{path} has format version {version!r} and this wavehold reads up to "
            f"{newest}; upgrade wavehold"
        )
    return values
