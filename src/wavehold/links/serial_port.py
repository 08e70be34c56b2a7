"""The serial line. Every wait goes through a `Port`, so a test can supply its own time."""

import errno
import os
import select
import termios
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import serial

BITS_PER_BYTE = 10  # 8N1
_WRITE_TIMEOUT_S = 0.5
_LONGEST_REPLY_BYTES = 4096
_ADVICE = {
    errno.ENOENT: "no such device; plug it in or correct the path",
    errno.EACCES: "permission denied; add your user to the group 'dialout'",
    errno.EAGAIN: "another program has it open; close that program",
    errno.EBUSY: "another program has it open; close that program",
}

Reply = TypeVar("Reply")


class LineError(Exception):
    """The port cannot be used."""


class NoReplyError(LineError):
    """The port works, but one reply was missing or damaged. Another try may succeed."""


class Port(ABC):
    """A line of 8 data bits, no parity and one stop bit."""

    baud: int

    @abstractmethod
    def open(self, baud: int) -> None:
        """Open the port, or change its rate if it is open."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self, wait: float) -> bytes:
        """What has arrived, waiting up to `wait` seconds for the first byte."""

    @abstractmethod
    def clock(self) -> float:
        """Steady time in seconds."""

    def ask(self, request: bytes, parse: Callable[[bytes], Reply | None], timeout: float) -> Reply:
        """Send a request, and gather bytes until `parse` finds the reply in them."""
        self.read(0.0)  # whatever waits here answers an earlier request
        self.write(request)
        deadline = self.clock() + timeout + len(request) * BITS_PER_BYTE / self.baud
        received = b""
        while True:
            # One more read after the deadline: it may be this process that was late.
            remaining = deadline - self.clock()
            received += self.read(max(remaining, 0.0))
            if (reply := parse(received)) is not None:
                return reply
            if remaining <= 0 or len(received) > _LONGEST_REPLY_BYTES:
                raise NoReplyError(f"a damaged reply, {received[:24]!r}" if received else "silence")

    def pause(self, duration: float) -> None:
        """Let time pass, dropping what arrives."""
        deadline = self.clock() + duration
        while (remaining := deadline - self.clock()) > 0:
            self.read(remaining)


class SerialPort(Port):
    """A serial device, locked so that two bridges cannot share one drive."""

    def __init__(self, device: str) -> None:
        self.device = device
        self._serial = serial.Serial(timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)

    def open(self, baud: int) -> None:
        with self._translated():
            self._serial.baudrate = self.baud = baud
            if not self._serial.is_open:
                self._serial.port = self.device
                self._serial.open()
                # A USB adapter otherwise holds each reply back for up to 16 ms.
                with suppress(ValueError, NotImplementedError):
                    self._serial.set_low_latency_mode(True)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def write(self, data: bytes) -> None:
        with self._translated():
            self._serial.write(data)

    def read(self, wait: float) -> bytes:
        with self._translated():
            select.select([self._serial], [], [], wait)
            return self._serial.read(_LONGEST_REPLY_BYTES)

    def clock(self) -> float:
        return time.monotonic()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        was_open = self._serial.is_open
        try:
            yield
        except (OSError, ValueError, termios.error) as error:
            number = getattr(error, "errno", None)
            if was_open and not isinstance(error, ValueError):
                cause = "it stopped working; check the cable"
            elif number:
                cause = _ADVICE.get(number, os.strerror(number))
            else:
                cause = f"it is not a serial port that runs at {self.baud} baud; check both"
            raise LineError(f"{self.device}: {cause}") from error
