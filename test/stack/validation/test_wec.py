"""The MPC against the best constant damping, in the measured sea where its margin is least."""

from dataclasses import replace

from wavehold.stack.sweep.sweep_files import load_recipe
from wavehold.stack.validation import wec


def test_the_mpc_beats_the_best_damping_within_the_same_limits(data):
    recipe = replace(load_recipe("wec-power"), folder=data)
    recipe.values |= {"seas": recipe.values["seas"][1:2], "set": {"simulation.duration_s": 300}}
    row = wec.against_damping(recipe.plan(["mpc"]).cases[0])
    assert row["hs_m"] > 2.5
    assert row["mean_power_w"] > 1.3 * row["damped_power_w"]
    assert row["peak_error_m_z"] < 2.5
    assert wec.power([row]).rows[0][0] == "Waverider"
