"""A link with delay and loss, which can be cut."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np


class Strand:
    """One direction. Each write is one packet, as over UDP."""

    def __init__(self, clock: Callable[[], float], delay: float, rng: np.random.Generator) -> None:
        self._clock, self._rng = clock, rng
        self.delay = delay
        self.loss = 0.0  # 1 for a cut
        self._packets: deque[tuple[float, bytes]] = deque()

    def write(self, data: bytes) -> None:
        if data and not (self.loss and self._rng.random() < self.loss):
            self._packets.append((self._clock() + self.delay, data))

    def read(self) -> bytes:
        now, parts = self._clock() + 1e-9, []
        while (self._packets[0][0] if self._packets else math.inf) <= now:
            parts.append(self._packets.popleft()[1])
        return b"".join(parts)


class End:
    """A `Link` that reads one strand and writes another."""

    def __init__(self, incoming: Strand, outgoing: Strand) -> None:
        self.read, self.write = incoming.read, outgoing.write


class Tether:
    """`down` carries commands from the `topside` to the `vehicle`, and `up` the telemetry."""

    def __init__(self, clock: Callable[[], float], delay: float, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        self.down, self.up = Strand(clock, delay, rng), Strand(clock, delay, rng)
        self.topside, self.vehicle = End(self.up, self.down), End(self.down, self.up)
