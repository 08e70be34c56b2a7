"""The graph that drives a BlueROV2, for launch/rov.launch.py and `wavehold dive`. No ROS here."""

from pathlib import Path

from wavehold.errors import InputError
from wavehold.links.ardusub.bridge import frame_of
from wavehold.links.ardusub.transport import ADDRESS_FORMS, split_address
from wavehold.ros.graph import Process, free_udp_place, hardware_graph
from wavehold.stack.scenario import Scenario


def check_link(link: str, standin: bool) -> None:
    """There is no default address: a vehicle is only ever driven by naming it."""
    if link and standin:
        raise InputError("the stand-in brings its own link; give one or the other")
    if not (link or standin):
        raise InputError(f"give the vehicle's link ({ADDRESS_FORMS}), or ask for the stand-in")
    if link:
        split_address(link)


def rov_graph(
    scenario: Scenario, settings: Path, link: str, standin: bool, bag: Path | None = None
) -> list[Process]:
    """The stack and the bridge to `link`, or to a stand-in on a free loopback port."""
    check_link(link, standin)
    frame_of(scenario.model())
    if not standin:
        return hardware_graph(scenario, settings, [Process("ardusub", {"link": link})], bag)
    place = free_udp_place()
    drivers = [
        Process("ardusub_standin", {"link": f"udpin:{place}"}, ends_run=True),
        Process("ardusub", {"link": f"udpout:{place}", "rehearsal": True}),
    ]
    return hardware_graph(scenario, settings, drivers, bag)
