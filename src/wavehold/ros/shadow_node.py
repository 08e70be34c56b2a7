"""The supervisor of a replay. It offers no `engage`, and publishes no `actuators/command`."""

from dataclasses import replace
from typing import Any

from wavehold.ros.stage_node import StageNode
from wavehold.stack.replay_wiring import SHADOW


class ShadowNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(replace(SHADOW, name="shadow"), **options)
