"""`wavehold tune`: search for the baseline's gains, and write them as a settings file."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

from wavehold.cli.terminal import print_table, progress
from wavehold.stack.scenario_files import load_scenario, parse_assignments
from wavehold.stack.tuning.gains import HeadlineCost, gain_knobs
from wavehold.stack.tuning.search import chosen, search
from wavehold.stack.tuning.tuned_file import check_destination, write_tuned


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a YAML file or a shipped name")
    add("--for", dest="aim", choices=["gains"], default="gains", help="what to tune")
    add("--sea", metavar="SEA", action="append", default=[], help="a training sea; repeatable")
    add("--seed", metavar="N", action="append", default=[], help="repeatable (default: 100)")
    add("--duration", metavar="S", help="seconds in each run")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    add("--only", metavar="KEY", action="append", default=[], help="tune only these, as pd.kd.z")
    add("--effort", metavar="W", type=float, default=0.0, help="weight of log RMS thrust")
    add("--evaluations", metavar="N", type=int, default=80, help="most candidates to try")
    add("--out", metavar="FILE", type=Path, help="default: SCENARIO-tuned.yaml")


def run(arguments: Namespace) -> None:
    given = parse_assignments(arguments.set)
    length = {"simulation.duration_s": arguments.duration} if arguments.duration else {}
    cases = [
        (load_scenario(arguments.scenario, {**given, **length, "simulation.seed": seed}, sea), None)
        for sea in arguments.sea or [None]
        for seed in arguments.seed or [100]
    ]
    out = arguments.out or Path(f"{Path(arguments.scenario).stem}-tuned.yaml")
    check_destination(out)
    knobs, cost = (
        chosen(gain_knobs(cases[0][0]), arguments.only),
        HeadlineCost(cases, arguments.effort),
    )
    with progress("tune", arguments.evaluations, "candidates") as update:
        outcome = search(
            knobs,
            cost,
            evaluations=arguments.evaluations,
            progress=lambda o: update(o.evaluations, cost.in_words(o.best.training)),
        )
    best = outcome.best
    if not math.isfinite(best.training):
        raise RuntimeError("every candidate was unstable; start from lower gains")
    summary = (
        f"{cost.in_words(outcome.trials[0].training)} became {cost.in_words(best.training)} "
        f"in {outcome.evaluations} evaluations; {outcome.reason}."
    )
    write_tuned(out, arguments.scenario, {**given, **best.changes}, f"wavehold tune: {summary}")
    rows = [(k.key, f"{k.start:g}", f"{best.changes[k.key]:g}") for k in knobs]
    print_table(("setting", "before", "after"), rows)
    print(f"{summary}\nSettings: {out}")
