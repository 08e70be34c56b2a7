"""`wavehold compare`: every controller on the same sea, in one table and one report."""

from argparse import ArgumentParser, Namespace

from wavehold.cli import scenario_flags as flags
from wavehold.records.timeseries import write_csv
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.wiring import check


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_scenario_flags(parser)
    parser.epilog = "The bag and the report's close-ups are those of --controller."


def run(arguments: Namespace) -> None:
    scenario = flags.scenario_from(arguments)
    check(scenario)
    folder = prepare_folder(scenario, arguments.out)
    others = []
    for controller in scenario.report.controllers:
        if controller != scenario.controller:
            others.append(
                flags.simulate_with_progress(scenario.changed({"controller": controller}))
            )
            write_csv(folder / f"timeseries-{controller}.csv", others[-1].table)
    result = flags.simulate_with_progress(scenario, folder / "bag")
    flags.conclude(folder, scenario, result, others)
