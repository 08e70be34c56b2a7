"""A craft's actuators, and the record of what they were told."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wavehold.signals import SAME_INSTANT_S, Actuation, Array


@dataclass(frozen=True)
class Actuators:
    """Actuators whose wrench is linear in their values: τ = `effect` @ values.

    The craft's input u is that wrench along the actuated `axes`. A command takes effect `delay`
    seconds after the stamp of the motion sample that it answers. The dynamics lag the wrench;
    `lag` repeats their time constant, so that the simulator can report each actuator's share.
    """

    names: tuple[str, ...]
    effect: Array
    lower: Array
    upper: Array
    axes: tuple[int, ...]
    delay: float = 0.0
    quantity: Literal["effort", "position"] = "effort"
    lag: float = 0.0

    @cached_property
    def input_matrix(self) -> Array:
        """Turns actuator values into the input u."""
        return self.effect[list(self.axes)]

    @cached_property
    def sharing_matrix(self) -> Array:
        """Turns the input u into the least-norm actuator values that give it."""
        return np.linalg.pinv(self.input_matrix)

    @cached_property
    def wrench_matrix(self) -> Array:
        """Turns the input u into all six components, with its side effects on the other axes."""
        return self.effect @ self.sharing_matrix

    def realisable(self, values: Array) -> Array:
        """The nearest values that the actuators can hold."""
        return np.clip(values, self.lower, self.upper)

    def delivered(self, command: Array) -> Array:
        """What the simulated hardware makes of a command, in the steady state."""
        return self.realisable(command)

    def actuation(self, time: float, values: Array) -> Actuation:
        """Label values with these actuators' names."""
        return Actuation(time, self.names, values, self.quantity)

    def values_of(self, actuation: Actuation) -> Array:
        """An actuation's values in these actuators' order; zero where missing or not finite."""
        given = dict(zip(actuation.names, actuation.values.tolist(), strict=False))
        values = (given.get(name, 0.0) for name in self.names)
        return np.array([value if math.isfinite(value) else 0.0 for value in values])


@dataclass(frozen=True, kw_only=True)
class ImperfectActuators(Actuators):
    """The simulated hardware gives `gain` times a command, and nothing within its `deadband`."""

    gain: float = 1.0
    deadband: float = 0.0

    def delivered(self, command: Array) -> Array:
        return self.gain * self.realisable(command) * (np.abs(command) >= self.deadband)


def thruster_names(count: int) -> tuple[str, ...]:
    return tuple(f"thruster_{number + 1}" for number in range(count))


class InputHistory:
    """The craft's input as a step function of time, remembered for `memory` seconds."""

    def __init__(self, size: int, memory: float = 10.0) -> None:
        self._memory = memory
        self._times: list[float] = [-math.inf]
        self._inputs: list[Array] = [np.zeros(size)]

    def add(self, time: float, value: Array) -> None:
        """From `time` on the input is `value`. Later entries go, as after a jump back in time."""
        keep = bisect.bisect_left(self._times, time - SAME_INSTANT_S)
        self._times[keep:], self._inputs[keep:] = [time], [value]
        stale = bisect.bisect_left(self._times, time - self._memory)
        del self._times[1 : stale - 1], self._inputs[1 : stale - 1]

    def add_command(self, command: Actuation, actuators: Actuators) -> None:
        """Add the input that a command gives, from when it takes effect."""
        applied = actuators.input_matrix @ actuators.values_of(command)
        self.add(command.time + actuators.delay, applied)

    def at(self, time: float) -> Array:
        return self._inputs[bisect.bisect_right(self._times, time + SAME_INSTANT_S) - 1]

    def pieces(
        self, start: float, end: float, longest: float
    ) -> Iterator[tuple[float, float, Array]]:
        """Split an interval into (start, duration, input) of constant input, none too long."""
        while end - start > SAME_INSTANT_S:
            following = bisect.bisect_right(self._times, start + SAME_INSTANT_S)
            stop = min(self._times[following], end) if following < len(self._times) else end
            count = max(1, math.ceil((stop - start - SAME_INSTANT_S) / longest))
            duration = (stop - start) / count
            for index in range(count):
                yield start + index * duration, duration, self._inputs[following - 1]
            start = stop
