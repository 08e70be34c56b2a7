"""The report of a real dive, whose bag has no truth in it."""

import json

import pytest

from wavehold.cli.dive import conclude
from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.stack.rehearsal import Rehearsal
from wavehold.stack.runs import judge, new_log
from wavehold.stack.scenario_files import load_scenario

QUICK = {"controller": "pd", "sea.nonlinear": False, "supervisor.settle_s": 0.5}


@pytest.mark.parametrize("engaged", [True, False])
def test_the_estimate_stands_in_for_the_truth_while_it_drives(engaged, tmp_path, capsys):
    scenario = load_scenario("rov-hardware", {**QUICK, "report.warmup_s": 0}, "r02")
    truth = new_log(scenario)
    with BagWriter(tmp_path / "bag") as bag:
        dive = Rehearsal(scenario, [truth.add, lambda t, s: t == topics.TRUTH or bag.add(t, s)])
        if engaged:
            dive.engage()
        dive.run(5.0 if engaged else 1.0)
    conclude(tmp_path, scenario, standin=False)
    if engaged:
        reported = json.loads((tmp_path / "metrics.json").read_text())["rms_position_m"]
        assert reported == pytest.approx(judge(scenario, truth).metrics["rms_position_m"], rel=0.3)
        assert "not true ones" in (tmp_path / "report.html").read_text()
    else:
        assert "never drove" in capsys.readouterr().out
