"""`wavehold tune`: search for the baseline's gains or the estimator's noise, into a file."""

import math
from argparse import ArgumentParser, Namespace
from itertools import chain
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from wavehold.cli.sea_flags import add_sea_flags, read_options, sea_sources, seeds
from wavehold.cli.terminal import print_table, progress
from wavehold.errors import InputError
from wavehold.settings import merge
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments, shipped_scenarios
from wavehold.stack.sweep.sea_files import own_seas, sea_states
from wavehold.stack.sweep.sea_states import SeaState, adjusted
from wavehold.stack.tuning import noise
from wavehold.stack.tuning.gains import HeadlineCost, gain_knobs
from wavehold.stack.tuning.search import Case, Knob, Outcome, chosen, search
from wavehold.stack.tuning.tuned_file import check_destination, write_tuned

Cost = HeadlineCost | noise.EstimationCost | noise.LikelihoodCost
Costs = tuple[Cost, Cost | None]  # for training, and for validation

_AIMS = {
    "gains": "the baseline's gains against the headline metric (the default)",
    "noise": "the estimator's noise against the true force",
    "likelihood": "the same without a true force (the default with --bag)",
}
_FIRST_SEED = 100  # lower seeds are kept for reporting


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("scenario", metavar="SCENARIO", help=f"a YAML file, or {', '.join(shipped_scenarios())}")
    add("--for", dest="aim", choices=_AIMS, help="; ".join(f"{k}: {v}" for k, v in _AIMS.items()))
    add("--bag", metavar="DIR", type=Path, **repeated, help="a recorded run; repeatable")
    add("--namespace", metavar="NAME", default="", help="the bag's ROS namespace")
    add("--validate", metavar="NAME|FILE", **repeated, help="a validation sea; repeatable")
    add("--only", metavar="KEY", **repeated, help="tune just these, such as pd.kd or pd.kd.z")
    add("--effort", metavar="W", type=float, default=0.0, help="for gains: weight of RMS thrust")
    add("--evaluations", metavar="N", type=int, default=80, help="most candidates (default: 80)")
    add("--patience", metavar="N", type=int, default=5, help="steps without a validated gain")
    add("--out", metavar="FILE", type=Path, help="the settings file (default: NAME-tuned.yaml)")
    add_sea_flags(parser, f"a training seed, or a range; repeatable (default: {_FIRST_SEED})")


def run(arguments: Namespace) -> None:
    aim = arguments.aim or ("likelihood" if arguments.bag else "gains")
    _check_flags(arguments, aim)
    given = parse_assignments(arguments.set)
    length = {"simulation.duration_s": arguments.duration} if arguments.duration else {}
    scenario = load_scenario(arguments.scenario, given | length)
    if aim == "gains":
        knobs = chosen(gain_knobs(scenario), arguments.only, ["pd"])
    else:
        knobs = chosen(noise.estimator_knobs(scenario), arguments.only, noise.PROCESS_NOISE)
    out = arguments.out or Path(f"{Path(arguments.scenario).stem}-tuned.yaml")
    check_destination(out)
    with threadpool_limits(1):
        if arguments.bag:
            training, validation = _over_bags(arguments, scenario)
        else:
            training, validation = _over_simulations(arguments, aim, scenario)
        with progress("tune", arguments.evaluations, "candidates") as update:
            outcome = search(
                knobs,
                training,
                validation,
                evaluations=arguments.evaluations,
                patience=arguments.patience,
                progress=lambda o: update(o.evaluations, training.in_words(o.best.training)),
            )
    if not math.isfinite(outcome.best.training):
        raise RuntimeError("every candidate was unstable; start from other values with --set")
    summary = _summary(outcome, training)
    note = f"computed: wavehold tune --for {aim}, on {_origin(arguments, scenario)}. {summary}"
    write_tuned(out, arguments.scenario, merge(given, outcome.best.changes), note)
    print_table(("setting", "before", "after"), [_change(knob, outcome) for knob in knobs])
    print(f"{summary}\nSettings: {out}")


def _check_flags(arguments: Namespace, aim: str) -> None:
    if arguments.bag and aim != "likelihood":
        raise InputError("a bag has no true force and no plant to rerun; use --for likelihood")
    if arguments.bag and (arguments.sea or arguments.validate or arguments.seed):
        raise InputError("a bag brings its own sea; drop --sea, --validate and --seed")
    if arguments.evaluations < 1 or arguments.patience < 1:
        raise InputError("--evaluations and --patience must be 1 or more")
    if not 0 <= arguments.effort < math.inf or (arguments.effort and aim != "gains"):
        raise InputError("--effort is a weight of 0 or more, and applies only --for gains")


def _over_bags(arguments: Namespace, scenario: Scenario) -> Costs:
    early, late = zip(*(noise.from_bag(b, arguments.namespace) for b in arguments.bag), strict=True)
    return noise.LikelihoodCost(scenario, early), noise.LikelihoodCost(scenario, late)


def _over_simulations(arguments: Namespace, aim: str, scenario: Scenario) -> Costs:
    numbers = seeds(arguments) or [_FIRST_SEED]
    seas = _seas(arguments, arguments.sea) or own_seas(scenario)
    others = _seas(arguments, arguments.validate)
    training = _cases(scenario, seas, numbers)
    if aim == "gains" and not others:  # each score is a closed-loop run, so validate on request
        return HeadlineCost(training, arguments.effort), None
    validation = _cases(scenario, others or seas, [max(numbers) + 1])
    if aim == "gains":
        unhurried = HeadlineCost(validation, arguments.effort, hasty=False)
        return HeadlineCost(training, arguments.effort), unhurried
    recordings, cut = [], len(training)
    with progress("record", cut + len(validation), "runs") as update:
        for case in (*training, *validation):
            recordings.append(noise.simulated(case))
            update(len(recordings))
    kind = noise.EstimationCost if aim == "noise" else noise.LikelihoodCost
    return kind(scenario, recordings[:cut]), kind(scenario, recordings[cut:])


def _seas(arguments: Namespace, files: list[str]) -> list[SeaState]:
    options, changes = read_options(arguments), parse_assignments(arguments.set)
    found = (sea_states(source, options=options) for source in sea_sources(arguments, files))
    return [adjusted(sea, changes) for sea in chain(*found)]


def _cases(scenario: Scenario, seas: list[SeaState], numbers: list[int]) -> list[Case]:
    fitted = [(sea, sea.fitted(scenario, seed)) for sea in seas for seed in numbers]
    return [(each, sea.realised(each)) for sea, each in fitted]


def _origin(arguments: Namespace, scenario: Scenario) -> str:
    if arguments.bag:
        return f"the bag {', '.join(map(str, arguments.bag))}"
    seas, numbers = ", ".join(arguments.sea), ", ".join(arguments.seed)
    duration = scenario.simulation.duration_s
    return f"{seas or 'its own sea'} with seeds {numbers or _FIRST_SEED}, for {duration:g} s"


def _change(knob: Knob, outcome: Outcome) -> tuple[str, str, str]:
    return knob.key, f"{knob.start:g}", f"{outcome.best.changes[knob.key]:g}"


def _summary(outcome: Outcome, cost: Cost) -> str:
    first, best = outcome.trials[0], outcome.best
    scores = {
        "Training": (first.training, best.training),
        "Validation": (first.validation, best.validation),
    }
    sentences = [
        f"{name}: {cost.in_words(before)} became {cost.in_words(after)}."
        for name, (before, after) in scores.items()
        if before is not None and after is not None
    ]
    return f"{' '.join(sentences)} Ended after {outcome.evaluations} candidates: {outcome.reason}."
