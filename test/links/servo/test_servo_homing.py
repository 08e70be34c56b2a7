"""Homing from a place that the bridge is not told."""

import random

import numpy as np
import pytest
from pytest import approx

from wavehold.links.servo.standin.base import Rail

SWITCH = {"method": "switch", "position_m": -0.23, "speed_m_s": 0.1}
STOP = {"method": "hard-stop", "position_m": 0.24, "speed_m_s": 0.1}


@pytest.mark.parametrize(("place", "reverse"), [(0.13, False), (-0.07, True), (-0.24, False)])
def test_on_a_switch_even_if_it_starts_there(make_bench, kind, place, reverse):
    bench = make_bench(kind, homing=SWITCH, reverse=reverse)
    bench.put(place)
    bench.start().run(1.0, 0.1)
    assert (bench.faults, bench.place) == ([], approx(0.1, abs=5e-4))


@pytest.mark.parametrize("drive", ["smartmotor", "brushless"])
def test_on_a_hard_stop_with_a_tenth_of_the_current(make_bench, drive):
    bench = make_bench(drive, homing=STOP | {"far_end_m": -0.25})
    key, full = ("AMPS", 1023) if drive == "smartmotor" else (11, 2000)
    bench.put(0.05)
    bench.idle()
    bench.run(9.0, 0.0, until=lambda: bench.place >= 0.24)
    assert bench.drive.values[key] == round(full / 10)
    bench.run(12.0, 0.1)
    assert (bench.faults, bench.place) == ([], approx(0.1, abs=5e-4))
    assert min(bench.places) == approx(-0.25, abs=1e-4) and bench.drive.values[key] == full


def test_the_far_end_exposes_a_wrong_scale(make_bench, kind):
    bench = make_bench(kind, homing=SWITCH | {"far_end_m": 0.23})
    end = 0.9 * bench.axis.counts(0.23)
    bench.drive.carriage.rail = Rail(switches=(-end, end))
    assert "the ends are 0.414 m apart" in bench.start().faults[0]


def test_a_switch_that_never_closes_ends_the_search(make_bench, kind):
    bench = make_bench(kind, homing=SWITCH)
    bench.drive.carriage.rail = Rail(stops=(bench.axis.counts(-0.25), np.inf))
    bench.start().run(1.0, 0.0)
    assert "the switch" in bench.faults[0]
    assert not bench.drive.carriage.moving and not bench.servo.active


def test_if_the_host_dies_while_homing_the_rack_stops_within_its_look_ahead(make_bench, kind):
    bench = make_bench(kind, homing=SWITCH)
    bench.idle()
    bench.run(1.0, 0.0)
    place = bench.place
    bench.wait(5.0)
    assert place < -0.05 and place - bench.place <= 0.02


def test_stale_commands_pause_it(make_bench, kind):
    bench = make_bench(kind, homing=SWITCH)
    bench.idle()
    bench.run(1.0, 0.0)
    place = bench.place
    bench.run(2.0, None)
    assert bench.place == approx(place, abs=0.002)
    bench.run(6.0, 0.1)
    assert (bench.faults, bench.place) == ([], approx(0.1, abs=5e-4))


def test_it_survives_lost_replies(make_bench, kind):
    bench, rng = make_bench(kind, homing=SWITCH), random.Random(3)
    bench.idle()
    bench.cable.to_host = lambda data: data if rng.random() > 0.002 else b""
    bench.start().run(1.0, 0.1)
    assert (bench.faults, bench.place) == ([], approx(0.1, abs=5e-4))
