"""The slow half of the default forecaster: from one series' record to a linear filter."""

from dataclasses import dataclass

import numpy as np

from wavehold.estimation.autoregression import Autoregression, windows
from wavehold.estimation.scorecard import BEHIND, Blend, Skill
from wavehold.signals import Array

HEADROOM = 2.0  # no forecast swings further than this times the recent peak
_SPIKE_DEVIATIONS = 8.0
_AWAKENING = 25.0  # a rise of the variance that clears the scores
_SCORE_MEMORY = 2000  # strides
_GUIDE_ROWS = 3.0  # of evidence that the guide starts with


@dataclass(frozen=True)
class Lesson:
    """A series up to sample number `count`.

    `surprise` is each sample's one-step error, NaN where it was filled in. `issued` is a ring,
    by sample number, of the steady, hasty, guiding and final forecasts.
    """

    past: Array
    surprise: Array
    issued: Array
    count: int


class Learner:
    """Scores the forecasts that were issued, refits the models, and sets the spike gate.

    `weights` apply to the latest samples less `level`. Their columns are each lead by the steady
    model, each lead by the hasty one, and then the next sample.
    """

    def __init__(self, at_leads: Array, guided: bool) -> None:
        self._at_leads, leads = at_leads, len(at_leads)
        self._reach = at_leads.shape[1] - BEHIND - 1
        self.model, self.skill = Autoregression(), Skill(leads)
        self.haste = Blend(leads, 0.3, 15.0)  # from the steady model to the hasty one
        # From the guide, or else the level, to the autoregression.
        self.trust = Blend(leads, 0.0, _GUIDE_ROWS) if guided else Blend(leads, 1.0, 100.0)
        self.weights = np.ones((1, 2 * leads + 1))
        self.level, self.gate, self._power = 0.0, np.inf, 0.0
        self.start: int | None = None
        self._since = self._learnt = self._scored = 0

    def begin(self, count: int, sample: float) -> None:
        self.start = self._since = self._learnt = self._scored = count
        self.level = sample

    def study(self, lesson: Lesson) -> None:
        past, real = lesson.past, ~np.isnan(lesson.surprise)
        fresh, self._learnt = lesson.count - self._learnt, lesson.count
        if self.model.span == 1 and np.ptp(past[-fresh - 1 :]) == 0:
            self._since = lesson.count - 1  # this series has carried nothing yet
            return
        self._score(lesson, real)
        if _stepped(
            past[self._since - lesson.count :], tail := 128 * self.model.stride, self.level
        ):
            self.model, self._since = Autoregression(), lesson.count - tail // 2
        past, real = past[self._since - lesson.count :], real[self._since - lesson.count :]
        if real[-fresh:].any() and self.model.learn(past, real, fresh):
            self.weights, self.level = self._filter(past), self.model.level
        recent = slice(-max(2 * self.model.span, 64), None)
        if (errors := lesson.surprise[-real.size :][recent][real[recent]]).size >= 24:
            # A fault smaller than the signal costs less than doubting a sharp crest would.
            usual = np.sqrt(errors @ errors / errors.size)
            self.gate = max(_SPIKE_DEVIATIONS * usual, past[recent].std()) or np.inf

    def _filter(self, past: Array) -> Array:
        model = self.model
        span = max(model.span, BEHIND + 1)
        samples = np.zeros((2, BEHIND + 1 + self._reach, span))
        samples[:, : BEHIND + 1, -BEHIND - 1 :] = np.eye(BEHIND + 1)
        samples[:, BEHIND + 1 :, -model.span :] = model.predictors(self._reach)
        weights = np.vstack([*(self._at_leads @ samples), samples[0, BEHIND + 1]]).T
        # An unstable model shows as forecasts that outgrow the signal: scale those leads back.
        recent = past[-2 * span - 32 :] - model.level
        probes = windows(recent, span)[:: -(1 + span // 16)].copy()
        excess = np.abs(probes @ weights).max(axis=0) / (HEADROOM * np.abs(recent).max() or np.inf)
        return weights / np.maximum(excess, 1.0) ** 2

    def _score(self, lesson: Lesson, real: Array) -> None:
        """Judge the forecasts whose outcomes are now all known, and reset the blends."""
        width, end = self._at_leads.shape[1], lesson.count - self._reach
        count = min(end - self._scored, lesson.past.size - width + 1, len(lesson.issued[0]) // 2)
        if count <= 0:
            return
        self._scored, tail = end, slice(-(count + width - 1), None)
        rows = np.arange(end - count, end)
        steady, hasty, guide, issued = lesson.issued.take(rows, axis=1, mode="wrap")
        truth = windows(lesson.past[tail], width).copy() @ self._at_leads.T
        known = np.ones(truth.shape)
        if not real[tail].all():
            seen = windows(real[tail], width)
            known *= seen[:, self._at_leads.argmax(axis=1)] & seen[:, BEHIND, None]
        # A young model improves fast, so its early record is soon forgotten.
        age = lesson.count - (self.start or 0)
        keep = np.exp(-known[:, 0].sum() / min(_SCORE_MEMORY * self.model.stride, age / 3))
        # Nor does a calm say anything of the waves that follow it.
        power = lesson.past[-max(count + width, 2 * self.model.span) :].var()
        keep *= float(power <= _AWAKENING * self._power)
        self._power = max(power, self._power * 0.5 ** (count / self.model.span))
        self.skill.add(truth, issued, known, keep)
        self.trust.add(truth, guide, steady + self.haste.share * (hasty - steady), known, keep)
        self.haste.add(truth, steady, hasty, known, keep)


def _stepped(past: Array, tail: int, level: float) -> bool:
    """Whether the last `tail` samples lie at a new level, as after a gauge has slipped."""
    newer, older = past[-tail:], past[-4 * tail : -tail]
    if older.size < tail // 2 or abs(newer.mean() - level) <= newer.std():
        return False
    low, middle, high = np.transpose([np.percentile(x, [25, 50, 75]) for x in (newer, older)])
    return bool(np.ptp(middle) > 2.5 * max(high - low))  # a steady drift gives 1.3 at most
