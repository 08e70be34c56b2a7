"""Serves a stand-in drive on a pseudo-terminal, where a program opens it as a serial port."""

import os
import select
import termios
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wavehold.links.servo.standin.base import StandIn

_RATES = {getattr(termios, n): int(n[1:]) for n in dir(termios) if n[0] == "B" and n[1:].isdigit()}
_IDLE_S = 0.05
_BATCH_S = 0.001  # bytes are passed on in batches, as a USB adapter does


class Terminal:
    """`path` links to the device while it is plugged in, as a name under /dev/serial does."""

    def __init__(self, standin: StandIn, path: Path) -> None:
        self.path, self._standin = path, standin
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._plugged = False

    def __enter__(self) -> "Terminal":
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @contextmanager
    def drive(self) -> Iterator[StandIn]:
        """The stand-in as it is now, to look at or to disturb."""
        with self._lock:
            self._standin.advance(time.monotonic())
            yield self._standin

    def plug(self) -> None:
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.symlink_to(os.ttyname(theirs))
        self._plugged = True
        self._thread = threading.Thread(target=self._serve, args=(ours, theirs), daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """The device vanishes, as when a USB adapter is pulled. The drive keeps its power."""
        self._plugged = False
        if self._thread is not None:
            self.path.unlink(missing_ok=True)
            self._thread.join()
            self._thread = None

    def _serve(self, ours: int, theirs: int) -> None:
        standin, baud = self._standin, 0
        while self._plugged:
            with self._lock:
                wait = min(max(standin.next_event - time.monotonic(), _BATCH_S), _IDLE_S)
            data = os.read(ours, 4096) if select.select([ours], [], [], wait)[0] else b""
            before, baud = baud, _RATES.get(termios.tcgetattr(theirs)[5]) or standin.baud
            with self.drive():
                now = time.monotonic()
                # A terminal does not say whether bytes were written before a change of rate.
                standin.receive(data, now, before if before == standin.baud else baud)
                reply = standin.transmit(now, baud)
            with suppress(BlockingIOError):  # nobody is reading
                os.write(ours, reply)
        os.close(ours)
        os.close(theirs)
