"""A scenario: every setting of a run, in one validated value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from wavehold import settings
from wavehold.control.allocation import AllocatorSettings
from wavehold.control.controller import Law
from wavehold.control.excitation import ExcitationSettings
from wavehold.control.pd import PdSettings
from wavehold.control.problem import MpcSettings
from wavehold.control.reference import ReferenceSettings
from wavehold.control.supervisor_limits import SupervisorSettings
from wavehold.craft.base import Craft
from wavehold.craft.catalogue import craft_class
from wavehold.errors import InputError
from wavehold.estimation.estimator import EstimatorSettings
from wavehold.estimation.forecaster import ForecasterSettings
from wavehold.estimation.passive import ObserverSettings
from wavehold.estimation.seastate.stage import SeaStateSettings
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.daq_settings import DaqSettings
from wavehold.links.servo.settings import ServoSettings
from wavehold.records.tables import ReadOptions
from wavehold.settings import setting
from wavehold.signals import PerAxis
from wavehold.stack.sensors import SensorSettings
from wavehold.waves.changing import SeaChange
from wavehold.waves.previewer import PreviewerSettings
from wavehold.waves.seas import SeaSettings, Site


@dataclass(frozen=True)
class SimulationSettings:
    """A simulated run."""

    duration_s: float = setting(120.0, "Length of the run.", "s", above=0.0, at_most=1e6)
    seed: int = setting(1, "Seed of the sea and of the sensor noise.", at_least=0)
    known_sea: bool = setting(False, "Hand the stack the true sea, as an ideal study does.")
    start: PerAxis = setting({}, "Where the craft starts, from the setpoint.", "m, rad")


@dataclass(frozen=True)
class ReportSettings:
    """How a run is judged."""

    warmup_s: float = setting(20.0, "Time left out of the metrics.", "s", at_least=0.0)
    baseline: Law = setting("pd", "The controller that a run is compared with.")
    controllers: tuple[Law, ...] = setting(
        ("off", "pd", "mpc-blind", "mpc-forecast", "mpc"), "What `compare` runs."
    )
    headline: Literal["rms_position_m", "rms_roll_rad", "mean_power_w"] = setting(
        "rms_position_m", "The metric that the gain is stated in."
    )
    forecast_lead_s: float = setting(0.5, "Lead at which forecasts are scored.", "s", at_least=0.0)


@dataclass(frozen=True)
class Scenario:
    """`craft` is the model that the stack uses; `plant` is what the simulator runs."""

    name: str = setting("scenario", "Name, for reports and run folders.")
    controller: Law = setting("mpc", "The control law.")
    rate_hz: float = setting(20.0, "Rate of the motion samples.", "Hz", at_least=0.1, at_most=1000)
    setpoint: PerAxis = setting({}, "The pose to hold until another arrives.", "m, rad")
    one_process: bool = setting(False, "On ROS, run all stages in one process, to save memory.")
    craft: object = None
    plant: object = None
    site: Site = field(default_factory=Site)
    sea: SeaSettings = field(default_factory=SeaSettings)
    reading: ReadOptions = field(default_factory=ReadOptions)
    sea_change: SeaChange = field(default_factory=SeaChange)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    previewer: PreviewerSettings = field(default_factory=PreviewerSettings)
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)
    observer: ObserverSettings = field(default_factory=ObserverSettings)
    seastate: SeaStateSettings = field(default_factory=SeaStateSettings)
    forecaster: ForecasterSettings = field(default_factory=ForecasterSettings)
    mpc: MpcSettings = field(default_factory=MpcSettings)
    pd: PdSettings = field(default_factory=PdSettings)
    reference: ReferenceSettings = field(default_factory=ReferenceSettings)
    excitation: ExcitationSettings = field(default_factory=ExcitationSettings)
    allocator: AllocatorSettings = field(default_factory=AllocatorSettings)
    supervisor: SupervisorSettings = field(default_factory=SupervisorSettings)
    ardusub: ArduSubSettings = field(default_factory=ArduSubSettings)
    servo: ServoSettings = field(default_factory=ServoSettings)
    daq: DaqSettings = field(default_factory=DaqSettings)
    report: ReportSettings = field(default_factory=ReportSettings)

    def __post_init__(self) -> None:
        if self.excitation.duration_s and self.controller != "pd":
            raise InputError("the excitation needs controller: pd; or set excitation.duration_s=0")
        if self.setpoint.get("z", 0.0) < -self.site.depth_m:
            raise InputError(
                f"setpoint.z is below the bed at {self.site.depth_m:g} m; change it or site.depth_m"
            )

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Scenario":
        """Validate plain data. The `plant` section lists only where it differs from `craft`."""
        craft, plant = values.get("craft") or {}, values.get("plant") or {}
        if not isinstance(craft, Mapping) or not isinstance(plant, Mapping):
            raise InputError("'craft' and 'plant' are sections: give them keys and values")
        section = craft_class(str(craft.get("kind", ""))).Settings
        both: dict[str, Any] = {
            "craft": settings.parse(section, craft, "craft"),
            "plant": settings.parse(section, settings.merge(craft, plant), "plant"),
        }
        return settings.parse(cls, {**values, **both})

    def values(self) -> dict[str, Any]:
        """The inverse of `from_values`."""
        values = settings.plain(self)
        values["plant"] = {k: v for k, v in values["plant"].items() if v != values["craft"][k]}
        return values

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with some settings changed; keys may be dotted."""
        return Scenario.from_values(settings.merge(self.values(), changes))

    @property
    def period(self) -> float:
        return 1 / self.rate_hz

    def model(self) -> Craft:
        """The craft as the stack believes it to be."""
        return self._build(self.craft)

    def true_plant(self) -> Craft:
        """The craft as the simulator runs it."""
        return self._build(self.plant)

    def _build(self, section: Any) -> Craft:
        return craft_class(section.kind)(section, self.site)
