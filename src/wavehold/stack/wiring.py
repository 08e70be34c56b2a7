"""The wiring, declared once. The in-process loop, `wavehold run` and the launch files use it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from wavehold.control.allocation import Allocator
from wavehold.control.controller import FORECASTING_LAWS, ControlLaw, Controller
from wavehold.control.supervisor import TICK_S, Supervisor
from wavehold.craft.base import Craft
from wavehold.estimation.estimator import Estimator
from wavehold.estimation.forecaster import Forecaster
from wavehold.estimation.passive import PassiveObserver
from wavehold.estimation.seastate.stage import SeaStateEstimator
from wavehold.records import topics
from wavehold.records.rao_files import read_rao
from wavehold.records.topics import Topic
from wavehold.signals import AXES, Status, six
from wavehold.stack.scenario import Scenario
from wavehold.stack.world import World
from wavehold.waves.feed import PreviewFeed
from wavehold.waves.previewer import Previewer


class Stage(Protocol):
    """A plain class. Each input's method returns nothing, a signal, or a tuple of signals."""

    def status(self, now: float) -> Status: ...


@dataclass(frozen=True)
class Wiring:
    """One stage: how to build it, the method that takes each topic, and what it publishes.

    A stage publishes at most one topic for each type of signal. `sections` are the settings that
    its node shows as parameters; `live` names the method that takes a change of one at run time.
    A `slow` stage is outside the chain from motion to command. List the input that triggers a
    stage last. The `unhurried` inputs never trigger it, so they need not wake its node.
    A stage with a `tick_s` has watchdogs: its `tick(now)` is called that often, and its inputs'
    methods take `now` after the signal.
    """

    name: str
    build: Callable[[Scenario], Stage]
    inputs: Mapping[Topic, str]
    outputs: tuple[Topic, ...]
    sections: tuple[str, ...]
    wanted: Callable[[Scenario], bool] = lambda scenario: True
    live: Mapping[str, str] = field(default_factory=dict)
    slow: bool = False
    unhurried: tuple[Topic, ...] = ()
    tick_s: float | None = None

    @property
    def subscribed(self) -> tuple[Topic, ...]:
        """What its node listens to. A slow one starts work when the chain's command is out."""
        return (*self.inputs, *[topics.COMMAND] * self.slow)

    def route(self, result: Any) -> Iterator[tuple[Topic, Any]]:
        """Pair what a method returned with the topics that carry it."""
        for signal in result if isinstance(result, tuple) else (result,):
            if signal is not None:
                yield next(t for t in self.outputs if t.signal is type(signal)), signal


def _feed(scenario: Scenario, craft: Craft) -> PreviewFeed:
    return PreviewFeed(len(craft.wave_channels), scenario.previewer.handover_s)


def _previewer(scenario: Scenario) -> Previewer:
    pose = six(scenario.setpoint)
    return Previewer(scenario.previewer, scenario.site.depth_m, pose, scenario.model())


def _estimator(scenario: Scenario) -> Estimator:
    craft = scenario.model()
    raw_depth = scenario.controller == "pd" and scenario.pd.on_pressure_depth
    return Estimator(craft, scenario.estimator, _feed(scenario, craft), raw_depth)


def _observer(scenario: Scenario) -> PassiveObserver:
    craft = scenario.model()
    return PassiveObserver(craft, scenario.observer, _feed(scenario, craft))


def _sea_state(scenario: Scenario) -> SeaStateEstimator:
    file = scenario.seastate.rao_file
    return SeaStateEstimator(scenario.seastate, read_rao(file)[0] if file else scenario.model().rao)


def _controller(scenario: Scenario) -> Controller:
    craft = scenario.model()
    law = ControlLaw(
        scenario.controller, scenario.mpc, scenario.pd, scenario.reference, scenario.excitation
    )
    return Controller(craft, law, scenario.period, six(scenario.setpoint), _feed(scenario, craft))


def _supervisor(scenario: Scenario) -> Supervisor:
    craft, poses = scenario.model(), scenario.estimator.pose_noise
    used = [axis for axis in craft.axes if AXES[axis] in poses | scenario.estimator.twist_noise]
    needed = [axis if AXES[axis] in poses else axis + 6 for axis in used]
    return Supervisor(craft, scenario.supervisor, six(scenario.setpoint), needed)


SIMULATOR = Wiring(
    "simulator",
    World,
    {topics.COMMAND: "on_command", topics.SETPOINT: "on_setpoint"},
    (topics.TRUTH, topics.ACTUATORS, topics.GAUGES, topics.PREVIEW, topics.IMU, topics.ODOM),
    ("plant", "sea", "reading", "sea_change", "sensors", "simulation"),
)

SUPERVISOR = Wiring(
    "supervisor",
    _supervisor,
    {
        topics.HARDWARE: "on_hardware",
        topics.SETPOINT: "on_setpoint",
        topics.ODOM: "on_motion",
        topics.ESTIMATE: "on_estimate",
        topics.WRENCH: "on_wrench",
        topics.SOLVER: "on_readings",
        topics.REQUEST: "on_request",
    },
    (topics.COMMAND, topics.SUPERVISION, topics.SETPOINT),
    ("supervisor",),
    unhurried=(topics.ESTIMATE, topics.SOLVER),
    tick_s=TICK_S,
)

STAGES = (
    Wiring(
        "previewer",
        _previewer,
        {topics.GAUGES: "on_gauges", topics.SETPOINT: "on_setpoint"},
        (topics.PREVIEW,),
        ("previewer",),
        wanted=lambda s: (
            s.controller == "mpc" and bool(s.sensors.gauges) and not s.simulation.known_sea
        ),
        slow=True,
    ),
    Wiring(
        "estimator",
        _estimator,
        {
            topics.COMMAND: "on_command",
            topics.PREVIEW: "on_preview",
            topics.IMU: "on_imu",
            topics.ODOM: "on_motion",
        },
        (topics.ESTIMATE, topics.DISTURBANCE),
        ("craft", "estimator"),
        wanted=lambda s: not s.observer.enabled,
        unhurried=(topics.IMU,),
    ),
    Wiring(
        "observer",
        _observer,
        {
            topics.COMMAND: "on_command",
            topics.PREVIEW: "on_preview",
            topics.SEA_STATE: "on_sea_state",
            topics.ODOM: "on_motion",
        },
        (topics.ESTIMATE, topics.DISTURBANCE),
        ("craft", "observer"),
        wanted=lambda s: s.observer.enabled,
    ),
    Wiring(
        "seastate",
        _sea_state,
        {topics.ODOM: "on_motion"},
        (topics.SEA_STATE,),
        ("seastate",),
        wanted=lambda s: s.seastate.enabled,
        slow=True,
    ),
    Wiring(
        "forecaster",
        lambda s: Forecaster(s.forecaster, s.period),
        {topics.COMMAND: "on_command", topics.ESTIMATE: "on_estimate"},
        (topics.FORECAST,),
        ("forecaster",),
        wanted=lambda s: s.controller in FORECASTING_LAWS or s.forecaster.always,
    ),
    Wiring(
        "controller",
        _controller,
        {
            topics.SUPERVISION: "on_supervision",
            topics.PREVIEW: "on_preview",
            topics.SETPOINT: "on_setpoint",
            topics.COMMAND: "on_command",
            topics.REACH: "on_reach",
            topics.ESTIMATE: "on_estimate",
            topics.FORECAST: "on_forecast",
        },
        (topics.WRENCH, topics.SOLVER),
        ("controller", "setpoint", "craft", "mpc", "pd", "reference", "excitation"),
    ),
    Wiring(
        "allocator",
        lambda s: Allocator(s.model().actuators, s.allocator),
        {topics.WRENCH: "on_wrench", topics.LIMITS: "on_limits"},
        (topics.REQUEST, topics.REACH),
        ("allocator",),
        live={"allocator.disabled": "disable"},
    ),
    SUPERVISOR,
)


def stages(scenario: Scenario) -> list[Wiring]:
    """The stages that a scenario needs, in the order of the chain."""
    return [wiring for wiring in STAGES if wiring.wanted(scenario)]


def check(scenario: Scenario) -> None:
    """Build everything once, so that bad settings are refused before anything starts."""
    for wiring in (SIMULATOR, *stages(scenario)):
        wiring.build(scenario)
