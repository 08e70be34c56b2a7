"""Relates the autopilot's time since boot to a steady clock here."""

import math
from collections import deque

_WINDOW = 100  # exchanges
_DRIFT = 1e-3  # the most that the clocks' rates are taken to differ


class VehicleClock:
    """Trusts the exchange with the smallest error bound: half its round trip, plus drift since."""

    def __init__(self) -> None:
        self._asked: deque[int] = deque(maxlen=_WINDOW)
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_WINDOW)
        self.offset = math.nan  # steady time minus time since boot
        self.round_trip = math.nan  # of the exchange that is trusted
        self.answered = -math.inf

    def ask(self, steady: float) -> int:
        """The `ts1` of a TIMESYNC request that is sent now."""
        self._asked.append(round(steady * 1e9))
        return self._asked[-1]

    def on_reply(self, tc1: int, ts1: int, steady: float) -> None:
        """Take a TIMESYNC. The autopilot's own requests, and replies to others, are ignored."""
        if tc1 and ts1 in self._asked:
            trip, self.answered = steady - ts1 / 1e9, steady
            self._add(trip / 2, steady - trip / 2 - tc1 / 1e9, steady)

    def on_arrival(self, since_boot: float, steady: float) -> None:
        """For a log, where nobody can ask: the fastest packet is taken to have had no delay."""
        self._add(steady - since_boot, steady - since_boot, steady)

    def age(self, since_boot: float, steady: float) -> float:
        """How long ago a stamp was; NaN until the first exchange."""
        age = steady - since_boot - self.offset
        return 0.0 if age < 0 else age

    def _add(self, error: float, offset: float, steady: float) -> None:
        self._samples.append((error - _DRIFT * steady, offset, 2 * error))
        _, self.offset, self.round_trip = min(self._samples)
