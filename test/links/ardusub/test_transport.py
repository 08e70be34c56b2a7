"""The links over real loopback sockets and a pseudo-terminal."""

import os
import socket
import time
from contextlib import closing

import pytest

from wavehold.errors import InputError
from wavehold.links.ardusub import transport
from wavehold.links.ardusub.transport import is_loopback, open_link


def eventually(read):
    until = time.monotonic() + 20
    while not (data := read()) and time.monotonic() < until:
        time.sleep(0.002)
    return data


def bound(kind):
    server = socket.socket(socket.AF_INET, kind)
    server.bind(("127.0.0.1", 0))
    server.settimeout(20)
    return server, "{}:{}".format(*server.getsockname())


def test_a_udp_listener_keeps_to_its_first_peer(monkeypatch):
    monkeypatch.setattr(transport, "_RETRY_S", 30.0)
    probe, place = bound(socket.SOCK_DGRAM)
    probe.close()
    with (
        closing(open_link(f"udpin:{place}")) as listener,
        closing(open_link(f"udpout:{place}")) as first,
        closing(open_link(f"udpout:{place}")) as second,
    ):
        listener.write(b"to nobody yet")
        first.write(b"one")
        assert eventually(listener.read) == b"one"
        second.write(b"two")
        first.write(b"three")
        assert eventually(listener.read) == b"three"
        listener.write(b"back")
        assert eventually(first.read) == b"back" and second.read() == b""


def test_a_port_that_another_program_holds_is_refused():
    holder, place = bound(socket.SOCK_DGRAM)
    with holder, pytest.raises(InputError, match="no other program holds it"):
        open_link(f"udpin:{place}")


def test_tcp_reconnects_and_sends_nothing_from_the_time_between(monkeypatch):
    monkeypatch.setattr(transport, "_RETRY_S", 0.05)
    server, place = bound(socket.SOCK_STREAM)
    with server, closing(open_link(f"tcp:{place}")) as link:
        link.write(b"lost")
        server.listen()
        server.setblocking(False)

        def accepted():
            link.read()
            try:
                return server.accept()[0]
            except BlockingIOError:
                return None

        for word in (b"first", b"second"):
            with eventually(accepted) as peer:
                peer.settimeout(20)
                peer.sendall(b"hello")
                assert eventually(link.read) == b"hello"
                link.write(word)
                assert peer.recv(99) == word


def test_serial_carries_bytes_and_survives_being_unplugged():
    master, slave = os.openpty()
    with closing(open_link(f"serial:{os.ttyname(slave)}:115200")) as link:
        os.close(slave)
        link.write(b"\xfd\x00\r\n")
        assert os.read(master, 99) == b"\xfd\x00\r\n"
        os.write(master, b"up")
        assert eventually(link.read) == b"up"
        os.close(master)
        link.write(b"gone")
        assert link.read() == link.read() == b""


@pytest.mark.parametrize(
    "address", ["", "14550", "udp:localhost:1", "tcp:localhost:70000", "a.elf"]
)
def test_a_malformed_address_is_refused_with_the_forms(address):
    with pytest.raises(InputError, match="udpin:HOST:PORT"):
        open_link(address)


def test_only_this_machine_counts_as_loopback():
    assert is_loopback("tcp:127.0.0.1:5760") and is_loopback("udpin:localhost:9")
    for address in ("udpin:0.0.0.0:9", "udpout:127.example:9", "serial:localhost:9600"):
        assert not is_loopback(address)
