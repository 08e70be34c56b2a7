"""Writes docs/settings.md and docs/topics.md from the declarations: `make docs`."""

import dataclasses
import inspect
import json
import sys
import typing
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

from wavehold import settings
from wavehold.craft.catalogue import BUILT_IN, craft_class
from wavehold.records.topics import TOPICS
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import SIMULATOR, STAGES

_GENERATED = "<!-- Written by `make docs` from the declarations in the source. -->"


def settings_page() -> str:
    defaults = Scenario()
    parts = [
        f"# Settings\n\n{_GENERATED}\n\nEach is a key of a [scenario file](formats.md), a `--set` "
        "flag and a [ROS parameter](ros.md#parameters). The defaults below apply where a scenario "
        "is silent. `plant` takes the keys of `craft`.",
        _settings_table(row for row in settings.walk(defaults) if "." not in row[0]),
    ]
    sections = [(f"craft: {kind}", "craft", craft_class(kind).Settings()) for kind in BUILT_IN]
    sections += [(name, name, part) for name, part in vars(defaults).items()]
    for title, name, section in sections:
        if dataclasses.is_dataclass(section):
            summary = (inspect.getdoc(section) or "").partition("\n\n")[0]
            parts += [f"## {title}\n\n{summary}", _settings_table(settings.walk(section, name))]
    return "\n\n".join(parts) + "\n"


def topics_page() -> str:
    nodes = (SIMULATOR, *STAGES)
    rows = [
        (
            f"`{topic.name}`",
            topic.message_type.replace("/msg/", "/"),
            topic.doc,
            ", ".join(node.name for node in nodes if topic in node.outputs),
            ", ".join(node.name for node in nodes if topic in node.inputs),
        )
        for topic in TOPICS
    ]
    return (
        f"# Topics\n\n{_GENERATED}\n\nNames are relative, and all types are standard. On hardware "
        "the bridges and sensor nodes take the simulator's place. [ROS 2](ros.md) gives the layout "
        f"of each message.\n\n{_table(('Topic', 'Type', 'Content', 'From', 'To'), rows)}\n"
    )


PAGES = {"settings.md": settings_page, "topics.md": topics_page}


def _settings_table(rows: Iterable[tuple[str, Any, Any, settings.Declaration]]) -> str:
    cells = []
    for key, value, kind, declaration in rows:
        choices = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
        accepted = ", ".join(choices) or declaration.range()
        default = json.dumps(settings.plain(value), ensure_ascii=False).replace('"', "") or '""'
        cells.append((f"`{key}`", f"`{default}`", declaration.unit, accepted, declaration.doc))
    return _table(("Key", "Default", "Unit", "Accepts", "Meaning"), cells)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(sys.argv[1], file_name).write_text(page(), encoding="utf-8")
