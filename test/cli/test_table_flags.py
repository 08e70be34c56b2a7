from argparse import ArgumentParser
from pathlib import Path

import pytest

from wavehold.cli.table_flags import add_table_flags, options_from, record_from
from wavehold.errors import InputError
from wavehold.records.tables import ReadOptions
from wavehold.settings import parse, plain


def parsed(words, file="run.csv"):
    parser = ArgumentParser()
    parser.add_argument("file", type=Path)
    add_table_flags(parser)
    assert "%d/%m/%Y" in parser.format_help()
    return parser.parse_args([str(file), *words.split()])


def test_flags_reach_the_reader_and_notes_reach_the_user(tmp_path, capsys):
    (path := tmp_path / "run.csv").write_text("1,5;7;2\n4;8;6\n")
    flags = "--layout rows --separator semicolon --decimal comma --rate 2 --fill 7"
    record = record_from(parsed(f"{flags} --slope 2 --slope 2=10 --unit 2=cm", path))
    assert record.time.tolist() == [0, 0.5, 1]
    assert record.column(1).values[[0, 2]].tolist() == [3, 4]
    assert record.column(2).in_unit("m") == pytest.approx([0.4, 0.8, 0.6])
    assert "fill values (7)" in capsys.readouterr().err


def test_options_survive_as_settings():
    assert options_from(parsed("")) == ReadOptions()
    options = options_from(parsed("--time-file t.csv --slope 1=0.08 --unit cm --fill 5"))
    assert parse(ReadOptions, plain(options)) == options


@pytest.mark.parametrize(
    "words",
    ["--rate 0", "--rate nan", "--slope 1=x", "--slope 0", "--decimal x", "--time 1 --rate 2"],
)
def test_bad_flags_are_named(words):
    with pytest.raises(InputError, match=words.split()[0]):
        options_from(parsed(words))
