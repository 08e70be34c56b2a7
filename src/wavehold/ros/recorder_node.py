"""Records every wavehold topic, so that a run needs no rosbag2 installation."""

from functools import partial
from pathlib import Path
from typing import Any

from wavehold.records import topics
from wavehold.records.bag_writer import BagWriter
from wavehold.records.topics import Topic
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.signals import Level, Status
from wavehold.stack.wiring import SIMULATOR, stages


class RecorderNode(WaveholdNode):
    """Writes the folder that the parameter `bag` names."""

    drains = True
    niceness = 15

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        peers = stages(scenario_of(self, ("bag",)))
        peers += [SIMULATOR] if self.option("simulated", False) else []
        self._on_sim_time = bool(self.get_parameter("use_sim_time").value)
        self._bag = BagWriter(Path(self.option("bag", "bag")), self.get_namespace())
        for topic in topics.TOPICS:
            writers = sum(topic in peer.outputs for peer in peers)
            # A command ends the chain, so that is when the cores are free.
            wakes = topic in (topics.COMMAND, topics.PROPOSED)
            self.listen_raw(topic, partial(self._record, topic), writers, 1000, wakes)

    def status(self, now: float) -> Status:
        """A disk that fails is reported, and does not end the run."""
        bag = self._bag
        level, message = Level.OK, "recording"
        if bag.failure:
            level, message = Level.ERROR, str(bag.failure)
        elif bag.dropped:
            level, message = Level.WARN, "the disk was too slow, and messages were dropped"
        if level != Level.OK:
            self.get_logger().error(message, throttle_duration_sec=30.0)
        values = {"dropped": str(bag.dropped), "backlog bytes": str(bag.backlog_bytes)}
        return Status(now, self.get_name(), level, message, values)

    def close(self) -> None:
        try:
            self._bag.close()
        except OSError as error:
            self.get_logger().error(f"{error}; what came before can still be read")
        if self._bag.dropped:
            self.get_logger().error(f"{self._bag.dropped} messages were not recorded")

    def _record(self, topic: Topic, data: bytes, received_ns: int) -> None:
        if self._on_sim_time or not received_ns:
            received_ns = self.get_clock().now().nanoseconds
        self._bag.write(topic, data, received_ns)
