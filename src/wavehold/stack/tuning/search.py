"""A search for a few settings whose every trial is a whole run, and may blow up."""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field

import numpy as np

from wavehold.errors import InputError, suggest
from wavehold.signals import AXES, Array
from wavehold.stack.scenario import Scenario
from wavehold.waves.seas import Sea

Case = tuple[Scenario, Sea | None]
Changes = dict[str, float]
Cost = Callable[[Changes], float]  # a logarithm, so that 0.01 is one per cent; inf for a failure

_FIRST_STEP = math.log(2.0)
_LAST_STEP = math.log(1.05)
_LONGEST_STEP = math.log(8.0)
_ESCAPES = np.log([0.4, 0.1, 0.02, 0.002, 5.0])  # from a start that fails, of all knobs together
_WORTHWHILE = 1e-3  # a smaller gain is no reason to move a setting that hardly matters


@dataclass(frozen=True)
class Knob:
    """A setting that moves by factors. With a `zero_width` it moves evenly across zero."""

    key: str
    start: float
    zero_width: float | None = None
    least: float = -math.inf
    most: float = math.inf

    def at(self, offset: float) -> float:
        """The value, to four digits, after moving by `offset` on a logarithmic scale."""
        if not offset:
            return self.start
        if (width := self.zero_width) is None:
            value = self.start * math.exp(offset)
        else:
            outwards = math.copysign(1.0, self.start)
            value = width * math.sinh(math.asinh(self.start / width) + outwards * offset)
        return float(f"{min(max(value, self.least), self.most):.4g}")


@dataclass(frozen=True)
class Trial:
    """Settings that beat all before them in training. `number` counts every evaluation."""

    number: int
    changes: Changes
    training: float
    validation: float | None = None


@dataclass
class Outcome:
    """The starting point and each improvement on it, and why the search ended."""

    trials: list[Trial] = field(default_factory=list)
    evaluations: int = 0
    reason: str = "no step improves on it"

    @property
    def best(self) -> Trial:
        """The trial that did best on the validation cases, or else in training."""
        return min(self.trials, key=lambda t: t.training if t.validation is None else t.validation)


def chosen(knobs: Sequence[Knob], asked: Sequence[str], usual: Sequence[str]) -> list[Knob]:
    """The knobs at or below the dotted keys that were `asked` for, or else the `usual` ones."""

    def below(knob: Knob, key: str) -> bool:
        return f"{knob.key}.".startswith(f"{key}.")

    for key in asked:
        if not any(below(knob, key) for knob in knobs):
            raise InputError(f"'{key}' cannot be tuned; {suggest(key, [k.key for k in knobs])}")
    return [knob for knob in knobs if any(below(knob, key) for key in asked or usual)]


def search(
    knobs: Sequence[Knob],
    training: Cost,
    validation: Cost | None = None,
    *,
    evaluations: int = 80,
    patience: int = 5,
    progress: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Lower the training cost by pattern search (Hooke and Jeeves 1961), and stop early.

    Each improvement is also scored on `validation`. After `patience` of them in a row that do
    not improve that score the search is overfitting, and ends (the WEC thesis, section 4.3.1).
    Costs are only compared, so an unstable candidate costs one evaluation and nothing more.
    """
    outcome, seen = Outcome(), set()
    walk = _walk(_directions(knobs), lambda: math.isinf(outcome.trials[-1].training))
    offsets = next(walk)
    while True:
        changes = {knob.key: knob.at(offset) for knob, offset in zip(knobs, offsets, strict=True)}
        better = False
        if (point := tuple(changes.values())) not in seen:
            seen.add(point)
            cost = training(changes)
            outcome.evaluations += 1
            better = not outcome.trials or cost < outcome.trials[-1].training - _WORTHWHILE
            if better:
                check = validation(changes) if validation else None
                outcome.trials.append(Trial(outcome.evaluations, changes, cost, check))
            if progress is not None:
                progress(outcome)
        if len(outcome.trials) - outcome.trials.index(outcome.best) > patience:
            outcome.reason = "the validation cases stopped improving"
            return outcome
        if outcome.evaluations >= evaluations:
            outcome.reason = "the evaluations are used up"
            return outcome
        try:
            offsets = walk.send(better)
        except StopIteration:
            return outcome


def _directions(knobs: Sequence[Knob]) -> Array:
    """All axes of a table together, as that gains most for each run; then each knob alone."""
    tables = defaultdict(list)
    for index, knob in enumerate(knobs):
        table, _, last = knob.key.rpartition(".")
        tables[table if last in AXES else knob.key].append(index)
    alone = np.eye(len(knobs))
    together = [alone[members].sum(axis=0) for members in tables.values() if len(members) > 1]
    everything = [alone.sum(axis=0)] if len(tables) > 1 else []
    return np.array([*everything, *together, *alone])


def _walk(directions: Array, stuck: Callable[[], bool]) -> Generator[Array, bool, None]:
    """Yields points, and is told of each whether it was the best so far.

    Each direction has a step of its own, which grows with success and shrinks with failure.
    The net move of a round is tried again, which follows a valley that lies across the knobs.
    """
    here = np.zeros(directions.shape[1])
    yield here
    for distance in _ESCAPES:
        if stuck() and (yield distance * directions[0]):
            here = distance * directions[0]
    steps = np.full(len(directions), _FIRST_STEP)
    while (np.abs(steps) >= _LAST_STEP).any():
        before = here
        for index in np.flatnonzero(np.abs(steps) >= _LAST_STEP):
            direction, step = directions[index], steps[index]
            if not (yield here + step * direction):
                step = -step
                if not (yield here + step * direction):
                    steps[index] /= 2.5
                    continue
            here = here + step * direction
            while (yield here + (longer := _grown(step)) * direction):
                here, step = here + longer * direction, longer
            steps[index] = step
        move = here - before
        while move.any() and (yield here + move):
            here = here + move
            steps = np.copysign(np.maximum(np.abs(steps), _LAST_STEP), steps)


def _grown(step: float) -> float:
    return math.copysign(min(1.5 * abs(step), _LONGEST_STEP), step)
