"""Panel meshes of simple solids and their unions.

Panels are arrays of n × 4 corners × (x, y, z), anticlockwise as seen from the water.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from wavehold.errors import InputError
from wavehold.hydro.body import Part
from wavehold.signals import Array

MOST_PANELS = 20_000


def area_vectors(panels: Array) -> Array:
    """Each panel's area times its normal, which points into the water."""
    return np.cross(panels[:, 2] - panels[:, 0], panels[:, 3] - panels[:, 1]) / 2


def union(parts: Sequence[Part], size: float) -> tuple[list[Array], Array]:
    """The wetted panels of each part, and a lid over the waterplane.

    A panel that lies in or against another part is dropped. Parts share their panel edges where
    they meet, so stacked boxes and coaxial cylinders join exactly.
    """
    hulls, lids = [], []
    for index, part in enumerate(parts):
        hull, lid = (_box if part.shape == "box" else _revolved)(part, parts, size)
        hull, lid = _sound(hull), _sound(lid)
        normal = area_vectors(hull)
        nudge = 1e-4 * size * normal / np.linalg.norm(normal, axis=1, keepdims=True)
        centre, hidden = _middles(part, hull), np.zeros(len(hull), dtype=bool)
        for number, other in enumerate(parts):
            if number != index:
                hidden |= _contains(other, centre + nudge)
            if number < index:  # of two faces in one place, the first stays
                hidden |= _contains(other, centre - nudge)
                lid = lid[~_contains(other, _middles(part, lid))]
        # A polygon gets its circle's area, so that the displacement is right on a coarse mesh.
        sector = 2 * np.pi / _sectors(part, parts, size) if part.radius_m else 0.0
        swell = np.r_[np.full(2, np.sinc(sector / np.pi) ** -0.5), 1.0]
        hulls.append(hull[~hidden] * swell + np.r_[part.at_m, 0.0])
        lids.append(lid * swell + np.r_[part.at_m, 0.0])
    return hulls, np.concatenate(lids)


def _middles(part: Part, panels: Array) -> Array:
    """The middle of each panel in the body's frame, on the true surface of a round part."""
    middle = panels.mean(axis=1)
    if part.radius_m:
        radius = np.linalg.norm(panels[..., :2], axis=2).mean(axis=1)
        middle[:, :2] *= (radius / np.linalg.norm(middle[:, :2], axis=1))[:, None]
    return middle + np.r_[part.at_m, 0.0]


def _extent(part: Part, z: Array) -> tuple[Array, Array]:
    """A box's half length and half beam at each height, or a round part's outer radius twice."""
    draught, radius = part.draught_m or 0.0, part.radius_m or 0.0
    above_keel, ends = z + draught, (-draught, part.top_m)
    if part.shape == "box":
        length, bilge = part.length_m or 0.0, part.bilge_radius_m
        cut = bilge - np.sqrt(bilge**2 - np.clip(bilge - above_keel, 0.0, bilge) ** 2)
        lengths = np.interp(z, ends, (part.bottom_length_m or length, length))
        return lengths / 2, (part.beam_m or 0.0) / 2 - cut
    if part.shape == "sphere":
        outer = np.sqrt(np.maximum(above_keel * (2 * radius - above_keel), 0.0))
    else:
        bottom = radius if part.bottom_radius_m is None else part.bottom_radius_m
        outer = np.interp(z, ends, (bottom, radius))
    return outer, outer


def _contains(part: Part, points: Array) -> Array:
    x, y, z = (points - np.r_[part.at_m, 0.0]).T
    along, across = _extent(part, z)
    level = (z > -(part.draught_m or 0.0)) & (z <= part.top_m)
    if part.shape == "box":
        return level & (np.abs(x) < along) & (np.abs(y) < across)
    return level & (np.hypot(x, y) < along) & (np.hypot(x, y) >= part.inner_radius_m)


def _box(part: Part, parts: Sequence[Part], size: float) -> tuple[Array, Array]:
    bottom, bilge = -(part.draught_m or 0.0), part.bilge_radius_m
    arc = bottom + bilge * (1 - np.cos(_divide(0, np.pi / 2, min(size / (bilge or size), 0.4))))
    z = _levels(part, parts, size, arc)
    halves = _extent(part, z)
    shares = []  # of the half length and the half beam, the same at every level
    for axis, step in enumerate((part.panel_length_m or size, size)):
        half = halves[axis].max()
        edges = [
            other.at_m[axis] - part.at_m[axis] + side * _extent(other, z[:1] * 0)[axis][0]
            for other in parts
            for side in (-1, 1)
        ]
        shares.append(_divide(-half, half, step, [0.0, *edges]) / half)
    _check_count(shares[0].size * (shares[1].size + 2 * z.size))
    x, y = np.outer(halves[0], shares[0]), np.outer(halves[1], shares[1])
    sides = [
        _quads(x, y[:, :1], z[:, None]),
        _quads(x[:, ::-1], y[:, -1:], z[:, None]),
        _quads(x[:, -1:], y, z[:, None]),
        _quads(x[:, :1], y[:, ::-1], z[:, None]),
    ]
    floor, roof = (_quads(x[level][:, None], y[level], z[level]) for level in (0, -1))
    return _closed([*sides, floor], roof, z[-1])


def _revolved(part: Part, parts: Sequence[Part], size: float) -> tuple[Array, Array]:
    bottom, radius, inner = -(part.draught_m or 0.0), part.radius_m or 0.0, part.inner_radius_m
    arc = np.array([bottom])
    if part.shape == "sphere":
        widest = math.acos(max(1 + bottom / radius, -1.0))
        arc = bottom + radius * (1 - np.cos(_divide(0.0, widest, min(size / radius, 0.3))))
    z = _levels(part, parts, size, arc)
    outer = _extent(part, z)[0]
    rims, sectors = _rims(part, parts), _sectors(part, parts, size)
    _check_count(sectors * (z.size + outer.max() / size))
    angle = np.linspace(0, 2 * np.pi, sectors + 1)

    def revolve(radii: Array, heights: Array) -> Array:
        x, y = np.outer(radii, np.cos(angle)), np.outer(radii, np.sin(angle))
        return _quads(x, y, np.reshape(heights, (-1, 1)))

    floor, roof = (revolve(_divide(inner, outer[n], size, rims), z[n]) for n in (0, -1))
    bore = revolve(np.full(z.size, inner), z[::-1])
    return _closed([revolve(outer, z), bore, floor], roof, z[-1])


def _rims(part: Part, parts: Sequence[Part]) -> list[float]:
    """Every radius of the parts that share this one's axis."""
    coaxial = [other for other in parts if other.at_m == part.at_m]
    return [r for o in coaxial for r in (o.radius_m, o.bottom_radius_m, o.inner_radius_m) if r]


def _sectors(part: Part, parts: Sequence[Part], size: float) -> int:
    return 4 * max(4, math.ceil(np.pi * max(_rims(part, parts)) / 2 / size))


def _closed(below: list[Array], roof: Array, height: float) -> tuple[Array, Array]:
    """The roof, given facing down, is the lid of a part that pierces the surface."""
    if height < -1e-9:
        return np.concatenate([*below, roof[:, ::-1]]), roof[:0]
    return np.concatenate(below), roof


def _levels(part: Part, parts: Sequence[Part], size: float, arc: Array) -> Array:
    """Heights of the rows of panels: along a rounded bottom, then evenly up to the top."""
    top = arc[-1] if part.shape == "sphere" else part.top_m
    joints = [z for other in parts for z in (other.top_m, -(other.draught_m or 0.0))]
    straight = _divide(arc[-1], top, min(size, (top - arc[0]) / 3), joints)
    return np.minimum(np.unique(np.r_[arc, straight].round(12)), 0.0)


def _divide(start: float, end: float, step: float, through: Iterable[float] = ()) -> Array:
    """Points at most `step` apart that include those of `through` between the ends."""
    _check_count((end - start) / step)
    knots = [start, *sorted({p for p in through if start + 1e-9 < p < end - 1e-9}), end]
    pieces = [
        np.linspace(a, b, math.ceil((b - a) / step - 1e-9) + 1)[1:] for a, b in pairwise(knots)
    ]
    return np.concatenate([[start], *pieces])


def _quads(x: Array, y: Array, z: Array) -> Array:
    """The panels of a grid. Their normal is (along a row) × (from row to row)."""
    grid = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    corners = (grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1])
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def _sound(panels: Array) -> Array:
    return panels[np.linalg.norm(area_vectors(panels), axis=1) > 1e-12]


def _check_count(count: float) -> None:
    if count > MOST_PANELS:
        raise InputError(
            f"the mesh would have over {MOST_PANELS} panels; raise panel_m or lower highest_rad_s"
        )
