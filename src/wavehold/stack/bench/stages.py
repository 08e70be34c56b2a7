"""What each stage costs, and how that grows."""

import time

from wavehold.signals import six
from wavehold.stack.loop import Simulation
from wavehold.stack.scenario import Scenario
from wavehold.stack.world import World


def stage_times(scenario: Scenario) -> dict[str, float]:
    """The mean milliseconds that each stage takes for a sample; "loop" is everything together."""
    simulation = Simulation(scenario)
    samples: list[float] = []
    started = time.perf_counter()
    simulation.run(samples.append)
    spent = {**simulation.pipeline.busy, "loop": time.perf_counter() - started}
    del spent["simulator"]  # that is only its handling of commands
    return {name: 1e3 * seconds / len(samples) for name, seconds in spent.items()}


def wave_load_speed(scenario: Scenario) -> float:
    """Seconds of wave loads on the held craft, from the sea's components, for each one spent."""
    world, duration = World(scenario), scenario.simulation.duration_s
    pose, waves, plant = six(scenario.setpoint), world.sea.at_craft, world.plant
    times = [step * scenario.period for step in range(round(duration * scenario.rate_hz))]
    plant.held_force(
        waves.response(plant.wave_transfer(waves, pose), 0, 0, [0.0]), pose
    )  # builds it
    started = time.perf_counter()
    channels = waves.response(plant.wave_transfer(waves, pose), pose[0], pose[1], times)
    plant.held_force(channels, pose)
    return duration / (time.perf_counter() - started)


def with_horizon(scenario: Scenario, steps: int) -> Scenario:
    """Even steps of one sample each, so that the horizon grows with their number."""
    return scenario.changed({"mpc.steps": steps, "mpc.horizon_s": steps * scenario.period})


def with_gauges(scenario: Scenario, count: int) -> Scenario:
    """Gauges spread evenly over the stretch that the scenario's own cover."""
    along = [x for x, _ in scenario.sensors.gauges]
    spacing = (max(along) - min(along)) / max(count - 1, 1)
    return scenario.changed(
        {"sensors.gauges": [[min(along) + i * spacing, 0] for i in range(count)]}
    )
