"""Finds the craft that a scenario names in `craft.kind`."""

import importlib
from functools import cache
from importlib.metadata import entry_points

from wavehold.craft.base import Craft
from wavehold.errors import InputError, suggest

BUILT_IN = ("rov", "barge", "wec", "ship")  # each is a module here, with a class of that name
ENTRY_POINTS = "wavehold.craft"  # the group in which another package offers its own


@cache
def craft_class(kind: str) -> type[Craft]:
    """The class of a kind of craft. Only what is used gets imported."""
    if kind in BUILT_IN:
        return getattr(importlib.import_module(f"wavehold.craft.{kind}"), kind.capitalize())
    offered = entry_points(group=ENTRY_POINTS)
    if kind not in offered.names:
        known = [*BUILT_IN, *offered.names]
        raise InputError(f"craft.kind cannot be '{kind}'; {suggest(kind, known)}")
    return offered[kind].load()
