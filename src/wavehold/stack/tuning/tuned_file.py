"""Writes what a search found as a scenario file that extends the one that was tuned."""

import os
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from wavehold.errors import InputError
from wavehold.settings import merge
from wavehold.stack.scenario_files import SCENARIO_VERSION, shipped_scenarios


def check_destination(path: Path) -> None:
    """Refuse a place that cannot take the result, before the search spends any time."""
    if path.exists():
        raise InputError(f"{path} already exists; choose another with --out")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        path.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another --out") from error


def write_tuned(path: Path, source: str, changes: Mapping[str, Any], note: str) -> None:
    """`note` becomes a comment that says where the figures come from."""
    if source not in shipped_scenarios():
        relative = os.path.relpath(Path(source).expanduser().resolve(), path.resolve().parent)
        source = relative if relative.startswith(".") else f"./{relative}"
    values = {"version": SCENARIO_VERSION, "extends": source, **merge({}, changes)}
    comment = textwrap.fill(
        " ".join(note.split()), 100, initial_indent="# ", subsequent_indent="# "
    )
    body = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(f"{comment}\n{body}")
