"""`wavehold seastate`, as a user runs it."""

import json

import numpy as np
import pytest
from pytest import approx

from wavehold.cli.main import main
from wavehold.hydro.jensen import Hull, jensen_rao
from wavehold.records.rao_files import read_rao
from wavehold.waves.seas import SeaSettings, synthesise

HULL = "80,16,5,0.7,1.5,9"


def motions(rao):
    """Twenty minutes in Hs 2.5 m and Tp 9 s, travelling towards 140°."""
    sea, time = SeaSettings(height_m=2.5, period_s=9.0, heading_rad=2.44), np.arange(0, 1200, 0.5)
    waves = synthesise(sea, 500.0, np.random.default_rng(0))
    gains = rao.at(waves.omega, waves.heading)[:, 2:5].T
    return np.column_stack([time, waves.response(gains, 0.0, 0.0, time)])


def saved(path, table, header="time,heave,roll,pitch"):
    np.savetxt(path, table, delimiter=",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def box():
    return motions(jensen_rao(Hull(80, 16, 5, 0.7, 1.5, 9)).moved(20.0, 3.0))


@pytest.fixture
def seastate(capsys):
    def run(*words):
        assert main(["seastate", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def is_the_sea(found):
    figures = [found[key] for key in ("peak_frequency_rad_s", "hs_m", "heading_rad")]
    return figures == approx([2 * np.pi / 9, 2.5, 2.44], rel=0.07)


def test_without_raos_only_the_peak_is_known(tmp_path, seastate, box):
    found = seastate(saved(tmp_path / "a.csv", box))
    assert found["peak_frequency_rad_s"] == approx(2 * np.pi / 9, rel=0.07)
    assert found["hs_m"] is found["heading_rad"] is None
    *axes, average = found["motion_peaks_rad_s"].values()
    assert average == approx(np.mean(axes))


def test_a_motion_sensor_in_degrees_with_z_down(tmp_path, seastate, box):
    table = box * [1, -100, 180 / np.pi, -180 / np.pi]
    file = saved(tmp_path / "mru.csv", table, "Time [s],Heave [cm],Roll [deg],Pitch")
    report = tmp_path / "sea.html"
    found = seastate(file, "--hull", HULL, "--sensor", "20,3", "--axes", "frd", "--report", report)
    assert is_the_sea(found)
    assert "taken as degrees" in found["notes"][0]
    spectrum = found["spectrum"]
    area = np.gradient(spectrum["frequency_rad_s"]) @ spectrum["density_m2_s_rad"]
    assert 4 * np.sqrt(area) == approx(found["hs_m"], rel=0.01)
    assert "from the starboard bow" in report.read_text(encoding="utf-8")


def test_the_supply_vessel(tmp_path, seastate, data):
    folder = data / "C_rao-mss-supply"
    file = saved(tmp_path / "a.csv", motions(read_rao(folder / "supply.mat")[0]))
    assert is_the_sea(seastate(file, "--rao", folder / "input.re1"))


def test_a_buoy_with_two_peaks(seastate, data):
    """WAFO describes this record as Hs 1.9 m, with peaks at 11.5 and 5.6 s."""
    found = seastate(data / "B_wafo/sea.dat", "--rao", "buoy")
    assert found["hs_m"] == approx(1.89, rel=0.03)
    assert sorted(s["peak_period_s"] for s in found["systems"]) == approx([5.6, 11.5], rel=0.06)


def test_calm_water_is_an_answer_and_not_an_error(tmp_path, capsys, box):
    assert (
        main(["seastate", str(saved(tmp_path / "a.csv", box * [1, 0, 0, 0])), "--hull", HULL]) == 0
    )
    assert "cannot feel the sea" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("header", "flags", "cause"),
    [
        ("time,a,b,c", [], "--heave COLUMN"),
        ("time,heave,heave,pitch", [], "several columns"),
        ("time,heave [N],roll,pitch", [], "not m"),
        (None, ["--hull", "80,16"], "numbers like"),
        (None, ["--hull", "80,16,5,2"], "at most 1"),
        (None, ["--hull", HULL, "--rao", "buoy"], "keep one"),
        (None, ["--rao", "absent.mat"], "absent.mat"),
        (None, ["--rao", "ship", "--gyradii", "0,1,-1"], "positive"),
        (None, ["--start", "9999"], "beyond"),
        (None, ["--duration", "5"], "usable samples"),
        (None, ["--scale", "nan"], "--scale"),
        (None, ["--report", "."], "exists"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, capsys, box, header, flags, cause):
    file = saved(tmp_path / "a.csv", box[:200], header or "time,heave,roll,pitch")
    assert main(["seastate", str(file), *flags, "--json"]) == 2
    out, error = capsys.readouterr()
    assert not out and cause in error and error.count("\n") == 1
