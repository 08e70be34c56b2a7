"""From a run to what may be believed: the fit, a check on held-out data, and the warnings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from wavehold.errors import InputError
from wavehold.estimation.identification.fit import Family, Fit, fit, loose_noise
from wavehold.estimation.identification.predictor import Model, Prediction
from wavehold.estimation.identification.segments import Run, Segments, cut
from wavehold.estimation.identification.unknowns import Parameters
from wavehold.signals import Array

Outcome = Literal["fitted", "undetermined", "disturbed"]

BLIND_S = 1.0
_PRECISE = 0.1  # deviation over size, below which a value is determined
_SURE = 5.0  # deviations, beyond which a difference is no accident
_DISTURBED, _SPOILT = 0.04, 0.15  # pattern in the errors, of which noise alone leaves none
_CURRENT_M_S = 0.01


@dataclass(frozen=True)
class Finding:
    """One unknown. Unless it is `fitted`, the settings keep its `start`."""

    name: str
    unit: str
    start: float
    value: float
    deviation: float
    outcome: Outcome


@dataclass(frozen=True)
class Check:
    """Held-out motion, and the forecasts of the old and the new model: segments by samples.

    Each forecast runs for `BLIND_S` on the commands alone; it is NaN while the filter watches.
    """

    channel: str
    time: Array
    measured: Array
    before: Array
    after: Array
    noise: float

    def rms(self, forecast: Array) -> float:
        misses = (forecast - self.measured)[np.isfinite(forecast - self.measured)]
        return float(np.sqrt(np.sum(misses**2) / max(misses.size, 1)))


@dataclass(frozen=True)
class Identification:
    """`changes` are the craft's settings that differ. `warnings` speak against the result."""

    findings: tuple[Finding, ...]
    changes: dict[str, Any]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def identify(
    parameters: Parameters, run: Run, progress: Callable[[float], None] = lambda done: None
) -> Identification:
    """Fit three segments in four, and check on the fourth."""
    segments = cut(run, parameters.craft.axes)
    family, held_out = Family(parameters, segments.run), np.arange(len(segments.time)) % 4 == 2
    try:
        with np.errstate(over="raise", invalid="raise"):
            found = fit(family, segments.take(~held_out), progress)
            pattern = _pattern(found.errors, round(BLIND_S / segments.period))
            findings = tuple(_findings(family, found, pattern > _SPOILT))
            adopted = {f.name: f.value for f in findings if f.outcome == "fitted"}
            checks = tuple(_checks(family, found, adopted, segments.take(held_out)))
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise InputError(
            "the model cannot follow this run; check its signs, its units and the scenario's craft"
        ) from error
    warnings = list(_warnings(family, found, findings, checks))
    if names := [n for n, size in zip(segments.names, pattern, strict=True) if size > _DISTURBED]:
        warnings.insert(
            0,
            f"Something other than the commands moves the craft in {', '.join(names)}: waves, a "
            "tether, a filtered sensor or a wrong sign. Repeat the run in calm water.",
        )
    changes = parameters.changes(adopted)
    return Identification(findings, changes, checks, tuple(warnings), segments.notes)


def _pattern(errors: Array, lags: int) -> Array:
    """Each channel's sum of squared autocorrelations, less what chance gives (Box and Pierce)."""
    power = np.maximum((errors**2).sum(axis=(0, 1)), 1e-300)
    products = np.array([(errors[n:] * errors[:-n]).sum(axis=(0, 1)) for n in range(1, lags + 1)])
    count = np.maximum(np.count_nonzero(errors, axis=(0, 1)), 1)
    return ((products / power) ** 2).sum(axis=0) - (lags + np.sqrt(2 * lags)) / count


def _findings(family: Family, found: Fit, spoilt: Array) -> Iterator[Finding]:
    tainted = spoilt @ found.shares > 0.25
    for index, unknown in enumerate(family.unknowns[family.own]):
        value, deviation = float(found.values[index]), float(found.deviations[index])
        precise = deviation < _PRECISE * max(abs(value), abs(unknown.start))
        refuted = abs(value - unknown.start) > _SURE * deviation
        outcome: Outcome = "fitted" if found.settled and (precise or refuted) else "undetermined"
        outcome = "disturbed" if tainted[index] else outcome
        yield Finding(unknown.name, unknown.unit, unknown.start, value, deviation, outcome)


def _checks(
    family: Family, found: Fit, adopted: dict[str, float], segments: Segments
) -> Iterator[Check]:
    """Both models get the fitted steady force and current, and a filter tuned for each."""
    old, new = found.values.copy(), found.values.copy()
    old[family.own] = family.column("start")[family.own]
    new[family.own] = [adopted.get(u.name, u.start) for u in family.unknowns[family.own]]
    since = np.arange(segments.time.shape[1]) - segments.lead_in
    hidden = (since >= 0) & (since // round(BLIND_S / segments.period) % 2 == 1)
    before, after = (_forecast(family.model(values), segments, hidden) for values in (old, new))
    for i, name in enumerate(segments.names):
        time, measured = (a[:, since >= 0] for a in (segments.time, segments.measured[..., i]))
        noise = float(np.sqrt(found.noise.sensor[i]))
        yield Check(name, time, measured, before[:, since >= 0, i], after[:, since >= 0, i], noise)


def _forecast(model: Model, segments: Segments, hidden: Array) -> Array:
    noise = loose_noise(model, segments)
    for _ in range(4):
        prediction = Prediction(model, segments, noise)
        noise = prediction.likelier_noise(prediction.errors)
    errors = Prediction(model, segments, noise, hidden).errors.swapaxes(0, 1)
    return np.where(hidden[:, None], segments.measured - errors, np.nan)


def _warnings(
    family: Family, found: Fit, findings: tuple[Finding, ...], checks: tuple[Check, ...]
) -> Iterator[str]:
    if not found.settled:
        yield "The fit did not settle, so nothing is changed; check the commands' signs and units."
    current, doubt = found.values[family.current], found.deviations[family.current]
    if (np.abs(current) > np.maximum(_CURRENT_M_S, _SURE * doubt)).any():
        yield (
            f"The water flows at ({current[0]:.2f}, {current[1]:.2f}) m/s. The fit allows for a "
            "steady, even current, and for no other."
        )
    for unknown, finding in zip(family.unknowns, findings, strict=False):
        if unknown.lower > 0 and finding.outcome == "fitted" and finding.value <= unknown.lower:
            yield (
                f"{unknown.name} stopped at its least, {unknown.lower:.3g} {unknown.unit}; check "
                "the dry mass, the actuators' gain and the clocks."
            )
    if worse := [c.channel for c in checks if c.rms(c.after) > 1.5 * c.rms(c.before)]:
        yield f"The old model forecasts held-out {', '.join(worse)} better; keep it."
