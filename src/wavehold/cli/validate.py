"""`wavehold validate`: recomputes the tables of docs/validation.md, as Markdown."""

import importlib
import pkgutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from wavehold.cli.terminal import progress
from wavehold.errors import InputError
from wavehold.stack import validation

TOPICS = [module.name for module in pkgutil.iter_modules(validation.__path__)]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("data", metavar="DIR", type=Path, help="the folder of public records")
    parser.add_argument("--only", action="append", choices=TOPICS, help="one topic; repeatable")


def run(arguments: Namespace) -> None:
    if not arguments.data.is_dir():
        raise InputError(f"{arguments.data} is not a folder; see docs/validation.md for its layout")
    topics, tables = arguments.only or TOPICS, []
    with progress("validate", len(topics), "topics") as update, threadpool_limits(1):
        for done, topic in enumerate(topics):
            update(done, topic)
            module = importlib.import_module(f"{validation.__name__}.{topic}")
            try:
                tables += [finding.markdown() for finding in module.findings(arguments.data)]
            except FileNotFoundError as error:
                raise InputError(
                    f"'{topic}' needs {error.filename}; docs/validation.md says where it comes from"
                ) from error
    print("\n".join(tables), end="")
