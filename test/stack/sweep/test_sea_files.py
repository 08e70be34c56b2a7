"""Seas from records and spectra, against the files' own figures."""

import numpy as np
import pytest

from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.sweep.sea_files import SeaSource, own_seas, sea_states, spread


def test_a_long_record_is_cut_into_whole_pieces_that_replay_it(tmp_path):
    time = np.arange(0, 250, 0.5)
    elevation = np.sin(0.2 * np.pi * time) * (1 + time // 100)
    np.savetxt(tmp_path / "buoy.txt", np.column_stack([time, elevation]), header="time elevation")
    first, second = sea_states(SeaSource("buoy.*", piece_s=100), tmp_path)
    scenario = second.fitted(load_scenario("wec"), 1)
    assert (first.name, second.name) == ("buoy.txt from 0 s", "buoy.txt from 100 s")
    assert scenario.simulation.duration_s == 100
    assert second.statistics(scenario) == pytest.approx((4 * 2**0.5, 10, 10), rel=0.25)
    replayed = second.realised(scenario).elevation(0.0, 0.0, time[:200])
    assert replayed == pytest.approx(elevation[200:400], abs=0.02)


def test_a_scenario_s_own_record_is_described_but_read_by_the_scenario(data):
    scenario = load_scenario("wec", {"simulation.duration_s": 200}, str(data / "B_wafo/sea.dat"))
    (sea,) = own_seas(scenario)
    measured = np.loadtxt(data / "B_wafo/sea.dat")[:800, 1]
    assert sea.statistics(scenario)[0] == pytest.approx(4 * measured.std(), rel=0.03)
    assert (sea.fitted(scenario, 1), sea.realised(scenario)) == (scenario, None)


def test_seas_drawn_from_spectra_have_their_height(data):
    seas = sea_states(SeaSource("G_ndbc-mhkit/data.txt"), data)
    scenario = load_scenario("wec")
    heights = [sea.statistics(scenario)[0] for sea in seas]
    assert np.quantile(heights, [0, 0.5, 1]) == pytest.approx([0.70, 3.23, 10.44], rel=0.02)
    for sea in spread(seas, 3):
        elevation = sea.realised(sea.fitted(scenario, 1)).elevation(0, 0, np.arange(0, 4000, 2.1))
        assert 4 * elevation.std() == pytest.approx(sea.statistics(scenario)[0], rel=0.06)


def test_missing_spectra_are_left_out(data):
    assert len(sea_states(SeaSource("G_ndbc-mhkit/46042w1996.txt.gz"), data)) == 8712 - 112


def test_spread_takes_distinct_items_from_the_whole_range():
    for size in range(1, 30):
        for count in range(1, 30):
            taken = spread(range(size), count)
            assert len(set(taken)) == min(size, count)
            assert np.diff([-1, *taken, size]).max() <= size / count + 1
