"""The flags that choose a scenario, and the ending that `sim`, `run` and `compare` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from wavehold.cli.terminal import print_table, progress
from wavehold.records.results import Result
from wavehold.records.summary import comparison, gain_in_words
from wavehold.stack.runs import simulate, write_results
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments, shipped_scenarios


def add_scenario_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a YAML file, or {', '.join(shipped_scenarios())}")
    add("--controller", metavar="NAME", help="off, pd, damper, mpc-blind, mpc-forecast or mpc")
    add("--sea", metavar="NAME|FILE", help="a named sea, or a measured elevation record")
    add("--seed", metavar="N", help="seed of the sea and the sensor noise")
    add("--duration", metavar="S", help="seconds to run")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    add("--out", metavar="DIR", type=Path, help="output folder (default: a new one under runs/)")


def add_baseline_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-baseline", action="store_true", help="do not simulate the baseline for comparison"
    )


def scenario_from(arguments: Namespace) -> Scenario:
    flags = {
        "controller": arguments.controller,
        "simulation.seed": arguments.seed,
        "simulation.duration_s": arguments.duration,
    }
    changes = parse_assignments(arguments.set)
    changes |= {key: value for key, value in flags.items() if value is not None}
    return load_scenario(arguments.scenario, changes, arguments.sea)


def simulate_with_progress(scenario: Scenario, bag: Path | None = None) -> Result:
    with progress(scenario.controller, scenario.simulation.duration_s) as update:
        return simulate(scenario, bag=bag, progress=update)


def baseline_for(scenario: Scenario, arguments: Namespace) -> list[Result]:
    """The baseline's run on the same sea and noise, unless it is not wanted."""
    if arguments.no_baseline or scenario.controller == scenario.report.baseline:
        return []
    return [simulate_with_progress(scenario.changed({"controller": scenario.report.baseline}))]


def conclude(
    folder: Path, scenario: Scenario, result: Result, others: Sequence[Result], origin: str = ""
) -> None:
    """Write the results, and print the table, the gain and the report's path."""
    report = write_results(folder, scenario, result, others, origin)
    everyone, headline = [*others, result], scenario.report.headline
    baseline = next((r for r in everyone if r.controller == scenario.report.baseline), None)
    print_table(*comparison(everyone, baseline, headline))
    if baseline and baseline is not result and (gain := gain_in_words(result, baseline, headline)):
        print(f"{result.controller}: {' '.join(gain)}")
    print(f"Report: {report}")
