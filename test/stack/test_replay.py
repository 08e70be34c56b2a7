"""A replay gives the run's own commands again, and answers what other settings would have done."""

import csv
import json
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from wavehold.control.supervisor_limits import SupervisorSettings
from wavehold.errors import InputError
from wavehold.links.interlock import Interlock
from wavehold.records import replay_report, topics
from wavehold.records.bag_reader import Arrival, Bag, read_signals
from wavehold.records.bag_writer import BagWriter
from wavehold.records.cdr import nanoseconds
from wavehold.signals import Gauges, Motion, Setpoint
from wavehold.stack.loop import Simulation
from wavehold.stack.rehearsal import Rehearsal
from wavehold.stack.replay import OpenLoop, replay
from wavehold.stack.replay_order import in_causal_order
from wavehold.stack.replay_source import Source
from wavehold.stack.replay_wiring import played_topics
from wavehold.stack.run_folder import prepare_folder
from wavehold.stack.runs import judge, new_log
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.wiring import STAGES

EPOCH = 1.7e9


def simulated(name, duration, new_setpoint=None, **changes):
    """The scenario, and every (topic, signal) of its run."""
    scenario, heard = load_scenario(name, {"simulation.duration_s": duration, **changes}), []
    simulation = Simulation(scenario, [lambda *pair: heard.append(pair)])
    while not simulation.world.finished:
        simulation.step()
        if new_setpoint is not None and simulation.world.elapsed == duration / 2:
            simulation.pipeline.publish(topics.SETPOINT, Setpoint(0.0, np.array(new_setpoint)))
    return scenario, heard


@pytest.fixture(scope="module")
def tank():
    return simulated("rov-tank", 10, [0.05, 0, -1, 0, 0, 0.1], **{"sensors.dropout": 0.03})


@pytest.fixture(scope="module")
def rehearsed():
    scenario, heard = load_scenario("rov-hardware", {"controller": "mpc-blind"}), []
    rehearsal = Rehearsal(scenario, [lambda *pair: heard.append(pair)])
    rehearsal.run(2)
    rehearsal.engage()
    rehearsal.run(3)
    rehearsal.pipeline.engage(False, rehearsal.now)
    rehearsal.run(0.5)
    return scenario, heard


@pytest.fixture
def replayed(tmp_path, monkeypatch):
    """Records (topic, signal) pairs and replays them; gives the metrics and the output folder."""
    monkeypatch.setattr(replay_report, "write_report", lambda *_: None)  # see test/cli
    folders = (tmp_path / str(number) for number in count())

    def replayed(scenario, heard, delay=0.0):
        with BagWriter(path := next(folders)) as writer:
            for topic, signal in heard:
                writer.write(topic, topic.encode(signal), nanoseconds(signal.time + delay))
        with Bag(path) as bag:
            folder = prepare_folder(scenario, next(folders))
            return replay(scenario, Source(bag, scenario), folder), folder

    return replayed


def values(heard, topic):
    return np.array([signal.values for other, signal in heard if other == topic])


def columns(folder):
    with (folder / "timeseries.csv").open() as file:
        names, *rows = csv.reader(file)
    table = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(names, table.T, strict=True))


def shifted(heard, seconds):
    return [(topic, replace(signal, time=signal.time + seconds)) for topic, signal in heard]


def test_the_run_is_repeated_with_its_setpoint_change_and_lost_samples(tank, replayed):
    scenario, heard = tank
    metrics, folder = replayed(scenario, heard)
    again = values(read_signals(folder), topics.PROPOSED)
    assert 180 < len(again) == metrics["commands_compared"] < 201
    assert np.abs(again - values(heard, topics.COMMAND)).max() < 1e-6
    assert metrics["max_command_difference"] < 1e-6 and not metrics["warnings"]
    assert [e["time_s"] for e in metrics["events"] if e["source"] == "setpoint"] == [5.0]
    assert json.loads((folder / "metrics.json").read_text()) == metrics

    log = new_log(scenario)
    for pair in heard:
        log.add(*pair)
    run = judge(scenario, log).metrics  # it also counts the lost samples
    assert metrics["estimate_r2"]["z"] == pytest.approx(run["estimate_r2"]["z"], abs=0.01)
    assert metrics["recorded"]["rms_position_m"] == pytest.approx(run["rms_position_m"], rel=0.05)
    assert metrics["recorded"]["latency_ms_p50"] == pytest.approx(run["latency_ms_p50"], rel=0.5)


@pytest.mark.parametrize(
    "name, duration",
    [("rov-coast", 2), ("rov-ideal", 2), ("barge-ideal", 2), ("barge-tank", 3), ("wec", 15)],
)
def test_other_scenarios_are_repeated(name, duration, replayed):
    scenario, heard = simulated(name, duration)
    metrics, _ = replayed(scenario, heard)
    assert np.abs(values(heard, topics.COMMAND)).max() > 1e-3
    assert metrics["commands_compared"] == metrics["samples"] and not metrics["warnings"]
    assert metrics["max_command_difference"] < 1e-6


def test_a_recorder_may_lag_on_some_topics(tank, replayed):
    scenario, heard = tank
    lags = {topics.ODOM: 0, topics.SETPOINT: 0, topics.COMMAND: -40, topics.GAUGES: 300}
    order = sorted(range(len(heard)), key=lambda i: i + lags.get(heard[i][0], 100))
    assert replayed(scenario, [heard[i] for i in order])[0]["max_command_difference"] < 1e-6


def test_causal_order_loses_nothing_and_keeps_each_topic_in_order():
    rng, kinds = np.random.default_rng(1), (topics.ODOM, topics.COMMAND, topics.IMU, topics.LIMITS)
    stamps = np.arange(6000) // 5 + rng.integers(0, 4, 6000)
    given = [Arrival(kinds[rng.integers(4)], Setpoint(t, None), i) for i, t in enumerate(stamps)]
    ordered = list(in_causal_order(given))
    assert ordered != given
    for kind in kinds:
        assert [a for a in ordered if a.topic == kind] == [a for a in given if a.topic == kind]


def test_another_law_changes_the_commands_but_not_the_estimate(tank, replayed):
    scenario, heard = tank
    laws = ("off", "pd")
    (_, off), (metrics, pd) = (replayed(scenario.changed({"controller": c}), heard) for c in laws)
    off, pd = columns(off), columns(pd)
    assert np.array_equal(off["estimated_force_z"], pd["estimated_force_z"])
    assert not off["proposed_thruster_5"].any() and pd["proposed_thruster_5"].any()
    names = scenario.model().actuators.names
    largest = max(np.abs(pd[f"proposed_{n}"] - pd[f"recorded_{n}"]).max() for n in names)
    assert metrics["max_command_difference"] == pytest.approx(largest) and largest > 1

    blind = [pair for pair in heard if pair[0] != topics.COMMAND]
    without, _ = replayed(scenario.changed({"controller": "pd"}), blind)
    assert without["estimate_r2"]["z"] < 0 < 0.7 < metrics["estimate_r2"]["z"]
    assert "no commands" in without["warnings"][0] and not without["commands_compared"]


def test_without_truth_the_data_judge(tank, replayed):
    """As from a tank: epoch stamps, a recorder 4 ms behind, and a gauge beside the craft."""
    scenario, heard = tank
    truth, real = {}, []
    for topic, signal in heard:
        if topic == topics.TRUTH:
            truth.setdefault(signal.time, signal.values.get("elevation"))
        elif topic == topics.GAUGES:
            points = np.vstack([signal.points, [0, 0, truth[signal.time]]])
            real.append((topic, Gauges(signal.time, points)))
        else:
            real.append((topic, signal))
    metrics, folder = replayed(scenario, shifted(real, EPOCH), delay=0.004)
    table = columns(folder)
    assert metrics["force_reference"] == "estimated_force" and "estimate_r2" not in metrics
    assert metrics["elevation_reference"] == "gauge_elevation" and "error_x" not in table
    assert table["gauge_elevation"] == pytest.approx(
        [truth[t] for t in table["time"].round(2)], abs=1e-6
    )
    assert "z" in metrics["forecast_r2"] and 0.5 < metrics["rms_innovation"]["z"] < 2
    assert metrics["recorded"]["latency_ms_p99"] == pytest.approx(4, abs=0.01)
    assert metrics["start_time_s"] == EPOCH


def test_a_hardware_run_is_repeated_and_so_is_its_replay(rehearsed, replayed):
    scenario, heard = rehearsed
    metrics, folder = replayed(scenario, heard)
    moving = np.abs(values(heard, topics.COMMAND)).max(axis=1) > 0
    assert moving.sum() > 20 and not moving[0] and not moving[-1]
    assert metrics["max_command_difference"] < 1e-6
    modes = [e["text"] for e in metrics["events"] if e["source"] == "new supervisor"]
    assert modes == ["idle", "engaged", "idle"]
    assert replayed(scenario, list(read_signals(folder)))[0]["max_command_difference"] < 1e-6


def test_a_run_that_never_engaged_still_shows_the_wrench(rehearsed, replayed):
    scenario, heard = rehearsed
    metrics, folder = replayed(scenario, [pair for pair in heard if pair[1].time < 1.5])
    table = columns(folder)
    assert "never drove" in metrics["warnings"][0]
    assert table["command_z"].any() and not table["proposed_thruster_5"].any()


def test_a_tighter_limit_shows_when_it_would_have_tripped(tank, replayed):
    scenario, heard = tank
    changes = {"controller": "pd", "supervisor.max_distance_m": 0.03}
    metrics, folder = replayed(scenario.changed(changes), heard)
    table = columns(folder)
    (trip,) = (e["time_s"] for e in metrics["events"] if "max_distance_m" in e["text"])
    left = table["time"][np.hypot(table["measured_x"], table["measured_y"]) > 0.03]
    assert trip in left[2:6] and not table["proposed_thruster_5"][table["time"] > trip].any()


def test_no_bridge_obeys_what_a_replay_says(rehearsed):
    """Even with fresh stamps, as from a bag that is replayed while it is being recorded."""
    scenario, heard = rehearsed

    def moves(signals):
        interlock, obeyed = Interlock(scenario.model().actuators, SupervisorSettings()), False
        for topic, signal in signals:
            if topic == topics.SUPERVISION:
                interlock.on_supervision(signal, signal.time, signal.time)
            elif topic in (topics.COMMAND, topics.PROPOSED):
                interlock.on_command(signal, signal.time, signal.time)
                obeyed |= interlock.command(signal.time, signal.time) is not None
        return obeyed

    said, played = [], played_topics(scenario, topics.TOPICS)
    stages = OpenLoop(scenario.changed({"controller": "pd"}), [lambda *pair: said.append(pair)])
    for topic, signal in heard:
        if topic in played:
            stages.publish(played[topic], signal)
    assert values(said, topics.PROPOSED).any()
    assert moves(heard) and not moves(said)


def test_every_stage_survives_time_that_pauses_or_jumps_back(tank, replayed):
    quick = {"seastate.window_s": 8, "seastate.update_s": 2}
    ran = set()
    for scenario, heard in (tank, simulated("ship", 5, **quick)):
        heard = shifted([p for p in heard if p[1].time <= 5 and p[0] != topics.SETPOINT], 100)
        frozen = [(topic, replace(signal, time=105.0)) for topic, signal in heard[-100:]]
        stepped_back, restarted = heard[-200:], shifted(heard, -100)
        _, folder = replayed(scenario, [*heard, *frozen, *stepped_back, *restarted])
        metrics = json.loads((folder / "metrics.json").read_text())
        ran |= set(metrics["stages"])
        assert "jumped back by 105.0 s" in [e["text"] for e in metrics["events"]]
        assert np.diff(columns(folder)["time"]).min() > 0

        said = list(read_signals(folder))
        after = values([p for p in said if p[1].time < 50], topics.PROPOSED)
        before = values(heard, topics.COMMAND)
        assert after.shape == before.shape and np.isfinite(values(said, topics.PROPOSED)).all()
        assert after[-40:].std() > 0 and np.std((after - before)[-40:]) < 0.5 * before[-40:].std()
        assert metrics["stages"]["supervisor"]["mode"] == "engaged"
    assert ran == {wiring.name for wiring in STAGES}


def test_a_bag_of_another_craft_or_of_no_measurement_is_refused(tank, replayed):
    scenario, heard = tank
    with pytest.raises(InputError, match=r"commands thruster_1, .* but barge-tank has rack"):
        replayed(load_scenario("barge-tank"), heard[:40])
    nothing = [(topics.ODOM, Motion(t, np.full(6, np.nan), np.full(6, np.nan))) for t in (0, 1)]
    with pytest.raises(InputError, match=r"no motion sample .* measures what rov-tank needs"):
        replayed(scenario, nothing)
