"""The previewer stage: from upstream gauges to the wave at the craft, ahead of time."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from wavehold.settings import setting
from wavehold.signals import (
    SAME_INSTANT_S,
    Array,
    Gauges,
    Level,
    Preview,
    Setpoint,
    Status,
)
from wavehold.waves.components import Components
from wavehold.waves.outlook import Target, channel_names, outlook
from wavehold.waves.reconstruction import fit_linear
from wavehold.waves.zone import valid_leads


@dataclass(frozen=True)
class PreviewerSettings:
    """Reconstruction of the sea from upstream gauges."""

    update_s: float = setting(0.5, "Time between previews.", "s", above=0.0)
    window_s: float = setting(16.0, "Length of gauge record that is fitted.", "s", above=0.0)
    lead_s: float = setting(3.0, "How far ahead a preview reaches.", "s", above=0.0)
    step_s: float = setting(0.05, "Spacing of a preview's points.", "s", at_least=0.001)
    handover_s: float = setting(
        0.1, "Time allowed for a fit: a preview takes over this long after its stamp.", "s", above=0
    )
    blend_s: float = setting(1.0, "Time over which a preview fades into the next.", "s", above=0.0)
    heading_rad: float = setting(0.0, "Direction in which the waves travel.", "rad")


class Previewer:
    """Fits the recent gauge record and carries it forward to a target at the setpoint."""

    def __init__(
        self, settings: PreviewerSettings, depth: float, pose: Array, target: Target
    ) -> None:
        self._settings, self._depth, self._pose, self._target = settings, depth, pose, target
        self._channels = channel_names(target)
        self._leads = np.arange(0.0, settings.lead_s + SAME_INSTANT_S, settings.step_s)
        self._record: deque[Gauges] = deque()
        self._previous: Preview | None = None
        self._valid = (0.0, 0.0)

    def on_setpoint(self, setpoint: Setpoint) -> None:
        self._pose = setpoint.pose

    def on_gauges(self, gauges: Gauges) -> Preview | None:
        """Record a sample. Once every `update_s`, whatever the data, publish a preview."""
        if self._record and gauges.time < self._record[-1].time - 1.0:
            self._record.clear()
            self._previous = None
        self._record.append(gauges)
        while self._record[0].time < gauges.time - self._settings.window_s:
            self._record.popleft()
        age = gauges.time - self._previous.time if self._previous else math.inf
        if age < self._settings.update_s - SAME_INSTANT_S:
            return None
        self._previous = self._blend(gauges.time, *self._predict(gauges.time))
        return self._previous

    def status(self, now: float) -> Status:
        start, end = self._valid
        level, message = (Level.OK, "previewing") if end > start else (Level.WARN, "no preview")
        values = {"valid_from_s": f"{start:.2f}", "valid_to_s": f"{end:.2f}"}
        return Status(now, "previewer", level, message, values)

    def _predict(self, now: float) -> tuple[Array, Array]:
        """Channel values and confidence at each lead."""
        settings = self._settings
        samples = np.vstack([np.insert(g.points, 0, g.time, axis=1) for g in self._record])
        samples = samples[np.isfinite(samples).all(axis=1)]
        window = now - self._record[0].time
        self._valid = (0.0, 0.0)
        if window < settings.window_s / 3 or len(samples) < 20 or not samples[:, 3].std():
            return np.zeros((self._leads.size, len(self._channels))), np.zeros_like(self._leads)
        omega = np.arange(1, 121) * np.pi / settings.window_s
        unit = Components.free(1.0, omega, settings.heading_rad, self._depth, now)
        taper = np.sin(np.pi * (now - samples[:, 0]) / window)
        phasors = unit.phasors(samples[:, 1], samples[:, 2], samples[:, 0])
        size = np.abs((taper * samples[:, 3]) @ phasors) / taper.sum()
        size = np.sqrt(np.convolve(size**2, np.hanning(7) / 3, "same"))
        basis = Components.free(size, omega, settings.heading_rad, self._depth, now)
        waves = fit_linear(basis, samples, 0.1 * samples[:, 3].std())

        direction = np.array([math.cos(settings.heading_rad), math.sin(settings.heading_rad)])
        energetic = omega[size**2 > 0.05 * size.max() ** 2]
        distances = (self._pose[:2] - samples[:, 1:3]) @ direction
        self._valid = valid_leads(distances, window, (energetic[0], energetic[-1]), self._depth)
        inside = np.minimum(self._leads - self._valid[0], self._valid[1] - self._leads)
        confidence = np.clip(1 + inside / settings.blend_s, 0.0, 1.0)
        return outlook(self._target, waves, self._pose, now + self._leads), confidence

    def _blend(self, now: float, values: Array, confidence: Array) -> Preview:
        """Start where the last preview was, and end at zero: the force must never step."""
        settings, leads = self._settings, self._leads
        share = _smoothstep((leads - settings.handover_s) / settings.blend_s)
        confidence = share * confidence * _smoothstep((leads[-1] - leads) / settings.blend_s)
        weighted = values * confidence[:, None]
        if (old := self._previous) is not None:
            later = leads + (now - old.time)
            weighted += (1 - share[:, None]) * old.weighted(later)
            confidence += (1 - share) * np.interp(later, old.leads, old.confidence, right=0.0)
        values = weighted / np.maximum(confidence, 1e-12)[:, None]
        return Preview(now, leads, self._channels, values, confidence)


def _smoothstep(fraction: Array) -> Array:
    fraction = np.clip(fraction, 0.0, 1.0)
    return fraction**2 * (3 - 2 * fraction)
