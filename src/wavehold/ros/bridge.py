"""What the node of every hardware bridge shares: its interlock, and a guard against simulations."""

import time
from typing import Any

from wavehold.links.interlock import Interlock
from wavehold.records import topics
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of

_GUARD_PERIOD_S = 0.25


class BridgeNode(WaveholdNode):
    """Feeds `interlock` from the supervisor. A subclass publishes its reports on `HARDWARE`.

    `own` names the subclass's parameters that are not settings. The parameter `rehearsal` says
    that the hardware is a stand-in, which may publish the simulator's truth.
    """

    def __init__(self, name: str, own: tuple[str, ...] = (), **options: Any) -> None:
        super().__init__(name, **options)
        self.scenario = scenario_of(self, ("rehearsal", *own))
        self.rehearsal = bool(self.option("rehearsal", False))
        self.interlock = Interlock(self.scenario.model().actuators, self.scenario.supervisor)
        self.advertise(topics.HARDWARE)
        self.listen(topics.SUPERVISION, self._on_supervision, writers=1)
        self.listen(topics.COMMAND, self._on_command, writers=1, depth=1)
        self.every(_GUARD_PERIOD_S, self._guard)
        self._guard()

    def commanded(self) -> None:
        """Called when the interlock has a new command, for a bridge that sends it at once."""

    def _on_supervision(self, state: Any) -> None:
        self.interlock.on_supervision(state, self.now(), time.monotonic())

    def _on_command(self, command: Any) -> None:
        self.interlock.on_command(command, self.now(), time.monotonic())
        self.commanded()

    def _guard(self) -> None:
        def publishers(topic: topics.Topic) -> int:
            return self.count_publishers(self.resolve_topic_name(topic.name))

        if self.get_parameter("use_sim_time").value:
            reason = "use_sim_time is set; hardware runs on the wall clock"
        elif self.count_publishers("/clock"):
            reason = "a simulation or a replay publishes /clock; stop it or change ROS_DOMAIN_ID"
        elif publishers(topics.TRUTH) > self.rehearsal:
            reason = "a simulator is in this graph; stop it or change ROS_DOMAIN_ID"
        elif max(publishers(topics.COMMAND), publishers(topics.SUPERVISION)) > 1:
            reason = "two nodes publish commands; stop the other stack or the replay"
        else:
            reason = ""
        self.interlock.veto(reason)
