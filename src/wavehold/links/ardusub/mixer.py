"""ArduSub's mixer in MANUAL mode (AP_Motors6DOF), for the two BlueROV2 frames."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wavehold.craft.t200 import NEUTRAL_US
from wavehold.signals import Array

Frame = Literal["heavy", "standard"]
Channels = tuple[int, ...]  # µs on RC channels 1 to 6

FRAME_CONFIG: dict[Frame, int] = {"standard": 1, "heavy": 2}
PITCH, ROLL, HEAVE, YAW, SURGE, SWAY = range(6)  # nose up, right down, up, right, ahead, right
SPAN_US = 400
NEUTRAL: Channels = (NEUTRAL_US,) * 6

_HORIZONTAL = [[0, 0, 0, 1, -1, 1], [0, 0, 0, -1, -1, -1], [0, 0, 0, -1, 1, 1], [0, 0, 0, 1, 1, -1]]
_VERTICAL = {
    "standard": [[0, 1, -1], [0, -1, -1]],
    "heavy": [[-1, 1, -1], [-1, -1, -1], [1, 1, -1], [1, -1, -1]],
}
# A row for each motor and a column for each channel.
FACTORS = {
    frame: np.array([*_HORIZONTAL, *([*row, 0, 0, 0] for row in rows)], dtype="f4")
    for frame, rows in _VERTICAL.items()
}


@dataclass(frozen=True)
class Mixer:
    """Channels to motor pulses. It is linear in the pulse width, not in the force.

    The fields are the parameters MOT_n_DIRECTION, MOT_PWM_MIN, MOT_PWM_MAX and MOT_FV_CPLNG_K.
    Sums are in single precision and pulses are truncated, as on the autopilot.
    """

    frame: Frame
    directions: tuple[int, ...] = (1,) * 8
    lowest_us: int = 1100
    highest_us: int = 1900
    coupling: float = 1.0

    @property
    def count(self) -> int:
        return len(FACTORS[self.frame])

    def outputs(self, channels: ArrayLike) -> Array:
        """Each motor's pulse in µs, with the channels at their stock calibration."""
        axes = (np.asarray(channels, dtype="f4") - np.float32(NEUTRAL_US)) / np.float32(SPAN_US)
        return self.pulses(self.levels(axes.clip(-1, 1)))

    def levels(self, axes: Array) -> Array:
        """Each motor's level, within ±1, for axes within ±1."""
        terms = FACTORS[self.frame] * axes.astype("f4")
        if self.frame == "heavy":
            levels = terms.sum(axis=1).reshape(2, 4)
            return (levels / np.abs(levels).max(axis=1, keepdims=True).clip(min=1)).ravel()
        trailing = slice(2, 4) if axes[SURGE] > 0 else slice(0, 2)
        limit = self.surge_limit(float(axes[HEAVE]))
        terms[trailing, SURGE] = terms[trailing, SURGE].clip(-limit, limit)
        return terms.sum(axis=1).clip(-1, 1)

    def surge_limit(self, heave: float) -> float:
        """The most surge that the trailing pair gives: on the standard frame, heave eats it."""
        return max(0.0, 1 - self.coupling * abs(heave)) if self.frame == "standard" else 1.0

    def pulses(self, levels: Array) -> Array:
        """The pulses for levels, with the motors along the last dimension."""
        turned = (levels * self.directions[: self.count]).astype("f4")
        span = np.where(turned > 0, self.highest_us - NEUTRAL_US, NEUTRAL_US - self.lowest_us)
        return (np.float32(NEUTRAL_US) + turned * span.astype("f4")).astype(int)
