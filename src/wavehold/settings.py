"""Settings, declared once as dataclass fields with a unit, a range and a description.

YAML validation, `--set`, ROS parameters and the reference page all derive from the declaration.
A field is a bool, int, float, str or Literal, a tuple of those, or `dict[Literal, ...]`;
it may be optional, and a field that is itself a dataclass is a section.
"""

import dataclasses
import math
import types
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar, cast

import yaml

from wavehold.errors import InputError, suggest

Section = TypeVar("Section")


@dataclass(frozen=True)
class Declaration:
    """What a setting means and which numbers it accepts."""

    doc: str
    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    length: int | None = None

    def range(self) -> str:
        """The accepted range in words; empty if any number will do."""
        bounds = {"above": self.above, "at least": self.at_least, "at most": self.at_most}
        return " and ".join(f"{word} {n:g}" for word, n in bounds.items() if n is not None)

    def admits(self, number: float) -> bool:
        return (
            (self.above is None or number > self.above)
            and (self.at_least is None or number >= self.at_least)
            and (self.at_most is None or number <= self.at_most)
        )


def setting(default: Any, doc: str, unit: str = "", **limits: Any) -> Any:
    """Declare a field. The limits are `above`, `at_least`, `at_most` and a tuple's `length`."""
    metadata = {"declaration": Declaration(doc, unit, **limits)}
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def parse(section: type[Section], values: Any, path: str = "") -> Section:
    """Build a section from plain data, refusing unknown keys and values out of range."""
    if isinstance(values, section):
        return values
    if not isinstance(values, Mapping):
        raise InputError(f"'{path}' is a section: give it keys and values, not {_shown(values)}")
    prefix = f"{path}." if path else ""
    fields = _fields(cast(Any, section))
    parsed = {}
    for name, value in values.items():
        key = f"{prefix}{name}"
        if name not in fields:
            known = [prefix + field for field in fields]
            raise InputError(f"unknown setting '{key}'; {suggest(key, known)}")
        parsed[name] = _convert(value, *fields[name], key)
    return section(**parsed)


def plain(value: Any) -> Any:
    """The inverse of `parse`: dicts, lists and scalars, ready for YAML."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def walk(section: Any, path: str = "") -> Iterator[tuple[str, Any, Any, Declaration]]:
    """Every setting below a section: dotted key, value, type and declaration."""
    for name, (kind, declaration) in _fields(section.__class__).items():
        value, key = getattr(section, name), f"{path}.{name}" if path else name
        if dataclasses.is_dataclass(value):
            yield from walk(value, key)
        elif declaration is not None:
            yield key, value, kind, declaration


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `changes` over `base`, section by section. Keys may be dotted."""
    merged = dict(base)
    for key, value in changes.items():
        name, _, rest = str(key).partition(".")
        change = {rest: value} if rest else value
        if isinstance(change, Mapping):
            below = merged.get(name)
            change = merge(below if isinstance(below, Mapping) else {}, change)
        merged[name] = change
    return merged


@cache
def _fields(section: Any) -> dict[str, tuple[Any, Any]]:
    hints = typing.get_type_hints(section)
    fields = dataclasses.fields(section)
    return {f.name: (hints[f.name], f.metadata.get("declaration")) for f in fields}


def _convert(value: Any, kind: Any, declaration: Declaration, key: str) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return None if value is None else _convert(value, arguments[0], declaration, key)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return parse(kind, {} if value is None else value, key)
    if origin is Literal:
        # YAML reads a bare `off` as false.
        word = "off" if value is False else str(value)
        if word not in arguments:
            raise InputError(f"{key} cannot be {_shown(value)}; {suggest(word, arguments)}")
        return word
    if origin is dict:
        if not isinstance(value, Mapping):
            raise InputError(f"{key} needs names with values, like {{z: 1.0}}, not {_shown(value)}")
        return {
            _convert(name, arguments[0], declaration, f"a name in {key}"): _convert(
                item, arguments[1], declaration, f"{key}.{name}"
            )
            for name, item in value.items()
            if item is not None  # how a file takes back a name from the one that it extends
        }
    if origin is tuple:
        if not isinstance(value, list | tuple):
            raise InputError(f"{key} needs a list in [brackets], not {_shown(value)}")
        innermost = typing.get_origin(arguments[0]) is not tuple
        if innermost and declaration.length not in (None, len(value)):
            raise InputError(f"{key} needs {declaration.length} values, not {len(value)}")
        return tuple(_convert(item, arguments[0], declaration, key) for item in value)
    if kind in (int, float):
        return _number(value, kind, declaration, key)
    if not isinstance(value, kind):
        wanted = "true or false" if kind is bool else "text in quotes"
        raise InputError(f"{key} needs {wanted}, not {_shown(value)}")
    return value


def _number(value: Any, kind: type, declaration: Declaration, key: str) -> float:
    try:
        # YAML reads 1e5 as text.
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        wanted = "a whole number" if kind is int else "a finite number"
        raise InputError(f"{key} needs {wanted}, not {_shown(value)}")
    if not declaration.admits(number):
        raise InputError(
            f"{key} is {number:g} but must be {declaration.range()} {declaration.unit}".rstrip()
        )
    return kind(value if isinstance(value, int) else number)


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple | Mapping):
        return "a section" if isinstance(value, Mapping) else "a list"
    return repr(value)[:60]


class _StrictLoader(yaml.SafeLoader):
    """YAML silently keeps the last of two equal keys, which would drop a user's setting."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str | bytes, origin: str) -> Any:
    """Plain data from YAML; an error names the `origin` and the line."""
    try:
        return yaml.load(text, _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{origin} is not valid YAML{line}: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{origin} is not UTF-8 or UTF-16 text; save it as UTF-8") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not valid YAML: {error}") from error
