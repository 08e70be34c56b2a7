"""`wavehold sweep` as a user meets it: files and flags, failures, and picking up again."""

import csv
import json

import pytest

from wavehold.cli.main import main
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.sweep import running
from wavehold.stack.sweep.sweep_files import Recipe, load_recipe

SWEEP = """
version: 1
scenario: rov-ideal
set: {controller: pd, simulation.duration_s: 1}
seas: [r01, js01]
settings:
  "=<b>": {}
  broken: {allocator.disabled: [thruster_99]}
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A folder with a sweep file. Jobs run in this process, and are listed in `here.ran`."""

    def in_process(work, jobs, processes):
        for job in jobs:
            ran.extend(case.settings for case in job)
            yield job, work(job)

    ran = []
    monkeypatch.setattr(running, "on_cores", in_process)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text(SWEEP)
    return tmp_path, ran


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_flags_make_a_grid_whose_rows_are_those_of_single_runs(here):
    words = ["--sea", "js01", "--seed", "3-4", "--controller", "pd", "--vary", "pd.kp.z=50,500"]
    assert main(["sweep", "rov-ideal", *words, "--duration", "1", "--out", "out"]) == 0
    rows = table(here[0] / "out")
    assert [(row["seed"], row["settings"]) for row in rows] == [
        (seed, f"controller=pd, pd.kp.z={gain}") for seed in "34" for gain in (50, 500)
    ]
    changes = {"controller": "pd", "pd.kp.z": 500, "simulation": {"seed": 4, "duration_s": 1}}
    alone = simulate(load_scenario("rov-ideal", changes, "js01")).metrics["rms_position_m"]
    assert float(rows[-1]["rms_position_m"]) == pytest.approx(alone, rel=1e-8)
    assert not [name for name in rows[0] if "_ms" in name]


def test_later_settings_outrank_earlier_ones_and_a_named_sea():
    values = {"scenario": "wec", "seas": ["js01"], "set": {"mpc.steps": 3, "mpc.horizon_s": 3}}
    values |= {"settings": {"own": {"mpc.steps": 4, "mpc.iterations": 4}}}
    recipe = Recipe(
        "test", values | {"vary": {"sea.period_s": [5]}}, overrides={"mpc.iterations": 2}
    )
    (case,) = recipe.plan().cases
    mpc, sea = case.scenario.mpc, case.scenario.sea
    assert (mpc.horizon_s, mpc.steps, mpc.iterations) == (3, 4, 2)
    assert (sea.height_m, sea.period_s) == (0.2, 5)


def test_a_cut_sweep_resumes_and_failures_are_recorded(here, capsys):
    folder, ran = here
    assert main(["sweep", "mine.yaml"]) == 0
    assert "2 of 4 cases failed" in capsys.readouterr().err
    (out,) = (folder / "runs").iterdir()
    rows = table(out)
    assert [(row["settings"], row["status"]) for row in rows[:2]] == [
        ("'=<b>", "ok"),
        ("broken", "failed"),
    ]
    assert "thruster_99" in rows[1]["error"]
    assert "=&lt;b&gt;" in (out / "report.html").read_text(encoding="utf-8")

    lines = (out / "cases.jsonl").read_bytes().splitlines(keepends=True)
    (out / "cases.jsonl").write_bytes(b"".join(lines[:2]) + lines[2][:30])
    ran.clear()
    assert main(["sweep", "mine.yaml"]) == 0
    assert ran == ["broken", "=<b>", "broken"]
    assert table(out) == rows


def test_a_folder_of_other_results_is_left_alone(here, capsys):
    words = ["sweep", "mine.yaml", "--only", "broken", "--out", "out"]
    assert main(words) == 1  # every case failed
    journal = here[0] / "out/cases.jsonl"
    before = journal.read_bytes()
    assert main([*words, "--duration", "2"]) == 2
    assert "another sweep" in capsys.readouterr().err
    assert journal.read_bytes() == before
    journal.write_text(json.dumps({"version": 2, "case": "a", "status": "ok"}) + "\n")
    assert main(words) == 2
    journal.unlink()
    assert main(words) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version: 2\nscenario: wec", "upgrade"),
        ("scenario: wec\nseed: [1]", "did you mean 'seeds'"),
        ("scenario: wec\nseas: [js01, js01]", "given twice"),
        ("scenario: wec\nseas: [nowhere.csv]", "neither a file"),
        ("scenario: wec\nvary: {mpc.steps: 3}", "list of values"),
        ("scenario: wec\nvary: {mpc.step: [3]}", "did you mean 'mpc.steps'"),
        ("scenario: wec\nsettings: [a]", "is a section"),
        ("extends: mine.yaml", "extends itself"),
        ("seas: [js01]", "needs a 'scenario'"),
    ],
)
def test_a_bad_file_is_refused_before_anything_runs(here, capsys, text, message):
    (here[0] / "mine.yaml").write_text(text)
    assert main(["sweep", "mine.yaml"]) == 2
    assert message in capsys.readouterr().err
    assert not (here[0] / "runs").exists()


def test_the_fifteen_estimators_are_those_of_table_4_1():
    recipe = load_recipe("wec-estimators")
    del recipe.values["seas"]
    found = []
    for name, scenario in recipe.plan().variants.items():
        force = scenario.estimator.disturbance
        if name[0].isdigit():
            found.append(
                (scenario.craft.radiation_order, force.frequency_drift > 0 or force.period_s)
            )
            assert scenario.plant.radiation_order == 8
    assert found == [(order, period) for order in (0, 2, 4) for period in (8, 9, 10, 11, True)]
