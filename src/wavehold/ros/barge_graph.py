"""The processes that run the barge, on its rig or in a rehearsal. This does not import ROS."""

from pathlib import Path

from wavehold.links.daq_source import make_source
from wavehold.ros.graph import Process, free_udp_place, hardware_graph
from wavehold.stack.rack_rig import make_daq, make_servo
from wavehold.stack.scenario import Scenario


def barge_graph(
    scenario: Scenario, settings: Path, rehearsal: bool, bag: Path | None = None
) -> list[Process]:
    """A rehearsal replaces the scenario's port and source, so it cannot reach the real rig."""
    drive: dict[str, str | bool] = {}
    daq: dict[str, str | bool] = {}
    if rehearsal:
        drive["servo.port"] = str(settings.resolve().parent / "standin-drive")
        daq["daq.source"] = f"udp://{free_udp_place()}"
    check_rig(scenario.changed(drive | daq))
    drivers = [Process("servo", {**drive, "rehearsal": rehearsal}), Process("daq", daq)]
    if rehearsal:
        drivers.append(Process("barge_standin", drive | daq, ends_run=True))
    return hardware_graph(scenario, settings, drivers, bag)


def check_rig(scenario: Scenario) -> None:
    """Refuse bad settings before any node starts. Nothing is opened."""
    make_servo(scenario)
    make_source(scenario.daq)
    make_daq(scenario)
