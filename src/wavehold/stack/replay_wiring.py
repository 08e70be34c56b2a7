"""How a replay's wiring differs from a run's, in one process and on ROS alike.

The loop is open. The stages hear the recorded commands, since those moved the craft, and the new
ones go to a topic that nothing obeys.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, cast

from wavehold.control.supervisor import Outputs, RefusedError, Supervisor
from wavehold.records import topics
from wavehold.records.topics import Topic
from wavehold.signals import Setpoint, Status, Supervision
from wavehold.stack.scenario import Scenario
from wavehold.stack.wiring import SUPERVISOR, stages

_INPUTS = (topics.ODOM, topics.IMU, topics.GAUGES, topics.SETPOINT, topics.LIMITS, topics.COMMAND)


class Shadow:
    """A supervisor that no bridge obeys, which starts and stops when the recorded one did.

    In between it keeps its own limits, so a tighter one shows when it would have tripped.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._supervisor = cast(Supervisor, SUPERVISOR.build(scenario))
        self._supervisor.simulate()
        self._driving = True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._supervisor, name)

    def status(self, now: float) -> Status:
        return self._supervisor.status(now)

    def on_recorded(self, state: Supervision, now: float) -> Outputs:
        untouched = state.simulated and state.epoch == 0  # by an operator or by hardware
        if untouched or state.driving == self._driving:
            return ()
        self._driving, supervisor = state.driving, self._supervisor
        if state.mode == "safe":
            return supervisor.halt(state.reason, now)
        outputs = supervisor.engage(False, now)
        try:
            outputs = supervisor.engage(True, now) if state.driving else outputs
        except RefusedError as refusal:
            outputs = supervisor.halt(f"it would not have engaged: {refusal}", now)
        return tuple(s for s in outputs if not isinstance(s, Setpoint))  # the bag has that one


SHADOW = replace(
    SUPERVISOR,
    build=Shadow,
    inputs={topics.RECORDED: "on_recorded", **SUPERVISOR.inputs},
    outputs=(topics.PROPOSED, topics.SUPERVISION),
)


def played_topics(scenario: Scenario, present: Collection[Topic]) -> dict[Topic, Topic]:
    """Of the topics `present` in a bag, each that the stages need, and where it is played."""
    played = {topic: topic for topic in _INPUTS} | {topics.SUPERVISION: topics.RECORDED}
    from_outside = scenario.simulation.known_sea or topics.GAUGES not in present
    if scenario.controller == "mpc" and from_outside and not previews_itself(scenario):
        played[topics.PREVIEW] = topics.PREVIEW
    return {source: target for source, target in played.items() if source in present}


def previews_itself(scenario: Scenario) -> bool:
    return any(topics.PREVIEW in wiring.outputs for wiring in stages(scenario))
