"""`wavehold hydro`: computes or imports coefficients, and fits radiation models to them."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from wavehold.cli.terminal import progress
from wavehold.hydro.body import Body
from wavehold.hydro.coefficients import save_coefficients
from wavehold.hydro.solver import compute_coefficients
from wavehold.settings import parse
from wavehold.stack.scenario_files import _read


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", type=Path, help="a body description")
    parser.add_argument("--out", metavar="FILE", type=Path, required=True)
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def run(arguments: Namespace) -> None:
    body = parse(Body, _read(arguments.source))
    with progress("hydro", body.frequencies, "frequencies") as update:
        found = compute_coefficients(body, update)
    found = replace(found, source=f"{arguments.source.name}, {found.source}")
    save_coefficients(found, arguments.out)
