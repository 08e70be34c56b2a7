"""What an earlier release stored still opens. Add a folder for a new version; never edit one."""

import json
from pathlib import Path

import pytest
import yaml

from wavehold.hydro.coefficients import load_coefficients
from wavehold.records import topics
from wavehold.records.bag_reader import read_signals
from wavehold.settings import merge
from wavehold.stack.runs import result_of_bag
from wavehold.stack.scenario_files import load_scenario

HERE = Path(__file__).parent


def samples(pattern):
    return pytest.mark.parametrize("path", sorted(HERE.glob(pattern)), ids=lambda p: p.name)


@samples("v*/*.yaml")
def test_a_settings_file_keeps_every_value(path):
    stored, loaded = yaml.safe_load(path.read_text("utf-8")), load_scenario(path).values()
    del stored["version"]
    assert merge(loaded, stored) == loaded


@samples("v*/bag")
def test_a_bag_gives_the_metrics_of_its_run(path):
    stored = json.loads((path.parent / "metrics.json").read_text())
    metrics = result_of_bag(load_scenario(path.parent / "rov-tank.yaml"), path).metrics
    for name in ("rms_position_m", "rms_thrust_n", "estimate_r2"):
        assert metrics[name] == pytest.approx(stored[name])
    assert {topics.PREVIEW, topics.FORECAST, topics.COMMAND} <= {t for t, _ in read_signals(path)}


@samples("v*/coefficients.json")
def test_a_coefficient_file_opens(path):
    assert load_coefficients(path).omega.size == len(json.loads(path.read_text())["omega"])
