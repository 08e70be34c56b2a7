import numpy as np
import pytest

from wavehold.control.excitation import ExcitationSettings, ExcitedPd
from wavehold.control.pd import PdSettings
from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.signals import AXES, Estimate, Supervision
from wavehold.stack.scenario_files import load_scenario
from wavehold.stack.wiring import STAGES

STILL = np.zeros(6)


def law(kp=0.0, **settings):
    settings = ExcitationSettings(duration_s=40.0, wait_s=2.0, **settings)
    return ExcitedPd(PdSettings(kp={"x": kp}), np.ones(6), settings)


def wrenches(pd, seconds, pose=STILL):
    return np.array([pd.wrench(pose, STILL, STILL, STILL, 0.05) for _ in range(20 * seconds)])


def test_the_push_waits_keeps_its_peak_and_ends():
    pushes = wrenches(law(push={"z": 10.0, "yaw": 1.0}), 45)
    assert not pushes[:39].any()
    assert not pushes[841:].any()
    assert np.abs(pushes).max(axis=0) == pytest.approx([0, 0, 10, 0, 0, 1], rel=0.1)
    assert np.abs(pushes[:, 2]).max() < 10.05
    assert abs(np.corrcoef(pushes[:, 2], pushes[:, 5])[0, 1]) < 0.2


def test_the_swing_stays_within_its_travel_and_starts_gently():
    targets = wrenches(law(kp=1.0, travel={"x": 0.3}), 45)[:, 0]
    assert 0.2 < np.abs(targets).max() < 0.301
    assert np.abs(np.diff(targets)).max() < 0.02


def test_the_effort_is_limited():
    pd = law(kp=100.0, travel={"x": 0.3}, max_effort={"x": 5.0})
    assert np.abs(wrenches(pd, 20)).max() == 5.0


def test_it_fades_within_a_second_of_straying_and_resumes():
    pd = law(push={"z": 10.0}, max_departure={"roll": 0.3})
    wrenches(pd, 10)
    assert not wrenches(pd, 3, np.array([0, 0, 0, 0.31, 0, 0]))[21:].any()
    assert wrenches(pd, 3).any()


def test_travel_beyond_the_departure_is_refused():
    with pytest.raises(InputError, match=r"excitation\.travel\.x"):
        law(travel={"x": 0.6}, max_departure={"x": 0.5})


def test_it_starts_only_when_the_supervisor_drives_and_afresh_each_time():
    scenario = load_scenario("barge-hardware-identify")
    wiring = next(w for w in STAGES if topics.WRENCH in w.outputs)
    controller, names, clock = (
        wiring.build(scenario),
        scenario.model().state_names,
        iter(range(999)),
    )

    def moments(driving):
        controller.on_supervision(Supervision(0.0, "engaged", "", 1, driving, False))
        state = np.zeros(len(names))
        estimates = (Estimate(next(clock) / 20, names, state, *[STILL] * 5) for _ in range(160))
        return np.array([controller.on_estimate(e)[0].force[3] for e in estimates])

    idle, first, stopped, second = map(moments, (False, True, False, True))
    assert not idle.any()
    assert not stopped.any()
    assert np.abs(first).max() > 0.3
    assert second == pytest.approx(first, abs=1e-6)


@pytest.mark.parametrize("craft", ["rov", "barge"])
def test_hardware_gets_the_simulated_manoeuvre_within_the_supervisors_limits(craft):
    simulated, real = (load_scenario(f"{craft}{kind}-identify") for kind in ("", "-hardware"))
    assert (real.excitation, real.pd) == (simulated.excitation, simulated.pd)
    furthest = real.excitation.max_departure
    assert np.hypot(furthest["roll"], furthest.get("pitch", 0)) < real.supervisor.max_tilt_rad


def test_a_lone_axis_gets_every_tone():
    alone = wrenches(law(push={"roll": 1.0}), 42)[:, 3]
    shared = wrenches(law(push=dict.fromkeys(AXES, 1.0)), 42)[:, 3]

    def busy_bins(push):
        power = np.abs(np.fft.rfft(push)) ** 2
        return power.sum() ** 2 / (power**2).sum()

    assert busy_bins(alone) > 3 * busy_bins(shared)
    assert np.abs(alone).max() <= 1.005
