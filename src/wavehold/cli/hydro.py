"""`wavehold hydro`: computes or imports coefficients, and fits radiation models to them."""

import math
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import get_args

from wavehold.cli.terminal import print_table, progress
from wavehold.errors import InputError
from wavehold.hydro.body import load_body
from wavehold.hydro.coefficients import Coefficients, load_coefficients, save_coefficients
from wavehold.hydro.formats import read_results
from wavehold.hydro.quality import table_warnings
from wavehold.hydro.radiation import HIGHEST_ORDER, Method, fit_radiation
from wavehold.hydro.solver import compute_coefficients
from wavehold.records.hydro_report import fit_table, write_hydro_report
from wavehold.signals import AXES


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a body to solve (.yaml); a file or folder of WAMIT, Nemoh, AQWA or Capytaine "
        "results; or coefficients, as a file (.json) or a shipped name",
    )
    add("--out", metavar="JSON", type=Path, help="save the coefficients")
    add("--report", metavar="HTML", type=Path, help="plot the coefficients and the fits")
    add("--force", action="store_true", help="replace those files if they exist")
    add("--axes", nargs="+", choices=AXES, metavar="AXIS", help=f"keep some of {', '.join(AXES)}")
    add("--order", type=int, default=6, help="radiation states for each term (default 6)")
    add("--method", choices=get_args(Method), help="fit by one method (default both)")
    add("--density", type=float, metavar="KG_M3", help="scale to water of this density")
    add("--body", type=int, metavar="N", help="which of several bodies in a solver's results")
    add("--length", type=float, metavar="M", help="WAMIT's ULEN, if there is no .out file")


def run(arguments: Namespace) -> None:
    _check(arguments)
    body = _coefficients(arguments)
    body = body.along(arguments.axes or body.axes).in_water(arguments.density or body.density)
    if arguments.out:
        save_coefficients(body, arguments.out)
    print(_summary(body))
    methods = [arguments.method] if arguments.method else get_args(Method)
    models = {method: fit_radiation(body, arguments.order, method) for method in methods}
    print_table(*fit_table(body, models))
    warnings = table_warnings(body, models[methods[0]])
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if arguments.report:
        write_hydro_report(arguments.report, body, models, warnings)
    for path in filter(None, (arguments.out, arguments.report)):
        print(f"wrote {path}")


def _check(arguments: Namespace) -> None:
    """Refuse what would fail only after minutes of solving."""
    if not 2 <= arguments.order <= HIGHEST_ORDER:
        raise InputError(f"--order is {arguments.order} but must be from 2 to {HIGHEST_ORDER}")
    for flag in ("density", "length"):
        if (value := getattr(arguments, flag)) is not None and not 0 < value < math.inf:
            raise InputError(f"--{flag} is {value:g} but must be a positive number")
    for flag, suffix in (("out", ".json"), ("report", ".html")):
        if (path := getattr(arguments, flag)) is None:
            continue
        if path.suffix != suffix or path.is_dir():
            raise InputError(f"--{flag} needs a file that ends in {suffix}, not {path}")
        if path.resolve() == Path(arguments.source).resolve():
            raise InputError(f"{path} is the input; choose another name for --{flag}")
        if path.exists() and not arguments.force:
            raise InputError(f"{path} exists; choose another name, or add --force to replace it")
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent} for --{flag}; make it first")


def _coefficients(arguments: Namespace) -> Coefficients:
    path = Path(arguments.source).expanduser()
    described = path.suffix.lower() in (".yaml", ".yml")
    stored = path.suffix.lower() == ".json" or not (path.suffix or path.exists())
    if not (described or stored):
        return read_results(path, arguments.body, arguments.length)
    if arguments.body is not None or arguments.length is not None:
        raise InputError("--body and --length apply only to a solver's results; leave them out")
    if stored:
        return load_coefficients(arguments.source)
    body = load_body(path)
    if missing := set(arguments.axes or ()) - set(body.axes):
        raise InputError(f"--axes asks for {', '.join(sorted(missing))}; add that to {path}")
    with progress("hydro", body.frequencies, "frequencies") as update:
        found = compute_coefficients(body, update)
    return replace(found, source=f"{path.name}, {found.source}")


def _summary(body: Coefficients) -> str:
    water = {None: "an unstated depth", math.inf: "deep water"}.get(body.depth)
    centre = "an unstated point"
    if body.centre is not None:
        centre = f"({', '.join(f'{x + 0.0:g}' for x in body.centre)}) m"
    headings = ", ".join(f"{math.degrees(heading):g}°" for heading in body.headings)
    return (
        f"{body.source}\n{', '.join(body.axes)} about {centre}, in "
        f"{water or f'{body.depth:g} m of water'} at {body.density:g} kg/m³\n"
        f"{body.omega.size} frequencies from {body.omega[0]:.3g} to {body.omega[-1]:.3g} rad/s; "
        f"headings {headings}"
    )
