"""A run for `wavehold identify` from signals or a table, and the files that hold the result."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavehold import settings
from wavehold.craft.actuators import Actuators
from wavehold.craft.base import Craft
from wavehold.errors import InputError, suggest
from wavehold.estimation.identification.segments import Run
from wavehold.estimation.identification.unknowns import Parameters
from wavehold.estimation.identification.verdict import Identification
from wavehold.records import topics
from wavehold.records.tables import Record
from wavehold.records.topics import Topic
from wavehold.signals import AXES, Array
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario

IDENTIFICATION_VERSION = 1
TOPICS = (topics.ODOM, topics.COMMAND, topics.SUPERVISION, topics.GAUGES)

_MOTION = (*AXES, "u", "v", "w", "p", "q", "r")
_UNITS = [unit for unit in ("m", "rad", "m/s", "rad/s") for _ in range(3)]
_CALM_M = 0.01  # significant height


def parameters_of(
    scenario: Scenario, fit: Sequence[str] = (), hold: Sequence[str] = ()
) -> Parameters:
    return Parameters(type(scenario.model()), scenario.craft, scenario.site, fit, hold)


def run_of_signals(
    signals: Iterable[tuple[Topic, Any]], actuators: Actuators
) -> tuple[Run, list[str]]:
    """The run while the supervisor drove, and a warning if its gauges saw waves."""
    motion, commands, surface, driving = [], [], [], True
    for topic, signal in signals:
        if topic == topics.SUPERVISION:
            driving = signal.driving  # otherwise a pilot or a hand may be moving the craft
        elif topic == topics.ODOM and driving:
            motion.append(np.r_[signal.time, signal.pose, signal.twist])
        elif topic == topics.GAUGES and driving:
            surface.append(signal.points[:1, 2])
        elif topic == topics.COMMAND:
            if not set(signal.names) <= set(actuators.names):
                raise InputError(
                    f"the run commands {', '.join(signal.names)}, but the craft has "
                    f"{', '.join(actuators.names)}; give the scenario of the recorded craft"
                )
            commands.append(np.r_[signal.time, actuators.values_of(signal)])
    if not motion:
        raise InputError(
            "the bag has no 'odom' from while the craft was engaged; name other topics with "
            "--odometry, --pose, --imu or --pressure"
        )
    if not commands:
        raise InputError("the bag has no 'actuators/command'; name the topic with --command")
    elevation = np.concatenate([[], *surface])
    height = 4 * elevation[np.isfinite(elevation)].std() if np.isfinite(elevation).any() else 0.0
    waves = f"The first gauge saw waves of Hs {height:.2g} m, and the fit assumes calm water."
    run = Run(*_in_order(np.array(motion)), *_in_order(np.array(commands)))
    return run, [waves] if height > _CALM_M else []


def run_of_table(record: Record, craft: Craft, columns: Mapping[str, str]) -> Run:
    """Columns named as the axes, the body rates and the actuators, unless `columns` says."""
    actuators = craft.actuators
    known = (*_MOTION, *actuators.names)
    for name in columns:
        if name not in known:
            raise InputError(f"--column cannot name '{name}'; {suggest(name, known)}")
    headed = {column.short_name for column in record.columns}

    def values(name: str, unit: str) -> Array:
        if name in columns or name in headed:
            column = record.column(columns.get(name, name))
            return column.in_unit(unit) * (-1 if column.positive_down else 1)
        if name in actuators.names:
            raise InputError(
                f"{record.path} has no commands for {name}; give --column {name}=COLUMN"
            )
        return np.full(record.time.size, np.nan)

    motion = np.column_stack([values(*pair) for pair in zip(_MOTION, _UNITS, strict=True)])
    if np.isnan(motion).all():
        axis = AXES[craft.axes[0]]
        raise InputError(
            f"{record.path} names no motion; give each axis, as --column {axis}=COLUMN"
        )
    unit = "N" if actuators.quantity == "effort" else "m"
    commands = np.column_stack([values(name, unit) for name in actuators.names])
    latest = np.where(np.isfinite(commands), np.arange(len(commands))[:, None], 0)
    held = np.take_along_axis(commands, np.maximum.accumulate(latest), axis=0)
    return Run(record.time, motion, record.time, np.nan_to_num(held))


def settings_changes(
    source: str, given: Mapping[str, Any], result: Identification
) -> dict[str, Any]:
    """What a file must lay over the scenario `source`: the `given` changes, and the new craft.

    `plant` lists only differences from `craft`, so the simulated plant is pinned where it would
    follow. The manoeuvre is switched off.
    """
    used = load_scenario(source, given)
    changes = settings.merge(_as_loaded(given, settings.plain(used)), {"craft": result.changes})
    changes["craft"] = _rounded(changes["craft"])
    plant = settings.plain(load_scenario(source, {"plant": given.get("plant") or {}}).plant)
    changes = settings.merge(changes, {"plant": {key: plant[key] for key in changes["craft"]}})
    if used.excitation.duration_s:
        changes = settings.merge(changes, {"excitation.duration_s": 0})
    return {key: value for key, value in changes.items() if value != {}}


def write_numbers(path: Path, result: Identification) -> None:
    numbers = {
        "version": IDENTIFICATION_VERSION,
        "parameters": [asdict(finding) for finding in result.findings],
        "held_out_rms": {
            check.channel: {"before": check.rms(check.before), "after": check.rms(check.after)}
            for check in result.checks
        },
        "warnings": result.warnings,
        "notes": result.notes,
    }
    path.write_text(json.dumps(numbers, indent=2) + "\n", encoding="utf-8")


def _as_loaded(given: Any, loaded: Any) -> Any:
    """With paths made absolute, since the new file lies in another folder."""
    if isinstance(given, Mapping):
        return {key: _as_loaded(value, loaded.get(key)) for key, value in given.items()}
    return loaded if isinstance(given, str) else given


def _rounded(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _in_order(rows: Array) -> tuple[Array, Array]:
    """Times and values by stamp; of rows with one stamp, the last."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows = rows[np.r_[np.diff(rows[:, 0]) > 0, True]]
    return rows[:, 0], rows[:, 1:]
