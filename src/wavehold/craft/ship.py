"""A ship on dynamic positioning: slow motion in the plane, with the waves' motion laid on top."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import casadi as ca
import numpy as np
from scipy.special import i1e, k1e

from wavehold.craft.actuators import ImperfectActuators, thruster_names
from wavehold.craft.base import Craft
from wavehold.craft.kinematics import rotation
from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients
from wavehold.hydro.rao import Rao
from wavehold.hydro.rao_motion import floating_inertia, solve_motion
from wavehold.settings import setting
from wavehold.signals import AXES, Array, ComplexArray
from wavehold.symbolic import Symbol, smooth_abs
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

_HEADINGS = np.radians(np.arange(0.0, 361.0, 2.0))
_Three = tuple[float, ...]


@dataclass(frozen=True)
class ShipSettings:
    """A ship. Triples are surge, sway and yaw. config/scenarios/ship.yaml says what is assumed."""

    kind: Literal["ship"] = setting("ship", "The kind of craft.")
    coefficients: str = setting("ship", "From `wavehold hydro`: a shipped name or a file.")
    length_m: float = setting(1.971, "Length of the waterline.", "m", above=0.0)
    beam_m: float = setting(0.437, "Beam.", "m", above=0.0)
    draught_m: float = setting(0.153, "Draught.", "m", above=0.0)
    gyradii_m: _Three = setting((0.14, 0.49, 0.49), "Roll, pitch, yaw.", "m", above=0, length=3)
    roll_damping: float = setting(0.05, "Viscous roll damping, over critical.", at_least=0.0)
    linear_damping: _Three = setting(
        (4.0, 20.0, 8.0), "Of slow motion.", "N s/m, N m s", at_least=0.0, length=3
    )
    quadratic_damping: _Three = setting(
        (10.0, 100.0, 25.0), "Of slow motion.", "N s²/m², N m s²", at_least=0.0, length=3
    )
    mass_scale: float = setting(1.0, "Factor on the mass, at the same draught.", above=0.0)
    damping_scale: float = setting(1.0, "Factor on the damping of slow motion.", at_least=0.0)
    rao_gain: float = setting(1.0, "Factor on the RAOs.", above=0.0)
    rao_stretch: float = setting(1.0, "Factor on the RAOs' frequencies.", at_least=0.5, at_most=2)
    drift_scale: float = setting(1.0, "Factor on the waves' drift force.", at_least=0.0)
    thrusters: tuple[tuple[float, ...], ...] = setting(
        ((-0.81, 0.11, -0.5236, 10.0), (-0.81, -0.11, 0.5236, 10.0), (0.76, 0.0, 1.5708, 8.0)),
        "Each thruster's x, y, direction and greatest thrust.",
        "m, m, rad, N",
        length=4,
    )
    thrust_gain: float = setting(1.0, "Simulated thrust over the commanded.", above=0.0)
    deadband_n: float = setting(0.0, "A smaller command gives no thrust.", "N", at_least=0.0)
    lag_s: float = setting(0.1, "Time constant of the thrust.", "s", at_least=0.01)
    delay_s: float = setting(0.05, "Dead time of the thrust.", "s", at_least=0.0, at_most=2.0)


class Ship(Craft):
    """The usual DP model (Fossen 2011, ch. 7-8; Brodtkorb et al. 2015, Eq. 2).

        η̇ = R(ψ) ν,   M ν̇_r + C(ν_r) ν_r + D(ν_r) ν_r = τ + τ_drift + d,   y = η + η_waves

    The state is the slow motion. η_waves comes from the RAOs in all six axes, and only sensors
    see it. The drift force is Newman's approximation: with A = Σ aₙ exp iθₙ the complex elevation
    and Tₙ a wave's mean force for unit amplitude, τ_drift = Re(A* Σ Tₙ aₙ exp iθₙ).
    """

    Settings = ShipSettings
    axes = (0, 1, 5)
    internal_states = ("thrust_x", "thrust_y", "thrust_yaw")
    wave_channels = (
        *(f"{name}_{axis}" for name in ("motion", "motion_rate") for axis in AXES),
        *(
            f"{name}_{part}"
            for part in ("real", "imaginary")
            for name in ("wave", "drift_x", "drift_y", "drift_yaw")
        ),
        "current_x",
        "current_y",
    )

    def __init__(self, settings: ShipSettings, site: Site) -> None:
        super().__init__(settings, site)
        self.settings = settings
        self.actuators = _thrusters(settings)
        self.longest_step = 2 * settings.lag_s
        self._body = load_coefficients(settings.coefficients).along(AXES).in_water(site.density)
        self._inertia = settings.mass_scale * floating_inertia(self._body, settings.gyradii_m)
        self.mass = (self._inertia + self._body.added_mass[0].diagonal())[list(self.axes)]
        self._asked: tuple[object, int] = (None, 0)
        self._answer = np.empty(0)

    @cached_property
    def rao(self) -> Rao:
        """The hull's response to waves."""
        settings = self.settings
        rao = solve_motion(self._body, self._inertia, settings.roll_damping)
        exact = settings.rao_gain == settings.rao_stretch == 1
        return rao if exact else rao.distorted(settings.rao_gain, settings.rao_stretch)

    def dynamics(self, x: Symbol, u: Symbol, w: Symbol, d: Symbol) -> Symbol:
        settings, twist, thrust = self.settings, x[3:6], x[6:9]
        to_world = rotation(ca.vertcat(0, 0, x[2]))
        current = to_world.T @ ca.vertcat(w[20:22], 0)
        relative = twist - current
        surge, sway, turn = ca.vertsplit(relative)
        along, across = self.mass[0] * surge, self.mass[1] * sway
        coriolis = ca.vertcat(-across * turn, along * turn, across * surge - along * sway)
        drag = np.array(settings.quadratic_damping) * smooth_abs(relative)
        drag = settings.damping_scale * (drag + np.array(settings.linear_damping)) * relative
        drift = w[12] * w[13:16] + w[16] * w[17:20]
        acceleration = (thrust + drift + d - coriolis - drag) / self.mass
        acceleration += turn * ca.vertcat(current[1], -current[0], 0)
        return ca.vertcat(to_world @ twist, acceleration, (u - thrust) / settings.lag_s)

    def motion(self, x: Symbol, w: Symbol) -> tuple[Symbol, Symbol]:
        pose, twist = super().motion(x, w)
        return pose + ca.vertcat(rotation(pose[3:]) @ w[0:3], w[3:6]), twist + w[6:12]

    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray:
        # The ship yaws slowly, so the last answer usually still holds to a twentieth of a degree.
        yaw = round(pose[5] * 1000)
        if waves is not self._asked[0] or yaw != self._asked[1]:
            self._asked, self._answer = (waves, yaw), self._transfer(waves, yaw / 1000)
        return self._answer

    def current_channels(self, current: Array) -> Array:
        return np.r_[np.zeros(len(self.wave_channels) - 2), current]

    def _transfer(self, waves: Components, yaw: float) -> ComplexArray:
        settings, heading = self.settings, (waves.heading - yaw) % (2 * np.pi)
        motion = self.rao.at(np.abs(waves.omega), heading).T
        shape = _waterline_drift(settings.length_m, settings.beam_m)
        pressure = settings.drift_scale * self.site.density * GRAVITY / 2
        reflected = pressure * _reflected(waves.wavenumber * settings.draught_m)
        drift = [reflected * np.interp(heading, _HEADINGS, row) for row in shape]
        envelope = np.array([np.ones(heading.size), *drift])
        still = np.zeros((2, heading.size))
        return np.vstack([motion, -1j * waves.omega * motion, envelope, -1j * envelope, still])


def _reflected(kd: Array) -> Array:
    """The share of a wave's energy that a wall of draught d reflects (Ursell 1947).

    π² I₁²(kd) / (π² I₁²(kd) + K₁²(kd)), from the scaled functions, which cannot overflow.
    """
    return 1 / (1 + (k1e(kd) / (np.pi * i1e(kd)) * np.exp(-2 * kd)) ** 2)


@cache
def _waterline_drift(length: float, beam: float) -> Array:
    """∮ (k̂·n)² n ds over the side that waves reach, and its moment, for each of `_HEADINGS`.

    Times ½ρga² it is the drift of short waves (Faltinsen 1990, ch. 5). The waterline is an
    ellipse and n its inward normal.
    """
    angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    x, y = length / 2 * np.cos(angle), beam / 2 * np.sin(angle)
    inward = -np.array([beam * np.cos(angle), length * np.sin(angle)]) * np.pi / angle.size
    facing = np.column_stack([np.cos(_HEADINGS), np.sin(_HEADINGS)]) @ inward
    weight = np.maximum(facing / np.hypot(*inward), 0.0) ** 2
    return np.vstack([inward, x * inward[1] - y * inward[0]]) @ weight.T


def _thrusters(settings: ShipSettings) -> ImperfectActuators:
    x, y, angle, limit = np.array(settings.thrusters, dtype=float).reshape(-1, 4).T
    effect = np.zeros((6, x.size))
    effect[[0, 1, 5]] = np.cos(angle), np.sin(angle), x * np.sin(angle) - y * np.cos(angle)
    if x.size < 3 or (limit <= 0).any() or np.linalg.matrix_rank(effect, 1e-3) < 3:
        raise InputError(
            "craft.thrusters cannot push in surge, sway and yaw; give at least three, with "
            "different lines of action and a positive thrust"
        )
    names = thruster_names(x.size)
    real = {"gain": settings.thrust_gain, "deadband": settings.deadband_n}
    return ImperfectActuators(
        names, effect, -limit, limit, Ship.axes, settings.delay_s, "effort", **real
    )
