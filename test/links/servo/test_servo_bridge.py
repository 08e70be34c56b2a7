"""The bridge against each stand-in, judged by where the carriage truly goes."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

from wavehold.errors import InputError
from wavehold.links.servo.bridge import UNWIRED
from wavehold.links.servo.standin.base import Rail
from wavehold.links.servo.standin.smartmotor import BUS_VOLTAGE, FOLLOWING_ERROR
from wavehold.signals import Level

SWITCH = {"method": "switch", "position_m": -0.23, "speed_m_s": 0.1}


def test_nothing_moves_before_engage(bench):
    bench.idle(3.0)
    assert bench.servo.obstacle == ""
    assert set(bench.places) == {0.0}


@pytest.mark.parametrize("reverse", [False, True])
def test_it_follows_and_reads_back(make_bench, kind, reverse):
    bench = make_bench(kind, reverse=reverse).start()
    bench.run(1.0, 0.123)
    assert (bench.place, bench.servo.position) == approx((0.123, 0.123), abs=1e-4)
    assert (bench.drive.carriage.place < 0) == reverse
    assert (bench.message, bench.faults) == ("following", [])


def test_a_step_takes_the_time_of_its_trapezoid(bench):
    bench.start(-0.2).run(0.5, -0.2)
    started = bench.cable.time
    bench.servo.update(started, True, 0.2)
    while bench.drive.carriage.moving:
        bench.wait(0.001)
    assert bench.cable.time - started == approx(0.4 / 1.5 + 1.5 / 15, abs=0.012)


def test_a_linear_motor_is_scaled_by_its_encoder(make_bench):
    bench = make_bench(travel_per_rev_m=None, counts_per_m=200_000).start()
    bench.run(1.0, 0.1)
    assert bench.drive.carriage.place == approx(20_000)


def test_no_command_takes_the_rack_past_its_travel(bench):
    rng = random.Random(1)
    bench.start().run(8.0, lambda _: rng.choice([-1e300, 1e300, 5, -5, 0.19, math.nan, math.inf]))
    bench.run(1.0, 9.0)
    assert np.abs(bench.places).max() == approx(0.2, abs=1e-4)
    assert not bench.faults


def test_it_glides_to_the_first_target(bench):
    bench.start(0.2)
    assert np.abs(np.diff(bench.places)).max() <= 0.2 * 0.05 * 1.05
    assert bench.place == approx(0.2, abs=0.003)


@pytest.mark.parametrize("how", ["stale", "disengage", "exit"])
def test_it_stops_in_mid_move(bench, how):
    bench.start(-0.2).run(0.1, 0.2)
    place = bench.place
    if how == "exit":
        bench.servo.close()
        bench.wait(1.0)
    else:
        bench.run(1.0, None if how == "stale" else 0.2, engaged=how == "stale")
    assert 0 < bench.place - place < 1.5**2 / (2 * 15) + 0.01  # the braking distance
    assert not bench.drive.carriage.moving


def test_a_lost_stop_is_sent_again(bench):
    bench.start(-0.2).run(0.05, 0.2)
    lost = []
    bench.cable.to_drive = lambda data: data if lost else lost.append(data) or b""
    bench.run(1.0, None)
    assert lost and bench.place < 0.15


def test_the_stepper_stops_by_itself_if_the_host_dies(make_bench):
    bench = make_bench("stepper", speed_m_s=0.2).start(-0.2)
    bench.run(0.05, 0.2)
    bench.wait(3.0)
    assert bench.place == approx(-0.2 + 0.2 * 0.5, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("direction", ["to_host", "to_drive"])
def test_garbage_bytes_are_ridden_out(bench, direction, seed):
    rng = random.Random(seed)

    def damage(data):
        choices = [[rng.randbytes(1), b"", bytes([b]) + rng.randbytes(3), bytes([b])] for b in data]
        return b"".join(rng.choices(c, [1, 1, 1, 1000])[0] for c in choices)

    bench.start()
    setattr(bench.cable, direction, damage)
    bench.swing(8.0)
    setattr(bench.cable, direction, bytes)
    bench.run(1.0, 0.05)
    assert int(bench.servo.status(0.0).values["bad replies"]) > 0
    assert np.abs(bench.places).max() < 0.2
    assert (bench.faults, bench.place) == ([], approx(0.05, abs=1e-4))


def test_a_damaged_digit_is_not_believed(make_bench):
    bench = make_bench().start()
    bench.run(1.0, 0.01)
    report, wrong = bench.drive._report, iter([7320])
    bench.drive._report = lambda name: next(wrong, 320) if name == "PA" else report(name)
    bench.run(0.05, 0.01)
    assert bench.servo.position is None
    bench.run(0.05, 0.01)
    assert (bench.servo.position, bench.faults) == (approx(0.01), [])


def test_a_line_of_pure_noise_moves_nothing(bench):
    rng = random.Random(2)
    bench.cable.to_host = lambda data: rng.randbytes(len(data))
    bench.start(0.1)
    assert "no link" in bench.faults[0]
    assert set(bench.places) == {0.0}


def test_echo_is_told_from_replies(bench):
    bench.drive.echo = True
    bench.start().run(1.0, 0.1)
    assert bench.servo.position == approx(0.1, abs=1e-4)
    assert bench.servo.status(0.0).values["bad replies"] == "0"


def test_an_addressed_motor_on_a_daisy_chain_keeps_its_echo(make_bench):
    bench = make_bench(smartmotor={"address": 3, "echo": True}).start()
    bench.run(1.0, 0.1)
    assert bench.drive.echo and b"\x83PT=3200 G " in bench.cable.sent
    assert bench.servo.position == approx(0.1)


@pytest.mark.parametrize("end", ["adapter", "drive"])
def test_after_an_unplugged_cable_it_reconnects_without_motion(bench, end):
    bench.start().swing(1.0)
    if end == "adapter":
        bench.cable.plugged = False
    else:
        bench.cable.to_drive = lambda data: b""
    bench.swing(2.0)
    assert len(bench.faults) == 1 and "lost the drive" in bench.faults[0]
    assert bench.servo.obstacle and bench.servo.position is None

    place = bench.place
    bench.cable.plugged, bench.cable.to_drive = True, bytes
    bench.swing(3.0)
    assert set(bench.places[-40:]) == {place}
    assert bench.servo.position == approx(place, abs=1e-4)
    bench.start().run(1.0, 0.1)
    assert bench.place == approx(0.1, abs=1e-4)


@pytest.mark.parametrize("boot_s", [0.0, 0.2, 2.0])
def test_a_rebooted_drive_is_never_moved_from_its_false_zero(make_bench, kind, boot_s):
    bench = make_bench(kind, homing=SWITCH).start()
    bench.run(1.0, 0.15)
    place, bench.drive.boot_s = bench.place, boot_s
    bench.drive.reboot()
    bench.run(5.0, 0.15)
    assert bench.place == place
    assert "restarted" in bench.faults[-1] and bench.servo.position is None
    bench.start().run(1.0, 0.15)
    assert bench.place == approx(0.15, abs=1e-3)


def test_a_reboot_asks_for_the_rack_to_be_placed_again(bench):
    bench.start().run(1.0, 0.15)
    bench.idle()
    bench.drive.reboot()
    bench.idle(3.0)
    assert bench.faults == [
        "the drive restarted; put the rack at 0 m by hand before you engage again"
    ]


def test_a_restarted_bridge_keeps_the_zero_that_a_person_set(bench):
    bench.start().run(1.0, 0.15)
    bench.servo.close()
    bench.restart_bridge()
    bench.start().run(1.0, 0.15)
    assert bench.place == approx(0.15, abs=1e-4)


def test_a_latched_fault_is_named_and_waits_for_the_next_engage(make_bench):
    bench = make_bench().start()
    bench.swing(1.0)
    bench.drive.trip(FOLLOWING_ERROR)
    place = bench.place
    bench.swing(2.0)
    bench.idle()
    assert bench.faults == ["the drive reports: following error"]
    assert bench.place == place and bench.servo.status(0.0).level == Level.ERROR
    bench.start().run(1.0, 0.1)
    assert (bench.place, bench.message) == (approx(0.1), "following")


def test_a_fault_whose_cause_remains_cannot_be_engaged_through(make_bench):
    bench = make_bench()
    bench.drive.lasting_faults = BUS_VOLTAGE
    bench.start(0.1)
    assert bench.faults == ["the drive reports: bus voltage out of range"]
    assert bench.place == 0.0


@pytest.mark.parametrize(
    ("drive", "parameter", "bit", "words"),
    [
        ("stepper", 207, 0, "motor stalled; put the rack at 0 m by hand"),
        ("stepper", 208, 1, "over-temperature"),
        ("brushless", 156, 1, "supply voltage too low"),
    ],
)
def test_tmcl_flags_are_named_and_stop_the_rack(make_bench, drive, parameter, bit, words):
    bench = make_bench(drive).start()
    bench.swing(1.0)
    bench.drive.trip(parameter, bit)
    place = bench.place
    bench.swing(2.0)
    assert len(bench.faults) == 1 and words in bench.faults[0]
    assert bench.place == approx(place, abs=0.003)


def test_a_jam_is_noticed_where_the_drive_says_nothing(make_bench):
    bench = make_bench("brushless").start()
    bench.drive.carriage.jammed = True
    bench.run(2.0, 0.1)
    assert bench.faults == ["the rack stays at 0.000 m and does not follow"]


def test_a_rack_placed_wrongly_by_hand_stops_at_its_switch(bench):
    bench.put(0.1)
    bench.start().run(3.0, 0.2)
    assert "limit switch" in bench.faults[0]
    assert bench.place == approx(0.22, abs=0.005)


def test_unwired_limit_inputs_block_it_until_the_user_turns_them_off(make_bench, kind):
    bench = make_bench(kind)
    bench.drive.carriage.rail = Rail(switches=None)
    bench.put(0.0)
    assert bench.start().faults == [UNWIRED]
    assert b"EIGN" not in bench.cable.sent

    bench = make_bench(kind, limit_switches=False).start()
    bench.run(1.0, 0.1)
    assert bench.place == approx(0.1, abs=1e-4)


def test_a_setting_that_the_drive_ignores_is_caught_by_reading_back(make_bench):
    bench = make_bench(smartmotor={"following_error_m": 100.0})
    bench.idle()
    assert "after EL=3200000, REL gives 1000" in bench.servo.obstacle


def test_a_setting_that_the_module_refuses_is_reported(make_bench):
    bench = make_bench("stepper", acceleration_m_s2=500.0)
    bench.idle()
    assert "refused SAP 5" in bench.servo.obstacle and "out of range" in bench.servo.obstacle


def test_an_acceleration_that_rounds_to_nothing_is_refused(make_bench):
    bench = make_bench(acceleration_m_s2=0.01)
    bench.idle()
    assert "ADT would be 0.328" in bench.servo.obstacle


@pytest.mark.parametrize(
    ("drive", "baud", "words"),
    [
        ("smartmotor", 9600, "9600 baud barely carries"),
        ("smartmotor", 4800, "4800 baud cannot carry"),
        ("stepper", 9600, "9600 baud cannot carry"),
    ],
)
def test_a_slow_line_is_warned_of(make_bench, drive, baud, words):
    bench = make_bench(drive, baud=baud).start()
    assert words in bench.message and bench.servo.status(0.0).level == Level.WARN


def test_the_byte_budget_matches_the_time_that_a_cycle_takes(make_bench, kind):
    bench = make_bench(kind, baud=19200).start(-0.2)
    spans = []
    for _ in range(9):
        started = bench.cable.time
        bench.servo.update(started, True, -0.2)
        spans.append(bench.cable.time - started)
    assert np.median(spans) == approx(bench.servo._drive.cycle_bytes * 10 / 19200, rel=0.15)


def test_a_module_left_at_its_factory_rate_is_found(make_bench):
    bench = make_bench("stepper")
    bench.drive.baud = 9600
    assert bench.start().servo.active and "9600 baud" in bench.message


@pytest.mark.parametrize(
    ("drive", "changes", "words"),
    [
        ("smartmotor", {"travel_per_rev_m": None}, "give one of"),
        ("smartmotor", {"counts_per_m": 1e5}, "give one of"),
        ("smartmotor", {"baud": 100_000}, "a SmartMotor runs at"),
        ("smartmotor", {"reply_timeout_s": 0.4}, "at least twice"),
        ("smartmotor", {"homing": {"position_m": 0.3}}, "outside the travel"),
        ("smartmotor", {"homing": {"method": "switch"}}, "must lie beyond"),
        ("smartmotor", {"homing": SWITCH | {"far_end_m": -0.3}}, "same end"),
        ("smartmotor", {"homing": SWITCH, "limit_switches": False}, "needs servo.limit_switches"),
        ("stepper", {"homing": SWITCH | {"method": "hard-stop"}}, "cannot feel"),
    ],
)
def test_settings_that_cannot_work_are_refused(make_bench, drive, changes, words):
    with pytest.raises(InputError, match=words):
        make_bench(drive, **changes)


@pytest.mark.parametrize("step", [0.002, 0.01, 0.04])
def test_smoothing_gives_small_and_large_steps_one_lag(bench, step):
    bench.restart_bridge(lag=0.08)
    bench.start().run(0.5, 0.0)
    start, first = bench.place, len(bench.places)
    bench.run(0.6, start + step)
    phase = 2 / 0.08 * 0.05 * np.arange(1, 13)
    expected = 1 - (1 + phase) * np.exp(-phase)
    assert (np.array(bench.places[first:]) - start) / step == approx(expected, abs=0.16)
    assert max(bench.places) <= start + step + 4e-5


def test_smoothing_resumes_from_where_the_rack_stopped(bench):
    bench.restart_bridge(lag=0.08)
    bench.start(-0.2).run(0.1, 0.2)
    bench.run(1.0, None)
    place = bench.place
    bench.run(1.0, place)
    assert bench.places[-20:] == approx([place] * 20, abs=1e-4)


def drop_request(number):
    """Damage for a cable: it loses one request, counted from now."""
    count = itertools.count()
    return lambda data: b"" if next(count) == number else data


@pytest.mark.parametrize("number", [0, 2, 5, 8])
def test_a_reboot_while_unplugged_is_noticed_whichever_request_is_lost(bench, number):
    bench.start().run(0.5, 0.1)
    bench.cable.plugged = False
    bench.idle(0.1)
    bench.drive.reboot()
    bench.idle(1.0)
    bench.cable.plugged, bench.cable.to_drive = True, drop_request(number)
    bench.idle()
    assert len(bench.faults) == 1 and "restarted" in bench.faults[0]
    assert bench.servo.position is None and not bench.servo.obstacle


def test_no_single_lost_request_upsets_the_start(make_bench):
    for number in range(70):
        bench = make_bench()
        bench.idle(1.0)
        bench.cable.to_drive = drop_request(number)
        bench.run(2.0, 0.0, until=lambda bench=bench: bench.servo.active)
        assert (bench.faults, bench.servo.active) == ([], True), number
