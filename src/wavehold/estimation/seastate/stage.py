"""The sea-state stage: estimates from the latest motion, beside the chain."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from wavehold.errors import InputError
from wavehold.estimation.seastate.estimate import MOTIONS, SeaEstimate, estimate_sea
from wavehold.hydro.rao import Rao
from wavehold.settings import setting
from wavehold.signals import SAME_INSTANT_S, Array, Level, Motion, SeaState, Status

_LATEST_S = 5.0  # an older stamp means that the clock has jumped back


@dataclass(frozen=True)
class SeaStateSettings:
    """Estimating the sea state from heave, roll and pitch. The defaults suit a tank model."""

    enabled: bool = setting(False, "Run the sea-state stage.")
    window_s: float = setting(40.0, "Motion in which the peak is sought.", "s", above=0.0)
    update_s: float = setting(2.0, "Time between estimates of the peak.", "s", above=0.0)
    fit_window_s: float = setting(120.0, "Motion that the RAOs are fitted to.", "s", above=0.0)
    fit_s: float | None = setting(30.0, "Time between fits; unset for none.", "s", above=0.0)
    rao_file: str = setting("", "RAOs in a file, in place of the craft's own.")
    rao_error: float = setting(0.1, "How wrong the RAOs may be.", at_least=0.001, at_most=0.3)


class SeaStateEstimator:
    """Follows the motion's peak closely, and fits the whole sea state now and then.

    The first estimate of each kind comes when half of its window has filled.
    """

    def __init__(self, settings: SeaStateSettings, rao: Rao | None) -> None:
        self._settings, self._rao = settings, rao if settings.fit_s else None
        self._memory = max(settings.window_s, settings.fit_window_s if self._rao else 0.0)
        self._samples: deque[tuple[float, ...]] = deque()
        self._start(-math.inf)

    def _start(self, now: float) -> None:
        self._samples.clear()
        self._peak_due = now + self._settings.window_s / 2
        self._fit_due = now + self._settings.fit_window_s / 2
        self._recent: SeaEstimate | None = None
        self._fitted: SeaEstimate | None = None
        self._latest: SeaState | None = None
        self._yaw, self._problem = math.nan, ""

    def on_motion(self, motion: Motion) -> SeaState | None:
        now, samples, settings = motion.time, self._samples, self._settings
        if not math.isfinite(now):
            return None
        if not samples or not -_LATEST_S < now - samples[-1][0] < settings.window_s:
            self._start(now)
        samples.append((now, *motion.pose[2:].tolist()))
        while samples[0][0] < now - self._memory:
            samples.popleft()
        if now < self._peak_due - SAME_INSTANT_S:
            return None
        self._peak_due = now + settings.update_s
        record = np.array(samples)
        try:
            self._recent = _estimate(record[record[:, 0] >= now - settings.window_s])
            if self._rao is not None and now >= self._fit_due - SAME_INSTANT_S:
                self._fit_due, self._fitted = now + (settings.fit_s or 0.0), None
                self._fit(record[record[:, 0] >= now - settings.fit_window_s])
        except InputError as error:
            self._problem = str(error)
            return None
        self._problem = ""
        self._latest = self._describe(now, self._recent)
        return self._latest

    def status(self, now: float) -> Status:
        if self._problem:
            return Status(now, "seastate", Level.WARN, self._problem)
        if self._latest is None or self._recent is None:
            return Status(now, "seastate", Level.OK, "collecting motion")
        numbers = {
            "peak_frequency_rad_s": self._latest.peak_frequency,
            "hs_m": self._latest.height,
            "heading_rad": self._latest.heading,
            **{f"{name}_peak_rad_s": peak for name, peak in self._recent.peaks.items()},
            "average_peak_rad_s": self._recent.average_peak,
        }
        values = {
            key: f"{n:.4g}" for key, n in numbers.items() if n is not None and math.isfinite(n)
        }
        best = self._fitted if self._fitted and self._recent.feels_sea else self._recent
        values["notes"] = " ".join(best.notes)
        if not best.feels_sea:
            return Status(now, "seastate", Level.WARN, "the hull cannot feel the sea", values)
        return Status(now, "seastate", Level.OK, "estimating", values)

    def _fit(self, record: Array) -> None:
        self._fitted = _estimate(record, self._rao, self._settings.rao_error)
        yaw = record[np.isfinite(record[:, 4]), 4]
        self._yaw = float(np.angle(np.exp(1j * yaw).mean())) if yaw.size else math.nan

    def _describe(self, now: float, recent: SeaEstimate) -> SeaState:
        best = self._fitted if self._fitted and recent.feels_sea else recent
        found = (best.peak_frequency, best.height, best.heading, recent.signal_peak)
        peak, height, heading, motion = (math.nan if value is None else value for value in found)
        return SeaState(now, peak, height, (heading + self._yaw) % (2 * math.pi), motion)


def _estimate(record: Array, rao: Rao | None = None, rao_error: float = 0.1) -> SeaEstimate:
    motions = dict(zip(MOTIONS, record[:, 1:4].T, strict=True))
    return estimate_sea(record[:, 0], motions, rao, rao_error)
