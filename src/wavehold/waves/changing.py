"""A sea that gives way to another within a run."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wavehold.settings import setting
from wavehold.signals import Array, ComplexArray
from wavehold.waves.components import Components
from wavehold.waves.seas import Sea, SeaSettings


@dataclass(frozen=True)
class SeaChange:
    """A second sea that takes over from `sea`. What is left unset stays as it is there."""

    at_s: float | None = setting(None, "When it starts; unset for a steady sea.", "s", at_least=0.0)
    over_s: float = setting(30.0, "How long the change takes.", "s", above=0.0)
    height_m: float | None = setting(None, "The new sea's height.", "m", at_least=0.0)
    period_s: float | None = setting(None, "The new sea's period.", "s", at_least=0.1)
    heading_rad: float | None = setting(None, "The new sea's direction of travel.", "rad")
    keep_first: bool = setting(False, "Let the first sea stay, which gives two peaks.")

    def applied_to(self, sea: SeaSettings) -> SeaSettings:
        """The settings of the second sea. After a measured record it is a JONSWAP sea."""
        given = {name: getattr(self, name) for name in ("height_m", "period_s", "heading_rad")}
        second = replace(sea, **{name: value for name, value in given.items() if value is not None})
        return replace(second, kind="jonswap") if sea.kind == "record" else second

    def weights(self, time: ArrayLike) -> tuple[Array, Array]:
        """The factors on the two seas' amplitudes. The variance passes smoothly between them."""
        angle = np.pi / 2 * np.clip(np.subtract(time, self.at_s or 0.0) / self.over_s, 0.0, 1.0)
        return np.cos(angle * (not self.keep_first)), np.sin(angle)


@dataclass(frozen=True)
class _Blend(Components):
    """The waves of two seas, of which the first `split` fade as the others grow."""

    split: int = 0
    change: SeaChange = field(default_factory=SeaChange)

    def phasors(self, x: ArrayLike, y: ArrayLike, time: ArrayLike) -> ComplexArray:
        first, second = (weight[..., None] for weight in self.change.weights(time))
        weights = np.where(np.arange(self.omega.size) < self.split, first, second)
        return weights * super().phasors(x, y, time)


@dataclass(frozen=True)
class ChangingSea:
    """The change is slow and comes everywhere at once, as a change of weather does."""

    first: Sea
    second: Sea
    change: SeaChange

    @cached_property
    def at_craft(self) -> Components:
        one, other = self.first.at_craft, self.second.at_craft
        turned = other.amplitude * np.exp(1j * other.omega * (other.epoch - one.epoch))
        return _Blend(
            np.r_[one.amplitude, turned],
            np.r_[one.omega, other.omega],
            np.r_[one.wavenumber, other.wavenumber],
            np.r_[one.heading, other.heading],
            one.depth,
            one.epoch,
            one.omega.size,
            self.change,
        )

    def elevation(self, x: ArrayLike, y: ArrayLike, time: float) -> Array:
        first, second = self.change.weights(time)
        return first * self.first.elevation(x, y, time) + second * self.second.elevation(x, y, time)
