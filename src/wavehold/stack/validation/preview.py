"""The previewer on measured waves: two tanks, and four buoys at sea."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from wavehold.records.metrics import r_squared
from wavehold.records.tables import ReadOptions, read_record
from wavehold.signals import Array
from wavehold.stack.validation import Finding
from wavehold.waves.hindcast import hindcast
from wavehold.waves.predictor import Model, Predictor

URI_PLACES = (-4.0, -3.5, -2.0, 0.0)
URI_SLOPES = (0.08083, 0.10301, 0.10570, 0.08163)  # m/V
_SLOPE_PLACES = {470: 0.0, 350: 2.4, 300: 3.4, 250: 4.4}  # depth in mm: distance from the toe
_SWIFT_ORIGIN = (41.6878, -9.0545)
_SWIFT_START_UP = 200  # samples
_SWIFT_DEPTH_M = 95.0
_EARTH_RADIUS_M = 6_371_000.0


@dataclass(frozen=True)
class Trial:
    """Rows of (x, y, elevation) for each time and gauge, and the seconds that are scored."""

    time: Array
    points: Array
    depth: float
    scored: tuple[float, float]
    metres: float | None = 1.0

    def scores(
        self, gauges: Sequence[int], target: int, leads: Sequence[float], model: Model = "auto"
    ) -> list[float]:
        """R² of the `target` gauge at each lead. Where nothing is predicted, zero is."""
        used = self.time <= self.scored[1]
        time, points = self.time[used], self.points[used]
        wanted = time >= self.scored[0]
        predictor = Predictor(self.depth, model, metres=self.metres)
        inputs, place = points[:, list(gauges)], points[:, target, :2]
        result = hindcast(predictor, time, inputs, time[wanted], place, np.array(leads))
        truth = points[wanted, target, 2] - np.nanmean(points[wanted, target, 2])
        return [r_squared(truth, np.nan_to_num(row)) or 0.0 for row in result.elevation]


def uri_tank(data: Path, calibrated: bool = True) -> Trial:
    record = read_record(_found(data / "A_uri-tank/python test data - full.csv"), ReadOptions(30))
    volts = np.column_stack([column.values for column in record.columns])
    points = _along_a_tank(URI_PLACES, volts * URI_SLOPES if calibrated else volts)
    return Trial(record.time, points, 1.38, (40.0, 240.0), 1.0 if calibrated else None)


def sloping_bed(data: Path) -> Trial:
    paths = (_found(data / f"A_mase-kirby/r2d{depth}.dat") for depth in _SLOPE_PLACES)
    records = [read_record(path, ReadOptions(20)) for path in paths]
    metres = np.column_stack([record.columns[0].values / 100 for record in records])
    points = _along_a_tank(list(_SLOPE_PLACES.values()), metres)
    return Trial(records[0].time, points, 0.47, (40.0, 240.0))


def buoy_array(data: Path) -> Trial:
    """SWIFT 22 to 25 on the clock of their GPS receivers, at the places where they drifted."""
    buoys = []
    for number in range(22, 26):
        path = _found(data / f"A_swift-array/SWIFT{number}_SBG_12Sep2022_07_01.mat")
        logs = loadmat(path, simplify_cells=True)["sbgData"]
        gps, motion = (
            {name: values[_SWIFT_START_UP:] for name, values in logs[log].items()}
            for log in ("GpsPos", "ShipMotion")
        )
        heave = -np.interp(gps["time_stamp"], motion["time_stamp"], motion["heave"])
        north = _EARTH_RADIUS_M * np.radians(gps["lat"] - _SWIFT_ORIGIN[0])
        east = _EARTH_RADIUS_M * np.radians(gps["long"] - _SWIFT_ORIGIN[1])
        east *= np.cos(np.radians(_SWIFT_ORIGIN[0]))
        buoys.append(np.column_stack([gps["gps_tow"] / 1e3, east, north, heave]))
    clock = np.arange(max(b[0, 0] for b in buoys), min(b[-1, 0] for b in buoys), 0.2)
    points = np.array([[np.interp(clock, b[:, 0], part) for part in b.T[1:]] for b in buoys])
    return Trial(clock - clock[0], points.transpose(2, 0, 1), _SWIFT_DEPTH_M, (120.0, np.inf))


def findings(data: Path) -> Iterator[Finding]:
    header = ("Gauges", "Model", "R² at 1 s", "R² at 2 s")
    uri = uri_tank(data)
    rows = _compare("1, 2, 3", uri, (0, 1, 2), 3, (1, 2), ("auto", "linear", "corrected", "choppy"))
    rows += _compare("1, 2, 3 in raw volts", uri_tank(data, False), (0, 1, 2), 3, (1, 2))
    rows += _compare("1, 2", uri, (0, 1), 3, (1, 2))
    rows += _compare("3", uri, (2,), 3, (1, 2))
    yield Finding(
        "Preview in a wave tank",
        "Steep irregular waves (Hs 0.08 m, Tp 1.1 s) measured by S. Albertson at the University of "
        "Rhode Island; GitHub doe-fowt-control/uri-waves, with the slopes in "
        "doe-fowt-control/py-wrp. Gauges 1, 2 and 3 stand 4, 3.5 and 2 m before gauge 4, which is "
        "predicted causally and scored from 40 to 240 s. The depth is taken as 1.38 m. This record "
        "was also in view while the method was designed.",
        header,
        rows,
    )
    bed, rows = sloping_bed(data), []
    depths = list(_SLOPE_PLACES)
    for gauges, target in (((0,), 1), ((0, 1), 2), ((0, 1, 2), 3)):
        trial = replace(bed, depth=(depths[0] + depths[target]) / 2000)
        name = f"{', '.join(str(depths[gauge]) for gauge in gauges)} → {depths[target]}"
        rows += _compare(name, trial, gauges, target, (1, 2))
    yield Finding(
        "Preview over a sloping bed",
        "Random waves (Hs 0.065 m, Tp 1 s) on a 1:20 slope, measured by Mase and Kirby (1992); "
        "GitHub Funwave/FUNWAVE-TVD. Gauges are named by their depth in mm. The previewer assumes "
        "a flat bed, and is given the mean of the depths at the first gauge and the target. Scored "
        "from 40 to 240 s. This record was in view while the method was designed.",
        header,
        rows,
    )
    sea, rows = buoy_array(data), []
    for target in range(4):
        others = [buoy for buoy in range(4) if buoy != target]
        rows += _compare(f"SWIFT {22 + target}", sea, others, target, (2, 5))
    yield Finding(
        "Preview at sea",
        "Four drifting SWIFT buoys off Portugal (Hs 2.7 m, Tp 13 s), measured by J. Thomson, "
        "University of Washington; GitHub mbari-org/TheNextWave. Each is predicted from the other "
        "three, at its latest known place, and scored after the first 120 s. The previewer finds "
        f"the heading and spread itself; the depth is assumed to be {_SWIFT_DEPTH_M:g} m. The "
        "waves come from the west, so only SWIFT 24 and 25 have buoys well upstream. "
        "This record was in view while the method was designed.",
        ("Predicted", "Model", "R² at 2 s", "R² at 5 s"),
        rows,
    )


def _compare(
    name: str,
    trial: Trial,
    gauges: Sequence[int],
    target: int,
    leads: Sequence[float],
    models: Sequence[Model] = ("auto", "linear"),
) -> list[tuple[str, ...]]:
    return [
        (name, model, *(f"{score:.3f}" for score in trial.scores(gauges, target, leads, model)))
        for model in models
    ]


def _along_a_tank(places: Sequence[float], elevation: Array) -> Array:
    return np.stack(np.broadcast_arrays(np.array(places), 0.0, elevation), axis=-1)


def _found(path: Path) -> Path:
    path.stat()  # a FileNotFoundError lets `validate` say where the record comes from
    return path
