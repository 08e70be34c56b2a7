"""The graph that replays a bag, for launch/replay.launch.py. This module does not import ROS."""

import math
from dataclasses import dataclass
from pathlib import Path

from wavehold.errors import InputError
from wavehold.ros.graph import Process
from wavehold.stack.replay_source import Source
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import SUPERVISOR, stages

# Whatever namespace was recorded, so that no message lands on a topic of the vehicle's.
NAMESPACE = "replay"


@dataclass(frozen=True)
class Playback:
    """How a bag is played: by wavehold's own player if `built_in`, and else by rosbag2."""

    built_in: bool = True
    rate: float = 1.0
    loop: bool = False
    delay_s: float = 10.0  # rosbag2 cannot tell when the nodes are ready

    def __post_init__(self) -> None:
        if not (0 < self.rate < math.inf and 0 < self.delay_s < math.inf):
            raise InputError("rate and delay must be numbers above zero, such as 1")


def replay_graph(
    scenario: Scenario, settings: Path, source: Source, playback: Playback, bag: Path | None = None
) -> list[Process]:
    """The stages on /clock, to be started in `NAMESPACE`, and the player if it is ours."""
    common: dict[str, str | bool] = {"scenario": str(settings.resolve()), "use_sim_time": True}
    common["recorded"] = bag is not None
    # Readers are reliable only for our player; rosbag2 offers what the recorded driver offered.
    peer = {**common, "simulated": playback.built_in}
    graph = [Process("shadow" if w is SUPERVISOR else w.name, peer) for w in stages(scenario)]
    if bag is not None:
        graph.append(Process("recorder", {**peer, "bag": str(bag.resolve())}))
    if not playback.built_in:
        return graph
    own: dict[str, str | bool] = {
        "bag": str(source.bag.path.resolve()),
        "bag_namespace": source.namespace,
        "rate": str(playback.rate),
        "loop": playback.loop,
        "wait_for": " ".join(process.name for process in graph),
    }
    return [Process("player", common | own, ends_run=True), *graph]


def rosbag2_command(source: Source, playback: Playback) -> list[str]:
    """`ros2 bag play` of the inputs alone, each remapped into `NAMESPACE`."""
    path = source.bag.path.resolve()
    rules = {source.names[topic]: target.name for topic, target in source.played.items()}
    return [
        *("ros2", "bag", "play", str(path / "bag" if (path / "bag").is_dir() else path)),
        *("--clock", "100", "--rate", str(playback.rate), "--delay", str(playback.delay_s)),
        *["--loop"] * playback.loop,
        *("--disable-keyboard-controls", "--wait-for-all-acked", "1000"),
        *("--topics", *rules),
        *("--remap", *(f"{name}:=/{NAMESPACE}/{target}" for name, target in rules.items())),
    ]
