"""A dry rehearsal: the ArduSub stand-in over the simulator's plant, behind a tether."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from wavehold.control.supervisor import RefusedError
from wavehold.links.ardusub.bridge import CYCLE_S, Bridge, frame_of
from wavehold.links.ardusub.parameters import Parameters
from wavehold.links.ardusub.standin.autopilot import Autopilot
from wavehold.links.ardusub.standin.streams import SURFACE_PA
from wavehold.links.ardusub.standin.tether import Tether
from wavehold.links.ardusub.telemetry import Output
from wavehold.links.ardusub.thrust import ThrustMap
from wavehold.links.ardusub.wire import Link, to_world
from wavehold.links.interlock import Interlock
from wavehold.records import topics
from wavehold.records.topics import Listener, Topic
from wavehold.signals import SAME_INSTANT_S, Fix, Motion
from wavehold.stack.loop import Pipeline
from wavehold.stack.scenario import Scenario
from wavehold.stack.world import World
from wavehold.waves.dispersion import GRAVITY

TETHER_DELAY_S = 0.01  # each way: the median of a real BlueROV2's log
_AFLOAT_Z = -0.1  # m; the plant has no free surface to stop a buoyant craft
_BY_NAME = {topic.name: topic for topic in topics.TOPICS}


def ardusub_bridge(scenario: Scenario, link: Link, interlock: Interlock) -> Bridge:
    return Bridge(link, scenario.model(), scenario.ardusub, scenario.rate_hz, interlock)


def with_topics(outputs: Iterable[Output]) -> Iterator[tuple[Topic, Any]]:
    """A bridge's outputs, with each topic in place of its name."""
    return ((_BY_NAME[name], signal) for name, signal in outputs)


class StandInVehicle:
    """The plant, driven by the stand-in's outputs. It is held in place until it first thrusts.

    Time counts from zero, and stamps from `world.start`. The scenario's sensors are the tank's
    gauges and motion capture, and what the autopilot makes of its own.
    """

    def __init__(self, scenario: Scenario) -> None:
        frame = frame_of(scenario.true_plant())
        # Here the delay arises in the link itself.
        self.world = World(scenario.changed({"sensors.latency_s": 0.0}))
        self._scenario, self._now = scenario, 0.0
        self.tether = Tether(lambda: self._now, TETHER_DELAY_S, scenario.simulation.seed)
        self.autopilot = Autopilot(self.tether.vehicle, frame, scenario.ardusub.vehicle_id)
        self.autopilot.parameters["SYSID_MYGCS"] = scenario.ardusub.station_id
        plant: Any = scenario.plant
        self.autopilot.senses.volts = plant.battery_v
        self._thrust = ThrustMap(
            Parameters(self.autopilot.parameters).mixer(frame), plant.battery_v
        )
        self._held: Any = self.world.state.copy()
        self._outputs = self.autopilot.outputs

    def step(self, now: float) -> list[tuple[Topic, Any]]:
        """Run to `now`. Returns the new motion capture, gauges and truth."""
        self._now, world, outputs = now, self.world, []
        while world.next_elapsed <= now + SAME_INSTANT_S and not world.finished:
            outputs += self._sample()
        self.autopilot.step(now)
        if not np.array_equal(self._outputs, self.autopilot.outputs):
            self._outputs, self._held = self.autopilot.outputs, None
            forces = self._thrust.forces(self._outputs)
            world.on_command(world.plant.actuators.actuation(world.start + now, forces))
        return outputs

    def _sample(self) -> list[tuple[Topic, Any]]:
        world, senses = self.world, self.autopilot.senses
        if self._held is not None:
            world.state = self._held.copy()
        if world.state[2] > _AFLOAT_Z:
            world.state[2], world.state[8] = _AFLOAT_Z, 0.0
        sampled = dict(world.advance())
        truth = Motion(world.elapsed, world.state[:6].copy(), world.state[6:12].copy())
        seen = sampled.get(topics.ODOM, truth)
        senses.time, senses.specific_force = world.elapsed, world.specific_force
        senses.pose = np.where(np.isnan(seen.pose), truth.pose, seen.pose)
        senses.twist = np.where(np.isnan(seen.twist), truth.twist, seen.twist)
        if self._held is not None:
            senses.twist, senses.specific_force = np.zeros(6), GRAVITY * to_world(truth.pose[3:])[2]
        head = max(0.0, world.wave_head - truth.pose[2])
        senses.pascals = SURFACE_PA + self._scenario.site.density * GRAVITY * head
        outputs = [(topics.GAUGES, sampled[topics.GAUGES])] if topics.GAUGES in sampled else []
        if self._held is None:  # the error of a craft that is being held says nothing
            outputs.append((topics.TRUTH, sampled[topics.TRUTH]))
        if topics.ODOM in sampled and np.isfinite(seen.pose).all():
            outputs.insert(0, (topics.MOCAP, Fix(seen.time, seen.pose)))
        return outputs


class Topside:
    """The stack and the bridge in one process, on any link. `now` and `steady` are its clocks."""

    def __init__(self, scenario: Scenario, link: Link, listeners: Iterable[Listener] = ()) -> None:
        self.scenario, self._link = scenario, link
        self.pipeline = Pipeline(scenario, [*listeners, self._overhear], hardware=True)
        self.now = self.steady = 0.0
        self.bridge: Bridge | None = None
        self.start_bridge()

    def start_bridge(self) -> None:
        """Start a new bridge, as after its process has been restarted."""
        self.interlock = Interlock(self.scenario.model().actuators, self.scenario.supervisor)
        self.bridge = ardusub_bridge(self.scenario, self._link, self.interlock)

    def cycle(self, now: float, steady: float, samples: Iterable[tuple[Topic, Any]] = ()) -> None:
        """Run the watchdogs and the bridge, and answer the samples that have come from the tank."""
        self.now, self.steady, pending = now, steady, deque(samples)
        self.pipeline.tick(now)
        if self.bridge is not None:
            pending += with_topics(self.bridge.step(now, steady))
        while pending:
            topic, signal = pending.popleft()
            self.pipeline.publish(topic, signal)
            if topic == topics.MOCAP and self.bridge is not None:
                pending += with_topics(self.bridge.on_fix(signal, now, steady))

    def _overhear(self, topic: Topic, signal: Any) -> None:
        if self.bridge is None:
            return
        if topic == topics.SUPERVISION:
            self.interlock.on_supervision(signal, self.now, self.steady)
        elif topic == topics.REACH:
            self.bridge.on_reach(signal)
        elif topic == topics.COMMAND:
            self.interlock.on_command(signal, self.now, self.steady)
            self.bridge.drive(self.now, self.steady)


class Rehearsal(Topside):
    """The whole hardware graph on simulated time, over real MAVLink bytes.

    The stack answers a sample one cycle after it was taken. `clock_offset` is how far the clock
    of the stamps is ahead of the steady one.
    """

    def __init__(self, scenario: Scenario, listeners: Iterable[Listener] = ()) -> None:
        self.vehicle = StandInVehicle(scenario)
        super().__init__(scenario, self.vehicle.tether.topside, listeners)
        self.clock_offset = 0.0
        self._samples: list[tuple[Topic, Any]] = []

    def step(self) -> None:
        steady = round(self.steady + CYCLE_S, 9)
        self.vehicle.world.start = self.clock_offset
        due, self._samples = self._samples, self.vehicle.step(steady)
        self.cycle(steady + self.clock_offset, steady, due)

    def run(self, seconds: float) -> None:
        with threadpool_limits(1):
            for _ in range(round(seconds / CYCLE_S)):
                self.step()

    def engage(self, patience: float = 5.0) -> None:
        """Call `engage` until it is accepted. Raises `RefusedError` if that takes too long."""
        until = self.steady + patience
        while True:
            try:
                return self.pipeline.engage(True, self.now)
            except RefusedError:
                if self.steady >= until:
                    raise
                self.step()

    def _overhear(self, topic: Topic, signal: Any) -> None:
        super()._overhear(topic, signal)
        if topic == topics.SETPOINT:
            self.vehicle.world.on_setpoint(signal)
