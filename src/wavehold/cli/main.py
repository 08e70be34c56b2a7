"""Dispatches to a subcommand, and turns errors into exit codes."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import NoReturn

from wavehold import __version__
from wavehold.errors import InputError

# Each is a module here with add_arguments(parser) and run(arguments), imported only when used.
COMMANDS = {
    "sim": "simulate a scenario in one process, as fast as it goes",
    "run": "run a scenario as ROS 2 nodes in real time",
    "compare": "run every controller on the same sea",
    "replay": "run the stages over a bag, with the same or other settings",
    "preview": "predict the wave at a point from upstream gauges in a file",
    "forecast": "forecast one column of a file from its own past",
    "seastate": "estimate the sea state from a ship's heave, roll and pitch",
    "sweep": "run many seas, settings and seeds, locally or on a Dask cluster",
    "tune": "search for the estimator's noise or the baseline's gains",
    "identify": "fit a craft's parameters to a recorded run",
    "hydro": "compute or import hydrodynamic coefficients, and fit radiation models",
    "validate": "recompute the figures that come from measured data",
    "bench": "measure speed and latency on this machine",
    "dive": "drive a BlueROV2, or its stand-in, without ros2 launch",
    "doctor": "check the installation and, given a link, the hardware",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, 130 when interrupted, and 1 otherwise."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _Parser(prog="wavehold", description="Control that sees waves coming.")
    parser.add_argument("--version", action="version", version=f"wavehold {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:
                module = importlib.import_module(f"wavehold.cli.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        arguments = parser.parse_args(words)
        return arguments.run(arguments) or 0
    except (InputError, OSError, RuntimeError) as error:
        print("wavehold:", *str(error).split(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("wavehold: interrupted", file=sys.stderr)
        return 130
