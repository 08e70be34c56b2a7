"""`wavehold-node NAME --ros-args ...`: runs one node until it is done or told to stop."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from wavehold.errors import InputError, suggest
from wavehold.ros.graph import PARENT_VARIABLE
from wavehold.ros.node import WaveholdNode
from wavehold.ros.recorder_node import RecorderNode
from wavehold.ros.simulator_node import SimulatorNode
from wavehold.ros.stage_node import StageNode
from wavehold.stack.wiring import STAGES

NODES: dict[str, Callable[[], WaveholdNode]] = {
    **{wiring.name: partial(StageNode, wiring) for wiring in STAGES},
    "simulator": SimulatorNode,
    "recorder": RecorderNode,
}
_DRAIN_S = 0.3  # for the last messages to leave, or to arrive


def main() -> int:
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: stop.append(received))
    # With rclpy's own handlers the context dies first, and a node could not publish its last word.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        if name not in NODES:
            raise InputError(f"there is no node '{name}'; {suggest(name, NODES)}")
        with threadpool_limits(1):
            _spin(NODES[name](), stop)
    except InputError as error:
        print(f"wavehold {name}: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _spin(node: WaveholdNode, stop: list[int]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    parent = os.environ.get(PARENT_VARIABLE)
    gc.freeze()  # a full collection of everything imported would cost a deadline
    try:
        while not (stop or node.done or (parent and os.getppid() != int(parent))):
            executor.spin_once(timeout_sec=0.05)
        until = time.monotonic() + _DRAIN_S
        while node.drains and time.monotonic() < until:
            executor.spin_once(timeout_sec=0.02)
    finally:
        node.close()
        node.destroy_node()


if __name__ == "__main__":
    sys.exit(main())
