"""Displacement and hydrostatic stiffness from a body's wetted panels (Newman 1977, 6.16)."""

import numpy as np

from wavehold.signals import Array
from wavehold.waves.dispersion import GRAVITY


def displacement(panels: Array) -> float:
    """The volume in m³ between the wetted panels and z = 0; negative if they face inwards."""
    points, weights = _quadrature(panels)
    return float(weights @ points[:, 2])


def buoyancy_stiffness(panels: Array, centre: Array, density: float) -> Array:
    """The 6 × 6 stiffness of the water's pressure alone, for rotations about `centre`."""
    points, weights = _quadrature(panels)
    x, y, z = points[:, 0] - centre[0], points[:, 1] - centre[1], points[:, 2]
    rise = np.array([np.ones_like(x), y, -x])  # of the waterplane, in heave, roll and pitch
    stiffness = np.zeros((6, 6))
    stiffness[2:5, 2:5] = -(rise * weights) @ rise.T
    moment = np.array([x * z, y * z, z**2 / 2 - centre[2] * z]) @ weights
    return density * GRAVITY * stiffness + lever_stiffness(density * GRAVITY * moment)


def lever_stiffness(moment: Array) -> Array:
    """The 6 × 6 stiffness of an upward force F fixed to the body at r, given F r in N m."""
    stiffness = np.zeros((6, 6))
    stiffness[3, 3] = stiffness[4, 4] = moment[2]
    stiffness[3:5, 5] = -moment[:2]
    return stiffness


def _quadrature(panels: Array) -> tuple[Array, Array]:
    """Points and weights for ∫ f n_z dS. A triangle's edge midpoints are exact for quadratic f."""
    triangles = np.concatenate([panels[:, [0, 1, 2]], panels[:, [0, 2, 3]]])
    edges = triangles[:, 1:] - triangles[:, :1]
    plan_area = np.cross(edges[:, 0], edges[:, 1])[:, 2] / 2
    midpoints = (triangles + np.roll(triangles, 1, axis=1)) / 2
    return midpoints.reshape(-1, 3), np.repeat(plan_area / 3, 3)
