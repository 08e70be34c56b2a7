"""Seas for the simulator: drawn from a spectrum, or rebuilt from a measured record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from wavehold.settings import setting
from wavehold.signals import Array, ComplexArray
from wavehold.waves import spectra
from wavehold.waves.components import Components

_BAND = (0.5, 4.0)  # in peak frequencies: over 99.5 % of a standard spectrum's variance


@dataclass(frozen=True)
class Site:
    """The water that the craft works in. Unlike the sea, the stack knows this."""

    depth_m: float = setting(2.0, "Still-water depth.", "m", above=0.0)
    density: float = setting(1000.0, "Density of the water.", "kg/m³", at_least=900, at_most=1300)


@dataclass(frozen=True)
class SeaSettings:
    """The true sea. Only the simulator reads it."""

    kind: Literal["jonswap", "pierson-moskowitz", "regular", "record"] = setting(
        "jonswap", "Where the waves come from."
    )
    height_m: float = setting(0.2, "Significant height, or a regular wave's.", "m", at_least=0.0)
    period_s: float = setting(2.0, "Peak period, or a regular wave's.", "s", at_least=0.1)
    peakedness: float = setting(3.3, "JONSWAP's γ.", at_least=1.0, at_most=20.0)
    heading_rad: float = setting(0.0, "Direction of travel, from +x towards +y.", "rad")
    spreading: float | None = setting(
        None, "Exponent s of cos²ˢ(θ/2) spreading; unset for long crests.", above=0.0
    )
    current_m_s: tuple[float, ...] = setting((0.0, 0.0), "Steady flow (x, y).", "m/s", length=2)
    components: int = setting(300, "Waves drawn from a spectrum.", at_least=10, at_most=20000)
    nonlinear: bool = setting(
        False, "Evolve a long-crested sea to third order. A record is replayed as it is."
    )
    file: str = setting("", "The measured elevation at the craft, for `kind: record`.")
    column: object = setting("", "Its column, by name or number from 1, if that is not plain.")
    rate_hz: float | None = setting(None, "Its rate, if it has no times.", "Hz", above=0.0)
    unit: str = setting("", "Its unit, such as cm, if the file does not say.")
    slope: float | None = setting(None, "The column's calibration, such as metres per volt.")
    start_s: float = setting(0.0, "Time into the record at which a run starts.", "s", at_least=0.0)
    gauge_columns: tuple[object, ...] = setting(
        (), "Columns of that file that the gauges replay, in the order of `sensors.gauges`."
    )
    gauge_slopes: tuple[float, ...] = setting((), "The calibration of each of those.")

    def __post_init__(self) -> None:
        # YAML gives a column's number as an integer and its name as text.
        object.__setattr__(self, "column", "" if self.column is None else str(self.column))
        object.__setattr__(self, "gauge_columns", tuple(map(str, self.gauge_columns)))


class Sea(Protocol):
    """What the simulator asks of a sea."""

    @property
    def at_craft(self) -> Components:
        """The linear waves that load a craft near its station."""

    def elevation(self, x: ArrayLike, y: ArrayLike, time: float) -> Array:
        """The surface that gauges see, in m."""


@dataclass(frozen=True)
class LinearSea:
    """A sea that is the same sum of free waves everywhere."""

    at_craft: Components

    def elevation(self, x: ArrayLike, y: ArrayLike, time: float) -> Array:
        return self.at_craft.elevation(x, y, time)


@dataclass(frozen=True)
class ReplayedSea:
    """A measured sea: gauges at rows of `places` (x, y) show their own `records` against time."""

    at_craft: Components
    places: Array
    records: Callable[[float], Array]

    def elevation(self, x: ArrayLike, y: ArrayLike, time: float) -> Array:
        apart = np.stack(np.broadcast_arrays(x, y), axis=-1)[..., None, :] - self.places
        same = (np.abs(apart) < 1e-9).all(axis=-1)
        replayed = self.records(time)[same.argmax(axis=-1)]
        if (gauged := same.any(axis=-1)).all():
            return replayed
        return np.where(gauged, replayed, self.at_craft.elevation(x, y, time))


def synthesise(sea: SeaSettings, depth: float, rng: np.random.Generator) -> Components:
    """A regular wave or a realisation of a standard spectrum, carried along by the current."""
    peak = 2 * np.pi / sea.period_s
    if sea.kind == "regular":
        waves = Components.free(sea.height_m / 2, peak, sea.heading_rad, depth)
    else:
        gamma = sea.peakedness if sea.kind == "jonswap" else 1.0
        waves = draw(
            lambda omega: spectra.jonswap(omega, sea.height_m, sea.period_s, gamma),
            peak * np.geomspace(*_BAND, sea.components + 1),
            sea,
            depth,
            rng,
        )
    east, north = sea.current_m_s
    doppler = waves.wavenumber * (east * np.cos(waves.heading) + north * np.sin(waves.heading))
    return replace(waves, omega=waves.omega + doppler)


def draw(
    density: Callable[[Array], Array],
    edges: Array,
    sea: SeaSettings,
    depth: float,
    rng: np.random.Generator,
) -> Components:
    """One wave for each frequency bin, with |a| = √(2 S Δω) and a random phase.

    Each frequency falls anywhere in its bin, so they share no period and the sea never repeats.
    """
    omega = rng.uniform(edges[:-1], edges[1:])
    phase = rng.uniform(0, 2 * np.pi, omega.size)
    amplitude = np.sqrt(2 * density(omega) * np.diff(edges)) * np.exp(1j * phase)
    return Components.free(amplitude, omega, _headings(sea, omega.size, rng), depth)


def from_record(
    elevation: Array,
    period: float,
    place: tuple[float, float],
    sea: SeaSettings,
    depth: float,
    rng: np.random.Generator,
) -> Components:
    """The free waves whose sum at `place` is an evenly sampled record that starts at time zero.

    Zeros pad the record so that its end does not wrap into its start. The weakest waves, which
    together hold a millionth of the variance, are left out.
    """
    amplitude, omega = decompose(elevation - elevation.mean(), period, 0.1, 1e-6)
    waves = Components.free(1.0, omega, _headings(sea, omega.size, rng), depth)
    return replace(waves, amplitude=amplitude / waves.phasors(*place, 0.0))


def decompose(
    elevation: Array, period: float, padding: float, neglected: float
) -> tuple[ComplexArray, Array]:
    """The (a, ω) of η = Re Σ a exp(−iωt), but for the `neglected` fraction of its variance."""
    size = int((1 + padding) * elevation.size)
    amplitude = 2 * np.conj(np.fft.rfft(elevation, size))[1:-1] / size
    omega = 2 * np.pi * np.fft.rfftfreq(size, period)[1:-1]
    weakest = np.argsort(np.abs(amplitude))
    variance = np.cumsum(np.abs(amplitude[weakest]) ** 2)
    kept = np.sort(weakest[variance >= neglected * variance[-1]])
    return amplitude[kept], omega[kept]


def _headings(sea: SeaSettings, count: int, rng: np.random.Generator) -> Array:
    if sea.spreading is None:
        return np.full(count, sea.heading_rad)
    # Under cos²ˢ(θ/2), (1 + sin(θ/2)) / 2 follows a symmetric beta distribution.
    shape = sea.spreading + 0.5
    return sea.heading_rad + 2 * np.arcsin(2 * rng.beta(shape, shape, count) - 1)
