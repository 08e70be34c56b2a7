"""`wavehold sweep`: seas × settings × seeds, into one table and one report."""

import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from wavehold.cli.sea_flags import add_sea_flags, read_options, sea_sources, seeds
from wavehold.cli.terminal import print_table, progress
from wavehold.errors import InputError
from wavehold.records.sweep_report import summary
from wavehold.settings import parse_yaml
from wavehold.stack.scenario_files import parse_assignments
from wavehold.stack.sweep.journal import REPORT_FILE, TABLE_FILE
from wavehold.stack.sweep.plan import Plan
from wavehold.stack.sweep.running import run_sweep
from wavehold.stack.sweep.sweep_files import load_recipe, shipped_sweeps


def add_arguments(parser: ArgumentParser) -> None:
    add, shipped = parser.add_argument, ", ".join(shipped_sweeps())
    add("source", metavar="SWEEP|SCENARIO", help=f"a sweep file, a scenario, or {shipped}")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--controller", metavar="NAME", **repeated, help="a control law; repeatable")
    add("--vary", metavar="KEY=A,B", **repeated, help="values that a setting takes; repeatable")
    add("--only", metavar="NAME", **repeated, help="run just these of a file's named settings")
    add("--sample", metavar="N", help="keep this many of the seas, evenly spread")
    add("--data", metavar="DIR", type=Path, help="where the paths of a sweep file's seas start")
    add("--jobs", metavar="N", type=int, help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    add("--out", metavar="DIR", type=Path, help="output folder; one that is part done resumes")
    add_sea_flags(parser, "a seed, or a range such as 1-5; repeatable")


def run(arguments: Namespace) -> int:
    if arguments.jobs is not None and (arguments.jobs < 1 or arguments.scheduler):
        raise InputError("--jobs is for local runs and must be 1 or more; change or drop it")
    plan = _plan(arguments)
    name = re.sub(r"[^\w.-]+", "-", plan.name)[:80]
    folder = arguments.out or Path("runs") / f"sweep-{name}-{plan.id[:8]}"
    with progress("sweep", len(plan.cases), "cases") as update:
        try:
            rows = run_sweep(
                plan,
                folder,
                processes=arguments.jobs,
                scheduler=arguments.scheduler,
                progress=lambda done, failed: update(done, f"{failed} failed" if failed else ""),
            )
        except KeyboardInterrupt:
            print(f"Finished cases are in {folder}; the same command resumes.", file=sys.stderr)
            raise
    print_table(*summary(plan.study, rows))
    print(f"Table: {folder / TABLE_FILE}\nReport: {folder / REPORT_FILE}")
    if failed := [row for row in rows if row["status"] != "ok"]:
        count = f"{len(failed)} of {len(rows)} cases failed"
        print(f"wavehold: {count}, the first with {failed[0]['error']}", file=sys.stderr)
    return int(len(failed) == len(rows))


def _plan(arguments: Namespace) -> Plan:
    """The file's sweep, with whatever the flags give in place of its own."""
    recipe = load_recipe(arguments.source)
    recipe.overrides, vary = parse_assignments(arguments.set), recipe.section("vary")
    if arguments.duration is not None:
        recipe.overrides["simulation.duration_s"] = arguments.duration
    if arguments.controller:
        vary["controller"] = [law for text in arguments.controller for law in text.split(",")]
    for assignment in arguments.vary:
        key, _, text = assignment.partition("=")
        if not (key.strip() and text.strip()):
            raise InputError(f"'{assignment}' is not KEY=A,B, as in mpc.horizon_s=1,1.5,2")
        vary[key.strip()] = parse_yaml(f"[{text}]", f"the values of {key}")
    given: dict[str, Any] = {
        "seas": sea_sources(arguments, arguments.sea),
        "seeds": seeds(arguments),
    }
    given |= {"vary": vary, "sample": arguments.sample}
    recipe.values |= {key: value for key, value in given.items() if value}
    if arguments.data and not arguments.data.is_dir():
        raise InputError(f"--data {arguments.data} is not a folder; give the one with the records")
    recipe.folder = arguments.data or (Path() if arguments.sea else recipe.folder)
    return recipe.plan(arguments.only, read_options(arguments))
