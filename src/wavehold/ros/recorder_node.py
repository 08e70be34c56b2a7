"""Records every wavehold topic, so that a run needs no rosbag2 installation."""

from functools import partial
from pathlib import Path
from typing import Any

from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.records.topics import Topic
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.stack.wiring import SIMULATOR, stages


class RecorderNode(WaveholdNode):
    """Writes the folder that the parameter `bag` names."""

    drains = True

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        peers = stages(scenario_of(self, ("bag", "simulated")))
        peers += [SIMULATOR] if self.option("simulated", False) else []
        self._bag = BagWriter(Path(self.option("bag", "bag")), self.get_namespace())
        for topic in topics.TOPICS:
            writers = sum(topic in peer.outputs for peer in peers)
            self.listen_raw(topic, partial(self._record, topic), writers, depth=1000)

    def close(self) -> None:
        self._bag.close()

    def _record(self, topic: Topic, data: bytes) -> None:
        self._bag.write(topic, data, self.get_clock().now().nanoseconds)
