"""The recent record of the gauges, with each sample assigned to the instrument that took it."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from wavehold.signals import Array, Gauges

TIME, X, Y, ELEVATION, TRACK = range(5)  # the columns of a table of samples
MOST_POINTS = 32
_MOST_SAMPLES = 24_000
_ABSURD = 1e9  # a fill value, in any unit
_FASTEST_M_S = 10.0
_SURVEY_ERROR_M = 0.02
_CLEARLY_NEAREST = 0.3


class GaugeRecord:
    """Keeps the last `span` seconds in bounded memory, thinning dense clouds and fast streams.

    Points carry no names, and may come in any order and number. A point continues the track
    that is clearly the nearest and within reach, so a drifting buoy stays one instrument.
    """

    def __init__(self, span: float) -> None:
        self.span = span
        self._chunks = [np.empty((0, 5))]
        self._seen = np.full(MOST_POINTS, -math.inf)
        self._places = np.full((MOST_POINTS, 2), math.inf)
        self._tracks = np.empty(0, dtype=int)
        self._strangers = 0.0
        self._frames = 0

    @property
    def scattered(self) -> bool:
        """Whether the points fall somewhere new each time, as a lidar's do."""
        return self._strangers > 0.4

    def add(self, gauges: Gauges) -> None:
        points = gauges.points[(np.abs(gauges.points[:, :2]) < _ABSURD).all(axis=1)]
        if len(points) > MOST_POINTS:  # an irrational stride cannot fall in step with a grid
            spread = np.arange(MOST_POINTS) * (math.sqrt(5) - 1) / 2 % 1
            points = points[np.unique((spread * len(points)).astype(int))]
        if not len(points):
            return
        tracks, strangers = self._match(gauges.time, points[:, :2])
        shortest = self.span * len(points) / _MOST_SAMPLES
        if 0 <= gauges.time - self._seen[tracks].min() < shortest:
            return
        self._frames += 1
        self._strangers += (strangers - self._strangers) / min(self._frames, 50)
        self._tracks, self._seen[tracks], self._places[tracks] = tracks, gauges.time, points[:, :2]
        rows = np.empty((len(points), 5))
        rows[:, TIME], rows[:, X:TRACK], rows[:, TRACK] = gauges.time, points, tracks
        self._chunks.append(rows)

    def samples(self, now: float) -> Array:
        """Rows of (time, x, y, elevation, track) in order of time, without the missing values."""
        rows = np.concatenate(self._chunks)
        known = np.abs(rows[:, ELEVATION]) < _ABSURD
        rows = rows[known & (rows[:, TIME] >= now - self.span)][-2 * _MOST_SAMPLES :]
        self._chunks = [rows[np.argsort(rows[:, TIME], kind="stable")]]
        return self._chunks[0]

    def _match(self, time: float, places: Array) -> tuple[Array, float]:
        """Each point's track, and the fraction of them that start a new one."""
        if np.array_equal(places, self._places[self._tracks]):
            return self._tracks, 0.0
        distances = cdist(places, self._places)
        tracks = distances.argmin(axis=1)
        nearest, second = np.partition(distances, 1, axis=1)[:, :2].T
        reach = _SURVEY_ERROR_M + _FASTEST_M_S * np.minimum(np.abs(time - self._seen[tracks]), 1)
        known = (nearest <= reach) & (nearest <= _CLEARLY_NEAREST * second)
        closest = np.full(MOST_POINTS, math.inf)
        np.minimum.at(closest, tracks, nearest)
        known &= nearest == closest[tracks]
        seen = self._seen.copy()
        seen[tracks[known]] = math.inf
        tracks[~known] = np.argsort(seen, kind="stable")[: np.sum(~known)]
        return tracks, float(np.mean(~known))


def by_track(samples: Array) -> list[Array]:
    """The rows of each track, in their order."""
    ordered = samples[np.argsort(samples[:, TRACK].astype(np.int8), kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(ordered[:, TRACK])) + 1)
