"""A point absorber in surge, heave and pitch: a float that slides on a taut-moored spar."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import casadi as ca
import numpy as np
from scipy.interpolate import CubicSpline

from wavehold.craft.actuators import ImperfectActuators
from wavehold.craft.base import Craft, Limit
from wavehold.errors import InputError
from wavehold.hydro.coefficients import Coefficients, load_coefficients
from wavehold.hydro.excitation import Excitation
from wavehold.hydro.radiation import HIGHEST_ORDER, Radiation, fit_radiation
from wavehold.settings import setting
from wavehold.signals import Array, ComplexArray
from wavehold.symbolic import Symbol, sparse
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.seas import Site

_HEAVE, _HEAVE_RATE = 1, 4  # in the state
_STOP_RAD_S, _STOP_DAMPING = 4.0, 0.3  # how the float bounces on an end stop


@dataclass(frozen=True)
class WecSettings:
    """A wave energy converter. Triples are surge, heave and pitch."""

    kind: Literal["wec"] = setting("wec", "The kind of craft.")
    coefficients: str = setting("wec", "About the centre of gravity: a shipped name, or a file.")
    radiation_order: int = setting(
        8, "States for each radiation term; 0 for constants.", at_least=0, at_most=HIGHEST_ORDER
    )
    radiation_period_s: float = setting(8.0, "Where order 0 takes its constants.", "s", above=0.0)
    float_mass: float = setting(67773.0, "Dry mass of the float.", "kg", above=0.0)
    spar_mass: float = setting(14227.0, "Dry mass of the spar.", "kg", at_least=0.0)
    pitch_inertia: float = setting(9.0e5, "Of both, about the centre of gravity.", "kg m²", above=0)
    spar_draught_m: float = setting(9.3, "Depth of the mooring's upper end.", "m", above=0.0)
    linear_damping: tuple[float, ...] = setting(
        (5.0e3, 1.0e4, 2.0e5), "Friction.", "N s/m, N m s", at_least=0.0, length=3
    )
    quadratic_damping: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Drag.", "N s²/m², N m s²", at_least=0.0, length=3
    )
    mass_scale: float = setting(1.0, "Factor on every inertia, dry and added.", above=0.0)
    damping_scale: float = setting(1.0, "Factor on radiation and on all drag.", at_least=0.0)
    stroke_m: float = setting(2.5, "The float's travel each way.", "m", above=0.0)
    stroke_margin: float = setting(
        0.1, "Fraction of the stroke that the MPC keeps clear.", at_least=0.0, at_most=0.9
    )
    end_stops: bool = setting(False, "Model stiff buffers beyond the stroke.")
    force_limit_n: float = setting(5.0e5, "The generator's greatest force.", "N", above=0.0)
    drive_damping: float = setting(
        0.0, "Damping that the drive adds by itself, without delay.", "N s/m", at_least=0.0
    )
    force_gain: float = setting(1.0, "Simulated force over the commanded one.", above=0.0)
    deadband_n: float = setting(0.0, "A smaller command gives no force.", "N", at_least=0.0)
    lag_s: float = setting(0.0, "Time constant of the force; 0 for none.", "s", at_least=0.0)
    delay_s: float = setting(0.0, "Dead time of the force.", "s", at_least=0.0, at_most=2.0)

    def __post_init__(self) -> None:
        if self.radiation_order == 1:
            raise InputError("radiation_order cannot be 1; choose 0, or 2 and more")


class Wec(Craft):
    """Cummins' equation for small motions s = (x, z, pitch) (the WEC thesis, Eqs. 3.1-3.19).

        (M + A∞) s̈ + C ζ + D(ṡ) ṡ + (K + K_m) s = w + d + (0, f, 0),    ζ̇ = A ζ + B ṡ

    Float and spar move together in surge and pitch, and only the float heaves. f is the force of
    the generator and the end stops. The wave channels w are the excitation force, Eq. 3.3 taken
    wave by wave, so it is as non-causal as its coefficients.
    """

    Settings = WecSettings
    axes = (0, 2, 4)
    wave_channels = ("excitation_x", "excitation_z", "excitation_pitch")
    fixed_excitation = True

    def __init__(self, settings: WecSettings, site: Site) -> None:
        super().__init__(settings, site)
        self.settings = settings
        body = load_coefficients(settings.coefficients)
        self._body, self._radiation = _hydrodynamics(body, site.density, settings.radiation_order)
        self._excitation = Excitation(self._body)
        self.actuators = ImperfectActuators(
            ("generator",),
            np.eye(6)[:, [2]],
            np.array([-settings.force_limit_n]),
            np.array([settings.force_limit_n]),
            (2,),
            settings.delay_s,
            gain=settings.force_gain,
            deadband=settings.deadband_n,
        )
        added_mass, radiated = self._constant_radiation()
        whole = settings.float_mass + settings.spar_mass
        dry = np.diag([whole, settings.float_mass, settings.pitch_inertia])
        self.inertia = settings.mass_scale * (dry + added_mass)
        self.damping = settings.damping_scale * (radiated + np.diag(settings.linear_damping))
        self.stiffness = self._body.stiffness + self._mooring(whole)

        memory = self._radiation.state_names if self._radiation else ()
        self.internal_states = (*memory, *(["generator_force"] if settings.lag_s else []))
        rates = [
            _STOP_RAD_S * settings.end_stops,
            1 / (settings.lag_s or np.inf),
            settings.drive_damping / self.inertia[_HEAVE, _HEAVE],
            *np.abs(np.linalg.eigvals(np.linalg.solve(self.inertia, self.stiffness))) ** 0.5,
            *np.abs(self._radiation.poles if self._radiation else []),
        ]
        self.longest_step = min(0.25, 1.25 / max(rates))

    def dynamics(self, x: Symbol, u: Symbol, w: Symbol, d: Symbol) -> Symbol:
        settings, position, velocity = self.settings, x[:3], x[3:6]
        drag = settings.damping_scale * ca.DM(settings.quadratic_damping) * ca.fabs(velocity)
        force = w + d - sparse(self.stiffness) @ position - sparse(self.damping) @ velocity
        force -= drag * velocity
        force[_HEAVE] += self._generator(x, u[0]) + self._end_stop(x)
        rates = []
        if radiation := self._radiation:
            memory = x[6 : 6 + len(radiation.a)]
            force -= sparse(settings.damping_scale * radiation.c) @ memory
            rates.append(sparse(radiation.a) @ memory + sparse(radiation.b) @ velocity)
        if settings.lag_s:
            rates.append((u - x[-1]) / settings.lag_s)
        return ca.vertcat(velocity, sparse(np.linalg.inv(self.inertia)) @ force, *rates)

    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray:
        """Linear theory takes the force where the craft is moored, at the origin."""
        along = pose[0] * np.cos(waves.heading) + pose[1] * np.sin(waves.heading)
        return self._excitation(waves.omega, waves.heading) * np.exp(-1j * waves.wavenumber * along)

    def limits(self) -> tuple[Limit, ...]:
        reach = self.settings.stroke_m * (1 - self.settings.stroke_margin)
        return (Limit(np.eye(len(self.state_names))[_HEAVE], np.zeros(1), -reach, reach),)

    def actuator_values(self, state: Array, delivered: Array) -> Array:
        return np.array([self._generator(state, delivered[0])])

    def _generator(self, x: Symbol, command: Symbol) -> Symbol:
        """The force on the float, for a symbolic state or for columns of numeric ones."""
        settings = self.settings
        force = x[-1] if settings.lag_s else command
        if not settings.drive_damping:
            return force
        most = settings.force_gain * settings.force_limit_n
        force = force - settings.drive_damping * x[_HEAVE_RATE]
        return (
            ca.fmin(ca.fmax(force, -most), most)
            if isinstance(x, ca.SX)
            else force.clip(-most, most)
        )

    def _end_stop(self, x: Symbol) -> Symbol:
        """A spring with damping that grows with its compression (Hunt and Crossley 1975)."""
        if not self.settings.end_stops:
            return 0.0
        stroke = self.settings.stroke_m
        beyond = x[_HEAVE] - ca.fmin(ca.fmax(x[_HEAVE], -stroke), stroke)
        loading = ca.fmax(1 + _STOP_DAMPING * ca.sign(beyond) * x[_HEAVE_RATE], 0)
        return -self.inertia[_HEAVE, _HEAVE] * _STOP_RAD_S**2 * beyond * loading

    def _constant_radiation(self) -> tuple[Array, Array]:
        """Added mass and damping beside the radiation states; for order 0, Eq. 4.11's constants."""
        if self._radiation:
            return self._radiation.added_mass, np.zeros((3, 3))
        body = self._body
        omega = np.clip(2 * np.pi / self.settings.radiation_period_s, *body.omega[[0, -1]])
        added_mass, damping = CubicSpline(body.omega, [body.added_mass, body.damping], 1)(omega)
        return (added_mass + added_mass.T) / 2, (damping + damping.T) / 2

    def _mooring(self, mass: float) -> Array:
        """K_m of a vertical line of length h, which the spare buoyancy holds at the tension T.

        Its upper end lies l below the centre of gravity, so it moves by x − l pitch and is pulled
        back with T/h. The thesis (Eq. 3.17) turns pitch the other way, and omits T l²/h.
        """
        body, draught = self._body, self.settings.spar_draught_m
        assert body.volume is not None and body.centre is not None
        tension, length = (body.density * body.volume - mass) * GRAVITY, self.site.depth_m - draught
        if tension <= 0:
            raise InputError(
                f"float_mass and spar_mass exceed the {body.density * body.volume:.0f} kg that the "
                "WEC displaces, so its mooring is slack; lower them"
            )
        if length <= 0:
            raise InputError(f"the spar reaches the bed; raise site.depth_m above {draught:g} m")
        arm = draught + body.centre[2]
        shift = np.array([1.0, 0.0, -arm])
        return tension * (np.outer(shift, shift) / length + np.diag([0.0, 0.0, arm]))


@lru_cache(maxsize=16)  # every stage builds its own craft, and a fit takes a while
def _hydrodynamics(
    body: Coefficients, density: float, order: int
) -> tuple[Coefficients, Radiation | None]:
    if missing := [n for n in ("stiffness", "volume", "centre") if getattr(body, n) is None]:
        raise InputError(f"the WEC's coefficients lack the {missing[0]}; add it to their file")
    body = body.along(("x", "z", "pitch")).in_water(density)
    return body, fit_radiation(body, order) if order else None
