"""The description of a body for the boundary-element solver. The format is in docs/hydro.md."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from wavehold.errors import InputError
from wavehold.settings import parse, parse_yaml, setting
from wavehold.signals import AXES, Axis

BODY_VERSION = 1


@dataclass(frozen=True)
class Part:
    """One solid of a body. Only what lies below z = 0 is meshed."""

    shape: Literal["box", "cylinder", "sphere", "mesh"] = setting("box", "The kind of solid.")
    draught_m: float | None = setting(None, "Depth of its lowest point.", "m", above=0.0)
    top_m: float = setting(0.0, "Height of its top, if that is under water.", "m", at_most=0.0)
    at_m: tuple[float, ...] = setting((0.0, 0.0), "Its centre (x, y).", "m", length=2)
    length_m: float | None = setting(None, "A box's size along x, at its top.", "m", above=0.0)
    beam_m: float | None = setting(None, "A box's size along y.", "m", above=0.0)
    bottom_length_m: float | None = setting(None, "Rakes a box's ends.", "m", above=0.0)
    bilge_radius_m: float = setting(0.0, "Rounds a box's section.", "m", at_least=0.0)
    panel_length_m: float | None = setting(None, "A box's panel size along x.", "m", above=0.0)
    radius_m: float | None = setting(None, "A sphere's, or a cylinder's top.", "m", above=0.0)
    bottom_radius_m: float | None = setting(None, "Makes a cylinder a cone.", "m", at_least=0.0)
    inner_radius_m: float = setting(0.0, "Makes a cylinder an annulus.", "m", at_least=0.0)
    file: str = setting("", "A mesh in any format that Capytaine reads, in metres.")
    axes: tuple[Axis, ...] = setting(AXES, "The body's axes along which this part moves.")

    def __post_init__(self) -> None:
        needs = {
            "box": ("length_m", "beam_m", "draught_m"),
            "cylinder": ("radius_m", "draught_m"),
            "sphere": ("radius_m", "draught_m"),
            "mesh": ("file",),
        }[self.shape]
        may_have = {
            "box": ("top_m", "bottom_length_m", "bilge_radius_m", "panel_length_m"),
            "cylinder": ("top_m", "bottom_radius_m", "inner_radius_m"),
        }.get(self.shape, ())
        if missing := [name for name in needs if not getattr(self, name)]:
            raise InputError(f"a {self.shape} needs {' and '.join(missing)}")
        for name, value in vars(self).items():
            if value and name not in ("shape", "at_m", "axes", *needs, *may_have):
                raise InputError(f"{name} means nothing for a {self.shape}; remove it")
        height = (self.draught_m or 1.0) + self.top_m
        if height <= 0:
            raise InputError(f"a {self.shape}'s top_m lies below its draught_m; raise it")
        if self.beam_m and (self.bilge_radius_m > min(self.beam_m / 2, height)):
            raise InputError("bilge_radius_m exceeds half the beam or the box's height; lessen it")
        radii = [radius for radius in (self.radius_m, self.bottom_radius_m) if radius is not None]
        if self.inner_radius_m and self.inner_radius_m >= min(radii):
            raise InputError("inner_radius_m must be less than the outer radii")


@dataclass(frozen=True)
class Body:
    """A rigid body made of parts, the water around it, and the waves to solve for."""

    parts: tuple[Part, ...] = setting((), "The solids whose union is the body.")
    axes: tuple[Axis, ...] = setting(AXES, "The degrees of freedom.")
    centre_m: tuple[float, ...] = setting((0.0, 0.0, 0.0), "Centre of rotation.", "m", length=3)
    centre_of_gravity_m: tuple[float, ...] | None = setting(
        None, "For the stiffness; unset for the centre of rotation.", "m", length=3
    )
    mass_kg: float | None = setting(None, "For the stiffness; unset to float free.", "kg", above=0)
    depth_m: float | None = setting(None, "Water depth; unset for deep water.", "m", above=0.0)
    density: float = setting(1000.0, "Density of the water.", "kg/m³", at_least=900, at_most=1300)
    highest_rad_s: float = setting(6.0, "The table's last frequency.", "rad/s", above=0.0)
    frequencies: int = setting(40, "How many, in even steps from zero.", at_least=2, at_most=2000)
    headings_deg: tuple[float, ...] = setting((0.0,), "Directions of travel, from +x to +y.", "°")
    panel_m: float | None = setting(
        None, "Panel size; unset for a sixth of the shortest wave.", "m", above=0.0
    )
    lid: bool = setting(True, "Close the waterplane, which removes irregular frequencies.")

    def __post_init__(self) -> None:
        for name in ("parts", "axes", "headings_deg"):
            if not getattr(self, name):
                raise InputError(f"a body needs one or more {name}; see docs/hydro.md")
        if len(set(self.axes)) < len(self.axes):
            raise InputError("a body's axes name one twice; remove it")
        if len(self.parts) > 1 and any(part.shape == "mesh" for part in self.parts):
            raise InputError("a mesh file must be a body's only part; join them in the mesh")
        if self.depth_m and any((part.draught_m or 0) >= self.depth_m for part in self.parts):
            raise InputError("a part reaches the sea bed; lessen its draught_m or raise depth_m")


def load_body(path: Path) -> Body:
    """A description in YAML. A mesh file's path counts from the description's folder."""
    if not path.is_file():
        raise InputError(f"{path} does not exist; check the path")
    values = parse_yaml(path.read_bytes(), str(path))
    if not isinstance(values, dict):
        raise InputError(f"{path} describes no body; docs/hydro.md has an example")
    if (version := values.pop("version", 1)) not in range(1, BODY_VERSION + 1):
        raise InputError(
            f"{path} has format version {version!r} and this wavehold reads up to "
            f"{BODY_VERSION}; upgrade wavehold"
        )
    body = parse(Body, values)
    parts = (replace(part, file=part.file and str(path.parent / part.file)) for part in body.parts)
    return replace(body, parts=tuple(parts))
