"""From a stream of gauge samples to the sea at a target, with no craft in the picture."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from wavehold.signals import Array, Gauges
from wavehold.waves.calibration import Calibration
from wavehold.waves.gauge_spectrum import GaugeSpectrum, measure_spectrum
from wavehold.waves.gauges import ELEVATION, TIME, GaugeRecord, X, Y
from wavehold.waves.reconstruction import Fit
from wavehold.waves.screening import condense, screen
from wavehold.waves.window import Hypothesis, Window
from wavehold.waves.zone import valid_leads

Model = Literal["auto", "linear", "corrected", "choppy"]
_STARTS = {
    "auto": Hypothesis(grouping=0.4, shoaling=0.1),
    "linear": Hypothesis(),
    "corrected": Hypothesis(drift=1.0),
    "choppy": Hypothesis(drift=1.0, choppiness=1.0),
}
_SHORTEST_RECORD_S = 30.0
_RECORD_PERIODS = 40.0
_WINDOW_PERIODS = (2.5, 8.0, 60.0)  # the least to fit at all, the usual, and the most
_SAMPLES_PER_SHORTEST_WAVE = 2.5
_FEWEST_SAMPLES, _MOST_SAMPLES = 12, 300
_EAGER_STEPS = 48  # of calibration, taken at every update before it slows to the sea's own pace
_FIRST_SPREAD = 0.4
_TRIAL_MEMORY_PERIODS = 10.0


class Predictor:
    """Screens the samples, measures their spectrum, fits them and calibrates itself, causally.

    Every length of time scales with the measured peak period. `spread` (rad) and `window` (s) are
    found when None. `metres` is the size of the gauges' unit, or None if that is unknown.
    """

    def __init__(
        self,
        depth: float,
        model: Model = "auto",
        heading: float = 0.0,
        spread: float | None = None,
        window: float | None = None,
        metres: float | None = 1.0,
    ) -> None:
        self._depth, self._model, self._heading = depth, model, heading
        self._spread, self._window, self._metres = spread, window, metres
        self._record = GaugeRecord(max(_SHORTEST_RECORD_S, window or 0.0))
        self._calibration = Calibration(
            replace(_STARTS[model], heading=heading, spread=spread or 0.0)
        )
        self._spectrum: GaugeSpectrum | None = None
        self._measured = self._calibrated = -math.inf
        self._trial = np.zeros((2, 2))  # moments of a held-out gauge and its prediction
        self.fit: Fit | None = None
        self.gauges = 0

    @property
    def period(self) -> float | None:
        """The peak period in s, once it is known."""
        return self._spectrum.period if self._spectrum else None

    @property
    def measured_skill(self) -> float | None:
        """R² of the gauges nearest the target, predicted from the others; None for a lone one."""
        (truth, product), (_, predicted) = self._trial
        return float((2 * product - predicted) / truth) if truth else None

    @property
    def trust(self) -> float:
        """The weight from 0 to 1 that would have served those predictions best."""
        (_, product), (_, predicted) = self._trial
        return float(np.clip((product + 0.01) / (predicted + 0.01), 0.0, 1.0))

    def add(self, gauges: Gauges) -> None:
        self._record.add(gauges)

    def update(self, now: float, target: Array, lead: float) -> Fit | None:
        """Fit the record for a `target` (x, y) and leads up to `lead`; None if it says nothing."""
        previous, self.fit = self.fit, None
        scattered = self._record.scattered
        groups = screen(self._record.samples(now), scattered, self.period)
        self.gauges = sum(g[-1, TIME] > now - (self.period or math.inf) for g in groups)
        if not groups:
            self._spectrum = None
            return None
        if previous is None or now - self._measured >= previous.window.spectrum.period:
            self._spectrum, self._measured = measure_spectrum(groups, scattered, self.period), now
        if (spectrum := self._spectrum) is None:
            return None
        length = self._window or self._window_length(groups, spectrum, target)
        self._record.span = max(_SHORTEST_RECORD_S, _RECORD_PERIODS * spectrum.period, length)
        step = 0.0 if scattered else 2 * np.pi / spectrum.band[1] / _SAMPLES_PER_SHORTEST_WAVE
        samples = condense(groups, now - length, now, step, _MOST_SAMPLES)
        needed = min(_WINDOW_PERIODS[0] * spectrum.period, length / 2)
        if len(samples) < _FEWEST_SAMPLES or np.ptp(samples[:, TIME]) < needed:
            return None
        if not samples[:, ELEVATION].std() > 1e-12:
            return None
        if previous is not None:
            previous.window.previous = None  # or the chain of fits would fill the memory
            previous = previous if now - previous.window.now < 2 * spectrum.period else None
        window = Window(samples, spectrum, self._depth, target, now, lead, self._metres, previous)
        free = self._free_parameters(window)
        self.fit = Fit(window, self._calibration.hypothesis)
        if "decay" in free:
            self._try_on_a_gauge(self.fit, now - previous.window.now if previous else math.inf)
        if self._calibration.steps < _EAGER_STEPS or now - self._calibrated >= spectrum.period / 2:
            nonlinear = self._model == "auto" and "decay" in free
            self._calibration.improve(self.fit, free, nonlinear)
            self._calibrated = now
        return self.fit

    def _window_length(self, groups: list[Array], spectrum: GaugeSpectrum, target: Array) -> float:
        """Long enough to hold the slow waves that passed the nearest gauge and arrive only now."""
        distances = np.array([np.hypot(*(group[-1, [X, Y]] - target)) for group in groups])
        if self._record.scattered:
            distances = np.hypot(*(groups[0][-100:, [X, Y]] - target).T)
        band = (spectrum.band[0], min(spectrum.band[1], 1.8 * spectrum.peak))
        travel, _ = valid_leads(distances, 0.0, band, self._depth)
        _, usual, most = np.multiply(_WINDOW_PERIODS, spectrum.period)
        return float(np.clip(travel + 3 * spectrum.period, usual, most))

    def _free_parameters(self, window: Window) -> list[str]:
        """What an array of this shape can tell: one gauge cannot see how the waves travel."""
        spans = np.linalg.eigvalsh(np.cov(window.places.T)).clip(min=0.0)
        narrow, wide = window.peak_wavenumber * np.sqrt(spans)
        calibration, free = self._calibration, ["noise"]
        if wide > 0.25:
            free = ["noise", "decay", "mismatch"]
        if narrow > 0.2 and self._spread is None:
            if not calibration.hypothesis.spread:
                calibration.hypothesis = replace(calibration.hypothesis, spread=_FIRST_SPREAD)
            free = ["heading", "spread", *free]
        return free

    def _try_on_a_gauge(self, fit: Fit, elapsed: float) -> None:
        pair = np.array(fit.held_out())
        share = -math.expm1(-elapsed / (_TRIAL_MEMORY_PERIODS * fit.window.spectrum.period))
        self._trial += share * (pair @ pair.T / pair.shape[1] - self._trial)
