"""The ArduSub link against the firmware's recorded outputs and two real vehicles' logs."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wavehold.links.ardusub.mixer import FRAME_CONFIG, Mixer
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.telemetry import Telemetry
from wavehold.links.ardusub.tlog import TlogReplay
from wavehold.stack.validation import Finding

_LOGS = ("heavy_sub411b5_armed.tlog", "heavy_sub410_bad_crc.tlog")


def findings(data: Path) -> Iterator[Finding]:
    with (data / "ardusub/mixer_vectors.csv").open(encoding="utf-8") as file:
        vectors = [[int(cell) for cell in row if cell] for row in list(csv.reader(file))[1:]]
    rows: list[tuple[str, ...]] = []
    for frame, config in FRAME_CONFIG.items():
        same = [Mixer(frame).outputs(v[1:7]).tolist() == v[7:] for v in vectors if v[0] == config]
        rows.append((frame, str(len(same)), str(sum(same))))
    yield Finding(
        "ArduSub's mixer",
        "Channels and motor pulses recorded for this project from ArduSub 4.6.0-dev "
        "(ArduPilot/ardupilot) in its own simulator, armed in MANUAL, against wavehold's mixer.",
        ("Frame", "Recorded inputs", "Every pulse equal"),
        rows,
    )
    yield Finding(
        "Real BlueROV2 telemetry",
        "Logs of a BlueROV2 Heavy from Clyde McQueen's clydemcqueen/ardusub_log_tools, through the "
        "bridge's decoding. The last column is the median of the pressure depth on `odom` minus "
        "the autopilot's filtered depth. The vehicle stays at the surface in both, so that checks "
        "the zero and not the scale.",
        ("Log", "Firmware", "Bad frames", "Armed (s)", "Samples with a position", "Depth (mm)"),
        [_log_row(data / "ardusub" / name) for name in _LOGS],
    )


def _log_row(path: Path) -> tuple[str, ...]:
    path.stat()  # a missing file is reported by the caller
    telemetry = Telemetry(ArduSubSettings(), density=1000.0)
    replay, samples = TlogReplay(path, telemetry), []
    for name, motion in replay:
        if name == "odom" and (filtered := telemetry.latest.get("GLOBAL_POSITION_INT")):
            excess = filtered.relative_alt - 1e3 * motion.pose[2]
            samples.append((motion.time, telemetry.armed, np.isfinite(motion.pose[0]), excess))
    times, armed, placed, excesses = np.array(samples).T
    return (
        path.stem,
        "{}.{}.{}".format(*telemetry.parameters.version),
        str(replay.bad_frames),
        f"{np.diff(times) @ armed[1:]:.0f}",
        f"{placed.mean():.0%}",
        f"{np.nanmedian(excesses):+.0f}",
    )
