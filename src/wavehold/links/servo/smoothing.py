"""Makes a drive answer a command as the controller's model of it does."""

import math


class Smoother:
    """The critically damped lag s̈ = Ω² (r − s) − 2Ω ṡ, with Ω = 2 / lag, solved exactly.

    Left alone, a drive takes every step at full acceleration, so its lag, √(step / acceleration),
    changes with the size of the step and no linear model fits it. Sent along this path instead, it
    has one lag. From rest, the path never leaves the range of its start and its targets.
    """

    def __init__(self, lag: float, period: float) -> None:
        self._lag, self._period = lag, period
        self.rest(0.0, 0.0)

    def rest(self, now: float, position: float) -> None:
        self._time, self._target, self._state = now, position, (position, 0.0)

    def aim(self, now: float, target: float) -> float:
        """Where the path to a new target will be one period from now."""
        if not self._lag:
            return target
        self._state = self._after(now - self._time)
        self._time, self._target = now, target
        return self._after(self._period)[0]

    def _after(self, duration: float) -> tuple[float, float]:
        omega, (position, speed) = 2 / self._lag, self._state
        error, decay = position - self._target, math.exp(-omega * duration)
        growth = (speed + omega * error) * duration
        return self._target + (error + growth) * decay, (speed - omega * growth) * decay
