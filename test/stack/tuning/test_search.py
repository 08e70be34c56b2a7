"""The pattern search, on functions whose minima are known."""

import math

import numpy as np
import pytest

from wavehold.errors import InputError
from wavehold.stack.tuning.search import Knob, chosen, search


def bowl(**best):
    return lambda values: sum(math.log(values[key] / at) ** 2 for key, at in best.items())


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_minima_orders_of_magnitude_away(seed):
    best = dict(zip("abcd", 10 ** np.random.default_rng(seed).uniform(-2, 2, 4), strict=True))
    outcome = search([Knob(key, 1.0) for key in best], bowl(**best), evaluations=200)
    assert outcome.best.changes == pytest.approx(best, rel=0.08)
    assert outcome.evaluations < 200


@pytest.mark.parametrize("start", [5.0, 0.0, -1.0])
def test_a_signed_knob_crosses_zero(start):
    outcome = search([Knob("a", start, zero_width=1.0)], lambda values: (values["a"] + 20) ** 2)
    assert outcome.best.changes["a"] == pytest.approx(-20, rel=0.08)


def test_it_walks_up_to_a_cliff_and_out_of_an_unstable_start():
    def cost(values):
        return math.inf if values["a"] > 10 else -math.log(values["a"])

    for start in (1.0, 15.0, 150.0):
        assert 9 < search([Knob("a", start)], cost).best.changes["a"] <= 10


def test_it_stops_when_validation_worsens_and_keeps_the_validated_best():
    outcome = search([Knob("a", 1.0)], bowl(a=1e12), bowl(a=6.0), patience=2)
    assert "validation" in outcome.reason
    assert 4 < outcome.best.changes["a"] < 8
    assert len(outcome.trials) == outcome.trials.index(outcome.best) + 3


def test_it_keeps_to_its_budget_and_range_and_leaves_idle_knobs_alone():
    tried = []

    def cost(values):
        tried.append(values)
        return -values["a"]

    assert search([Knob("a", 1.0)], cost, evaluations=3).evaluations == len(tried) == 3
    assert search([Knob("a", 0.1, most=1.0)], cost).best.changes == {"a": 1.0}
    assert search([Knob("a", 1.0), Knob("b", 3.0)], lambda _: 1.0).best.changes == {"a": 1, "b": 3}


def test_knobs_are_chosen_by_whole_names():
    knobs = [Knob("pd.kp.x", 1.0), Knob("pd.kd.x", 1.0)]
    assert chosen(knobs, ["pd.kd"], ["pd"]) == knobs[1:]
    assert chosen(knobs, [], ["pd"]) == knobs
    with pytest.raises(InputError, match="cannot be tuned"):
        chosen(knobs, ["pd.k"], ["pd"])
