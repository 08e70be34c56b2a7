"""The previewer stage: from upstream gauges to the wave at the craft, ahead of time."""

import math
from dataclasses import dataclass, replace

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
from wavehold.waves.outlook import Target, channel_names, outlook
from wavehold.waves.predictor import Model, Predictor

_SKILL_FOR_CONFIDENCE = (0.15, 0.6)  # the expected R² at which confidence starts, and is full
_SKILL_LEADS = 13
_CLOCK_RESET_S = 1.0


@dataclass(frozen=True)
class PreviewerSettings:
    """Reconstruction of the sea from upstream gauges."""

    model: Model = setting(
        "auto", "Wave model: `auto` learns from the gauges how much of `choppy` the sea needs."
    )
    update_s: float = setting(0.5, "Time between previews.", "s", above=0.0)
    window_s: float | None = setting(
        None, "Length of gauge record that is fitted; unset to suit the sea.", "s", above=0.0
    )
    lead_s: float = setting(3.0, "How far ahead a preview reaches.", "s", above=0.0)
    step_s: float = setting(0.05, "Spacing of a preview's points.", "s", at_least=0.001)
    handover_s: float = setting(
        0.1, "Time allowed for a fit: a preview takes over this long after its stamp.", "s", above=0
    )
    blend_s: float = setting(1.0, "Time over which a preview fades into the next.", "s", above=0.0)
    heading_rad: float = setting(
        0.0, "Direction in which the waves travel; a first guess if the gauges span an area.", "rad"
    )
    spread_rad: float | None = setting(
        None,
        "Standard deviation of that direction. Unset, gauges that span an area find both.",
        "rad",
        at_least=0.0,
        at_most=1.5,
    )


class Previewer:
    """Fits the recent gauge record and carries it forward to a target at the setpoint."""

    _previous: Preview | None
    _latest: float

    def __init__(
        self, settings: PreviewerSettings, depth: float, pose: Array, target: Target
    ) -> None:
        self._settings, self._depth, self._pose, self._target = settings, depth, pose, target
        self._channels = channel_names(target)
        self._leads = np.arange(0.0, settings.lead_s + SAME_INSTANT_S, settings.step_s)
        self._restart()

    def on_setpoint(self, setpoint: Setpoint) -> None:
        if np.isfinite(setpoint.pose).all():
            self._pose = setpoint.pose

    def on_gauges(self, gauges: Gauges) -> Preview | None:
        """Record a sample. Once every `update_s`, whatever the data, publish a preview."""
        if gauges.time < self._latest - _CLOCK_RESET_S:
            self._restart()
        self._latest = max(self._latest, gauges.time)
        self._predictor.add(gauges)
        age = gauges.time - self._previous.time if self._previous else math.inf
        if age < self._settings.update_s - SAME_INSTANT_S:
            return None
        values, confidence = self._predict(gauges.time)
        valid = self._leads[confidence > 0]
        self._valid = (valid[0], valid[-1]) if valid.size else (0.0, 0.0)
        self._previous = self._blend(gauges.time, values, confidence)
        return self._previous

    def status(self, now: float) -> Status:
        predictor, (start, end) = self._predictor, self._valid
        values = {"valid_from_s": f"{start:.2f}", "valid_to_s": f"{end:.2f}"}
        values["gauges"] = str(predictor.gauges)
        if (fit := predictor.fit) is not None:
            values["period_s"] = f"{fit.window.spectrum.period:.2f}"
            values["heading_rad"] = f"{math.remainder(fit.hypothesis.heading, math.tau):.2f}"
            values["spread_rad"] = f"{fit.hypothesis.spread:.2f}"
            values["drift"] = f"{fit.hypothesis.drift:.2f}"
            values["choppiness"] = f"{fit.hypothesis.choppiness:.2f}"
        if (skill := predictor.measured_skill) is not None:
            values["measured_r2"] = f"{skill:.2f}"
        if now - self._latest > self._settings.lead_s:
            return Status(now, "previewer", Level.WARN, "no preview: the gauges are silent", values)
        if end > start:
            return Status(now, "previewer", Level.OK, "previewing", values)
        cause = "the gauges do not predict this place" if fit else "too few waves measured"
        return Status(now, "previewer", Level.WARN, f"no preview: {cause}", values)

    def _restart(self) -> None:
        settings = self._settings
        self._predictor = Predictor(
            self._depth,
            settings.model,
            settings.heading_rad,
            settings.spread_rad,
            settings.window_s,
        )
        self._previous = None
        self._latest = -math.inf
        self._valid = (0.0, 0.0)

    def _predict(self, now: float) -> tuple[Array, Array]:
        """Channel values and confidence at each lead."""
        leads, (x, y) = self._leads, self._pose[:2]
        fit = self._predictor.update(now, self._pose[:2], leads[-1])
        if fit is None:
            return np.zeros((leads.size, len(self._channels))), np.zeros_like(leads)
        # A craft's transfer functions are those of free waves, so keep only the phases here.
        arriving = fit.waves(self._pose[:2]).phasors(x, y, now)
        unit = replace(fit.prior, amplitude=np.ones_like(arriving))
        waves = replace(unit, amplitude=arriving / unit.phasors(x, y, now))
        values = outlook(self._target, waves, self._pose, now + leads)
        values[:, self._channels.index("elevation")] = fit.elevation(now + leads)
        coarse = np.linspace(0.0, leads[-1], _SKILL_LEADS)
        skill = np.interp(leads, coarse, fit.expected_skill(coarse))
        least, full = _SKILL_FOR_CONFIDENCE
        return values, self._predictor.trust * _smoothstep((skill - least) / (full - least))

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
