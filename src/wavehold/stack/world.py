"""The simulator stage: the true sea, the true craft and its sensors."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wavehold.craft.actuators import InputHistory
from wavehold.records import topics
from wavehold.records.topics import Topic
from wavehold.signals import (
    AXES,
    SAME_INSTANT_S,
    Actuation,
    Array,
    Level,
    Motion,
    Preview,
    Readings,
    Setpoint,
    Status,
    pose_difference,
    six,
)
from wavehold.stack.scenario import Scenario
from wavehold.stack.sea_source import make_sea
from wavehold.stack.sensors import Sensors
from wavehold.stack.vehicle_sensors import VehicleSensors
from wavehold.symbolic import Kernel
from wavehold.waves.changing import ChangingSea
from wavehold.waves.dispersion import GRAVITY
from wavehold.waves.outlook import channel_names, outlook
from wavehold.waves.seas import Sea

_LONGEST_STEP_S = 0.025  # for a craft sampled at 20 Hz or faster


class DivergedError(RuntimeError):
    """The simulated craft's state is no longer finite."""


class World:
    """Steps the plant from sample to sample. Its stamps count from `start`; the sea's from zero."""

    def __init__(self, scenario: Scenario, sea: Sea | None = None) -> None:
        sea_rng, sensor_rng, vehicle_rng = np.random.default_rng(scenario.simulation.seed).spawn(3)
        self.sea = sea or _whole_sea(scenario, sea_rng)
        self.plant = plant = scenario.true_plant()
        self.start = 0.0
        self._scenario = scenario
        self._sensors = Sensors(scenario.sensors, sensor_rng)
        self._vehicle = VehicleSensors(scenario.sensors.vehicle, vehicle_rng)
        self._setpoint = six(scenario.setpoint)
        self.state = plant.at_rest(self._setpoint + six(scenario.simulation.start))
        self._last_pose = self.state[: len(plant.axes)]
        self._step = plant.stepper()
        x, u, w, d = plant.symbols()
        felt = plant.specific_force(x, plant.dynamics(x, u, w, 0 * d))
        self._motion = Kernel.of("motion", [x, u, w], [*plant.motion(x, w), felt])
        self.wave_head = 0.0  # the waves' pressure at the craft, in metres of water
        self.specific_force = np.array([0.0, 0.0, GRAVITY])
        self.longest_step = min(plant.longest_step, max(_LONGEST_STEP_S, scenario.period / 4))
        self._current = plant.current_channels(np.array(scenario.sea.current_m_s))
        self._commands = InputHistory(len(plant.actuators.names))
        self._lagged = np.zeros(len(plant.actuators.names))
        self._samples = 0
        self._previewed = -math.inf
        self.elapsed = 0.0

    @property
    def next_elapsed(self) -> float:
        """When the next sample is due, in seconds from the start."""
        return round(self._samples * self._scenario.period, 9)

    @property
    def finished(self) -> bool:
        return self.next_elapsed > self._scenario.simulation.duration_s + SAME_INSTANT_S

    def on_setpoint(self, setpoint: Setpoint) -> None:
        if np.isfinite(setpoint.pose).all():
            self._setpoint = setpoint.pose

    def on_command(self, command: Actuation, latency: float = 0.0) -> None:
        """Take a command that arrived `latency` seconds after its stamp."""
        actuators = self.plant.actuators
        arrival = command.time - self.start + max(latency, self._scenario.sensors.latency_s)
        delivered = actuators.delivered(actuators.values_of(command))
        self._commands.add(max(arrival + actuators.delay, self.elapsed), delivered)

    def advance(self) -> list[tuple[Topic, Any]]:
        """Run to the next sample and take it. Motion comes last, as it starts the chain."""
        channels, elevation, power = self._integrate(self.next_elapsed)
        self._samples += 1
        time = self.start + self.elapsed
        delivered = self._commands.at(self.elapsed)
        seen = self._motion(self.state, self.plant.actuators.input_matrix @ delivered, channels)
        pose, twist, self.specific_force = (part.copy() for part in seen)
        truth = Motion(time, pose, twist)
        acting = self._lagged if self.plant.actuators.lag else delivered
        values = self.plant.actuator_values(self.state, acting)
        sample = self._sensors.motion(self._vehicle.seen(truth, self.elapsed, self.wave_head))
        has_imu = self._scenario.sensors.vehicle.acceleration_noise is not None
        imu = self._vehicle.imu(sample, self.specific_force) if sample and has_imu else None
        outputs = [
            (topics.TRUTH, self._truth(truth, channels, elevation, power)),
            (topics.ACTUATORS, self.plant.actuators.actuation(time, values)),
            (topics.GAUGES, self._sensors.gauges(self.sea, self.elapsed, time)),
            (topics.PREVIEW, self._known_sea(time)),
            (topics.IMU, imu),
            (topics.ODOM, sample),
        ]
        return [(topic, signal) for topic, signal in outputs if signal is not None]

    def status(self, now: float) -> Status:
        return Status(now, "simulator", Level.OK, "simulating", {"time_s": f"{self.elapsed:.1f}"})

    def _integrate(self, until: float) -> tuple[Array, float, float]:
        """Returns the wave channels and elevation at the end, and the mean power absorbed."""
        plant, waves, count = self.plant, self.sea.at_craft, len(self.plant.axes)
        pieces = list(self._commands.pieces(self.elapsed, until, self.longest_step))
        times = np.array([*(start + duration / 2 for start, duration, _ in pieces), until])
        # The craft moves little in one sample, so the sea is taken at one place: half-way.
        pose, free = self._setpoint.copy(), list(plant.axes)
        pose[free] = 1.5 * self.state[:count] - 0.5 * self._last_pose
        head = waves.pressure_transfer(pose[2], density=1 / GRAVITY)
        transfer = np.vstack([plant.wave_transfer(waves, pose), head, np.ones(waves.omega.size)])
        response = waves.response(transfer, pose[0], pose[1], times)
        channels, self.wave_head = response[:, :-2] + self._current, float(response[-1, -2])
        work = 0.0
        self._last_pose = self.state[:count]
        for (_, duration, delivered), w in zip(pieces, channels, strict=False):
            u = plant.actuators.input_matrix @ delivered
            after = self._step(self.state, u, w, 0.0, duration)[0].copy()
            if self._scenario.report.headline == "mean_power_w":
                ends = self._power(self.state, delivered) + self._power(after, delivered)
                work += duration * ends / 2
            self.state = after
            if lag := plant.actuators.lag:
                self._lagged = delivered + (self._lagged - delivered) * math.exp(-duration / lag)
        if not np.abs(self.state).max() < 1e9:
            raise DivergedError(f"the simulated craft diverged at {until:.1f} s")
        self.elapsed = until
        return channels[-1], response[-1, -1], -work / self._scenario.period

    def _power(self, state: Array, delivered: Array) -> float:
        """What the actuators put into the craft, in W, by the force that really acts."""
        plant, count = self.plant, len(self.plant.axes)
        wrench = plant.actuators.effect @ plant.actuator_values(state, delivered)
        return float(wrench[list(plant.axes)] @ state[count : 2 * count])

    def _truth(self, motion: Motion, channels: Array, elevation: float, power: float) -> Readings:
        error = pose_difference(motion.pose, self._setpoint)
        (force,) = self.plant.wave_force(self.state, channels)
        values = dict(zip(("error_x", "error_y", "error_z"), error.tolist(), strict=False))
        values |= dict(zip(AXES[3:], motion.pose[3:].tolist(), strict=True))
        values |= dict(zip(AXES[:3], motion.pose.tolist(), strict=False))
        values |= {f"wave_force_{AXES[axis]}": float(force[axis]) for axis in self.plant.axes}
        values["elevation"] = float(elevation)
        if self._scenario.report.headline == "mean_power_w":
            values["absorbed_power"] = float(power)
        return Readings(motion.time, values)

    def _known_sea(self, time: float) -> Preview | None:
        scenario, settings = self._scenario, self._scenario.previewer
        due = self.elapsed - self._previewed >= settings.update_s - SAME_INSTANT_S
        if not (due and scenario.simulation.known_sea and scenario.controller == "mpc"):
            return None
        self._previewed = self.elapsed
        leads = np.arange(0.0, settings.lead_s + SAME_INSTANT_S, settings.step_s)
        values = outlook(self.plant, self.sea.at_craft, self._setpoint, self.elapsed + leads)
        return Preview(time, leads, channel_names(self.plant), values, np.ones_like(leads))


def _whole_sea(scenario: Scenario, rng: np.random.Generator) -> Sea:
    """The scenario's sea, and any second one that it changes into."""
    first, change = make_sea(scenario, rng), scenario.sea_change
    if change.at_s is None:
        return first
    second = make_sea(replace(scenario, sea=change.applied_to(scenario.sea)), rng)
    return ChangingSea(first, second, change)
