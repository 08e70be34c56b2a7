"""The manoeuvre that collects a run for `wavehold identify`: the PD law, with multisines added."""

from dataclasses import dataclass

import numpy as np

from wavehold.control.pd import Pd, PdSettings
from wavehold.errors import InputError
from wavehold.settings import setting
from wavehold.signals import AXES, Array, PerAxis, pose_difference, six

_TONES = 30  # shared among the axes that are excited
_FADE_IN_S, _FADE_OUT_S = 4.0, 1.0


@dataclass(frozen=True)
class ExcitationSettings:
    """The manoeuvre for `wavehold identify`. It starts afresh whenever the supervisor drives."""

    duration_s: float = setting(0.0, "Its length; 0 for none.", "s", at_least=0.0, at_most=1800)
    wait_s: float = setting(4.0, "Time for which the craft is held first.", "s", at_least=0.0)
    travel: PerAxis = setting({}, "Peak of the setpoint's slow swing.", "m, rad", at_least=0.0)
    travel_band_hz: tuple[float, ...] = setting(
        (0.06, 0.4), "Its lowest and highest tone.", "Hz", above=0.0, at_most=10.0, length=2
    )
    push: PerAxis = setting({}, "Peak of the quick push on the wrench.", "N, N m", at_least=0.0)
    push_band_hz: tuple[float, ...] = setting(
        (0.4, 2.0), "Its lowest and highest tone.", "Hz", above=0.0, at_most=10.0, length=2
    )
    max_departure: PerAxis = setting(
        {}, "Further than this from the setpoint, the manoeuvre fades out.", "m, rad", above=0.0
    )
    max_effort: PerAxis = setting(
        {}, "Limit of the whole wrench while the manoeuvre acts.", "N, N m", above=0.0
    )

    def __post_init__(self) -> None:
        for axis in AXES:
            if self.travel.get(axis, 0.0) >= self.max_departure.get(axis, np.inf):
                raise InputError(
                    f"excitation.travel.{axis} reaches excitation.max_departure.{axis}; lessen it"
                )


class ExcitedPd(Pd):
    """Swings the target slowly, which shows drag, and pushes quickly, which shows mass and lag."""

    def __init__(self, gains: PdSettings, authority: Array, settings: ExcitationSettings) -> None:
        super().__init__(gains, authority)
        self._settings = settings
        span = settings.duration_s
        self._swing = _Multisine(six(settings.travel), settings.travel_band_hz, span, slope=-1.0)
        self._push = _Multisine(six(settings.push), settings.push_band_hz, span, slope=0.0)
        self._furthest = six(settings.max_departure, np.inf)
        self._strongest = six(settings.max_effort, np.inf)
        self.restart()

    def restart(self) -> None:
        """Go back to before the start."""
        self._clock, self._level = -self._settings.wait_s, 0.0

    def wrench(
        self, pose: Array, twist: Array, target: Array, target_rate: Array, elapsed: float
    ) -> Array:
        self._clock += elapsed
        if not 0 < self._clock < self._settings.duration_s:
            return super().wrench(pose, twist, target, target_rate, elapsed)
        inside = (np.abs(pose_difference(pose, target)) <= self._furthest).all()
        level = self._level + elapsed * (1 / _FADE_IN_S if inside else -1 / _FADE_OUT_S)
        left = (self._settings.duration_s - self._clock) / _FADE_IN_S
        self._level = level = max(0.0, min(level, left, 1.0))
        (offset, pace), (push, _) = self._swing.at(self._clock), self._push.at(self._clock)
        target, target_rate = target + level * offset, target_rate + level * pace
        wrench = super().wrench(pose, twist, target, target_rate, elapsed) + level * push
        return wrench.clip(-self._strongest, self._strongest) if level else wrench


class _Multisine:
    """Σ ω^slope sin(ω t + φ) for each axis, scaled to its peak over `span` seconds.

    The excited axes take turns along a geometric row of tones, so that no two share one. The
    phases are quadratic, which keeps the crest low (Schroeder 1970).
    """

    def __init__(self, peaks: Array, band_hz: tuple[float, ...], span: float, slope: float) -> None:
        excited = np.flatnonzero(peaks)
        tones = np.zeros((_TONES // max(excited.size, 1), 6), dtype=int)
        tones[:, excited] = np.arange(tones[:, excited].size).reshape(len(tones), -1)
        self._omega = 2 * np.pi * np.geomspace(band_hz[0], band_hz[1], _TONES)[tones]
        self._phase = np.pi * tones**2 / _TONES
        self._amplitude = self._omega**slope
        times = np.arange(0.0, span + 1.0, 0.2 / self._omega.max())
        self._amplitude *= peaks / np.abs(self.at(times[:, None, None])[0]).max(axis=0)

    def at(self, time: float | Array) -> tuple[Array, Array]:
        """The six values and their rates."""
        angle = self._omega * time + self._phase
        value, rate = self._amplitude * np.sin(angle), self._amplitude * self._omega * np.cos(angle)
        return value.sum(axis=-2), rate.sum(axis=-2)
