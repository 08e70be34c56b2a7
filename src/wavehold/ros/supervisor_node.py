"""The supervisor's node: a stage node that also offers `engage`."""

from typing import Any

from std_srvs.srv import SetBool

from wavehold.control.supervisor import RefusedError
from wavehold.ros.stage_node import StageNode
from wavehold.stack.wiring import SUPERVISOR


class SupervisorNode(StageNode):
    """`engage true` starts the hardware; `engage false` stops it, and clears a fault."""

    def __init__(self, **options: Any) -> None:
        super().__init__(SUPERVISOR, **options)
        self.create_service(SetBool, "engage", self._on_engage)
        self._mode = self.stage.mode
        # rclpy's first log call scans every module, which must not stall the moment of engaging.
        self.get_logger().info(self._mode)

    def emit(self, result: Any) -> None:
        super().emit(result)
        before, self._mode = self._mode, self.stage.mode
        if before != self._mode and {before, self._mode} != {"engaged", "degraded"}:
            self.get_logger().info(self.status(self.now()).message)
            self.report()

    def close(self) -> None:
        if self.stage.mode != "safe":
            self.emit(self.stage.halt("the supervisor was shut down", self.now()))

    def _on_engage(self, request: Any, response: Any) -> Any:
        try:
            self.emit(self.stage.engage(request.data, self.now()))
        except RefusedError as refusal:
            response.success, response.message = False, str(refusal)
        else:
            response.success, response.message = True, self.status(self.now()).message
        return response
