"""Holds what the vehicle reports against what it was sent."""

import math
from collections import deque

import numpy as np

from wavehold.craft.t200 import NEUTRAL_US
from wavehold.links.ardusub.mixer import NEUTRAL, Channels, Mixer
from wavehold.signals import Array

_REORDERING_S = 0.25  # how far behind the newest echoed command another may still turn up
_PILOT_WINDOW_S = 1.0
_WRONG_FOR_S = 0.25
_TOLERANCE_US = 8


class Echo:
    """A joystick writes the same channels under the same id: only the echo gives it away."""

    def __init__(self, mixer: Mixer) -> None:
        self.mixer = mixer
        self._sent: deque[tuple[float, Channels, Array]] = deque(maxlen=200)
        self._foreign: deque[float] = deque([-math.inf] * 2, maxlen=2)
        self._wrong_since = math.inf
        self.channels: Channels | None = None  # the last of ours that the vehicle had in force

    def sent(self, channels: Channels, steady: float) -> None:
        repeated = self._sent and self._sent[-1][1] == channels
        outputs = self._sent.pop()[2] if repeated else self.mixer.outputs(channels)
        self._sent.append((steady, channels, outputs))

    def on_channels(self, channels: Channels, steady: float) -> None:
        """Take the channels in force. Until one of ours has shown, others are merely old."""
        match = next((time for time, sent, _ in self._sent if sent == channels), None)
        if match is not None:
            self.channels = channels
            while self._sent[0][0] < match - _REORDERING_S:
                self._sent.popleft()
        elif self.channels is not None:
            self._foreign.append(steady)

    def on_outputs(self, pulses: Array, steady: float) -> None:
        """Take the motors' pulses. Less thrust than was asked for is no fault: more or other is."""
        expected = np.array([self.mixer.outputs(NEUTRAL), *(sent[2] for sent in self._sent)])
        excess = np.maximum(expected.min(axis=0) - pulses, pulses - expected.max(axis=0))
        idle = np.isin(pulses, (0, NEUTRAL_US))
        wrong = (excess[~idle] > _TOLERANCE_US).any()
        self._wrong_since = min(self._wrong_since, steady) if wrong else math.inf

    def pilot(self, steady: float) -> bool:
        """Whether someone else is writing the channels."""
        return steady - self._foreign[0] <= _PILOT_WINDOW_S

    def runaway(self, steady: float) -> bool:
        """Whether the motors keep doing what nobody has asked for."""
        explained = steady - self._foreign[-1] <= _WRONG_FOR_S
        return steady - self._wrong_since >= _WRONG_FOR_S and not explained
