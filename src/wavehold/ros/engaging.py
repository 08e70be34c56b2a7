"""Calls `engage` from the process that started a hardware graph."""

import time
from collections.abc import Mapping

from std_srvs.srv import SetBool

from wavehold.ros.monitor import Monitor


class Operator(Monitor):
    """A monitor that can also start and stop the hardware."""

    def __init__(self, environment: Mapping[str, str], namespace: str = "") -> None:
        super().__init__(environment, namespace)
        self._client = self._node.create_client(SetBool, "engage")

    @property
    def supervisor(self) -> str:
        """The supervisor's last word."""
        status = self.statuses.get("supervisor")
        return status.message if status else "starting the nodes"

    def engage(self, wanted: bool, patience: float = 2.0) -> tuple[bool, str]:
        """Whether the supervisor accepted, and what it said."""
        # A request that was sent too early could be delivered long after it was wanted.
        if not self._client.service_is_ready():
            return False, "the supervisor is not there"
        answer = self._client.call_async(SetBool.Request(data=wanted))
        until = time.monotonic() + patience
        while not answer.done() and time.monotonic() < until:
            self.spin(0.02)
        if not answer.done():
            self._client.remove_pending_request(answer)
            return False, "the supervisor did not answer"
        return answer.result().success, answer.result().message
