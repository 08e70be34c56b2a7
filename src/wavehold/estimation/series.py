"""Causal forecasts of evenly sampled series from their own past: see docs/forecaster.md."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from wavehold.errors import InputError, suggest
from wavehold.estimation.adaptive import AdaptiveForecaster
from wavehold.estimation.rls import FixedForecaster
from wavehold.estimation.scorecard import lead_weights
from wavehold.signals import Array

Method = Literal["adaptive", "thesis"]
_LONGEST_LEAD = 1000  # samples
_THESIS_ORDER, _THESIS_FORGETTING = 60, 0.999  # its Table 5.1
_LARGEST = 1e100  # the square of anything much larger would overflow


class SeriesForecaster:
    """Forecasts independent channels, sampled every `period`, at `leads` in the same unit.

    A sample that is not finite is missing. If `guided`, each sample comes with a forecast from
    elsewhere, which is left only as far as the record shows that to pay. With `despike`, one or
    two wild samples in a row are taken as missing. How the samples are split between calls makes
    no difference.
    """

    def __init__(
        self,
        period: float,
        leads: ArrayLike,
        channels: int = 1,
        *,
        method: Method = "adaptive",
        guided: bool = False,
        despike: bool = True,
    ) -> None:
        self.leads = np.array(leads, dtype=float, ndmin=1)
        if not 0 < period < math.inf:
            raise InputError(f"the sample period is {period:g} but must be above 0")
        steps = self.leads / period
        if not (steps.size and steps.min() >= 0 and steps.max() <= _LONGEST_LEAD):
            raise InputError(
                f"leads must be from 0 to {_LONGEST_LEAD * period:g} ({_LONGEST_LEAD} samples); "
                "shorten the lead or lower the sample rate"
            )
        if method not in get_args(Method):
            raise InputError(f"unknown method '{method}'; {suggest(method, get_args(Method))}")
        self._channels, self._guided = channels, guided
        self._core = (
            AdaptiveForecaster(channels, lead_weights(steps), guided, despike)
            if method == "adaptive"
            else FixedForecaster(channels, lead_weights(steps), _THESIS_ORDER, _THESIS_FORGETTING)
        )

    @property
    def skill(self) -> Array:
        """Recent R² of its own forecasts, (channels, leads); NaN until it can tell."""
        return self._core.skill()

    @property
    def spikes(self) -> int:
        """How many samples it has set aside as spikes."""
        return self._core.spikes

    def study(self) -> None:
        """Do one waiting refit now, which a later `step` would have to. It changes no forecast."""
        if isinstance(self._core, AdaptiveForecaster):
            self._core.study()

    def step(self, sample: ArrayLike, guide: Array | None = None) -> Array:
        """Take one sample of each channel. The forecast and the guide are (channels, leads)."""
        column = np.reshape(np.asarray(sample), (-1, 1))
        return self.run(column, None if guide is None else guide[:, None])[:, 0]

    def run(self, samples: ArrayLike, guide: Array | None = None) -> Array:
        """Take (channels, samples); gives (channels, samples, leads), the guide's shape too.

        Entry [c, k, j] is for `leads[j]` after sample k. It is NaN before a channel's first
        sample, and finite from then on.
        """
        samples = np.array(samples, dtype=float, ndmin=2)
        if samples.shape[:-1] != (self._channels,) or (guide is not None) != self._guided:
            wanted = "with" if self._guided else "without"
            raise InputError(f"give samples as {self._channels} rows, {wanted} a guide")
        samples[~(np.abs(samples) < _LARGEST)] = np.nan
        if guide is not None and not (usable := np.abs(guide) < _LARGEST).all():
            guide = np.where(usable, guide, samples[:, :, None])
        return self._core.advance(samples, guide)


def forecast_series(
    samples: ArrayLike,
    period: float,
    leads: ArrayLike,
    *,
    method: Method = "adaptive",
    guide: Array | None = None,
    despike: bool = True,
) -> Array:
    """What `SeriesForecaster.step` gives after each sample, for whole records at once.

    `samples` is (..., samples), where the leading dimensions hold independent series; the result
    and the guide are (..., samples, leads).
    """
    samples = np.array(samples, dtype=float, ndmin=1)
    rows = samples.reshape(math.prod(samples.shape[:-1]), samples.shape[-1])
    forecasts = np.empty((*rows.shape, np.size(leads)))
    guides = None if guide is None else guide.reshape(forecasts.shape)
    # The default is vectorised along time, and a gap in one series would hold up the others.
    together = 1 if method == "adaptive" else 16
    for first in range(0, len(rows), together):
        group = slice(first, first + together)
        forecaster = SeriesForecaster(
            period,
            leads,
            len(rows[group]),
            method=method,
            guided=guide is not None,
            despike=despike,
        )
        forecasts[group] = forecaster.run(rows[group], None if guides is None else guides[group])
    return forecasts.reshape(*samples.shape, np.size(leads))
