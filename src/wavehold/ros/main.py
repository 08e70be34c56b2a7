"""`wavehold-node NAME --ros-args ...`: runs one node, or the whole `stack`, until told to stop."""

import gc
import importlib
import os
import pkgutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from wavehold.errors import InputError, suggest
from wavehold.ros.bus import Bus
from wavehold.ros.executor import Executor
from wavehold.ros.graph import PARENT_VARIABLE, WHOLE_STACK
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of
from wavehold.ros.scheduling import give_way, pause_unless, polite_threads
from wavehold.ros.stage_node import StageNode
from wavehold.stack.wiring import STAGES, stages

_DRAIN_S = 0.3  # for the last messages to leave, or to arrive


def main() -> int:
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: stop.append(received))
    # With rclpy's own handlers the context dies first, and a node could not publish its last word.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        with threadpool_limits(1):
            _run(name, stop)
    except InputError as error:
        print(f"wavehold {name}: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def create(name: str, **options: Any) -> WaveholdNode:
    """The one node class that the module `<name>_node` defines, or else the stage of that name."""
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    own = {m.removesuffix("_node") for m in modules if m.endswith("_node")} - {"stage"}
    wirings = {wiring.name: wiring for wiring in STAGES}
    if name in own:
        module = importlib.import_module(f"wavehold.ros.{name}_node")
        defined = (
            c for c in vars(module).values() if getattr(c, "__module__", "") == module.__name__
        )
        kind: Any = next(c for c in defined if isinstance(c, type) and issubclass(c, WaveholdNode))
        return kind(**options)
    if name not in wirings:
        raise InputError(f"there is no node '{name}'; {suggest(name, {*own, *wirings})}")
    return StageNode(wirings[name], **options)


def _run(name: str, stop: list[int]) -> None:
    """Run one node, or every stage's: the chain on one thread and the slow stages on another."""
    if name != WHOLE_STACK:
        with polite_threads():
            node = create(name)
        give_way(node.niceness)
        _spin(Executor([node]), stop)
        return
    with polite_threads():
        chain, slow = map(Executor, _create_stack())
    sys.setswitchinterval(1e-4)  # the chain must not wait long for the interpreter
    with ThreadPoolExecutor(1, initializer=pause_unless, initargs=(chain.idle,)) as pool:
        beside = pool.submit(_spin, slow, stop) if slow.nodes else None
        try:
            _spin(chain, stop)
        finally:
            stop.append(0)
            chain.idle.set()
    if beside is not None:
        beside.result()


def _create_stack() -> tuple[list[WaveholdNode], list[WaveholdNode]]:
    """The nodes of the chain, on one bus, and those of the slow stages."""
    probe = rclpy.create_node(WHOLE_STACK, automatically_declare_parameters_from_overrides=True)
    wirings = stages(scenario_of(probe))
    probe.destroy_node()
    bus = Bus(wiring for wiring in wirings if not wiring.slow)
    chain = [create(wiring.name, bus=bus) for wiring in bus.members]
    return chain, [create(wiring.name) for wiring in wirings if wiring.slow]


def _spin(executor: Executor, stop: list[int]) -> None:
    nodes, parent = executor.nodes, os.environ.get(PARENT_VARIABLE)
    gc.freeze()  # a full collection of everything imported would cost a deadline
    try:
        while not (stop or nodes[0].done or (parent and os.getppid() != int(parent))):
            executor.spin_once()
        until = time.monotonic() + _DRAIN_S
        while nodes[0].drains and time.monotonic() < until:
            executor.spin_once()
    finally:
        for node in nodes:
            node.close()
        for node in nodes:
            node.destroy_node()


if __name__ == "__main__":
    sys.exit(main())
