"""UDP, TCP and serial links that never block.

pymavlink's own connections sleep while they reconnect, which would stop the bridge's watchdogs.
"""

import ipaddress
import re
import socket
import time
from contextlib import suppress

import serial

from wavehold.errors import InputError

ADDRESS_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD"
_RETRY_S = 1.0
_MOST_READS = 2000  # in one call, so that a flood cannot hold up the caller


class UdpLink:
    """Talks to one peer. A listener takes the first that it hears, until that one falls silent."""

    def __init__(self, host: str, port: int, listen: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._peer = None if listen else (host, port)
        self._listening, self._heard = listen, 0.0
        try:
            (self._socket.bind if listen else self._socket.connect)((host, port))
        except OSError:
            self._socket.close()
            raise

    def read(self) -> bytes:
        parts = []
        with suppress(OSError):
            for _ in range(_MOST_READS):
                data, sender = self._socket.recvfrom(65535)
                if self._listening and time.monotonic() - self._heard > 2 * _RETRY_S:
                    self._peer = sender
                if sender == self._peer or not self._listening:
                    self._heard = time.monotonic()
                    parts.append(data)
        return b"".join(parts)

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            if not self._listening:
                self._socket.send(data)
            elif self._peer is not None:
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()


class TcpLink:
    """A client that reconnects. What cannot be sent at once is dropped, never sent late."""

    def __init__(self, host: str, port: int) -> None:
        self._address = (host, port)
        self._connect()

    def read(self) -> bytes:
        parts = []
        try:
            for _ in range(_MOST_READS):
                if not (data := self._socket.recv(65535)):
                    raise ConnectionResetError
                parts.append(data)
        except BlockingIOError:
            pass
        except OSError:
            if time.monotonic() - self._tried > _RETRY_S:
                self.close()
                self._connect()
        return b"".join(parts)

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()

    def _connect(self) -> None:
        self._socket, self._tried = socket.socket(), time.monotonic()
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):
            # Otherwise a mended cable would deliver every command that was sent while it was cut.
            self._socket.setsockopt(socket.IPPROTO_TCP, option, round(1e3 * _RETRY_S))
        self._socket.connect_ex(self._address)


class SerialLink:
    """A serial port that is opened again after it has been unplugged."""

    def __init__(self, device: str, baud: int) -> None:
        self._port = serial.Serial(device, baud, timeout=0, write_timeout=0, exclusive=True)
        self._tried = time.monotonic()

    def read(self) -> bytes:
        try:
            return self._port.read(65535)
        except OSError:
            self._port.close()
            if time.monotonic() - self._tried > _RETRY_S:
                self._tried = time.monotonic()
                with suppress(OSError):
                    self._port.open()
            return b""

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            # pyserial spins on a full buffer, and a queue would only deliver commands late.
            if self._port.is_open and self._port.out_waiting < 1024:
                self._port.write(data)

    def close(self) -> None:
        self._port.close()


def split_address(address: str) -> tuple[str, str, int]:
    """(scheme, host or device, port or baud rate)."""
    match = re.fullmatch(r"(udpin|udpout|tcp|serial):(.+):([0-9]{1,8})", address)
    if not match or not 0 < int(match[3]) < (10**7 if match[1] == "serial" else 65536):
        raise InputError(f"'{address}' is not a link address; use {ADDRESS_FORMS}")
    return match[1], match[2], int(match[3])


def is_loopback(address: str) -> bool:
    """Whether an address can only reach this machine."""
    scheme, host, _ = split_address(address)
    with suppress(ValueError):
        return scheme != "serial" and (
            host == "localhost" or ipaddress.ip_address(host).is_loopback
        )
    return False


def open_link(address: str) -> UdpLink | TcpLink | SerialLink:
    scheme, place, number = split_address(address)
    try:
        if scheme == "serial":
            return SerialLink(place, number)
        host = socket.gethostbyname(place)
        return (
            TcpLink(host, number) if scheme == "tcp" else UdpLink(host, number, scheme == "udpin")
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot open {address}: {getattr(error, 'strerror', None) or error}; check the "
            "address, and that no other program holds it"
        ) from error
