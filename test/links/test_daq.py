"""A DAQ's lines: parsing, calibration, its clock, and both kinds of source."""

import math
import os
import random
import socket

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from wavehold import settings
from wavehold.errors import InputError
from wavehold.links.daq import Daq
from wavehold.links.daq_lines import ClockMap, LineSplitter
from wavehold.links.daq_settings import DaqSettings
from wavehold.links.daq_source import make_source
from wavehold.links.serial_port import LineError
from wavehold.signals import Gauges, Level, Motion

BASE = {
    "time_column": 1,
    "gauges": {"columns": [2], "gain": [0.1], "zero": [2.0], "valid": [0.0, 5.0]},
    "pots": {"columns": [3, 4], "y_m": [0.15, -0.05]},
}


def make(changes=(), places=((-2.0, 0.0),), period=0.05):
    return Daq(settings.parse(DaqSettings, settings.merge(BASE, dict(changes))), places, period)


@pytest.mark.parametrize(
    "line",
    [
        "1.5,2.25,0.03,-0.01",
        " 1.5 , +2.25 , 3e-2 , -.01 ,",
        "1,5;2,25;0,03;-0,01",
        "1,5\t2,25\t3,0E-02\t−0,01\tOK",
        "1.5   2.25 0.03  -0.01",
        '"1.5","2.25","0.03","-0.01"',
        '"1,5","2,25","0,03","-0,01"',
        "2024-03-12 14:03:07.250,2.25,0.03,-0.01",
        "14:03:07,25;2,25;0,03;-0,01",
    ],
)
def test_every_dialect_gives_the_same_signals(line):
    motion, gauges = make().on_lines([line], 100.0)
    assert gauges.points.tolist() == [approx([-2.0, 0.0, 0.025])]
    assert motion.pose[2:4] == approx([0.0, math.asin(0.2)])
    assert np.isnan(motion.pose[[0, 1, 4, 5]]).all() and np.isnan(motion.twist).all()


def test_strings_give_the_heave_and_roll_of_a_rigid_deck():
    deck, rng = np.array([[0, 0.15, 0], [0, -0.05, 0], [0, -0.2, 0]]), np.random.default_rng(1)
    daq = make({"pots": {"columns": [3, 4, 5], "y_m": deck[:, 1].tolist()}})
    for time, (heave, roll) in enumerate(rng.uniform(-0.4, 0.4, (20, 2))):
        rises = heave + Rotation.from_euler("x", roll).apply(deck)[:, 2]
        rises[time % 3] = np.nan  # any two will do
        motion, _ = daq.on_lines([",".join(map(str, [time, 2.0, *rises]))], time)
        assert motion.pose[2:4] == approx([heave, roll])


def test_an_inclinometer_in_degrees_gives_roll():
    pose = {"columns": [3], "axes": ["roll"], "gain": [math.pi / 180]}
    motion, _ = make({"pots": {"columns": [], "y_m": []}, "pose": pose}).on_lines(["0,2,30"], 0.0)
    assert motion.pose[3] == approx(math.pi / 6) and math.isnan(motion.pose[2])


def test_a_saturated_or_missing_channel_is_lost_alone():
    daq = make()
    motion, gauges = daq.on_lines(["0,9.99,0.01,0.01"], 0.0)
    assert math.isnan(gauges.points[0, 2]) and motion.pose[2] == approx(0.01)
    assert daq.status(0.0).message == "no valid reading in column 2"
    (gauges,) = daq.on_lines(["1,2.5,,0.01"], 1.0)
    assert gauges.points[0, 2] == approx(0.05)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("time,wg1,port,starboard", "column 2 is 'wg1'"),
        ("2,2.0,0.0", "no column 4"),
        ("2,2.0,0.1,0.13,2.0,0.1,0.1", "7 columns after one with 4"),
        ("2,1_0,0,0", "not a number"),
        ("2,1e999,0,0", "not a number"),
        ("1,2,0,0", "does not advance"),
        (",2,0,0", "holds no time"),
    ],
)
def test_a_bad_line_is_refused_and_explained(line, complaint):
    daq = make()
    daq.on_lines(["1,2,0,0"], 0.0)
    assert daq.on_lines([line], 2.0) == []
    assert complaint in daq.status(2.0).message and daq.status(2.0).level == Level.ERROR


@pytest.mark.parametrize("rate", [20, 30, 100, 1000])
def test_any_faster_daq_is_thinned_to_the_loops_rate(rate):
    daq = make()
    signals = [s for n in range(2 * rate) for s in daq.on_lines([f"{n / rate},2,0,0"], n / rate)]
    assert sum(isinstance(signal, Motion) for signal in signals) in (40, 41)


def test_of_a_backlog_every_gauge_sample_but_only_the_last_motion_is_kept():
    daq = make()
    daq.on_lines(["0,2,0,0"], 10.0)
    motion, *gauges = daq.on_lines([f"{n / 20},2,0,0" for n in range(1, 11)], 10.5)
    assert motion.time == approx(10.5)
    assert [g.time for g in gauges] == approx(10 + np.arange(1, 11) / 20, abs=2e-3)


def test_without_a_time_column_a_line_is_stamped_on_arrival():
    daq = make({"time_column": None, "delay_s": 0.01})
    motion, gauges = daq.on_lines(["x,2,0,0", "x,3,0,0"], 7.0)
    assert (motion.time, gauges.points[0, 2]) == approx((6.99, 0.1))


@pytest.mark.parametrize("drift", [-1e-3, 0.0, 1e-3])
def test_the_daqs_clock_removes_the_jitter_of_arrival(drift):
    clock, rng = ClockMap(0.002), np.random.default_rng(2)
    true = 1.8e9 + np.arange(6000) / 20
    arrivals = true + rng.uniform(0, 0.016, true.size)
    placed = list(map(clock.place, (true - true[0]) * (1 + drift), arrivals))
    assert np.abs(placed - true)[100:].max() < 0.008
    assert np.std(np.diff(placed)[100:]) < 0.1 * np.std(np.diff(arrivals))


@pytest.mark.parametrize("stamps", [[0.0, 0.05, 0.1, 0.15], [9e5, 50.1, 50.15, 50.2]])
def test_a_restarted_clock_or_a_damaged_stamp_costs_two_samples(stamps):
    clock = ClockMap(0.0)
    clock.place(50.0, 0.0)
    arrivals = [0.05, 0.1, 0.15, 0.2]
    placed = list(map(clock.place, stamps, arrivals))
    assert placed.count(None) == 2
    assert all(time in (None, approx(true)) for time, true in zip(placed, arrivals, strict=True))


def test_lines_are_the_same_however_the_bytes_are_split():
    rng, stream = random.Random(3), b"25,0.1\r\n1,2\n\n3,4\r5,6\r\n" + b"x" * 9000 + b"\n7,8\n9,"
    for _ in range(100):
        cuts = sorted({*rng.sample(range(30), 8), 8500, len(stream)})
        splitter = LineSplitter(mid_line=True)
        lines = [
            x for a, b in zip([0, *cuts], cuts, strict=False) for x in splitter.feed(stream[a:b])
        ]
        assert lines == ["1,2", "3,4", "5,6", "7,8"]


def test_fuzzed_lines_never_raise_and_time_never_runs_back():
    rng, daq, splitter, times = random.Random(4), make(), LineSplitter(mid_line=False), []
    for count in range(4000):
        line = bytearray(b"%.2f,2.125,0.010,-0.010\r\n" % (count / 20))
        for _ in range(rng.choice([0, 0, 0, 1, 3])):
            at = rng.randrange(len(line))
            noise = rng.choice([b"", rng.randbytes(2), *(bytes([c]) for c in b'9e-.,;\t:"\n')])
            line[at : at + rng.randint(0, 1)] = noise
        for signal in daq.on_lines(splitter.feed(bytes(line)), count / 20):
            if isinstance(signal, Gauges):
                assert signal.time <= count / 20 and not abs(signal.points[0, 2]) > 0.301
                times.append(signal.time)
    assert len(times) > 2000 and np.diff(times).min() > 0


def test_the_measured_uri_record_is_tared_and_calibrated(data):
    volts = np.loadtxt(data / "A_uri-tank/python test data - full.csv", delimiter=",").T[:3000]
    gain = [0.08083, 0.10301, 0.10570, 0.08163]
    values = {"time_column": 1, "tare_s": 3.0, "gauges": {"columns": [2, 3, 4, 5], "gain": gain}}
    daq = Daq(settings.parse(DaqSettings, values), [(x, 0) for x in (-4, -3.5, -2, 0)], 1 / 30)
    lines = ["\t".join(map(str, [n / 30, *row])) for n, row in enumerate(volts)]
    out = [s.points[:, 2] for n, line in enumerate(lines) for s in daq.on_lines([line], n / 30)]
    assert np.array(out) == approx(gain * (volts[91:] - volts[:91].mean(axis=0)))
    assert 4 * np.std(out[600:], axis=0) == approx(0.081, rel=0.15)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gauges.gain": [1, 2]}, "daq.gauges.gain has 2 entries"),
        ({"gauges": {"columns": [2, 5], "gain": [], "zero": []}}, "sensors.gauges has 1"),
        ({"pots.y_m": [0.1]}, "daq.pots.y_m has 1"),
        ({"pots.y_m": [0.1, 0.1]}, "two different"),
        ({"pots.columns": [1, 3]}, "column 1 is used twice"),
        ({"gauges.gain": [0]}, "holds a zero"),
        ({"gauges.valid": [5, 0]}, "lowest reading first"),
    ],
)
def test_settings_that_disagree_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        make(changes)


@pytest.mark.parametrize(
    "source", ["", "udp://:5000", "udp://127.0.0.1", "tcp://127.0.0.1:1", "127.0.0.1:5000"]
)
def test_the_user_must_give_the_whole_address(source):
    with pytest.raises(InputError, match="udp://ADDRESS:PORT"):
        make_source(DaqSettings(source=source))


def test_udp_datagrams_need_no_line_end_and_a_taken_port_is_explained():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        address = taken.getsockname()
        source = make_source(DaqSettings(source=f"udp://127.0.0.1:{address[1]}"))
        with pytest.raises(LineError, match="a free port"):
            source.lines(0.0)
    assert source.lines(0.0) == []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(b"\xef\xbb\xbf1,2\n3,4", address)
    assert source.lines(10.0) == ["1,2", "3,4"]
    source.close()


def test_a_serial_source_drops_the_torn_line_each_time_it_is_plugged_in(tmp_path):
    path = tmp_path / "daq"
    source = make_source(DaqSettings(source=str(path)))
    for _ in range(2):
        ours, theirs = os.openpty()
        path.symlink_to(os.ttyname(theirs))
        source.lines(0.0)
        os.write(ours, b"25,0.1\r\n1,2\r\n3,")
        assert source.lines(10.0) == ["1,2"]
        path.unlink()
        os.close(ours)
        os.close(theirs)
        with pytest.raises(LineError, match="check the cable"):
            source.lines(10.0)
