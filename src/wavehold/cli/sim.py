"""`wavehold sim`: a scenario in one process, as fast as it goes."""

from argparse import ArgumentParser, Namespace

from wavehold.cli import scenario_flags as flags
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.wiring import check


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_scenario_flags(parser)
    flags.add_baseline_flag(parser)


def run(arguments: Namespace) -> None:
    scenario = flags.scenario_from(arguments)
    check(scenario)
    folder = prepare_folder(scenario, arguments.out)
    result = flags.simulate_with_progress(scenario, folder / "bag")
    flags.conclude(folder, scenario, result, flags.baseline_for(scenario, arguments))
