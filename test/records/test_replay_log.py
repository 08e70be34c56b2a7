"""The table of a replay, which is kept on disk."""

import tracemalloc
from tempfile import TemporaryFile

import numpy as np
import pytest

from wavehold.records import topics
from wavehold.records.replay_log import ReplayLog
from wavehold.records.spool import Spool
from wavehold.signals import Motion, Preview, Supervision
from wavehold.stack.scenario_files import load_scenario
from wavehold.waves.outlook import channel_names

STILL = np.zeros(6)


@pytest.fixture
def spool():
    with TemporaryFile() as file:
        yield Spool(file)


@pytest.fixture(scope="module")
def barge():
    return load_scenario("barge-tank").model()


@pytest.fixture
def log(barge):
    with TemporaryFile() as file:
        yield ReplayLog(barge, STILL, 0.1, 0.5, Spool(file))


def test_a_spool_gives_back_what_it_took_and_keeps_little_in_memory(spool):
    given = np.random.default_rng(1).normal(size=(2, 100_000))
    tracemalloc.start()
    for piece in np.array_split(given, 77, axis=1):
        spool.extend("a", piece[0])
        spool.extend("b", piece[1])
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < given.nbytes / 10
    assert np.array_equal(spool["a"], given[0]) and list(spool.stream("b")) == given[1].tolist()


def test_a_preview_is_entered_at_the_time_that_it_is_for(log, barge, spool):
    leads, names = np.arange(21) / 10, channel_names(barge)
    for time in np.arange(30) / 10:
        if time % 1 == 0:  # its elevation tells when it was made, and for when
            values = np.outer(100 * time + time + leads, np.equal(names, "elevation"))
            log.add(topics.PREVIEW, Preview(time, leads, names, values, np.ones(21)))
        log.add(topics.ODOM, Motion(time, STILL, STILL))
    log.tabulate(spool)
    time = spool["time"][5:]
    assert spool["previewed_elevation"][5:] == pytest.approx(100 * np.floor(time - 0.5) + time)


@pytest.mark.parametrize(
    "commands, expected",
    [
        ({0.0: 1, 0.1: 2, 0.12: 0, 0.3: 4}, [1, 2, np.nan, 4]),  # 0.12 is a watchdog's
        ({0.17: 1, 0.18: 2, 0.33: 4}, [np.nan, 2, 2, 4]),  # other software's
    ],
)
def test_recorded_commands_stand_beside_their_samples(log, barge, spool, commands, expected):
    for time in (0.0, 0.1, 0.2, 0.3):
        log.add(topics.ODOM, Motion(time, STILL, STILL))
    for time, value in commands.items():
        log.add(topics.COMMAND, barge.actuators.actuation(time, np.array([value], float)))
    log.tabulate(spool)
    assert spool["recorded_rack"] == pytest.approx(expected, nan_ok=True)


def test_a_flickering_state_does_not_fill_the_memory(log):
    for index in range(1000):
        log.add(topics.RECORDED, Supervision(0.0, "degraded", str(index), 1, True, False))
    assert len(log.events) == 101 and "not listed" in log.events[-1].text
