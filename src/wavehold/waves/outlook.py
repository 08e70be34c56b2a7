"""The channels of a preview: what a known sea will do at a craft."""

from typing import Protocol

import numpy as np

from wavehold.signals import FORCE_NAMES, Array, ComplexArray
from wavehold.waves.components import Components


class Target(Protocol):
    """The part of a craft that a preview needs; see `wavehold.craft.base.Craft`."""

    wave_channels: tuple[str, ...]

    def wave_transfer(self, waves: Components, pose: Array) -> ComplexArray: ...

    def held_force(self, channels: Array, pose: Array) -> Array: ...


def channel_names(target: Target) -> tuple[str, ...]:
    """The craft's own channels, then for the record the elevation and the force on it."""
    return (*target.wave_channels, "elevation", *FORCE_NAMES)


def outlook(target: Target, waves: Components, pose: Array, times: Array) -> Array:
    """A row of those channels for each time."""
    transfer = np.vstack([target.wave_transfer(waves, pose), np.ones(waves.omega.size)])
    linear = waves.response(transfer, pose[0], pose[1], times)
    return np.hstack([linear, target.held_force(linear[:, :-1], pose)])
