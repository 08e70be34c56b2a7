import contextlib
import random
from pathlib import Path

import pytest

from wavehold import settings
from wavehold.errors import InputError
from wavehold.resources import config_dir
from wavehold.stack.scenario_files import (
    load_scenario,
    parse_assignments,
    save_scenario,
    shipped_scenarios,
)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_saved_scenario_loads_as_it_was(name, tmp_path):
    scenario = load_scenario(name)
    save_scenario(scenario, tmp_path / "saved.yaml")
    assert load_scenario(tmp_path / "saved.yaml") == scenario


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("mpc.horizn_s=1", "did you mean 'mpc.horizon_s'"),
        ("plant.mas=3", "did you mean 'plant.mass'"),
        ("mpc.horizon_s=-1", "must be above 0 s"),
        ("mpc.horizon_s=.nan", "finite number"),
        ("mpc.horizon_s=1,5", "finite number"),
        ("mpc.steps=2.5", "whole number"),
        ("mpc.steps=true", "whole number"),
        ("mpc=3", "is a section"),
        ("controller=mcp", "did you mean 'mpc'"),
        ("craft.kind=sub", "craft.kind cannot be 'sub'"),
        ("craft.inertia=[1, 2]", "needs 3 values"),
        ("sensors.gauges=[[1]]", "needs 2 values"),
        ("pd.kp.depth=1", "a name in pd.kp"),
        ("setpoint.z=-3", "below the bed"),
        ("mpc.horizon_s", "not KEY=VALUE"),
        ("mpc.horizon_s=[", "not valid YAML"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(assignment, message):
    with pytest.raises(InputError, match=message):
        load_scenario("rov-tank", parse_assignments([assignment]))


def test_yaml_surprises_read_as_users_mean_them():
    changes = parse_assignments(["controller=off", "mpc.limit_weight=1e5"])
    scenario = load_scenario("rov-tank", changes)
    assert (scenario.controller, scenario.mpc.limit_weight) == ("off", 1e5)


def test_the_plant_follows_the_craft_except_where_it_differs():
    scenario = load_scenario("rov-tank").changed({"craft.frame": "standard"})
    assert (scenario.plant.frame, scenario.craft.mass_scale) == ("standard", 1.0)
    assert scenario.plant.mass_scale > 1.1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_layer_and_keep_their_own_paths(tmp_path, encoding):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/base.yaml").write_text("extends: rov-tank\nsea: {file: a.csv}\npd.kp.x: 7")
    mine = "# Île d'Yeu\r\nextends: site/base.yaml\r\npd: {kp: {z: 9, y: null}}"
    (tmp_path / "mine.yaml").write_text(mine, encoding=encoding)
    scenario = load_scenario(tmp_path / "mine.yaml")
    assert (scenario.name, scenario.pd.kp["x"], scenario.pd.kp["z"]) == ("mine", 7, 9)
    assert "y" not in scenario.pd.kp
    assert Path(scenario.sea.file) == tmp_path / "site/a.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"version: 99\nextends: rov-tank", "upgrade wavehold"),
        (b"extends: mine.yaml", "extends itself"),
        (b"extends: rov-tank\nrate_hz: 10\nrate_hz: 20", "line 3: 'rate_hz' is given twice"),
        (b"extends: rov-tank # \xe9t\xe9", "save it as UTF-8"),
        (b"", "holds no settings"),
        (b"extends: rov-tank\nsea: js4", "did you mean"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_bytes(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "mine.yaml")


def test_a_mangled_file_loads_or_is_refused(tmp_path):
    rng, original = random.Random(0), (config_dir() / "scenarios/rov-ideal.yaml").read_bytes()
    pieces = [
        *(bytes([c]) for c in b":-[]{},&*!|#\n\t\0\xff9e."),
        b"null",
        b"1: 2\n",
        b"2001-99-01",
    ]
    refused = 0
    for _ in range(150):
        text = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text))
            text[start : start + rng.randint(0, 6)] = rng.choice(pieces)
        (tmp_path / "mangled.yaml").write_bytes(text)
        try:
            load_scenario(tmp_path / "mangled.yaml")
        except InputError:
            refused += 1
    assert 20 < refused < 140


def test_any_value_in_any_setting_is_taken_or_refused():
    rng, scenario = random.Random(1), load_scenario("rov-tank")
    values = [None, True, -1, 0, 1e308, 10**400, "", "x", [], [[]], [1, "a"], {}, {1: 2}, {"z": []}]
    keys = [key for key, *_ in settings.walk(scenario)]
    accepted = []
    for _ in range(300):
        with contextlib.suppress(InputError):
            accepted.append(scenario.changed({rng.choice(keys): rng.choice(values)}))
    assert 10 < len(accepted) < 150
