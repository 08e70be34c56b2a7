"""A barge that is free in heave and roll, and is kept level by a moving ballast."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import casadi as ca
import numpy as np

from wavehold.craft.base import Craft, Limit
from wavehold.craft.rack import Rack, RackSettings
from wavehold.errors import InputError
from wavehold.hydro.coefficients import load_coefficients
from wavehold.hydro.excitation import Excitation
from wavehold.hydro.radiation import HIGHEST_ORDER, Method, fit_radiation
from wavehold.settings import setting
from wavehold.signals import Array, ComplexArray
from wavehold.symbolic import Symbol, smooth_abs, sparse
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

_BLEND_M = 1e-3  # over which one piece of the waterline passes into the next


@dataclass(frozen=True)
class BargeSettings:
    """A barge on a heave staff. The defaults are the University of Rhode Island's model."""

    kind: Literal["barge"] = setting("barge", "The kind of craft.")
    coefficients: str = setting("barge", "A shipped name, or a file from `wavehold hydro`.")
    radiation_method: Method = setting("prony", "How the radiation model's poles are found.")
    radiation_order: int = setting(
        8, "Radiation states for each axis; two to a Prony term.", at_least=2, at_most=HIGHEST_ORDER
    )
    yaw_rad: float = setting(-math.pi / 2, "Where the rig points the bow, from +x.", "rad")
    length_m: float = setting(1.37, "Overall length.", "m", above=0.0)
    beam_m: float = setting(0.38, "Beam.", "m", above=0.0)
    draught_m: float = setting(0.0385, "Draught at rest.", "m", above=0.0)
    waterline: tuple[tuple[float, ...], ...] = setting(
        ((-0.0385, 1.1722, 5.893), (0.001, 1.1866, 2.979), (0.0404, 1.3195, 0.0)),
        "Pieces (from ξ, a, b) of the length a + b ξ at immersion ξ; [] for a linear stiffness.",
        "m, m, 1",
        length=3,
    )
    mass_kg: float | None = setting(
        None, "With ballast; unset for the displacement.", "kg", above=0
    )
    gyradius_m: float = setting(0.133, "In roll, with the rack in the middle.", "m", above=0.0)
    heave_drag: float = setting(1.0, "Drag coefficient in heave.", at_least=0.0)
    roll_drag: float = setting(1.0, "Drag coefficient in roll.", at_least=0.0)
    mass_scale: float = setting(1.0, "Factor on the hull's and the added masses.", above=0.0)
    roll_stiffness_scale: float = setting(1.0, "Factor on the righting moment.", above=0.0)
    damping_scale: float = setting(1.0, "Factor on radiation and drag.", at_least=0.0)
    rack: RackSettings = field(default_factory=RackSettings)

    def __post_init__(self) -> None:
        if any(first[0] >= second[0] for first, second in pairwise(self.waterline)):
            raise InputError("the pieces of craft.waterline must start at rising immersions")


class Barge(Craft):
    """Cummins' equation for ζ = (heave, roll) (the Rhode Island study, Eqs. 1 and 9-17):

        (M + A∞) ζ̈ + c z + F_H(ζ, η) + b ζ̇ |ζ̇| = F_E + F_ballast + d,    ż = a z + b ζ̇

    The wave channels are the excitation F_E and the elevation η, which sets the waterline.
    """

    Settings = BargeSettings
    axes = (2, 3)
    wave_channels = ("excitation_z", "excitation_roll", "waterline")

    def __init__(self, settings: BargeSettings, site: Site) -> None:
        super().__init__(settings, site)
        self.settings = settings
        body = load_coefficients(settings.coefficients).along(("z", "roll")).in_water(site.density)
        if body.stiffness is None or not (settings.mass_kg or body.volume):
            raise InputError(
                f"{settings.coefficients} has no hydrostatics; import it again with them"
            )
        self._excitation = Excitation(body)
        self.radiation = fit_radiation(body, settings.radiation_order, settings.radiation_method)
        self.rack = Rack(settings.rack)
        self.actuators = self.rack.actuators
        self.internal_states = (*self.radiation.state_names, *self.rack.states)

        mass = settings.mass_kg or site.density * (body.volume or 0.0)
        if self.rack.mass >= mass:
            raise InputError(f"the ballast outweighs the {mass:.3g} kg barge; lessen end_mass_kg")
        dry = mass * np.diag([1.0, settings.gyradius_m**2])
        self.inertia = settings.mass_scale * (dry + self.radiation.added_mass)
        self.stiffness = body.stiffness * [[1.0, 1.0], [1.0, settings.roll_stiffness_scale]]
        length, beam, draught = settings.length_m, settings.beam_m, settings.draught_m
        areas = np.array([2 * draught * (beam + length), length * draught * beam**3 / 4])
        self.drag = site.density / 2 * areas * [settings.heave_drag, settings.roll_drag]

        natural = np.sqrt(np.abs(self.stiffness.diagonal()) / self.inertia.diagonal()).max()
        fastest = max(np.abs(self.radiation.poles).max(), 1.5 * self.rack.bandwidth, 4 * natural)
        self.longest_step = 2 / float(fastest)

    def dynamics(self, x: Symbol, u: Symbol, w: Symbol, d: Symbol) -> Symbol:
        heave, roll, velocity = x[0], x[1], x[2:4]
        memory = x[4 : 4 + len(self.radiation.a)]
        a, b, c = (sparse(getattr(self.radiation, name)) for name in "abc")
        stiffness = ca.SX(self.stiffness)
        if self.settings.waterline:
            length = self.waterline_length(w[2] - heave)
            stiffness[0, 0] = self.site.density * GRAVITY * self.settings.beam_m * length
        damping = c @ memory + self.drag * velocity * smooth_abs(velocity)
        force = w[:2] + d - self.settings.damping_scale * damping
        force -= stiffness @ ca.vertcat(heave, ca.sin(roll))

        inertia, rack_rates = ca.SX(self.inertia), []
        if self.rack.states:
            rack_rates = [x[-1], self.rack.acceleration(x[-2], x[-1], u)]
            ballast_inertia, ballast_force = self._ballast(roll, velocity[1], x[-2], *rack_rates)
            inertia, force = inertia + ballast_inertia, force + ballast_force
        else:
            force[1] += u
        acceleration = ca.inv_minor(inertia) @ force
        return ca.vertcat(velocity, acceleration, a @ memory + b @ velocity, *rack_rates)

    def waterline_length(self, immersion: Symbol) -> Symbol:
        """Eq. 11, in m. The published pieces jump by 1 % where they meet, so they are blended."""
        (keel, start, slope), *others = self.settings.waterline
        length = start + slope * ca.fmax(immersion, keel)
        for joint, start, slope in others:
            share = (1 + ca.tanh((immersion - joint) / _BLEND_M)) / 2
            length += share * (start + slope * immersion - length)
        return length

    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray:
        force = self._excitation(waves.omega, waves.heading - self.settings.yaw_rad)
        return np.vstack([force, np.ones(waves.omega.size)])

    def limits(self) -> tuple[Limit, ...]:
        return self.rack.limits(len(self.state_names))

    def motion(self, x: Symbol, w: Symbol) -> tuple[Symbol, Symbol]:
        pose, twist = super().motion(x, w)
        return pose + ca.DM([0, 0, 0, 0, 0, self.settings.yaw_rad]), twist

    def actuator_values(self, state: Array, delivered: Array) -> Array:
        return state[-2:-1].copy() if self.rack.states else delivered

    def _ballast(
        self, roll: Symbol, spin: Symbol, position: Symbol, speed: Symbol, acceleration: Symbol
    ) -> tuple[Symbol, Symbol]:
        """What the masses μ at s, a height h above the axis, add to the inertia and the force.

        By Lagrange's equations. To first order the moment is μ (g s − h s̈): in waves the masses'
        inertia helps their weight, but a step first rolls the barge the wrong way.
        """
        mass, sin, cos = self.rack.mass, ca.sin(roll), ca.cos(roll)
        lever = position * cos
        inertia = ca.blockcat([[0, -lever], [-lever, position**2]])
        lift = (acceleration - position * spin**2) * sin + 2 * speed * spin * cos
        moment = GRAVITY * lever - self.settings.rack.height_m * acceleration
        return mass * inertia, mass * ca.vertcat(lift, moment - 2 * position * speed * spin)
