"""The node that runs any stage: it converts, calls and publishes."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from wavehold.ros.bus import Bus
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of, show_settings
from wavehold.signals import Status
from wavehold.stack.wiring import SIMULATOR, Wiring, stages


class StageNode(WaveholdNode):
    """With the parameter `simulated`, it expects the simulator among its peers."""

    def __init__(self, wiring: Wiring, bus: Bus | None = None, **options: Any) -> None:
        super().__init__(wiring.name, **options)
        self.wiring, self._bus = wiring, bus
        self.niceness = 5 if wiring.slow else 0
        self.scenario = scenario_of(self, ("simulated", "wait_for"))
        self.stage = cast(Any, wiring.build(self.scenario))
        live = {key: getattr(self.stage, method) for key, method in wiring.live.items()}
        show_settings(self, self.scenario, wiring.sections, live)

        peers = stages(self.scenario) + ([SIMULATOR] if self.option("simulated", False) else [])
        for topic in wiring.outputs:
            beside = bus.members if bus and topic in bus.topics else []
            self.advertise(topic, sum(topic in p.inputs for p in peers if p not in beside))
        for topic, method in wiring.inputs.items():
            if bus and topic in bus.topics:
                bus.readers[topic].append(partial(self.deliver, self.handler(method)))
                continue
            writers = sum(topic in peer.outputs for peer in peers)
            # A slow stage falls behind while it works, and must then catch up without loss.
            depth = 200 if wiring.slow else 10
            self.listen(topic, partial(self.deliver, self.handler(method)), writers, depth)
        if wiring.tick_s and self.option("simulated", False):
            self.stage.simulate()
        elif wiring.tick_s:
            self.every(wiring.tick_s, lambda: self.emit(self.stage.tick(self.now())))

    def handler(self, method: str) -> Callable[..., Any]:
        return getattr(self.stage, method)

    def deliver(self, method: Callable[..., Any], signal: Any) -> None:
        self.emit(method(signal, self.now()) if self.wiring.tick_s else method(signal))

    def emit(self, result: Any) -> None:
        if self._bus is not None:
            self._bus.send(self.wiring.route(result), self.publish)
            return
        for topic, output in self.wiring.route(result):
            self.publish(topic, output)

    def status(self, now: float) -> Status:
        return self.stage.status(now)
