"""A sea that changes within a run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavehold.waves.changing import ChangingSea, SeaChange
from wavehold.waves.components import Components
from wavehold.waves.seas import LinearSea, SeaSettings

FIRST = LinearSea(Components.free(0.1, 3.0, 0.0, 2.0))
SECOND = LinearSea(Components.free(0.2j, 5.0, 1.0, 2.0, epoch=7.0))


@pytest.mark.parametrize("keep", [False, True])
def test_the_craft_and_the_gauges_meet_the_same_change(keep):
    sea = ChangingSea(FIRST, SECOND, SeaChange(at_s=10.0, over_s=4.0, keep_first=keep))
    time = np.array([3.0, 12.0, 20.0])
    one, other = (part.at_craft.elevation(0.3, 0.2, time) for part in (FIRST, SECOND))
    expected = one * (1 if keep else np.sqrt([1, 0.5, 0])) + other * np.sqrt([0, 0.5, 1])
    assert_allclose([sea.elevation(0.3, 0.2, t) for t in time], expected)
    assert_allclose(sea.at_craft.response(np.ones((1, 2)), 0.3, 0.2, time)[:, 0], expected)


def test_what_is_not_named_stays():
    second = SeaChange(period_s=3.0).applied_to(SeaSettings(height_m=0.5, heading_rad=1.0))
    assert (second.height_m, second.period_s, second.heading_rad) == (0.5, 3.0, 1.0)
