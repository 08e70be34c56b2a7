"""`wavehold preview`, on files that a tank would write, and on the measured ones."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavehold.cli.main import main
from wavehold.records.metrics import r_squared
from wavehold.signals import Gauges
from wavehold.stack.validation.preview import uri_tank
from wavehold.waves.gauges import GaugeRecord
from wavehold.waves.seas import SeaSettings, synthesise

TIME = np.arange(400) / 10
SEA = synthesise(SeaSettings(height_m=0.1, components=100), 2.0, np.random.default_rng(1))
SURFACE = SEA.elevation(np.array([-5.0, -3.5, 0.0]), 0.0, TIME[:, None])
FLAGS = ("--gauge", "a=-5", "--gauge", "b=-3.5", "--at", "0", "--depth", "2", "--lead", "1")


@pytest.fixture
def preview(tmp_path):
    def run(*flags, values=SURFACE, header="time,a,b,c", start=0.0, status=0):
        file, out = tmp_path / "tank.csv", tmp_path / "out.csv"
        np.savetxt(file, np.c_[start + TIME, values], "%.6f", ",", header=header, comments="")
        assert main(["preview", str(file), *FLAGS, "--out", str(out), *flags]) == status
        return None if status else np.loadtxt(out, delimiter=",", skiprows=1)

    return run


def test_it_writes_the_prediction_a_plot_and_a_score(preview, tmp_path, capsys):
    time, prediction = preview("--truth", "c", "--score", "15:39.9", start=1.8e9).T
    assert (tmp_path / "out.csv").read_text().startswith("time,prediction\n")
    assert (tmp_path / "out.png").stat().st_size > 10_000
    assert_allclose(time - 1.8e9, TIME + 1, atol=1e-5)
    score = r_squared(SURFACE[150:, 2], prediction[140:-10])
    assert score > 0.93
    shown = re.search(r"truth, 15 to 40 s +([\d.]+)", capsys.readouterr().out)
    assert float(shown[1]) == pytest.approx(score, abs=0.005)


def test_a_row_depends_only_on_samples_a_lead_older(preview, tmp_path):
    changed = SURFACE.copy()
    changed[250:] = 3 * changed[250:][::-1] + 1
    before, after = preview(), preview(values=changed)
    earlier = before[:, 0] < 25 + 1 - 1e-6
    assert_array_equal(before[earlier], after[earlier])
    assert np.abs(before - after)[~earlier].max() > 0.01
    assert_array_equal(np.loadtxt(tmp_path / "out.csv.~1~", delimiter=",", skiprows=1), before)


@pytest.mark.parametrize(
    ("header", "scales", "flags", "size"),
    [
        ("time,a [mm],b [cm],c", (1000, 100, 1), (), 1000),
        ("time,a [V],b [V],c", (12, 12, 1), (), 12),
        ("time,a,b,c", (10, -20, 1), ("--slope", "a=0.1", "--slope", "b=-0.05"), 1),
    ],
)
def test_any_unit_and_offset_will_do(preview, header, scales, flags, size):
    rows = preview(*flags, values=SURFACE * scales + [2.2, -70, 0], header=header)
    assert r_squared(size * SURFACE[150:, 2], rows[140:-10, 1]) > 0.93


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--gauge", "c"), "COLUMN=X"),
        (("--gauge", "c=near"), "X or X,Y"),
        (("--gauge", "d=1"), "no column"),
        (("--gauge", "1=-6"), "clock"),
        (("--truth", "b"), "twice"),
        (("--depth", "0"), "--depth"),
        (("--lead", "nan"), "--lead"),
        (("--lead", "50"), "record lasts"),
        (("--score", "soon"), "FROM:TO"),
        (("--slope", "a=2"), "--slope"),
        (("--model", "choppy"), "--unit"),
    ],
)
def test_bad_flags_are_refused_in_one_line(preview, capsys, flags, cause):
    preview(*flags, status=2)
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_input_is_never_overwritten_and_a_flat_one_is_refused(preview, tmp_path, capsys):
    preview("--out", str(tmp_path / "tank.csv"), status=2)
    preview(values=np.ones_like(SURFACE), status=2)
    overwrite, flat = capsys.readouterr().err.splitlines()
    assert "overwrite the input" in overwrite
    assert "check the columns" in flat


def test_the_work_of_an_update_does_not_grow_with_the_record():
    record, sizes = GaugeRecord(1.0), []
    for step in range(3000):
        record.add(Gauges(step / 1000, np.column_stack([np.arange(500), np.zeros((500, 2))])))
        if step % 1000 == 999:
            sizes.append(len(record.samples(step / 1000)))
    assert max(sizes) <= min(1.01 * sizes[0], 24_100)


def test_the_uri_tank_is_predicted_from_its_upstream_gauges(data):
    at_one, at_two = uri_tank(data).scores((0, 1, 2), 3, (1.0, 2.0))
    assert at_one >= 0.80
    assert at_two >= 0.78
