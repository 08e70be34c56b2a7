"""The public records against their published figures and their formats' own libraries."""

import io
import sys
import zipfile
from datetime import datetime, timezone

import h5py
import lvm_read
import netCDF4
import nptdms
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.io import loadmat, savemat

from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions, holds_spectra, read_record, read_spectra

TIME = np.arange(50) / 4
WAVE = np.sin(TIME)


def height(values):
    return 4 * np.nanstd(values)


def utc(*moment):
    return datetime(*moment, tzinfo=timezone.utc).timestamp()


def test_uri_tank_in_rows_and_resaved_in_columns(data, tmp_path):
    volts, times = sorted((data / "A_uri-tank").glob("*.csv"))
    slopes = dict(enumerate([0.08083, 0.10301, 0.10570, 0.08163], start=1))
    record = read_record(volts, ReadOptions(time_file=times, slopes=slopes))
    waves = (record.time >= 20) & (record.time <= 240)
    heights = [height(column.values[waves]) for column in record.channels]
    assert heights == approx([0.082, 0.082, 0.082, 0.079], abs=6e-4)
    assert (record.time.size, record.period) == (12492, approx(1 / 30, rel=1e-5))
    rows = np.loadtxt(volts, delimiter=",")
    np.savetxt(tmp_path / "columns.csv", np.c_[record.time, rows.T], delimiter=",")
    again = read_record(tmp_path / "columns.csv")
    assert_array_equal([column.values for column in again.channels], rows)
    with pytest.raises(InputError, match=r"12492 samples but .* 15000 times"):
        read_record(volts, ReadOptions(time_file=data / "A_mase-kirby/r2d470.dat"))


def test_mase_kirby(data):
    options = ReadOptions(rate=20, units={"*": "cm"})
    paths = sorted((data / "A_mase-kirby").glob("*.dat"), reverse=True)
    heights = [100 * height(read_record(p, options).column(1).in_unit("m")) for p in paths]
    assert heights == approx([6.61, 6.34, 6.22, 6.10, 6.04, 6.05, 6.05], abs=0.006)


@pytest.mark.parametrize(
    ("name", "separator", "titles", "time", "column", "number", "unit"),
    [
        ("A_ntnu-flume-empty/1041_1.csv", ",", 1, 1, "WP_6", 8, "m"),
        ("C_ntnu-section-floating/3041_2.csv", ",", 1, 0, "roll", 10, "rad"),
        ("D_ntnu-section-fixed/2041.csv", ",", 1, 1, "Fz", 11, "N"),
        ("F_dnv-model-test/model_test_data.dat", None, 3, 0, "Roll", 8, "deg"),
        ("B_wafo/sea.dat", None, 0, 0, "2", 2, ""),
    ],
)
def test_tables_match_numpy(data, name, separator, titles, time, column, number, unit):
    truth = np.loadtxt(data / name, delimiter=separator, skiprows=titles).T
    record = read_record(data / name)
    assert_array_equal([column.values for column in record.columns], truth)
    assert_array_equal(record.time, truth[time])
    assert (record.column(column).number, record.column(column).unit) == (number, unit)


def test_waverider(data):
    records = [read_record(path) for path in sorted((data / "B_waverider-2005").glob("*.raw"))]
    published = [3.25, 3.40, 3.57, 3.21, 3.52, 3.26, 3.23, 3.23, 3.10, 3.31, 3.18, 3.08]
    assert [height(r.column("heave").in_unit("m")) for r in records] == approx(published, abs=0.011)
    assert {record.period for record in records} == {1 / 1.28}
    assert all(np.isfinite(c.values).all() for record in records for c in record.columns)
    history = read_record(next((data / "B_waverider-2005").glob("*.his")))
    assert history.time[0] == approx(utc(2005, 7, 1, 0, 18), abs=0.01)
    assert history.column(6).values[0] == 347.0


def test_cdip_fill_values_are_gaps(data):
    path = next((data / "B_cdip-067").glob("*.nc"))
    record = read_record(path)
    heave = record.column("z").values
    assert_array_equal(np.flatnonzero(np.isnan(heave)), np.arange(9386, 11690))
    assert (height(heave), record.period) == (approx(1.17, abs=0.006), approx(1 / 1.28))
    assert record.time[0] == approx(utc(2020, 12, 25, 12), abs=0.1)
    with pytest.raises(InputError, match="--group 'Wave/Hs'"):
        record.column("Hs")
    summary = read_record(path, ReadOptions(group="Wave/Hs"))
    assert (summary.period, summary.column("Hs").values[0]) == (1800, approx(1.3))


def test_spotter(data):
    path = data / "B_spotter-clallam/spot1945.zip"
    record = read_record(path)
    text = zipfile.ZipFile(path).read("v2/0026_FLT.CSV").decode()
    time, heave = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=(1, 4)).T
    heave[[line.endswith("I") for line in text.splitlines()[1:]]] = np.nan
    assert_array_equal(record.time, time)
    assert_array_equal(record.column("outz").values, heave)
    assert height(record.column("outz").in_unit("m")[900:54000]) == approx(0.34, abs=0.006)


@pytest.mark.parametrize(("buoy", "published"), [(22, 2.67), (23, 2.71), (24, 2.68), (25, 2.59)])
def test_swift(data, buoy, published):
    path = next((data / "A_swift-array").glob(f"SWIFT{buoy}*"))
    record = read_record(path)
    heave = record.column("heave")
    assert (heave.positive_down, heave.unit, record.period) == (True, "m", approx(0.2, rel=1e-3))
    assert height(heave.values) == approx(published, abs=0.02)
    euler = loadmat(path, simplify_cells=True)["sbgData"]["EkfEuler"]
    at = np.argmin(np.abs(record.time - euler["time_stamp"][1000] / 1e6))
    assert record.column("EkfEuler.roll").values[at] == euler["roll"][1000]


def test_labview_text(data):
    paths = sorted((data / "F_labview-lvm").glob("*.lvm"))
    for path, period in zip(
        paths, [977e-6, 1.953125e-5, 25e-5, 3.90625e-5, None, 1e-3], strict=True
    ):
        record = read_record(path)
        truth = lvm_read.read(str(path), read_from_pickle=False, dump_file=False)[0]
        for name, values in zip(truth["Channel names"], truth["data"].T, strict=False):
            if (
                name.isascii()
                and name != "X_Value"
                and "(C)" not in name
                and np.isfinite(values).all()
            ):
                found = next(
                    c for c in record.columns if c.name.encode("ascii", "ignore") == name.encode()
                )
                assert_array_equal(found.values, values)
        assert period is None or record.period == approx(period)
    comments = read_record(paths[4])
    assert (comments.column(3).unit, comments.time[-1]) == ("°C", 9.723275)
    assert read_record(paths[3]).column(2).values[0] == 0.914018


def test_labview_binary(data):
    for path in sorted((data / "F_labview-tdms").glob("*.tdms")):
        record = read_record(path)
        for number, channel in enumerate(nptdms.TdmsFile.read(path).groups()[0].channels(), 1):
            assert_array_equal(record.column(channel.name).values, channel[:])
            assert record.column(channel.name).number == number
            assert_allclose(record.time, channel.time_track())


@pytest.mark.parametrize(
    ("name", "shape", "missing", "heights", "start"),
    [
        ("46042w1996.txt.gz", (8712, 38), 112, [0.61, 2.04, 6.47], (1996, 1, 1)),
        ("data.txt", (743, 47), 0, [0.70, 3.23, 10.44], (2018, 1, 1, 0, 40)),
    ],
)
def test_ndbc(data, name, shape, missing, heights, start):
    path = data / "G_ndbc-mhkit" / name
    spectra = read_spectra(path)
    assert holds_spectra(path) and not holds_spectra(data / "B_wafo/sea.dat")
    assert (spectra.density.shape, spectra.time[0]) == (shape, utc(*start))
    assert np.isnan(spectra.significant_height).sum() == missing
    assert np.nanpercentile(spectra.significant_height, [0, 50, 100]) == approx(heights, abs=0.006)
    with pytest.raises(InputError, match="NDBC spectra"):
        read_record(path)


def test_ndbc_real_time_layout(tmp_path):
    (path := tmp_path / "46042.data_spec").write_text(
        "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >\n"
        "2024 03 14 01 00 9.999 0.000 (0.100) 2.500 (0.200) 0.000 (0.300)\n"
        "2024 03 14 00 00 9.999 0.000 (0.100) 10.00 (0.200) 0.000 (0.300)\n"
    )
    spectra = read_spectra(path)
    assert_allclose([spectra.significant_height, spectra.peak_period], [[4, 2], [5, 5]])


@pytest.mark.parametrize("version", ["4", "5"])
def test_matlab_matrix_with_a_stored_rate(tmp_path, version):
    savemat(tmp_path / "run.mat", {"eta": np.c_[WAVE, -WAVE], "Fs": 4, "site": "x"}, format=version)
    record = read_record(tmp_path / "run.mat")
    assert_array_equal([record.time, record.column("eta:2").values], [TIME, -WAVE])


@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_packed_netcdf(tmp_path, version):
    with netCDF4.Dataset(tmp_path / "run.nc", "w", format=version) as file:
        file.createDimension("time", TIME.size)
        time = file.createVariable("time", "f8", "time")
        time.units, time[:] = "minutes since 2024-03-14 01:00:00 +01:00", TIME / 60
        eta = file.createVariable("eta", "i2", "time", fill_value=-7777)
        eta.setncatts({"units": "cm", "scale_factor": 0.001, "add_offset": 2.0})
        eta[:] = np.ma.masked_where(TIME == 1, WAVE)
    record = read_record(tmp_path / "run.nc")
    assert_allclose(record.time - utc(2024, 3, 14), TIME, atol=1e-6)
    assert_allclose(record.column("eta").values, np.where(TIME == 1, np.nan, WAVE), atol=1e-3)


@pytest.mark.parametrize("user_block", [0, 512], ids=["hdf5", "matlab 7.3"])
def test_hdf5_with_the_time_in_the_group_above(tmp_path, user_block):
    with h5py.File(tmp_path / "run.h5", "w", userblock_size=user_block) as file:
        file["time"], file["probes/wg1"] = TIME[None] * 1000, WAVE[None]
        file["time"].attrs["units"], file["probes/wg1"].attrs["units"] = "ms", np.bytes_(b"mm")
    record = read_record(tmp_path / "run.h5")
    assert_allclose([record.time, record.column("wg1").in_unit("m")], [TIME, WAVE / 1000])


@pytest.mark.parametrize(
    "pattern", ["B_cdip*/*.nc", "A_swift*/SWIFT22*", "B_spot*/*.zip", "G_*/*.gz"]
)
def test_a_file_cut_in_half_is_refused(data, tmp_path, pattern):
    whole = next(data.glob(pattern))
    (tmp_path / whole.name).write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_record(tmp_path / whole.name)


def test_a_missing_library_names_the_extra(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(InputError, match=r"\[formats\]"):
        read_record(data / "F_labview-tdms/raw1.tdms")
