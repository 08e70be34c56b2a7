"""Runs in which nothing is fed back, simulated a whole record at a time.

With the controller off and a wave force that the motion does not change, the plant needs nothing
from the stack. It is still the plant's own nonlinear dynamics, stepped as `World` steps them.
"""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from wavehold.craft.actuators import InputHistory
from wavehold.craft.catalogue import craft_class
from wavehold.records.timeseries import Table
from wavehold.signals import AXES, SAME_INSTANT_S, Array, pose_difference, six
from wavehold.stack.scenario import Scenario
from wavehold.stack.vehicle_sensors import VehicleSensorSettings
from wavehold.stack.world import DivergedError, World
from wavehold.symbolic import Kernel
from wavehold.waves.seas import Sea

_BLOCK = 64  # samples


@dataclass(frozen=True)
class Coast:
    """The simulator's true columns, and what the sensors gave: pose and twist for each sample."""

    truth: Table
    measured: Array
    actuators: tuple[str, ...]


def coasts(scenario: Scenario) -> bool:
    """Whether `coast` gives this scenario's run."""
    sensors = scenario.sensors
    fancy = sensors.gauges or sensors.dropout or sensors.vehicle != VehicleSensorSettings()
    if scenario.controller != "off" or fancy:
        return False
    kind = craft_class(scenario.plant.kind)  # type: ignore[attr-defined]
    return kind.fixed_excitation


def coast(scenario: Scenario, sea: Sea | None = None) -> Coast:
    world = World(scenario, sea)
    plant, period = world.plant, scenario.period
    samples = math.floor((scenario.simulation.duration_s + SAME_INSTANT_S) / period) + 1
    steps = len(list(InputHistory(0).pieces(0.0, period, world.longest_step)))
    channels = _wave_channels(world, period, samples, np.r_[0, np.arange(0.5, steps)] / steps)
    states = _states(world, channels[:, 1:], period / steps)[: (samples - 1) * steps + 1]
    if not np.abs(states).max() < 1e9:
        raise DivergedError("the simulated craft diverged")

    x, _, w, _ = plant.symbols()
    seen = [ca.densify(ca.vertcat(*plant.motion(x, w))), plant.wave_force.function(x, w)]
    observe = Kernel(ca.Function("observe", [x, w], seen).map(samples))
    motion, force = (
        part.reshape(samples, -1)
        for part in observe(states[::steps].squeeze(), channels[:samples, 0].squeeze())
    )
    actuators = plant.actuators
    values = plant.actuator_values(states.T, np.zeros((len(actuators.names), len(states))))
    rates = [len(plant.axes) + plant.axes.index(axis) for axis in actuators.axes]
    power = -(actuators.input_matrix @ values * states.T[rates]).sum(axis=0)

    error = pose_difference(motion[:, :6], six(scenario.setpoint))
    truth = {"time": np.round(period * np.arange(samples), 6)}
    truth |= {f"error_{axis}": error[:, index] for index, axis in enumerate("xyz")}
    truth |= dict(zip(AXES, motion.T, strict=False))
    truth |= {f"wave_force_{AXES[axis]}": force[:, axis] for axis in plant.axes}
    truth |= dict(zip(actuators.names, values[:, ::steps], strict=True))
    if scenario.report.headline == "mean_power_w":
        by_sample = (power[1:] + power[:-1]).reshape(-1, steps).mean(axis=1) / 2
        truth["absorbed_power"] = np.r_[0.0, by_sample]
    return Coast(truth, _measured(scenario, motion), actuators.names)


def _wave_channels(world: World, period: float, samples: int, shares: Array) -> Array:
    """The channels at some shares of each period: samples (in whole blocks) × shares × channels.

    exp(−iω(T + t)) = exp(−iωT) exp(−iωt), so every block is one product with the same table.
    """
    waves, blocks = world.sea.at_craft, math.ceil(samples / _BLOCK)
    transfer = world.plant.wave_transfer(waves, np.zeros(6))
    starts = waves.phasors(0.0, 0.0, period * _BLOCK * np.arange(blocks))[:, None] * transfer
    within = period * (np.arange(_BLOCK)[:, None] + shares).ravel()
    channels = (starts @ np.exp(-1j * np.outer(waves.omega, within))).real
    return channels.swapaxes(1, 2).reshape(blocks * _BLOCK, shares.size, -1)


def _states(world: World, channels: Array, step: float) -> Array:
    """The first state, and the one after each step."""
    blocks = channels.reshape(-1, _BLOCK * channels.shape[1], channels.shape[2])
    roll_out = Kernel(world.plant.stepper().function.mapaccum(blocks.shape[1]))
    states = [world.state[None]]
    for block in blocks:
        states.append(roll_out(states[-1][-1], 0.0, block, 0.0, step)[0].copy())
    return np.concatenate(states)


def _measured(scenario: Scenario, motion: Array) -> Array:
    """`Sensors.motion` for every row, with its random numbers drawn in the same order."""
    sensors, rng = scenario.sensors, np.random.default_rng(scenario.simulation.seed).spawn(2)[1]
    chance, normal = np.empty((len(motion), 2)), np.empty(motion.shape)
    for row in range(len(motion)):
        rng.random(out=chance[row])
        rng.standard_normal(out=normal[row])
    noise = np.r_[six(sensors.pose_noise, np.nan), six(sensors.twist_noise, np.nan)]
    step = np.maximum(noise * sensors.resolution, 1e-12)
    factor = np.where(chance[:, 1:] < sensors.outliers, 50, 1)
    measured = np.round((motion + factor * noise * normal) / step) * step
    measured[:, :6] = pose_difference(measured[:, :6], np.zeros(6))
    return measured
