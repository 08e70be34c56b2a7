"""`wavehold hydro`, as a user runs it."""

import pytest
from numpy.testing import assert_allclose

from wavehold.cli.main import main
from wavehold.hydro.coefficients import load_coefficients


def test_imported_results_are_saved_fitted_and_plotted(data, tmp_path, capsys):
    out, report = tmp_path / "sphere.json", tmp_path / "sphere.html"
    flags = ["--axes", "z", "--density", "1000", "--out", str(out), "--report", str(report)]
    assert main(["hydro", str(data / "E_bem-sphere/AQWA"), *flags]) == 0
    assert_allclose(load_coefficients(out).stiffness, [[7.8884e5 / 1.025]], rtol=1e-5)
    assert report.read_text().count("<img") == 2
    assert ["passive", "yes", "yes"] in map(str.split, capsys.readouterr().out.splitlines())


def test_an_earlier_result_is_replaced_only_on_request(tmp_path):
    (out := tmp_path / "kept.json").write_text("precious")
    assert main(["hydro", "barge", "--out", str(out)]) == 2
    assert out.read_text() == "precious"
    assert main(["hydro", "barge", "--out", str(out), "--force"]) == 0
    assert main(["hydro", str(out), "--out", str(out), "--axes", "z", "--force"]) == 2
    assert load_coefficients(out).axes == ("z", "roll")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["barg"], "did you mean 'barge'"),
        (["absent.1"], "does not exist"),
        (["absent.yaml"], "does not exist"),
        (["."], "0 sets"),
        (["barge", "--order", "99"], "--order"),
        (["barge", "--density", "nan"], "--density"),
        (["barge", "--axes", "pitch"], "not pitch"),
        (["barge", "--body", "2"], "solver's results"),
        (["barge", "--out", "no/such.json"], "no folder"),
    ],
)
def test_bad_input_gets_one_line(words, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["hydro", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
