"""Keeps what can wait from interrupting the chain when cores are few. It needs no privileges."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_PAUSE_S = 0.02  # in case the paused thread holds a lock that the chain needs


@contextmanager
def polite_threads() -> Iterator[None]:
    """Threads that start here never take a core from a running one when they wake.

    Every `publish` wakes DDS threads in each reader's process, which would otherwise interrupt
    the writer between one reader and the next.
    """
    changed = _switch_to_batch()
    try:
        yield
    finally:
        if sys.platform == "linux" and changed:
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def give_way(niceness: int) -> None:
    """Let this thread run only when the chain's threads leave room, if `niceness` is above 0."""
    if niceness:
        _switch_to_batch()
        os.nice(niceness)


def pause_unless(chain_is_idle: threading.Event) -> None:
    """Make this thread wait, at its next call, for as long as the chain's thread works.

    Python has no thread priorities. Each of the chain's hundreds of NumPy calls would hand over
    the interpreter and then have to ask for it back.
    """
    is_idle, wait = chain_is_idle.is_set, chain_is_idle.wait
    sys.setprofile(lambda frame, event, argument: is_idle() or wait(_LONGEST_PAUSE_S))


def _switch_to_batch() -> bool:
    """A policy that the user chose, as with `chrt`, is left alone."""
    if sys.platform != "linux" or os.sched_getscheduler(0) != os.SCHED_OTHER:
        return False
    try:
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    except OSError:  # some sandboxes forbid it
        return False
    return True
