"""The bytes on the wire, the reply parsers under fuzzing, and the stand-ins' own habits."""

import random

import pytest
from pytest import approx

from wavehold.links.serial_port import NoReplyError
from wavehold.links.servo.smartmotor import parse_report
from wavehold.links.servo.standin.base import Rail
from wavehold.links.servo.standin.smartmotor import FOLLOWING_ERROR, SmartMotorStandIn
from wavehold.links.servo.tmcl import Command, frame, parse_reply


def test_smartmotor_units_match_the_guide(make_bench):
    """32768 for each rev/s (p. 124) and 4.096 for each rev/s², at 4000 counts and 8000 Hz."""
    bench = make_bench(travel_per_rev_m=0.1, speed_m_s=0.5, acceleration_m_s2=2.0).start()
    bench.run(0.1, 0.125)
    for command in (b"BAUD115200 ", b"VT=163840 ", b"ADT=82 ", b"PT=5000 G ", b"SLN=-8200 "):
        assert command in bench.cable.sent
    assert b"\n" not in bench.cable.sent and b"MV" not in bench.cable.sent


@pytest.mark.parametrize(
    ("fields", "packed"),
    [  # as PyTrinamic's TMCLRequest packs them
        ((1, Command.MVP, 0, 0, 90000), "01 04 00 00 00 01 5f 90 f5"),
        ((1, Command.MVP, 0, 0, -90000), "01 04 00 00 ff fe a0 70 12"),
        ((3, Command.GGP, 55, 2, 0), "03 0a 37 02 00 00 00 00 46"),
    ],
)
def test_tmcl_frames_match_the_vendors(fields, packed):
    assert frame(*fields) == bytes.fromhex(packed)


def test_the_brushless_module_is_set_in_rpm(make_bench):
    bench = make_bench("brushless").start()
    assert (bench.drive.values[43], bench.drive.values[44]) == (1.5 / 0.125 * 60, 15 / 0.125 * 60)


def test_a_report_is_read_only_once_it_is_whole():
    rng = random.Random(1)
    for _ in range(300):
        value, echo = rng.randint(-(2**31), 2**31 - 1), rng.choice([b"", b"RPA ", b"1 G RPA "])
        reply = echo + b"%d\r" % value
        assert all(parse_report(b"RPA ", reply[:n]) is None for n in range(len(reply)))
        assert parse_report(b"RPA ", reply) == value


@pytest.mark.parametrize(
    "reply", [b"\r", b"1 2\r", b"12\r34\r", b"\xff12\r", b"1_0\r", b"--1\r", b"4294967296\r"]
)
def test_a_damaged_report_is_refused(reply):
    with pytest.raises(NoReplyError):
        parse_report(b"RPA ", reply)


def test_fuzzed_reports_give_only_the_number_that_they_end_with():
    rng, pieces, read = random.Random(2), [b"RPA ", b"\r", b" ", b"-", b"7", b"42", b"\xfe"], 0
    for _ in range(20_000):
        data = b"".join(rng.choices(pieces, k=rng.randint(0, 5)))
        try:
            value = parse_report(b"RPA ", data)
        except NoReplyError:
            continue
        if value is not None:
            assert data.rpartition(b"RPA ")[2] == b"%d\r" % value
            read += 1
    assert read > 100


def test_a_tmcl_reply_is_found_in_noise_and_never_when_a_bit_is_wrong():
    rng, request = random.Random(3), frame(1, Command.GAP, 1, 0, 0)
    for _ in range(2000):
        value = rng.randint(-(2**31), 2**31 - 1)
        reply = bytearray(frame(2, 1, 100, Command.GAP, value))
        before = rng.randbytes(rng.randint(0, 20)) + rng.choice([b"", request])
        assert parse_reply(request, 2, before + reply + rng.randbytes(3)) == (100, value)
        assert parse_reply(request, 2, before + reply[: rng.randint(0, 8)]) is None
        reply[rng.randrange(9)] ^= 1 << rng.randrange(8)
        assert parse_reply(request, 2, before + reply) is None


def test_a_tmcl_reply_from_another_module_or_to_another_command_is_ignored():
    request = frame(1, Command.GAP, 1, 0, 0)
    assert parse_reply(request, 2, frame(2, 5, 100, 6, 7) + frame(2, 1, 100, 4, 7)) is None


def test_the_standins_survive_any_bytes(bench):
    rng = random.Random(4)
    for second in range(20):
        bench.drive.receive(rng.randbytes(500), second, bench.drive.baud)
        bench.wait(1.0)
    bench.drive.reboot()
    assert bench.start().servo.active


class Console:
    def __init__(self, rail):
        self.motor, self.time = SmartMotorStandIn(rail), 0.0

    def say(self, text, wait=1.0, baud=9600):
        self.motor.receive(text, self.time, baud)
        self.time += wait
        return self.motor.transmit(self.time, baud)


def test_the_smartmotor_standin_is_silent_and_still_until_it_is_set_up():
    console = Console(Rail(switches=None))
    assert console.say(b"PT=100 G nonsense ") == b""
    assert console.say(b"RB(2,14) RB(0,12) RB(0,13) RVT ") == b"1\r1\r1\r0\r"
    console.say(b"EIGN(2) EIGN(3) ZS G ")
    assert console.say(b"RPA RW(0) ") == b"0\r1\r"
    assert console.say(b"VT=32768 ADT=100 PT=2000 G RW(0) ") == b"5\r"
    assert console.say(b"RPA\r") == b"2000\r"


def test_the_smartmotor_standin_needs_off_before_it_forgets_a_following_error():
    console = Console(Rail())
    console.motor.trip(FOLLOWING_ERROR)
    assert console.say(b"ZS RB(0,6) OFF ZS RB(0,6) RW(0) ") == b"1\r0\r3075\r"


def test_the_smartmotor_standin_keeps_time_and_reboots_to_9600_baud():
    console = Console(Rail())
    assert console.say(b"RPA ", wait=5.5 / 960) == b"0"
    console.say(b"BAUD115200 ")
    assert console.say(b"RPA ") == b""
    assert console.say(b" RPA ", baud=115200) == b"0\r"
    console.motor.reboot()
    assert console.say(b"RRES ", wait=0.49) == b""
    assert console.say(b"") == b"4000\r"


def test_the_tmcl_standin_runs_if_its_position_is_set_in_position_mode(make_bench):
    bench = make_bench("stepper")
    bench.drive.receive(frame(1, 4, 0, 0, 0) + frame(1, 5, 1, 0, 4096), 0.0, 115200)
    bench.wait(2.0)
    assert bench.place == approx(-0.01)
