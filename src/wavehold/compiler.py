"""Compiles CasADi functions to machine code, if WAVEHOLD_COMPILE=1 and there is a C compiler."""

import hashlib
import logging
import os
import platform
import shlex
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import casadi as ca

SWITCH = "WAVEHOLD_COMPILE"
# Without contraction the results are those of the interpreter, to the last bit.
_FLAGS = ("-O1", "-ffp-contract=off", "-fPIC", "-shared")


def compiled(function: ca.Function) -> ca.Function:
    """The same function, faster; or the function itself where compiling is off or fails.

    A craft's parameters are constants in the code, so each set of them is compiled once and kept
    in the user's cache folder, which may be deleted at any time.
    """
    if os.environ.get(SWITCH) != "1":
        return function
    generator = ca.CodeGenerator("kernel")
    generator.add(function)
    source = generator.dump()
    key = hashlib.sha256(f"{platform.machine()}{_FLAGS}{source}".encode()).hexdigest()[:32]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wavehold"
    library = folder / f"{function.name()}-{key}.so"
    try:
        if not library.exists():
            _build(source, library)
        return ca.external(function.name(), str(library))
    except (OSError, RuntimeError, subprocess.CalledProcessError) as error:
        _warn_once(type(error).__name__, str(folder))
        return function


def _build(source: str, library: Path) -> None:
    library.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        code, built = Path(scratch, "kernel.c"), Path(scratch, "kernel.so")
        code.write_text(source, encoding="utf-8")
        compiler = shlex.split(os.environ.get("CC", "cc"))
        command = [*compiler, *_FLAGS, str(code), "-o", str(built), "-lm"]
        subprocess.run(command, check=True, capture_output=True)
        built.replace(library)  # whole or not at all, as several nodes may build it at once


@cache
def _warn_once(cause: str, folder: str) -> None:
    logging.getLogger(__name__).warning(
        "Running uncompiled (%s): %s=1 needs a C compiler and a usable %s.", cause, SWITCH, folder
    )
