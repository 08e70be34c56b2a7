"""What a sweep runs: every sea, under every variant of the settings, with every seed."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wavehold import __version__
from wavehold.errors import InputError
from wavehold.records.sweep_report import Study
from wavehold.signals import AXES, Axis
from wavehold.stack.scenario import Scenario
from wavehold.stack.sweep.sea_states import SeaState, adjusted

_MOST_CASES = 1_000_000
_HORIZON_SHARES = (0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Case:
    """One run. `id` is a digest of all that decides its result."""

    id: str
    settings: str
    sea: SeaState
    seed: int
    scenario: Scenario
    leads: tuple[float, ...]
    forecast_axes: tuple[Axis, ...]


@dataclass(frozen=True)
class Plan:
    """A sweep. Without `leads`, forecasts are scored at up to ten over the first horizon."""

    name: str
    variants: dict[str, Scenario]
    seas: tuple[SeaState, ...]
    seeds: tuple[int, ...]
    leads: tuple[float, ...] = ()
    forecast_axes: tuple[Axis, ...] = AXES
    low_sea: float | None = None
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)  # that made each variant

    def __post_init__(self) -> None:
        for kind, names in (("sea", [sea.name for sea in self.seas]), ("seed", self.seeds)):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"the {kind} {twice[0]} is given twice; remove or rename one")
        count = len(self.variants) * len(self.seas) * len(self.seeds)
        if not 0 < count <= _MOST_CASES:
            raise InputError(f"the sweep has {count} cases but must have 1 to {_MOST_CASES}")

    @cached_property
    def study(self) -> Study:
        first = next(iter(self.variants.values()))
        samples = np.multiply(_HORIZON_SHARES, first.forecaster.horizon_s / first.period)
        leads = self.leads or (np.floor(samples + 1e-6) * first.period).round(6).tolist()
        lead = first.report.forecast_lead_s
        scored = tuple(sorted({*leads, lead} - {0}))
        return Study(self.name, first.report.headline, scored, lead, self.low_sea)

    @cached_property
    def cases(self) -> list[Case]:
        """In the order of the table: by sea, then seed, then settings."""
        scored, cases = (self.study.leads, self.forecast_axes), []
        digests = {name: _digest(name, each.values()) for name, each in self.variants.items()}
        for sea in self.seas:
            common = _digest(__version__, vars(sea), *scored)
            for seed in self.seeds:
                for name, scenario in self.variants.items():
                    fitted = adjusted(sea, self.changes.get(name, {})).fitted(scenario, seed)
                    key = _digest(common, seed, digests[name], vars(fitted.sea))
                    cases.append(Case(key, name, sea, seed, fitted, *scored))
        return cases

    @property
    def id(self) -> str:
        return _digest([case.id for case in self.cases])


def _digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=np.ndarray.tolist)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
