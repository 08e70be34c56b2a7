"""The node that runs any stage: it converts, calls and publishes."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from wavehold.ros.bus import Bus
from wavehold.ros.node import WaveholdNode
from wavehold.ros.parameters import scenario_of, show_settings
from wavehold.signals import Status
from wavehold.stack.wiring import SIMULATOR, Wiring, stages

_DEPTH = 10
_UNHURRIED_DEPTH = 200  # these pile up while a node sleeps or works, and none may be lost


class StageNode(WaveholdNode):
    """The parameters `simulated` and `recorded` add the simulator and the recorder to its peers."""

    def __init__(self, wiring: Wiring, bus: Bus | None = None, **options: Any) -> None:
        super().__init__(wiring.name, **options)
        self.wiring, self._bus = wiring, bus
        self.niceness = 5 if wiring.slow else 0
        self.scenario = scenario_of(self, ("wait_for",))
        self.stage = cast(Any, wiring.build(self.scenario))
        live = {key: getattr(self.stage, method) for key, method in wiring.live.items()}
        show_settings(self, self.scenario, wiring.sections, live)

        peers = stages(self.scenario) + ([SIMULATOR] if self.option("simulated", False) else [])
        recorders = int(self.option("recorded", False))
        for topic in wiring.outputs:
            beside = bus.members if bus and topic in bus.topics else []
            readers = sum(topic in peer.subscribed for peer in peers if peer not in beside)
            self.advertise(topic, readers + recorders)
        for topic, method in wiring.inputs.items():
            if bus and topic in bus.topics:
                bus.readers[topic].append(partial(self.deliver, self.handler(method)))
                continue
            writers = sum(topic in peer.outputs for peer in peers)
            wakes = not (wiring.slow or topic in wiring.unhurried)
            deliver = partial(self.deliver, self.handler(method))
            self.listen(topic, deliver, writers, _DEPTH if wakes else _UNHURRIED_DEPTH, wakes)
        for topic in set(wiring.subscribed) - set(wiring.inputs):
            self.listen_raw(topic, lambda *_: None, depth=1)  # only to be woken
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
