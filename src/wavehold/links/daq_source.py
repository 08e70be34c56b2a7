"""Where a DAQ's lines come from: a serial device, or UDP datagrams."""

import select
import socket
from typing import Protocol
from urllib.parse import urlsplit

from wavehold.errors import InputError
from wavehold.links.daq_lines import LineSplitter
from wavehold.links.daq_settings import DaqSettings
from wavehold.links.serial_port import LineError, SerialPort

_LARGEST_DATAGRAM_BYTES = 65536
_MOST_DATAGRAMS = 1000  # in one call, so that a flood cannot hold the caller for ever


class Source(Protocol):
    """Opens itself when first read, and again after a `LineError`. It never sends."""

    def lines(self, wait: float) -> list[str]:
        """The lines that have arrived, waiting up to `wait` seconds for data."""

    def close(self) -> None: ...


def make_source(settings: DaqSettings) -> Source:
    if not settings.source:
        raise InputError("no DAQ is named; set daq.source to a serial device or udp://ADDRESS:PORT")
    if ":" in settings.source and not settings.source.startswith(("/", ".")):
        return UdpSource(*udp_address(settings.source))
    return SerialSource(settings.source, settings.baud)


def udp_address(source: str) -> tuple[str, int]:
    try:
        parts = urlsplit(source)
        if parts.scheme == "udp" and parts.hostname and parts.port and not parts.path.strip("/"):
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(
        f"daq.source is {source!r}; write udp://ADDRESS:PORT with this computer's own address"
    )


class SerialSource:
    def __init__(self, device: str, baud: int) -> None:
        self._port, self._baud = SerialPort(device), baud
        self._splitter: LineSplitter | None = None

    def lines(self, wait: float) -> list[str]:
        try:
            if self._splitter is None:
                self._port.open(self._baud)
                self._splitter = LineSplitter(mid_line=True)
            return self._splitter.feed(self._port.read(wait))
        except LineError:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()
        self._splitter = None


class UdpSource:
    """A datagram holds whole lines; its last one needs no line end."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._socket: socket.socket | None = None

    def lines(self, wait: float) -> list[str]:
        lines: list[str] = []
        try:
            if self._socket is None:
                family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
                self._socket = socket.socket(family, socket.SOCK_DGRAM)
                self._socket.bind((self._host, self._port))
            for count in range(_MOST_DATAGRAMS):
                if not select.select([self._socket], [], [], 0.0 if count else wait)[0]:
                    break
                datagram = self._socket.recv(_LARGEST_DATAGRAM_BYTES)
                lines += LineSplitter(mid_line=False).feed(datagram + b"\n")
        except (OSError, TypeError) as error:
            self.close()
            raise LineError(
                f"cannot listen on {self._host}:{self._port} ({error}); "
                "give this computer's own address and a free port in daq.source"
            ) from error
        return lines

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None
