"""A numerical wave flume: the high-order spectral method, to third order, at finite depth."""

import math

import numpy as np
from scipy import fft

from wavehold.signals import Array, ComplexArray
from wavehold.waves.components import Components
from wavehold.waves.dispersion import GRAVITY, frequency, wavenumber

STEPS_PER_PERIOD = 14
POINTS_PER_WAVE = 32  # half of the modes are kept, so that cubic products do not alias
_MAKER_WAVES = 3.0  # length of the zone that makes and absorbs the waves
_MARGIN_WAVES = 0.5  # open water on either side of the working section
_RAMP_PERIODS = 4.0  # nonlinearity grows slowly, lest it shed free harmonics (Dommermuth 2000)
_BREAKING_SLOPE = 0.4
_COUPLED_HEIGHT = 3.0  # waves with k Hs beyond this ride along linearly: the series diverges there
_CHUNK_STEPS = 256


class Flume:
    """Evolves the surface η and its potential ψ (West et al. 1987; Craig and Sulem 1993):

        η_t = Gψ − (η ψ_x)_x − G(η Gψ) + G(η G(η Gψ)) + ½ G(η² ψ_xx) + ½ (η² Gψ)_xx
        ψ_t = −g η − ½ ψ_x² + ½ (Gψ)² − Gψ (G(η Gψ) + η ψ_xx),     G = k tanh kh

    The flume is a loop along +x. In one stretch of it the water is drawn towards the linear
    `waves`, which absorbs what arrives and sends out a sea that never repeats. The `section`
    (m) lies in the open water. Where the slope passes 0.4, an eddy viscosity stands for breaking.
    """

    def __init__(self, waves: Components, period: float, section: tuple[float, float]) -> None:
        self._waves, self._period = waves, period
        wave = 2 * np.pi / float(wavenumber(2 * np.pi / period, waves.depth))
        self.step, self.spacing = period / STEPS_PER_PERIOD, wave / POINTS_PER_WAVE
        needed = section[1] - section[0] + (_MAKER_WAVES + 2 * _MARGIN_WAVES) * wave
        self._size = fft.next_fast_len(math.ceil(needed / self.spacing), real=True)
        self._maker = round(_MAKER_WAVES * POINTS_PER_WAVE)
        first = section[0] - (_MAKER_WAVES + _MARGIN_WAVES) * wave
        self._x = first + self.spacing * np.arange(self._size)
        self.places = self._x[self._maker :]

        k = 2 * np.pi * fft.rfftfreq(self._size, self.spacing)[: self._size // 4]
        omega = frequency(k, waves.depth)
        self._vertical = omega**2 / GRAVITY
        height = math.sqrt(8 * np.sum(np.abs(waves.amplitude) ** 2))
        coupled = np.exp(-((k * height / _COUPLED_HEIGHT) ** 8))
        ones = np.ones_like(k)
        self._derive = coupled * np.array([ones, 1j * k, 1j * k, self._vertical, -(k**2)])
        self._gather = coupled * np.array([1j * k, self._vertical, -(k**2) / 2, ones, 1j * k])
        self._viscosity = 0.5 / (self.step * np.max(k * coupled) ** 2)
        # Half a step of the linear equations, exactly: a rotation of each mode's (η, ψ).
        turn = omega * self.step / 2
        self._keep = np.cos(turn)
        self._swap = self.step / 2 * np.sinc(turn / np.pi) * [self._vertical, -GRAVITY * ones]
        self._bump = np.sin(np.pi * np.arange(self._maker) / self._maker) ** 2

    def run(self, start: float, steps: int) -> Array:
        """η in m at `places`, a row for each step from `start` s; not finite if it blew up."""
        waves, maker = self._waves, self._maker
        shapes = waves.phasors(self._x, 0.0, waves.epoch)
        shapes = np.array([shapes, -1j * GRAVITY / waves.omega * shapes])
        surface = (shapes @ np.exp(-1j * waves.omega * (start - waves.epoch))).real
        surface[:, : maker // 2] *= self._bump[: maker // 2]  # the loop must close smoothly
        surface[:, -maker // 6 :] *= self._bump[maker // 2 :: 3]
        pull = -np.expm1(-np.pi / self._period * self.step * self._bump)
        record = np.full((steps, self.places.size), np.nan, dtype=np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, steps, _CHUNK_STEPS):
                indices = np.arange(first, min(first + _CHUNK_STEPS, steps))
                times = start + indices * self.step - waves.epoch
                wanted = (shapes[:, :maker] @ np.exp(-1j * np.outer(waves.omega, times))).real
                for index in indices:
                    record[index] = surface[0, maker:]
                    surface[:, :maker] += pull * (wanted[..., index - first] - surface[:, :maker])
                    ramp = -math.expm1(-((index / STEPS_PER_PERIOD / _RAMP_PERIODS) ** 4))
                    modes = self._advance(self._modes(surface), ramp * self.step)
                    surface = np.fft.irfft(modes, self._size)
                if not np.isfinite(surface).all():
                    break
        return record

    def _advance(self, modes: ComplexArray, step: float) -> ComplexArray:
        """One Runge-Kutta step of fourth order, with the linear part as integrating factor."""
        middle, first = self._turn(modes), self._turn(self._rates(modes))
        second = self._rates(middle + step / 2 * first)
        third = self._rates(middle + step / 2 * second)
        fourth = self._rates(self._turn(middle + step * third))
        return self._turn(middle + step / 6 * (first + 2 * (second + third))) + step / 6 * fourth

    def _turn(self, modes: ComplexArray) -> ComplexArray:
        return self._keep * modes + self._swap * modes[::-1]

    def _rates(self, modes: ComplexArray) -> ComplexArray:
        """The nonlinear and breaking parts of (η_t, ψ_t)."""
        derived = self._derive * modes[[0, 0, 1, 1, 1]]
        eta, slope, along, up, strain = np.fft.irfft(derived, self._size)
        lifted = eta * up
        second = np.fft.irfft(self._vertical * self._modes(lifted), self._size)
        stretched = eta * strain
        excess = np.abs(slope) / _BREAKING_SLOPE - 1
        viscosity = self._viscosity * np.minimum(np.maximum(excess, 0.0), 1.0)
        products = [
            viscosity * slope - eta * along,
            eta * (second + stretched / 2) - lifted,
            eta * lifted,
            up * (up / 2 - second - stretched) - along**2 / 2,
            viscosity * along,
        ]
        return np.add.reduceat(self._gather * self._modes(np.array(products)), [0, 3])

    def _modes(self, values: Array) -> ComplexArray:
        return np.fft.rfft(values)[..., : self._keep.size]
