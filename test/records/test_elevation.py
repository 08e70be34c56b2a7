import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from wavehold.errors import InputError
from wavehold.records.elevation import read_elevation

TIME = np.arange(400) / 4
WAVE = np.sin(2 * np.pi * TIME / 10)


def saved(tmp_path, header, *columns):
    np.savetxt(tmp_path / "sea.csv", np.column_stack(columns), delimiter=",", header=header)
    return tmp_path / "sea.csv"


@pytest.mark.parametrize(
    ("pattern", "height", "period"),
    [
        ("B_wafo/sea.dat", 1.89, 0.25),
        ("B_waverider-2005/*T00h00Z.raw", 3.25, 1 / 1.28),
        ("B_cdip-067/*.nc", 1.17, 1 / 1.28),
        ("A_swift-array/SWIFT25*", 2.59, 0.2),
    ],
)
def test_public_records_need_no_flags(data, pattern, height, period):
    elevation, found = read_elevation(next(data.glob(pattern)))
    assert (4 * elevation.std(), found) == (approx(height, rel=0.02), approx(period, rel=1e-3))


def test_the_surface_is_preferred_to_heave_and_given_in_metres_about_its_mean(tmp_path):
    path = saved(tmp_path, "time,heave [m],elevation [mm]", TIME, WAVE / 3, 1000 * WAVE + 500)
    assert_allclose(read_elevation(path)[0], WAVE, atol=1e-9)


def test_several_probes_need_a_choice(tmp_path):
    path = saved(tmp_path, "time,wg1,wg2", TIME, -WAVE, WAVE)
    with pytest.raises(InputError, match=r"--column: 2 \(wg1\), 3 \(wg2\)"):
        read_elevation(path)
    assert_allclose(read_elevation(path, column="wg2")[0], WAVE, atol=1e-9)


def test_a_spoilt_elevation_is_not_replaced_by_another_column(tmp_path):
    path = saved(tmp_path, "time,eta,heave", TIME, WAVE, WAVE / 3)
    path.write_text(path.read_text().replace(f"{WAVE[3]:.18e}", "oops"))
    with pytest.raises(InputError, match="'oops' at line 5"):
        read_elevation(path)


def test_a_short_gap_is_bridged_and_a_long_one_is_not(tmp_path, caplog):
    wave = WAVE.copy()
    wave[60:80], wave[200:203] = -999.99, np.nan
    elevation, period = read_elevation(saved(tmp_path, "time,eta [m]", TIME, wave))
    assert_allclose(elevation, WAVE[80:], atol=0.005)
    assert period == 0.25
    assert "20 to 100 s" in caplog.text and "3 missing samples" in caplog.text


def test_implausible_seas_are_questioned(tmp_path, caplog):
    with pytest.raises(InputError, match=r"Hs 283 m.*--unit"):
        read_elevation(saved(tmp_path, "time,eta", TIME, 100 * WAVE))
    read_elevation(saved(tmp_path, "time,eta [m]", TIME, WAVE + 20 * (TIME == 50)))
    assert "from 50 to 50 s" in caplog.text
