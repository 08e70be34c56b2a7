"""Learns how the sea behaves from how well each gauge agrees with the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wavehold.waves.reconstruction import Fit
from wavehold.waves.window import Hypothesis

_MEMORY = 0.92  # for each visit to a parameter
_NONLINEAR_TURNS = ("drift", "drift", "choppiness")
_RIVAL_TURNS = np.radians([180, 60, -60, 120, -120])
_RIVAL_SPREAD = 0.5
_ANOTHER_SEA = np.log([1.25, 3.0])  # a change of period, or of height, that starts learning anew
_LONG_CRESTED = 0.1  # rad of spread
_DECISIVE = 5.0  # in log evidence


@dataclass(frozen=True)
class _Range:
    """A parameter's bounds and probing step; `doubt` is the deviation of its prior about zero."""

    lowest: float
    highest: float
    step: float
    logarithmic: bool = False
    doubt: float = math.inf
    nearest: bool = False  # judged on the last stretch, which is most like the way to the target

    def moved(self, value: float, steps: float) -> float:
        change = steps * self.step
        return value * math.exp(change) if self.logarithmic else value + change


_RANGES = {
    "noise": _Range(2e-4, 30.0, 0.5, logarithmic=True),
    "mismatch": _Range(1e-4, 10.0, 0.5, logarithmic=True),
    "decay": _Range(1e-3, 1e4, 0.5, logarithmic=True),
    "drift": _Range(0.0, 4.0, 0.3, doubt=1.1, nearest=True),
    "choppiness": _Range(0.0, 1.2, 0.25, doubt=0.7),
    "heading": _Range(-math.inf, math.inf, 0.1),
    "spread": _Range(0.01, 1.2, 0.3, logarithmic=True),
}


class Calibration:
    """Recursive maximum likelihood, one parameter at a time.

    The evidence of a fit scores the prediction of every sample from the others. Each visit fits
    a parabola to it, and takes Newton's step with the curvature summed over past visits.
    """

    def __init__(self, hypothesis: Hypothesis) -> None:
        self._sea = np.full(2, math.inf)
        self._start(hypothesis)

    def _start(self, hypothesis: Hypothesis) -> None:
        self.hypothesis = hypothesis
        self.steps = 0
        self._visits = dict.fromkeys([*_RANGES, "rival"], 0)
        self._curvature = dict.fromkeys(_RANGES, 0.0)

    def improve(self, fit: Fit, free: Sequence[str], nonlinear: bool) -> None:
        """Visit the next of the `free` parameters, given the fit of the present hypothesis.

        The `nonlinear` ones take turns of their own, so they never slow the learning of the rest.
        """
        sea = np.log([fit.window.spectrum.period, fit.window.size])
        if (np.abs(sea - self._sea) > _ANOTHER_SEA).any():
            self._sea, steps = sea, self.steps
            self._start(self.hypothesis)
            self.steps = steps % len(free)  # keep the turn, in case the sea goes on changing
        turns = [*free, "rival"] if "heading" in free else free
        name = turns[self.steps % len(turns)]
        if nonlinear and self.steps % 2 == 0:
            self._visit(fit, _NONLINEAR_TURNS[self.steps // 2 % len(_NONLINEAR_TURNS)])
        self.steps += 1
        self._visit(fit, name)

    def _visit(self, fit: Fit, name: str) -> None:
        self._visits[name] += 1
        if name == "rival":
            self._challenge(fit)
            return
        if name == "choppiness" and self.hypothesis.spread > _LONG_CRESTED:
            # Among short crests, the displacement is known too poorly away from the gauges.
            self.hypothesis = replace(self.hypothesis, choppiness=0.0)
            return
        limits, value = _RANGES[name], getattr(self.hypothesis, name)
        if limits.nearest and fit.hypothesis.grouping:
            # The groups' part concerns the way on to the target, which no gauge can confirm.
            fit = Fit(fit.window, replace(fit.hypothesis, grouping=0.0))
        probes = [limits.moved(value, steps) for steps in (-1, 1)]
        below, above = (
            Fit(fit.window, replace(fit.hypothesis, **{name: probe})).evidence(limits.nearest)
            - fit.evidence(limits.nearest)
            - (probe**2 - value**2) / (2 * limits.doubt**2)
            for probe in probes
        )
        slope = (above - below) / 2
        memory = min(_MEMORY, 1 - 3 / (self._visits[name] + 2))  # the first windows are short
        curvature = max(-(above + below), abs(slope) / 6, 0.2)  # it need not be concave
        self._curvature[name] = memory * self._curvature[name] + curvature
        value = limits.moved(value, float(np.clip(slope / self._curvature[name], -3, 3)))
        value = min(max(value, limits.lowest), limits.highest)
        self.hypothesis = replace(self.hypothesis, **{name: value})

    def _challenge(self, fit: Fit) -> None:
        """Small steps cannot find waves from another quarter, so try two far headings."""
        best = fit.evidence() + _DECISIVE
        for index in (0, 1):
            turn = _RIVAL_TURNS[(2 * self._visits["rival"] + index) % _RIVAL_TURNS.size]
            rival = replace(
                fit.hypothesis, heading=fit.hypothesis.heading + turn, spread=_RIVAL_SPREAD
            )
            if (evidence := Fit(fit.window, rival).evidence()) > best:
                self._start(rival)
                best = evidence
