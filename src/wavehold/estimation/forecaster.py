"""The forecaster stage: carries the estimated remainder force over the controller's horizon."""

import math
from dataclasses import dataclass

import numpy as np

from wavehold.estimation.series import Method, SeriesForecaster, forecast_series
from wavehold.settings import setting
from wavehold.signals import AXES, Actuation, Array, Estimate, Forecast, Level, Status, interpolate

_ON_TIME = 0.03  # of a period: a stamp this near to the expected one is the next sample
_BRIDGED = 4.5  # periods: a gap up to this long is interpolated
_LONGEST_GAP = 100  # missing samples that stand for any longer break
_SETTLING = 60  # samples over which the autoregression comes back after such a break
_LATE_S = 1.0  # a stamp further back than this means that the clock was reset


@dataclass(frozen=True)
class ForecasterSettings:
    """Autoregressive forecasts of the remainder force."""

    always: bool = setting(False, "Run even when the controller does not use the forecast.")
    horizon_s: float = setting(1.2, "How far ahead a forecast reaches.", "s", above=0.0)
    step_s: float = setting(0.1, "Spacing of its points, in whole samples.", "s", above=0.0)
    method: Method = setting(
        "adaptive", "`adaptive` finds its own order and rate; `thesis` is 60 terms and 0.999."
    )

    def leads(self, period: float) -> Array:
        """The leads of a forecast in s, from 0, for estimates that come every `period`."""
        step = max(1, round(self.step_s / period)) * period
        return np.arange(math.ceil(self.horizon_s / step - 1e-9) + 1) * step


class Forecaster:
    """Starts from the oscillator's extrapolation, and moves to an autoregression where that pays.

    Estimates are put on an even grid by their stamps. What has been learnt outlasts a gap or a
    jump of the clock, since the sea is still the same.
    """

    def __init__(self, settings: ForecasterSettings, period: float) -> None:
        self._period, self._leads = period, settings.leads(period)
        # The estimator has already refused outliers, so a jump in its force is real.
        self._series = SeriesForecaster(
            period, self._leads, len(AXES), method=settings.method, guided=True, despike=False
        )
        self._correction = np.zeros((self._leads.size, len(AXES)))
        self._last = (math.nan, self._correction)  # the latest stamp, and its extrapolation
        self._grid_time, self._settled = math.nan, 1.0
        self._finite, self._breaks = True, 0

    def on_estimate(self, estimate: Estimate) -> Forecast:
        with np.errstate(all="ignore"):
            guide = estimate.extrapolate(self._leads)
        usable = np.abs(guide).max(axis=0) < 1e100
        self._finite = bool(usable.all())
        if not self._finite:
            guide[:, ~usable] = np.nan
        if not math.isfinite(estimate.time) or -_LATE_S < estimate.time - self._last[0] < 0:
            return Forecast(estimate.time, self._leads, np.nan_to_num(guide))
        self._catch_up(estimate.time, guide)
        correction = self._correction
        if age := estimate.time - self._grid_time:
            correction = interpolate(self._leads + age, self._leads, correction)
            correction = correction - correction[0] * self._finite
        return Forecast(
            estimate.time,
            self._leads,
            (guide if self._finite else np.nan_to_num(guide)) + correction,
        )

    def on_command(self, command: Actuation) -> None:
        """The chain has answered, so a refit now delays nothing."""
        self._series.study()

    def status(self, now: float) -> Status:
        """Shows each axis's recent R² against its later estimates, at up to three leads."""
        shown = np.unique(np.ceil(np.array([0.25, 0.5, 1.0]) * (self._leads.size - 1)).astype(int))
        scores = {
            f"r2_{axis}_{self._leads[lead]:.3g}s": f"{skill[lead]:.2f}"
            for axis, skill in zip(AXES, self._series.skill, strict=True)
            for lead in shown
            if np.isfinite(skill[lead])
        }
        values = {"breaks": str(self._breaks), **scores}
        if math.isnan(self._grid_time):
            return Status(now, "forecaster", Level.STALE, "waiting for an estimate", values)
        if not self._finite:
            return Status(now, "forecaster", Level.WARN, "the estimate is not finite", values)
        return Status(now, "forecaster", Level.OK, "forecasting" if scores else "learning", values)

    def _catch_up(self, time: float, guide: Array) -> None:
        """Feed the series each grid point up to a stamp."""
        (before, earlier), self._last = self._last, (time, guide)
        periods = (time - self._grid_time) / self._period
        if math.isnan(periods) or abs(periods - 1) <= _ON_TIME:
            self._feed(time, guide)
        elif 0 <= time - before <= _BRIDGED * self._period:
            for _ in range(int(periods + _ON_TIME)):
                due = min(self._grid_time + self._period, time)
                self._feed(due, guide + (earlier - guide) * ((time - due) / (time - before)))
        else:
            self._breaks += 1
            missing = round(periods) - 1 if 0 < periods <= _LONGEST_GAP else _LONGEST_GAP
            nothing = np.full((len(AXES), missing, self._leads.size), np.nan)
            self._settled *= missing < _LONGEST_GAP
            self._series.run(nothing[:, :, 0], nothing)
            self._feed(time, guide)

    def _feed(self, time: float, guide: Array) -> None:
        self._grid_time = time
        forecast = self._series.step(guide[0], guide.T).T
        if not np.isfinite(forecast + guide).all():
            forecast, guide = np.nan_to_num(forecast), np.nan_to_num(guide)
        self._settled = min(self._settled + 1 / _SETTLING, 1.0)
        self._correction = (forecast - guide) * self._settled**2


def forecast_remainders(
    settings: ForecasterSettings,
    period: float,
    remainder: Array,
    remainder_rate: Array,
    bias: Array,
    frequency: Array,
) -> Array:
    """What the stage forecasts along whole, evenly sampled records, at a fraction of the cost.

    The arrays are those fields of `Estimate` with time as the last dimension; any others hold
    independent series. The result has one more, for `settings.leads(period)`.
    """
    leads = settings.leads(period)
    fields = np.broadcast_arrays(remainder, remainder_rate, bias, frequency)
    forecasts = np.empty((*fields[0].shape, leads.size))
    for series in np.ndindex(fields[0].shape[:-1]):
        force, rate, slow, omega = (field[series] for field in fields)
        with np.errstate(all="ignore"):  # `extrapolate` takes samples as readily as axes
            guide = Estimate(0.0, (), force, force, rate, slow, omega, force).extrapolate(leads).T
        guide[~(np.abs(guide).max(axis=1) < 1e100)] = np.nan
        forecasts[series] = forecast_series(
            guide[:, 0], period, leads, method=settings.method, guide=guide, despike=False
        )
    return np.nan_to_num(forecasts, copy=False)
