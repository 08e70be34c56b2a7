"""The BlueROV2, standard and Heavy, in six degrees of freedom."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import casadi as ca
import numpy as np
import yaml

from wavehold.craft.actuators import Actuators, thruster_names
from wavehold.craft.base import Craft
from wavehold.craft.kinematics import angle_rates, rotation
from wavehold.craft.t200 import T200Curve, T200Thrusters
from wavehold.resources import config_dir
from wavehold.settings import setting
from wavehold.signals import AXES, Array, ComplexArray
from wavehold.symbolic import Symbol, smooth_abs, sparse
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

PublishedSet = Literal["wu", "von-benzon"]

_FREE_AXES = {"heavy": (0, 1, 2, 3, 4, 5), "standard": (0, 1, 2, 3, 4, 5), "planar": (0, 2, 4)}
_ACTUATED_AXES = {"heavy": (0, 1, 2, 3, 4, 5), "standard": (0, 1, 2, 3, 5), "planar": (0, 2)}


@dataclass(frozen=True)
class RovSettings:
    """A BlueROV2. A coefficient that is left unset comes from the published set."""

    kind: Literal["rov"] = setting("rov", "The kind of craft.")
    frame: Literal["heavy", "standard", "planar"] = setting(
        "heavy", "Eight thrusters, six, or six that move it in surge, heave and pitch only."
    )
    coefficients: PublishedSet = setting("wu", "The published set, in config/craft/bluerov2.yaml.")
    drag_set: PublishedSet | None = setting(None, "Take the damping from this set instead.")
    mass: float | None = setting(None, "Dry mass.", "kg", above=0.0)
    buoyancy_ratio: float | None = setting(None, "Buoyancy over weight.", above=0.0)
    buoyancy_height: float | None = setting(None, "Centre of buoyancy above that of gravity.", "m")
    inertia: tuple[float, ...] | None = setting(None, "Dry inertia.", "kg m²", above=0, length=3)
    added_mass: tuple[float, ...] | None = setting(
        None, "By axis.", "kg, kg m²", at_least=0.0, length=6
    )
    linear_damping: tuple[float, ...] | None = setting(
        None, "By axis.", "N s/m, N m s", at_least=0.0, length=6
    )
    quadratic_damping: tuple[float, ...] | None = setting(
        None, "By axis.", "N s²/m², N m s²", at_least=0.0, length=6
    )
    mass_scale: float = setting(1.0, "Factor on every mass and inertia.", above=0.0)
    damping_scale: float = setting(1.0, "Factor on all damping.", at_least=0.0)
    froude_krylov: bool = setting(True, "Include the force of the undisturbed wave pressure.")
    relative_flow: bool = setting(
        True,
        "Include the loads of moving through the water. A model that dead-reckons in an unknown "
        "flow leaves them to the remainder, or its filter would take them for news of the speed.",
    )
    ideal_thrust_n: float | None = setting(
        None, "Replace the T200s by ideal thrusters with this limit.", "N", above=0.0
    )
    battery_v: float = setting(16.0, "Supply voltage of the T200s.", "V", at_least=10, at_most=20)
    thrust_gain: float = setting(1.0, "Simulated thrust over the T200 curve's.", above=0.0)
    lag_s: float = setting(0.1, "Time constant of the thrust; 0 for none.", "s", at_least=0.0)
    delay_s: float = setting(0.05, "Dead time of the thrust.", "s", at_least=0.0, at_most=2.0)


class Rov(Craft):
    """Fossen's relative-velocity equations about the centre of gravity (Fossen 2011, ch. 8).

        M ν̇ + C(ν) ν + M_A ν̇_r + C_A(ν_r) ν_r + D(ν_r) ν_r = τ + τ_pressure + τ_strips + d

    ν_r is the velocity through the water. τ_pressure is weight, buoyancy and the Froude-Krylov
    force ρ∇ a of the water's acceleration a. The wave channels are the flow at the craft in the
    world frame, and the horizontal slopes of its vertical part.
    """

    Settings = RovSettings
    wave_channels = (
        *(f"{name}_{axis}" for name in ("flow", "flow_acceleration") for axis in "xyz"),
        *(f"{name}_{axis}" for name in ("shear", "shear_acceleration") for axis in "xy"),
    )

    def __init__(self, settings: RovSettings, site: Site) -> None:
        super().__init__(settings, site)
        self.settings = settings
        self.axes = _FREE_AXES[settings.frame]
        self.actuators = _thrusters(settings)
        lagged = self.actuators.axes if settings.lag_s else ()
        self.internal_states = tuple(f"thrust_{AXES[axis]}" for axis in lagged)
        self.longest_step = min(0.2, 2 * settings.lag_s or 0.2)

        mass_scale, damping_scale = settings.mass_scale, settings.damping_scale
        self.mass = mass_scale * float(self._coefficient("mass"))
        self.displacement = self.mass * float(self._coefficient("buoyancy_ratio"))
        self.buoyancy_height = float(self._coefficient("buoyancy_height"))
        self.inertia = mass_scale * self._coefficient("inertia")
        self.added_mass = mass_scale * self._coefficient("added_mass")
        self.linear_damping = damping_scale * self._coefficient("linear_damping")
        self.quadratic_damping = damping_scale * self._coefficient("quadratic_damping")

    def dynamics(self, x: Symbol, u: Symbol, w: Symbol, d: Symbol) -> Symbol:
        pose, twist = self.motion(x, w)
        velocity, spin = twist[:3], twist[3:]
        to_world = rotation(pose[3:])
        flow, flow_acceleration = to_world.T @ w[0:3], to_world.T @ w[3:6]
        if not self.settings.relative_flow:
            flow = velocity
        up = to_world[2, :].T
        relative = ca.vertcat(velocity - flow, spin)
        thrust = x[2 * len(self.axes) :] if self.internal_states else u

        lift = self.displacement * (GRAVITY * up + self.settings.froude_krylov * flow_acceleration)
        drag = self.linear_damping + self.quadratic_damping * smooth_abs(relative)
        added_momentum = self.added_mass * relative
        force = (
            lift
            - self.mass * GRAVITY * up
            + self.added_mass[:3] * (flow_acceleration - ca.cross(spin, flow))
            - ca.cross(spin, self.mass * velocity + added_momentum[:3])
        )
        moment = (
            ca.cross(ca.DM([0, 0, self.buoyancy_height]), lift)
            + self._strip_moment(relative[2], to_world[:2, :2].T @ ca.reshape(w[6:10], 2, 2))
            - ca.cross(spin, self.inertia * spin + added_momentum[3:])
            - ca.cross(relative[:3], added_momentum[:3])  # the Munk moment
        )
        wrench = ca.vertcat(force, moment) - drag * relative + self.spread(d)
        wrench += sparse(self.actuators.wrench_matrix) @ thrust

        total_mass = np.r_[np.full(3, self.mass), self.inertia] + self.added_mass
        pose_rate = ca.vertcat(to_world @ velocity, angle_rates(pose[3:], spin))
        thrust_rate = [(u - thrust) / self.settings.lag_s] if self.internal_states else []
        axes = list(self.axes)
        return ca.vertcat(pose_rate[axes], (wrench / total_mass)[axes], *thrust_rate)

    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray:
        velocity = waves.velocity_transfer(pose[2])
        acceleration = waves.acceleration_transfer(pose[2])
        slope = 1j * waves.wavenumber * np.array([np.cos(waves.heading), np.sin(waves.heading)])
        return np.vstack([velocity, acceleration, slope * velocity[2], slope * acceleration[2]])

    def current_channels(self, current: Array) -> Array:
        return np.r_[current, np.zeros(len(self.wave_channels) - 2)]

    def _strip_moment(self, heave_through_water: Symbol, shear: Symbol) -> Symbol:
        """Roll and pitch moments ∫ F(s) s ds of Morison's force (Walker et al. 2021, Eqs. 7-8).

        Equal strips share the heave coefficients, and the normal flow varies linearly over the
        body. Row 0 of `shear` holds the slopes of its velocity and acceleration along the body,
        row 1 those across it. The craft's own rotation is left to its rotational coefficients.
        """
        inertia = self.added_mass[2] + self.settings.froude_krylov * self.displacement
        nodes, weights = np.polynomial.legendre.leggauss(4)
        moments = []
        for row, span in enumerate((_data()["length"], _data()["width"])):
            arms = nodes * span / 2
            normal = shear[row, 0] * ca.DM(arms) - heave_through_water
            drag = self.linear_damping[2] + self.quadratic_damping[2] * smooth_abs(normal)
            inertial = inertia * shear[row, 1] * span**2 / 12
            moments.append(inertial + ca.dot(ca.DM(weights / 2 * arms), drag * normal))
        # Lifting the bow is negative pitch; lifting the left side is positive roll.
        return ca.vertcat(moments[1], -moments[0], 0)

    def _coefficient(self, name: str) -> Array:
        settings = self.settings
        source = (name.endswith("damping") and settings.drag_set) or settings.coefficients
        value = getattr(settings, name)
        return np.array(_data()["coefficients"][source][name] if value is None else value, float)


def _thrusters(settings: RovSettings) -> Actuators:
    layout = np.array(_data()["frames"][settings.frame], dtype=float)
    push = layout[:, 3:] / np.linalg.norm(layout[:, 3:], axis=1, keepdims=True)
    effect = np.vstack([push.T, np.cross(layout[:, :3], push).T])
    names = thruster_names(len(layout))
    axes, each = _ACTUATED_AXES[settings.frame], np.ones(len(layout))
    timing: dict[str, Any] = {"delay": settings.delay_s, "lag": settings.lag_s}
    if (limit := settings.ideal_thrust_n) is not None:
        return Actuators(names, effect, -limit * each, limit * each, axes, **timing)
    curve = T200Curve(settings.battery_v)
    lower, upper = curve.force([1100 * each, 1900 * each])
    return T200Thrusters(
        names, effect, lower, upper, axes, **timing, curve=curve, gain=settings.thrust_gain
    )


@cache
def _data() -> dict[str, Any]:
    return yaml.safe_load((config_dir() / "craft/bluerov2.yaml").read_text(encoding="utf-8"))
