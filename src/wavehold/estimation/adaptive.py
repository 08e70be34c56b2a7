"""The default forecaster: keeps the samples, mends them, and applies what has been learnt."""

from dataclasses import dataclass, field

import numpy as np

from wavehold.estimation.autoregression import LONGEST_STRIDE, windows
from wavehold.estimation.gaps import Guesses
from wavehold.estimation.learner import HEADROOM, Learner, Lesson
from wavehold.estimation.scorecard import BEHIND
from wavehold.signals import Array

_KEPT = 384 * LONGEST_STRIDE  # samples of each channel
_LONGEST_BLOCK = 512  # samples between refits
_GRACE = 6  # samples from the start of a refit to its use, so that six axes can take turns
_LONGEST_SPIKE = 2
# A refit is due when the record has grown by a share, or by so many strides. Guided forecasts
# serve the control loop and long sweeps, where time is worth more than the last 1 % of error.
_PACE, _GUIDED_PACE = (0.1, 64), (0.2, 256)


@dataclass
class _Channel:
    """One series: its learner, the refit under way, and how its latest samples went."""

    learner: Learner
    refitting: bool = False
    lesson: Lesson | None = None  # of that refit, until it has been studied
    span: int = 1  # of the filter in use
    gate: float = np.inf
    filled: int = 0
    suspects: list[float] = field(default_factory=list)
    guesses: Guesses = field(default_factory=Guesses)

    def study(self) -> None:
        if self.lesson is not None:
            self.learner.study(self.lesson)
        self.lesson = None


class AdaptiveForecaster:
    """Between refits the forecast is a fixed linear filter, so a block costs one product."""

    def __init__(self, channels: int, at_leads: Array, guided: bool, despike: bool) -> None:
        self._leads, self._despike = len(at_leads), despike
        self._pace = _GUIDED_PACE if guided else _PACE
        self._channels = [_Channel(Learner(at_leads, guided)) for _ in range(channels)]
        self._past = np.zeros((channels, _KEPT + 4 * _LONGEST_BLOCK))
        self._surprise = np.full_like(self._past, np.nan)
        self._end, self._count = _KEPT, 0
        ring = 2 * (_LONGEST_BLOCK + _GRACE + at_leads.shape[1])
        self._issued = np.zeros((channels, 4, ring, self._leads))
        # What the learners last handed over, side by side; it starts as persistence.
        self._weights = np.zeros((channels, BEHIND + 1, 2 * self._leads + 1))
        self._weights[:, -1] = 1.0
        self._haste, self._trust = np.zeros((2, channels, 1, self._leads))
        self._trust[:] = not guided
        self._level, self._peak, self._expected = np.zeros((3, channels, 1))
        self._gate = np.full((channels, 1), -1.0)  # negative: the next sample needs a closer look
        self._due = np.full(channels, _LONGEST_BLOCK)
        self.spikes = 0

    def skill(self) -> Array:
        return np.array([channel.learner.skill.r_squared() for channel in self._channels])

    def study(self) -> None:
        if waiting := next((c for c in self._channels if c.lesson is not None), None):
            waiting.study()

    def advance(self, samples: Array, guide: Array | None) -> Array:
        """Forecasts (channels, samples, leads) after each of the samples (channels, samples)."""
        forecasts = np.empty((*samples.shape, self._leads))
        done = 0
        while done < samples.shape[1]:
            swings = self._take(samples[:, done : done + self._due.min() - self._count])
            rows = slice(done, done + swings.shape[1])
            forecasts[:, rows] = self._issue(swings, None if guide is None else guide[:, rows])
            done = rows.stop
            for index in (self._due <= self._count).nonzero()[0].tolist():
                (self._adopt if self._channels[index].refitting else self._refit)(index)
        for index, channel in enumerate(self._channels):
            start = self._count if channel.learner.start is None else channel.learner.start
            if (unborn := start - self._count + done) > 0:
                forecasts[index, :unborn] = np.nan
        return forecasts

    def _take(self, block: Array) -> Array:
        """Store samples up to the next odd one; returns the filters' outputs about the level."""
        if self._end + block.shape[1] > self._past.shape[1]:
            for store in (self._past, self._surprise):
                store[:, :_KEPT] = store[:, self._end - _KEPT : self._end]
            self._end = _KEPT
        end, span = self._end, self._weights.shape[1]
        usual = np.abs(block[:, :1] - self._expected) <= self._gate
        if not usual.all():
            block = block[:, :1]
        self._past[:, end : end + block.shape[1]] = block
        self._surprise[:, end : end + 1] = block[:, :1] - self._expected
        for index in (~usual).nonzero()[0].tolist():
            self._mend(index, block[index, 0])
        recent = self._past[:, end + 1 - span : end + block.shape[1]] - self._level
        if block.shape[1] == 1:
            swings = recent[:, None] @ self._weights
        else:
            swings = windows(recent, span).copy() @ self._weights
        peaks = np.maximum.accumulate(np.maximum(np.abs(recent[:, span - 1 :]), self._peak), axis=1)
        bound = HEADROOM * peaks[:, :, None]
        swings = np.maximum(np.minimum(swings, bound), -bound)
        taken = 1
        if block.shape[1] > 1:
            surprise = recent[:, span:] - swings[:, :-1, -1]
            taken += int(np.append((np.abs(surprise) <= self._gate).all(axis=0), False).argmin())
            self._surprise[:, end + 1 : end + taken] = surprise[:, : taken - 1]
        self._peak = peaks[:, taken - 1 : taken]
        self._expected = swings[:, taken - 1, -1:] + self._level
        self._end, self._count = end + taken, self._count + taken
        return swings[:, :taken]

    def _issue(self, swings: Array, guide: Array | None) -> Array:
        level = self._level[:, :, None]
        parts = np.empty((len(swings), 4, swings.shape[1], self._leads))
        steady, hasty, base, forecast = parts.swapaxes(0, 1)
        np.add(swings[:, :, : self._leads], level, out=steady)
        np.add(swings[:, :, self._leads : -1], level, out=hasty)
        base[:] = level if guide is None else np.where(np.isnan(guide), level, guide)
        np.add(base, self._trust * (steady + self._haste * (hasty - steady) - base), out=forecast)
        rows = np.arange(self._count - swings.shape[1], self._count) % self._issued.shape[2]
        self._issued[:, :, rows] = parts
        return forecast

    def _mend(self, index: int, sample: float) -> None:
        """Deal with a first sample, a missing one, a spike, or one that follows those."""
        channel, past, end = self._channels[index], self._past[index], self._end
        learner, expected, missing = channel.learner, self._expected[index, 0], np.isnan(sample)
        if learner.start is None:
            past[end - BEHIND : end + 1] = self._level[index] = 0.0 if missing else sample
            if not missing:
                learner.begin(self._count, sample)
                self._surprise[index, end], self._gate[index] = 0.0, np.inf
                self._due[index] = self._count + 8
            return
        weights = self._weights[index, -channel.span :, -1]
        odd = abs(sample - expected) > channel.gate * channel.guesses.doubt(weights)
        if missing or (odd and len(channel.suspects) < _LONGEST_SPIKE):
            channel.suspects = [] if missing else [*channel.suspects, sample]
            channel.filled += 1
            level, peak = self._level[index, 0], self._peak[index, 0]
            past[end] = level + min(max(expected - level, -peak), peak)
            self._surprise[index, end] = np.nan
            if channel.filled <= 2 * weights.size + 8:  # after that, the doubt has stopped growing
                channel.guesses.add(weights)
        elif odd:  # three in a row are no spike: the signal has changed
            suspects = slice(end - _LONGEST_SPIKE, end)
            self._surprise[index, suspects] = channel.suspects - past[suspects]
            past[suspects] = channel.suspects
            channel.filled, channel.suspects, channel.guesses = 0, [], Guesses()
            self._due[index], channel.gate = min(self._due[index], self._count + 16), np.inf
        else:
            self.spikes += len(channel.suspects)
            channel.filled, channel.suspects = 0, []
            channel.guesses.correct(weights, past[:end], sample - expected)
        self._gate[index] = -1.0 if channel.guesses or channel.filled else channel.gate

    def _refit(self, index: int) -> None:
        """Set the record so far aside for the learner. When it is studied changes no result."""
        channel = self._channels[index]
        if channel.learner.start is None:
            self._due[index] += _LONGEST_BLOCK
            return
        age = self._count - channel.learner.start
        kept = slice(self._end - min(age, _KEPT), self._end)
        record = self._past[index, kept].copy(), self._surprise[index, kept].copy()
        channel.refitting, channel.lesson = True, Lesson(*record, self._issued[index], self._count)
        self._due[index] += min(_GRACE, age // 8)

    def _adopt(self, index: int) -> None:
        channel, learner = self._channels[index], self._channels[index].learner
        channel.study()
        channel.refitting, channel.span = False, len(learner.weights)
        if (extra := channel.span - self._weights.shape[1]) > 0:
            self._weights = np.pad(self._weights, ((0, 0), (extra, 0), (0, 0)))
        self._weights[index, : -channel.span] = 0.0
        self._weights[index, -channel.span :], self._level[index] = learner.weights, learner.level
        self._haste[index], self._trust[index] = learner.haste.share, learner.trust.share
        age = self._count - (learner.start or 0)
        recent = slice(self._end - min(max(2 * channel.span, 64), age), self._end)
        if 2 * np.isnan(self._surprise[index, recent]).sum() < recent.stop - recent.start:
            self._peak[index] = np.abs(self._past[index, recent] - learner.level).max()
        if self._despike:
            channel.gate = learner.gate
            self._gate[index] = -1.0 if self._gate[index, 0] < 0 else channel.gate
        share, strides = self._pace
        longest = min(strides * learner.model.stride, _LONGEST_BLOCK)
        self._due[index] += min(max(int(share * age), 4), longest)
