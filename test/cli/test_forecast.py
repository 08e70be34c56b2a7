import numpy as np
import pytest

from wavehold.cli.main import main
from wavehold.records.metrics import r_squared


def wave(time):
    return 250 + 40 * np.sin(1.3 * time) + 15 * np.sin(2.1 * time)


@pytest.fixture
def record(tmp_path):
    path, time = tmp_path / "gauge.csv", 1000 + np.arange(600) / 4
    rows = np.column_stack([time, wave(time)])
    np.savetxt(path, rows, "%.3f", ",", header="time,level [mm]", comments="")
    return path


def forecast(record, *flags):
    out = record.with_name("out.csv")
    assert main(["forecast", str(record), "--out", str(out), *flags]) == 0
    assert out.read_text().startswith("time,prediction\n")
    return np.loadtxt(out, delimiter=",", skiprows=1).T


@pytest.mark.parametrize(("flags", "first"), [((), 1001.25), (("--between-samples",), 1001.1)])
def test_rows_are_for_their_time_in_the_input_s_unit(record, capsys, flags, first):
    time, prediction = forecast(record, "--column", "level", "--lead", "1.1", *flags)
    assert time[0] == pytest.approx(first) and time[-1] > 1150.5
    assert r_squared(wave(time[150:]), prediction[150:]) > 0.999
    assert "R²" in capsys.readouterr().out
    assert record.with_name("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_column_that_is_logged_slower_keeps_its_own_rate(tmp_path):
    path = tmp_path / "mixed.csv"
    rows = (f"{k / 8},{k % 7},{'' if k % 2 else wave(k / 8)}" for k in range(1000))
    path.write_text("\n".join(["time,fast,slow", *rows]))
    time, prediction = forecast(path, "--column", "slow", "--lead", "1")
    assert r_squared(wave(time[150:]), prediction[150:]) > 0.999


def test_a_later_change_of_the_file_alters_no_earlier_row(tmp_path):
    path, values = tmp_path / "bare.txt", wave(np.arange(400) / 4)
    results = []
    for tail in (values[300:], 900 - values[300:]):
        np.savetxt(path, np.r_[values[:300], tail], "%.3f")
        results.append(forecast(path, "--column", "1", "--lead", "1.1", "--rate", "4"))
    (time, before), (_, after) = results
    earlier = time - 1.1 < 300 / 4
    assert np.array_equal(before[earlier], after[earlier]) and (before != after).any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--lead", "-1"], "--lead"),
        (["--lead", "nan"], "--lead"),
        (["--lead", "500"], "lasts"),
        (["--column", "1"], "clock"),
        (["--column", "levle"], "level"),
        (["--score", "900:"], "--score"),
        (["--out", "gauge.csv"], "overwrite"),
    ],
)
def test_bad_input_is_refused_in_one_line(record, capsys, monkeypatch, flags, cause):
    monkeypatch.chdir(record.parent)
    assert (
        main(["forecast", "gauge.csv", "--column", "2", "--lead", "1", "--out", "o.csv", *flags])
        == 2
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not record.with_name("o.csv").exists()
