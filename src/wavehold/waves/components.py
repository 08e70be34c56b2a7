"""A linear sea as a sum of plane waves, and the flow beneath it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wavehold.signals import Array, ComplexArray
from wavehold.waves import dispersion


@dataclass(frozen=True)
class Components:
    """η = Re Σ aₙ exp i(kₙ (x cos βₙ + y sin βₙ) − ωₙ (t − epoch)), in water of one depth.

    `amplitude` a is complex (m), `heading` β is the direction of travel (rad), and `omega` is the
    frequency seen at a fixed point (rad/s). Time counts from `epoch`, which keeps the phases
    accurate when stamps are large.
    """

    amplitude: ComplexArray
    omega: Array
    wavenumber: Array
    heading: Array
    depth: float
    epoch: float = 0.0

    @classmethod
    def free(
        cls,
        amplitude: ArrayLike,
        omega: ArrayLike,
        heading: ArrayLike,
        depth: float,
        epoch: float = 0.0,
    ) -> "Components":
        """Waves that obey the linear dispersion relation in still water."""
        omega = np.atleast_1d(np.asarray(omega, dtype=float))
        return cls(
            np.broadcast_to(np.asarray(amplitude, dtype=complex), omega.shape),
            omega,
            dispersion.wavenumber(omega, depth),
            np.broadcast_to(np.asarray(heading, dtype=float), omega.shape),
            depth,
            epoch,
        )

    def below(self, omega: float) -> "Components":
        """The waves of lower frequency than this, in rad/s."""
        kept = self.omega < omega
        names = ("amplitude", "omega", "wavenumber", "heading")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def phasors(self, x: ArrayLike, y: ArrayLike, time: ArrayLike) -> ComplexArray:
        """Each wave's complex elevation at broadcast places and times; waves come last."""
        along = np.multiply.outer(x, np.cos(self.heading))
        along = along + np.multiply.outer(y, np.sin(self.heading))
        turned = np.multiply.outer(np.subtract(time, self.epoch), self.omega)
        return self.amplitude * np.exp(1j * (self.wavenumber * along - turned))

    def elevation(self, x: ArrayLike, y: ArrayLike, time: ArrayLike) -> Array:
        """η in m."""
        return self.phasors(x, y, time).real.sum(axis=-1)

    def response(self, transfer: ComplexArray, x: ArrayLike, y: ArrayLike, t: ArrayLike) -> Array:
        """Linear responses to the sea; `transfer` has a row of complex gains for each."""
        return (self.phasors(x, y, t) @ transfer.T).real

    def velocity_transfer(self, z: float) -> ComplexArray:
        """Flow (u, v, w) in m/s for each metre of elevation (Walker et al. 2021, Eqs. 5-6).

        (u, v) = σ (cos β, sin β) cosh k(z+h) / sinh kh and w = −iσ sinh k(z+h) / sinh kh, where σ
        is the frequency relative to the water. Above still water the surface value holds.
        """
        rising, falling = self._profile(z)
        scale = self._intrinsic() / -np.expm1(-2 * self.wavenumber * self.depth)
        along, up = scale * (rising + falling), scale * (rising - falling)
        return np.array([along * np.cos(self.heading), along * np.sin(self.heading), -1j * up])

    def acceleration_transfer(self, z: float) -> ComplexArray:
        """The water's acceleration in m/s² for each metre of elevation: −iσ times its velocity."""
        return -1j * self._intrinsic() * self.velocity_transfer(z)

    def pressure_transfer(self, z: float, density: float) -> ComplexArray:
        """Dynamic pressure in Pa for each metre of elevation: ρ g cosh k(z+h) / cosh kh."""
        rising, falling = self._profile(z)
        decay = (rising + falling) / (1 + np.exp(-2 * self.wavenumber * self.depth))
        return (density * dispersion.GRAVITY * decay).astype(complex)[None, :]

    def _intrinsic(self) -> Array:
        return dispersion.frequency(self.wavenumber, self.depth)

    def _profile(self, z: float) -> tuple[Array, Array]:
        """The two exponentials of cosh k(z+h), over exp kh so that deep water cannot overflow."""
        z = min(max(z, -self.depth), 0.0)
        return np.exp(self.wavenumber * z), np.exp(-self.wavenumber * (z + 2 * self.depth))
