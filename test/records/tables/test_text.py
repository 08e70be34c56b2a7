"""Delimited text, written here from known numbers in the ways that people save it."""

import bz2
import gzip
import random
import zipfile
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions, read_record, source

TIME = np.arange(40) * 0.25
WAVE = np.round(1.5 * np.sin(TIME + 0.3), 4)
ROWS = "".join(f"{t},{z}\n" for t, z in zip(TIME, WAVE, strict=True))
PLAIN = "time [s],wave [cm]\n" + ROWS
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
START = datetime(2024, 3, 14, 23, 59, 55, tzinfo=timezone.utc)


@pytest.fixture
def read(tmp_path):
    def read(content, name="file.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_record(path, ReadOptions(**options))

    return read


def dated(style, separator=",", start=START):
    stamps = [(start + timedelta(seconds=t)).strftime(style) for t in TIME]
    return "".join(f"{s}{separator}{z}\n" for s, z in zip(stamps, WAVE, strict=True))


SAME = {
    "plain": PLAIN,
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "cp1252": ("Messung Süd\n" + PLAIN).encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "tab": PLAIN.replace(",", "\t"),
    "pipe": PLAIN.replace(",", " | "),
    "blanks": PLAIN.replace(",", "   "),
    "decimal comma": EUROPEAN,
    "decimal comma and blanks": EUROPEAN.replace(";", " "),
    "quoted decimal comma": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "sep line": "sep=;\n" + EUROPEAN,
    "titles": "Run 12, probe 3\nRate,4\n,\n\n" + PLAIN,
    "comments": "# a comment\n# " + PLAIN.replace("\n2.0,", "\n# paused\n2.0,"),
    "units row": "time,wave\n(s),(cm)\n" + ROWS,
    "units as suffixes": "time_s,wave_cm\n" + ROWS,
    "logger's header": '"TOA5","a","b","c"\n"time","wave"\n"s","cm"\n"Smp","Smp"\n' + ROWS,
    "header again": PLAIN.replace("\n5.0,", "\ntime [s],wave [cm]\n5.0,"),
    "empty rows": PLAIN.replace("\n2.0,", "\n\n,\n2.0,") + ",\n\n",
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "footer": PLAIN + "mean,0.1\nEnd of data\n",
    "cut by a power loss": PLAIN + "10.\0\0\0\0",
    "real minus": PLAIN.replace("-", "−"),
    "fortran": PLAIN.replace("\n", "D+00\n").replace("]D+00", "]"),
    "newest first": "time [s],wave [cm]\n" + "\n".join(ROWS.split()[::-1]),
    "milliseconds": "wave (cm),Time (ms)\n"
    + "".join(f'{z},"{t * 1000:,.1f}"\n' for t, z in zip(TIME, WAVE, strict=True)),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode(), 1),
}


@pytest.mark.parametrize("way", SAME)
def test_a_resaved_file_gives_the_same_record(read, way):
    record = read(SAME[way])
    assert_allclose(record.time, TIME)
    assert_allclose(record.column("wave").in_unit("m"), WAVE / 100)
    assert len(record.channels) == 1


@pytest.mark.parametrize(
    "text",
    [
        dated("%Y-%m-%dT%H:%M:%S.%fZ"),
        dated("%Y-%m-%d %H:%M:%S.%f", " "),
        "date,time,wave\n" + dated("%d/%m/%Y,%H:%M:%S.%f"),
        dated("%m/%d/%Y %I:%M:%S.%f %p"),
        dated("%d-%b-%Y %H:%M:%S.%f"),
        dated("%d.%m.%Y %H:%M:%S,%f", ";"),
        dated("%Y-%m-%d %H:%M:%S.%f-03:30", start=START - timedelta(hours=3.5)),
        "".join(f"{(START.timestamp() + t) * 1e3:.0f},{t % 1}\n" for t in TIME),
    ],
    ids=range(8),
)
def test_dates_become_seconds_since_1970(read, text):
    assert_allclose(read(text).time - START.timestamp(), TIME, atol=1e-6)


def test_times_of_day_run_on_past_midnight(read):
    assert_allclose(read(dated("%H:%M:%S.%f")).time, 86395 + TIME)


def two_columns(time):
    return "".join(f"{t},{z}\n" for t, z in zip(time, WAVE, strict=True))


@pytest.mark.parametrize(
    ("text", "flag", "options", "period"),
    [
        ("\n".join(map(str, WAVE)), "--rate", {"rate": 4}, 0.25),
        (two_columns(range(0, 2000, 50)), "--time-unit", {"time_unit": "ms"}, 0.05),
        ("time,z\n" + two_columns(45000 + TIME / 86400), "--time-unit", {"time_unit": "d"}, 0.25),
        ("time,z\n" + two_columns(TIME // 1), "--rate", {"rate": 4}, 0.25),
        ("time,z\n" + two_columns(TIME % 5), "goes back", {"rate": 4}, 0.25),
        ("1,5\n2,25\n3,75\n", "--decimal", {"decimal": ",", "rate": 4}, 0.25),
        ("t;z\n0;1,234\n1;2,345\n2;1,456\n", "--decimal", {"decimal": ","}, 1),
        ("time,z\n" + ROWS.replace("\n", ",7\n"), "--skip-lines", {"skip_lines": 1}, 0.25),
        (
            dated("%d/%m/%Y %H:%M:%S.%f", start=datetime(2024, 2, 1)),
            "--date-format",
            {"date_format": "%d/%m/%Y %H:%M:%S.%f"},
            0.25,
        ),
        (
            "time,gps time,z\n" + two_columns(f"{t},{2 * t}" for t in TIME),
            "--time:",
            {"time": "gps time"},
            0.5,
        ),
    ],
    ids=range(10),
)
def test_what_is_ambiguous_is_refused_with_the_flag_that_settles_it(
    read, text, flag, options, period
):
    with pytest.raises(InputError, match=flag):
        read(text)
    assert read(text, **options).period == pytest.approx(period, rel=1e-5)


def test_thousands_follow_the_decimal_mark_of_the_other_columns(read):
    for text in ("t;z\n0,5;998\n1,5;1.002\n", 't,z\n0.5,998\n1.5,"1,002"\n'):
        assert read(text).column("z").values.tolist() == [998, 1002]


def test_a_bad_cell_spoils_its_own_column_and_is_named(read):
    record = read("time,a,b\n0,1,2\n0.5,oops,3\n1,2,4\n1.5,3,5\n")
    assert_array_equal(record.column("b").values, [2, 3, 4, 5])
    with pytest.raises(InputError, match="'oops' at line 3"):
        record.column("a")


def test_rows_that_could_shift_the_samples_are_refused(read):
    with pytest.raises(InputError, match="line 3 has 2 cells"):
        read("0 1 2\n0.5 1 2\n1 2\n1.5 1 2\n2 1 2\n")
    with pytest.raises(InputError, match="line 3 is empty"):
        read("0.1\n0.2\n\n0.4\n0.5\n", rate=1)


@pytest.mark.parametrize("gap", ["", "NaN", "n/a", "#N/A", "inf", "-999.99", "9999", "9.97e36"])
def test_gaps_are_nan(read, gap):
    values = read(PLAIN.replace(f",{WAVE[7]}\n", f",{gap}\n")).column(2).values
    assert_array_equal(values, np.where(np.arange(40) == 7, np.nan, WAVE))


def test_a_wave_in_millimetres_may_pass_through_a_fill_value(read):
    wave = np.round(1500 * np.sin(np.arange(400) / 7))
    wave[np.abs(wave + 999) < 60] = -999
    text = "\n".join(map(str, wave))
    assert_array_equal(read(text, rate=1).column(1).values, wave)
    stated = read(text, rate=1, fills=(-999,)).column(1).values
    assert np.isnan(stated).sum() == (wave == -999).sum() > 0


def test_named_channels_in_rows(read):
    text = "Run 3\ntime," + ",".join(map(str, TIME)) + "\nwave [cm]," + ",".join(map(str, WAVE))
    record = read(text, layout="rows")
    assert_array_equal(record.time, TIME)
    assert_array_equal(record.column("wave").values, WAVE)


def test_columns_by_name_and_number(read):
    record = read("time,1,2,Heave [m]\n0,1.5,2.5,3.5\n0.5,1.5,2.5,3.5\n1,1.5,2.5,3.5\n")
    assert {record.column(key).number for key in ("heave", "Heave [m]", 4, "4", "#4")} == {4}
    for key, cause in (("2", "'#3' or '#2'"), ("Heve", "Heave"), (9, "from 1 to 4")):
        with pytest.raises(InputError, match=cause):
            record.column(key)


def test_volts_need_a_slope_which_leaves_the_time_alone(read):
    text = PLAIN.replace("cm", "V")
    with pytest.raises(InputError, match="--slope 2="):
        read(text).column(2).in_unit("m")
    record = read(text, slopes={"*": 0.08})
    assert_allclose(record.column(2).in_unit("m"), 0.08 * WAVE)
    assert_array_equal(record.column(1).values, TIME)


def test_a_zip_of_several_files_needs_a_choice(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "run.zip", "w") as archive:
        archive.writestr("run/waves.csv", PLAIN)
        archive.writestr("run/notes.txt", "calm")
    with pytest.raises(InputError, match="--group"):
        read_record(path)
    assert_array_equal(read_record(path, ReadOptions(group="waves.csv")).time, TIME)


def test_size_is_refused_before_reading(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="512 MiB"):
        read_record(tmp_path / "huge.csv")
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="1 MiB"):
        read(gzip.compress(bytes(2**21)))


def test_a_long_file_with_a_few_gaps_loses_no_row(read):
    values = np.random.default_rng(1).normal(size=30_000).round(5)
    values[[0, 8191, 8192, 20_000]] = np.nan
    text = "t,z\n" + "".join(f"{i / 8},{z}\n" for i, z in enumerate(values)).replace("nan", "")
    assert_array_equal(read(text).column("z").values, values)


PIECES = [
    *",;\t |\"'#%\n\r.:-+/eE[]()\0é−９",
    "nan",
    "1e999",
    "99/99/99",
    "24:61",
    "9" * 400,
    "sep=",
]
PIECES += ["YY MM DD hh .1 .2\n", "LabVIEW Measurement", "GPS_Epoch_Time(s),outx(mm)", "1-Foo-20"]
OPTIONS = [
    {},
    {},
    {"rate": 2},
    {"layout": "rows"},
    {"time": 1},
    {"decimal": ","},
    {"separator": " "},
]


@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_text_gives_a_sound_record_or_one_line_of_error(read, seed):
    rng = random.Random(seed)
    samples = [text for text in SAME.values() if isinstance(text, str)]
    samples += [dated("%d/%m/%Y,%H:%M:%S.%f"), dated("%Y-%m-%d %H:%M:%S.%f", " "), "0,1,2,3\n" * 9]
    outcomes = set()
    for _ in range(200):
        text = rng.choice(samples)[: rng.choice([10, 60, 400])]
        for _ in range(rng.randrange(8)):
            at = rng.randrange(len(text) + 1)
            text = (
                text[:at]
                + rng.choice(PIECES) * rng.choice([1, 1, 9])
                + text[at + rng.randrange(4) :]
            )
        try:
            record = read(text, rng.choice(["file.csv", "file.raw"]), **rng.choice(OPTIONS))
        except InputError as error:
            assert "\n" not in str(error)
            outcomes.add("refused")
        else:
            assert (np.diff(record.time) > 0).all() and record.period > 0
            assert all(column.values.shape == record.time.shape for column in record.columns)
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
