import numpy as np
import pytest

from wavehold.errors import InputError
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.world import World


def test_the_readers_options_are_settings(tmp_path):
    time = np.arange(400) / 10
    wave = 0.1 * np.sin(2 * time)
    np.savetxt(tmp_path / "clock.txt", time)
    np.savetxt(tmp_path / "wave.txt", wave)
    changes = {"simulation.duration_s": 20}
    with pytest.raises(InputError, match=r"sea\.rate_hz"):
        World(load_scenario("rov-ideal", changes, str(tmp_path / "wave.txt")))
    changes["reading.time_file"] = str(tmp_path / "clock.txt")
    sea = World(load_scenario("rov-ideal", changes, str(tmp_path / "wave.txt"))).sea
    np.testing.assert_allclose(sea.elevation(0, 0, time[50:150]), wave[50:150], atol=2e-3)
