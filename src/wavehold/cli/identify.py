"""`wavehold identify`: a craft's parameters from a recorded run."""

import sys
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from wavehold.cli.bag_flags import add_bag_flags, mapping_from
from wavehold.cli.table_flags import add_table_flags, record_from
from wavehold.cli.terminal import print_table, progress
from wavehold.craft.base import Craft
from wavehold.errors import InputError
from wavehold.estimation.identification.fit import MOST_ROUNDS
from wavehold.estimation.identification.segments import Run
from wavehold.estimation.identification.verdict import identify
from wavehold.records import identification_report as report
from wavehold.records.bag_reader import Bag, arrivals_in
from wavehold.stack import identification as files
from wavehold.stack.replay_source import settings_beside
from wavehold.stack.scenario_files import load_scenario, parse_assignments
from wavehold.stack.tuning.tuned_file import check_destination, write_tuned

_BAG_SUFFIXES = {".mcap", ".db3", ".bag", ".yaml"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    parser.epilog = "BAG may also be a table of time, motion and commands; see docs/identify.md."
    doc = "the starting model, which the result extends (default: the settings beside the bag)"
    add("--scenario", metavar="SCENARIO", help=doc)
    add("--out", metavar="DIR|FILE.yaml", type=Path, help="default: a new folder under runs/")
    for flag, metavar, doc in (
        ("--set", "KEY=VALUE", "change a setting first, such as craft.thrust_gain=0.9"),
        ("--hold", "NAME", "keep this parameter as it is"),
        ("--fit", "SETTING", "fit this setting of the craft too, such as thrust_gain"),
        ("--column", "NAME=COLUMN", "a table's column for an axis, a body rate or an actuator"),
    ):
        add(flag, metavar=metavar, action="append", default=[], help=doc)
    add_bag_flags(parser)
    add_table_flags(parser)


def run(arguments: Namespace) -> None:
    if not arguments.bag.exists():
        raise InputError(f"{arguments.bag} does not exist; give a bag, a run's folder or a table")
    if not (source := str(arguments.scenario or settings_beside(arguments.bag) or "")):
        raise InputError(f"{arguments.bag} has no settings beside it; give --scenario")
    given = parse_assignments(arguments.set)
    fit = [key.removeprefix("craft.") for key in arguments.fit]
    parameters = files.parameters_of(load_scenario(source, given), fit, arguments.hold)
    recorded, warnings = _read(arguments, parameters.craft)
    scenario_file, numbers_file, report_file = _destinations(arguments.out)
    with threadpool_limits(1), progress("identify", MOST_ROUNDS, "rounds") as update:
        result = identify(parameters, recorded, update)
    result = replace(result, warnings=(*warnings, *result.warnings))

    name = arguments.bag.resolve().name
    note = " ".join([f"computed: wavehold identify {name}.", *result.warnings])
    changes = files.settings_changes(source, given, result)
    write_tuned(scenario_file, source, changes, note)
    files.write_numbers(numbers_file, result)
    report.write_identification_report(report_file, name, result)
    print_table(*report.parameter_table(result))
    print()
    print_table(*report.check_table(result))
    print("", *report.remarks(result), sep="\n")
    for warning in result.warnings:
        print("Warning:", warning, file=sys.stderr)
    print(f"Settings: {scenario_file}\nReport: {report_file}")


def _read(arguments: Namespace, craft: Craft) -> tuple[Run, list[str]]:
    path = arguments.bag
    if path.is_dir() or _BAG_SUFFIXES & set(path.suffixes):
        with Bag(path) as bag:
            mapping = mapping_from(arguments, craft.actuators)
            arrivals = arrivals_in(bag, arguments.namespace, mapping, files.TOPICS)
            return files.run_of_signals((arrival[:2] for arrival in arrivals), craft.actuators)
    columns = {}
    for assignment in arguments.column:
        name, _, column = assignment.partition("=")
        if not column or name in columns:
            raise InputError(f"--column has '{assignment}'; give each name once, as in roll=3")
        columns[name] = column
    return files.run_of_table(record_from(arguments, path), craft, columns), []


def _destinations(out: Path | None) -> list[Path]:
    """The settings, the numbers and the report. They may share a folder with the run."""
    out = out or Path("runs", time.strftime("identify-%Y%m%d-%H%M%S"))
    first = out if out.suffix in (".yaml", ".yml") else out / "identified.yaml"
    paths = [first, first.with_suffix(".json"), first.with_suffix(".html")]
    for path in paths:
        check_destination(path)
    return paths
