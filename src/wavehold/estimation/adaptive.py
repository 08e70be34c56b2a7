"""The default forecaster: keeps the samples, mends them, and applies what has been learnt."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavehold.estimation.autoregression import LONGEST_STRIDE, Autoregression
from wavehold.estimation.gaps import Guesses
from wavehold.estimation.scorecard import BEHIND, Blend, Skill
from wavehold.signals import Array

_KEPT = 384 * LONGEST_STRIDE  # samples of each channel
_LONGEST_BLOCK = 512
_SPIKE_DEVIATIONS, _LONGEST_SPIKE = 8.0, 2
_HEADROOM = 2.0  # no forecast swings further than this times the recent peak
_B = 64
_P = (0.4, 30, 100, 3000)


class _Channel:
    """What is learnt of one series, and how its latest samples went."""

    def __init__(self, leads: int, guided: bool) -> None:
        self.model, self.skill = Autoregression(), Skill(leads)
        self.haste = Blend(leads, _P[0], _P[1])  # from the long memory to the short
        self.trust = Blend(leads, float(not guided), _P[2])  # from the guide to the autoregression
        self.start: int | None = None
        self.learnt = self.scored = self.filled = 0
        self.suspects: list[float] = []
        self.guesses = Guesses()


class AdaptiveForecaster:
    """Between refits the forecast is a fixed linear filter, so a block costs one product."""

    def __init__(self, channels: int, at_leads: Array, guided: bool, despike: bool) -> None:
        self._at_leads, self._despike = at_leads, despike
        leads, self._reach = len(at_leads), at_leads.shape[1] - BEHIND - 1
        self._channels = [_Channel(leads, guided) for _ in range(channels)]
        self._past = np.zeros((channels, _KEPT + 4 * _LONGEST_BLOCK))
        self._surprise = np.full_like(self._past, np.nan)  # one-step errors; NaN where filled in
        self._end, self._count = _KEPT, 0
        # Columns: each lead by the long memory, each by the short, then the next sample.
        self._weights = np.zeros((channels, BEHIND + 1, 2 * leads + 1))
        self._weights[:, -1] = 1.0
        self._issued = np.zeros((4, channels, _LONGEST_BLOCK + self._reach, leads))
        self._haste, self._trust = np.zeros((2, channels, 1, leads))
        self._trust[:] = not guided
        self._level, self._peak, self._expected = np.zeros((3, channels, 1))
        self._gate = np.full((channels, 1), -1.0)  # negative: the next sample needs a closer look
        self._usual_gate = np.full(channels, np.inf)
        self._due = np.full(channels, _LONGEST_BLOCK)
        self.spikes = 0

    def skill(self) -> Array:
        return np.array([channel.skill.r_squared() for channel in self._channels])

    def advance(self, samples: Array, guide: Array | None) -> Array:
        """Forecasts (channels, samples, leads) after each of the samples (channels, samples)."""
        forecasts = np.empty((*samples.shape, len(self._at_leads)))
        done = 0
        while done < samples.shape[1]:
            block = samples[:, done : done + self._due.min() - self._count]
            swings = self._take(block)
            rows = slice(done, done + swings.shape[1])
            forecasts[:, rows] = self._issue(swings, None if guide is None else guide[:, rows])
            done = rows.stop
            for index in np.flatnonzero(self._due <= self._count):
                self._refit(index)
        for index, channel in enumerate(self._channels):
            if channel.start is None or channel.start > self._count - done:
                unborn = done if channel.start is None else channel.start - self._count + done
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
        for index in np.flatnonzero(~usual):
            self._mend(index, block[index, 0])
        recent = self._past[:, end + 1 - span : end + block.shape[1]] - self._level
        if block.shape[1] == 1:
            swings = recent[:, None] @ self._weights
        else:
            swings = sliding_window_view(recent, span, axis=1).copy() @ self._weights
        peaks = np.maximum.accumulate(np.maximum(np.abs(recent[:, span - 1 :]), self._peak), axis=1)
        bound = _HEADROOM * peaks[:, :, None]
        swings = np.maximum(np.minimum(swings, bound), -bound)
        taken = 1
        if block.shape[1] > 1:
            surprise = recent[:, span:] - swings[:, :-1, -1]
            taken += np.append((np.abs(surprise) <= self._gate).all(axis=0), False).argmin()
            self._surprise[:, end + 1 : end + taken] = surprise[:, : taken - 1]
        self._peak = peaks[:, taken - 1 : taken]
        self._expected = swings[:, taken - 1, -1:] + self._level
        self._end, self._count = end + taken, self._count + taken
        return swings[:, :taken]

    def _issue(self, swings: Array, guide: Array | None) -> Array:
        leads, level = len(self._at_leads), self._level[:, :, None]
        slow, fast = swings[:, :, :leads] + level, swings[:, :, leads:-1] + level
        base = level if guide is None else np.where(np.isnan(guide), level, guide)
        forecast = base + self._trust * (slow + self._haste * (fast - slow) - base)
        rows = np.arange(self._count - swings.shape[1], self._count) % self._issued.shape[2]
        for store, values in zip(self._issued, (slow, fast, base, forecast), strict=True):
            store[:, rows] = values
        return forecast

    def _mend(self, index: int, sample: float) -> None:
        """Deal with a first sample, a missing one, a spike, or the one that follows those."""
        channel, past, end = self._channels[index], self._past[index], self._end
        expected, missing = self._expected[index, 0], np.isnan(sample)
        if channel.start is None:
            past[: end + 1] = self._level[index] = 0.0 if missing else sample
            if not missing:
                channel.start = channel.learnt = channel.scored = self._count
                self._surprise[index, end], self._gate[index] = 0.0, np.inf
                self._due[index] = self._count + 8
            return
        weights = self._weights[index, -channel.model.span :, -1]
        odd = abs(sample - expected) > self._usual_gate[index] * channel.guesses.doubt(weights)
        if missing or (odd and len(channel.suspects) < _LONGEST_SPIKE):
            channel.suspects = [] if missing else [*channel.suspects, sample]
            channel.filled += 1
            level, peak = self._level[index, 0], self._peak[index, 0]
            past[end], self._surprise[index, end] = level, np.nan
            if channel.filled <= 2 * weights.size + 8:  # after that, nothing is left to go by
                past[end] += min(max(expected - level, -peak), peak)
                channel.guesses.add(weights)
        elif odd:  # three in a row are no spike: the signal has changed
            suspects = slice(end - _LONGEST_SPIKE, end)
            self._surprise[index, suspects] = channel.suspects - past[suspects]
            past[suspects] = channel.suspects
            channel.filled, channel.suspects, channel.guesses = 0, [], Guesses()
            self._due[index] = min(self._due[index], self._count + 8 * channel.model.stride)
            self._usual_gate[index] = np.inf
        else:
            self.spikes += len(channel.suspects)
            channel.filled, channel.suspects = 0, []
            channel.guesses.correct(weights, past[:end], sample - expected)
        self._gate[index] = -1.0 if channel.guesses or channel.filled else self._usual_gate[index]

    def _refit(self, index: int) -> None:
        channel, model = self._channels[index], self._channels[index].model
        if channel.start is None:
            self._due[index] += _LONGEST_BLOCK
            return
        age, fresh = self._count - channel.start, self._count - channel.learnt
        kept = slice(self._end - min(age, _KEPT), self._end)
        past, surprise = self._past[index, kept], self._surprise[index, kept]
        real = ~np.isnan(surprise)
        self._score(index, past, real, age)
        arrived = past[-fresh:][real[-fresh:]]
        if (
            arrived.size
            and np.ptp(past[-fresh - model.span :]) > 0
            and model.learn(past, real, fresh)
        ):
            self._adopt(index, past)
        recent = slice(-max(2 * model.span, 64), None)
        errors = surprise[recent][real[recent]]
        if errors.size >= min(24, age):
            self._peak[index] = np.abs(past[recent] - self._level[index]).max()
        if self._despike and errors.size >= 24:
            # Small faults cost less than doubting a sharp crest would.
            gate = max(_SPIKE_DEVIATIONS * np.sqrt(np.mean(errors**2)), past[recent].std())
            self._usual_gate[index] = gate if gate > 0 else np.inf
            if self._gate[index, 0] >= 0:
                self._gate[index] = self._usual_gate[index]
        channel.learnt = self._count
        self._due[index] = self._count + min(max(age // 8, 4), _B * model.stride, _LONGEST_BLOCK)

    def _adopt(self, index: int, past: Array) -> None:
        model = self._channels[index].model
        span = max(model.span, BEHIND + 1)
        samples = np.zeros((2, BEHIND + 1 + self._reach, span))
        samples[:, : BEHIND + 1, -BEHIND - 1 :] = np.eye(BEHIND + 1)
        samples[:, BEHIND + 1 :, -model.span :] = model.predictors(self._reach)[:, : self._reach]
        weights = np.vstack([*(self._at_leads @ samples), samples[0, BEHIND + 1]]).T
        # An unstable model shows as forecasts that outgrow the signal: scale those leads back.
        recent = past[-2 * span - 32 :] - model.level
        windows = sliding_window_view(recent, span)[:: -(1 + span // 16)]
        largest, allowed = (
            np.abs(windows.copy() @ weights).max(axis=0),
            _HEADROOM * np.abs(recent).max(),
        )
        weights *= (
            np.divide(allowed, largest, out=np.ones_like(largest), where=largest > allowed) ** 2
        )
        if (extra := span - self._weights.shape[1]) > 0:
            self._weights = np.pad(self._weights, ((0, 0), (extra, 0), (0, 0)))
        self._weights[index, :-span], self._weights[index, -span:] = 0.0, weights
        self._level[index] = model.level

    def _score(self, index: int, past: Array, real: Array, age: int) -> None:
        """Judge the forecasts whose outcomes are now all known, and reset the blends."""
        channel, width = self._channels[index], self._at_leads.shape[1]
        count = min(self._count - self._reach - channel.scored, past.size - width + 1)
        if count <= 0:
            return
        channel.scored, tail = self._count - self._reach, slice(-(count + width - 1), None)
        rows = np.arange(channel.scored - count, channel.scored) % self._issued.shape[2]
        slow, fast, base, issued = self._issued[:, index, rows]
        truth = sliding_window_view(past[tail], width).copy() @ self._at_leads.T
        known = np.ones(truth.shape, dtype=bool)
        if not real[tail].all():
            seen = sliding_window_view(real[tail], width)
            known = seen[:, self._at_leads.argmax(axis=1)] & seen[:, BEHIND, None]
        # A young model improves fast, so its early record is soon forgotten.
        keep = np.exp(-known[:, 0].sum() / min(_P[3] * channel.model.stride, age / 3))
        channel.skill.add(truth, issued, known, keep)
        channel.trust.add(truth, base, slow + channel.haste.share * (fast - slow), known, keep)
        channel.haste.add(truth, slow, fast, known, keep)
        self._haste[index], self._trust[index] = channel.haste.share, channel.trust.share
