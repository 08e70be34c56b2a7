import csv
import json

import numpy as np
import pytest

from wavehold.cli.main import COMMANDS, main
from wavehold.records.timeseries import write_csv
from wavehold.stack.runs import result_of_bag
from wavehold.stack.scenario_files import load_scenario

BRIEF = ["--duration", "4", "--set", "sea.nonlinear=false"]


def test_sim_fills_the_output_folder(tmp_path, capsys):
    name = "<script>alert(1)</script> [bold] $x^$"
    assert main(["sim", "rov-tank", *BRIEF, "--set", f"name='{name}'", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.endswith(f"than pd\nReport: {tmp_path / 'report.html'}\n")
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    table = np.genfromtxt(tmp_path / "timeseries.csv", delimiter=",", names=True)
    settled = table[table["time"] >= metrics["warmup_s"]]
    squares = sum(settled[f"error_{axis}"] ** 2 for axis in "xyz")
    assert table.dtype.names[:5] == ("time", "error_x", "error_y", "error_z", "roll")
    assert metrics["rms_position_m"] == pytest.approx(np.sqrt(squares.mean()))
    assert {"rms_thrust_n", "estimate_r2", "solve_ms_p99", "missed_deadlines"} <= set(metrics)
    report = (tmp_path / "report.html").read_text()
    assert "<script>" not in report
    assert report.count("data:image/png") == 3
    again = result_of_bag(load_scenario(tmp_path / "settings.yaml"), tmp_path / "bag")
    assert again.metrics["rms_position_m"] == pytest.approx(metrics["rms_position_m"])


def test_compare_lists_every_controller(tmp_path, capsys):
    assert main(["compare", "rov-ideal", "--duration", "2", "--out", str(tmp_path)]) == 0
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines()[2:7]]
    assert rows == ["off", "pd", "mpc-blind", "mpc-forecast", "mpc"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sim", "rov-tnak"], "did you mean 'rov-tank'"),
        (["sim", "rov-tank", "--sea", "absent.dat"], "neither a file nor a named sea"),
        (["sim", "rov-tank", "--duration", "-1"], "must be above 0"),
        (["sim", "rov-tank", "--seed", "x"], "whole number"),
        (["sim", "rov-tank", *BRIEF, "--set", "allocator.disabled=[t9]"], "has no 't9'"),
        (["sim"], "required: SCENARIO"),
        (["simulate"], "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_folder(tmp_path, capsys, words, message):
    assert main([*words, "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_an_earlier_run_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "metrics.json").write_text("mine")
    assert main(["sim", "rov-ideal", "--out", str(tmp_path)]) == 2
    assert "already holds a run" in capsys.readouterr().err
    assert (tmp_path / "metrics.json").read_text() == "mine"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_explains_itself(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: wavehold {command}" in capsys.readouterr().out


def test_a_column_name_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", {"time": np.array([1.8e9 + 0.05]), "=A1,x": np.array([np.nan])})
    with (tmp_path / "t.csv").open() as file:
        assert list(csv.reader(file)) == [["time", "'=A1,x"], ["1800000000.050000", ""]]
