"""A recorded run, screened and cut into segments that can be filtered side by side."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavehold.errors import InputError
from wavehold.signals import AXES, Array

LEAD_IN_S, SEGMENT_S = 1.5, 6.0
LEAST_NOISE = 1e-5  # m or rad; what the integration itself may be off by
_FEWEST, _MOST = 4, 64  # segments
_SHORTEST_STEP_S, _LONGEST_STEP_S, _LONGEST_GAP_S = 0.015, 0.26, 0.6
_WILD = 6.0  # deviations


@dataclass(frozen=True)
class Run:
    """Motion (pose, then twist: twelve columns, NaN if not measured) and the applied commands.

    A command holds until the next. Both clocks rise.
    """

    time: Array
    motion: Array
    command_time: Array
    commands: Array


@dataclass(frozen=True)
class Segments:
    """`measured` is segments by samples by channels; NaN marks a sample that is missing.

    A channel is the pose along one of the craft's axes, or else the twist; `states` are their
    places in the state. The first `lead_in` samples of a segment only settle the filter.
    """

    run: Run
    time: Array
    measured: Array
    names: tuple[str, ...]
    states: list[int]
    noise: Array  # standard deviation, by the roughness of each channel
    lead_in: int
    period: float
    notes: tuple[str, ...]

    def take(self, chosen: Array) -> "Segments":
        return replace(self, time=self.time[chosen], measured=self.measured[chosen])


def ramps(times: Array, values: Array, edges: Array) -> tuple[Array, Array]:
    """The mean and slope of the line nearest to a step function, between successive edges.

    A ramp keeps both the size and the timing of a step, and changes smoothly with a delay.
    """
    rows = (np.searchsorted(times, edges, "right") - 1).clip(0)

    def integral(power: int) -> Array:
        """∫ t^(power − 1) value dt over each interval."""
        whole = np.vstack([0 * values[0], np.diff(times**power)[:, None] * values[:-1]])
        rest = (edges**power - times[rows] ** power)[..., None] * values[rows]
        return np.diff(whole.cumsum(axis=0)[rows] + rest, axis=-2) / power

    width, area = np.diff(edges)[..., None], integral(1)
    moment = integral(2) - (edges[..., :-1, None] + width / 2) * area
    return area / width, 12 * moment / width**3


def cut(run: Run, axes: tuple[int, ...]) -> Segments:
    """Raises `InputError` if the run is too short or too sparse to tell anything."""
    origin = run.command_time[0]  # so that small steps survive epoch-sized stamps
    run = replace(run, time=run.time - origin, command_time=run.command_time - origin)
    during = np.flatnonzero((run.time >= 0) & (run.time <= run.command_time[-1]))
    if during.size < 20:
        raise InputError(
            "the motion and the commands hardly overlap in time; put them on one clock"
        )
    during = during[:: int(np.ceil(_SHORTEST_STEP_S / np.median(np.diff(run.time[during]))))]
    time, motion = run.time[during], run.motion[during]
    if (period := float(np.median(np.diff(time)))) > _LONGEST_STEP_S:
        raise InputError(f"the motion is sampled at {1 / period:.2g} Hz; record at least 4 Hz")
    columns, states, notes = _channels(motion, axes)
    screened = [_screen(time, motion[:, column], 3 <= column < 6) for column in columns]
    values = np.column_stack([series for series, _ in screened])
    if wild := np.isfinite(motion[:, columns]).sum() - np.isfinite(values).sum():
        notes.append(f"{wild} wild readings were left out.")

    lead_in, body = round(LEAD_IN_S / period), round(SEGMENT_S / period)
    breaks = np.flatnonzero(np.diff(time) > _LONGEST_GAP_S) + 1
    pieces = [
        stretch[start : start + lead_in + body]
        for rows in np.split(np.column_stack([time, values]), breaks)
        for stretch in [_without_gaps(rows, period)]
        for start in range(0, len(stretch) - lead_in - body + 1, body)
    ]
    pieces = [piece for piece in pieces if np.isfinite(piece).sum(axis=0).min() >= 10]
    if len(pieces) < _FEWEST:
        raise InputError(
            f"the run has {len(pieces) * SEGMENT_S:.0f} s of unbroken motion under command; "
            f"record at least {_FEWEST * SEGMENT_S + LEAD_IN_S:.0f} s, and better two minutes"
        )
    stack = np.array(pieces)
    if len(stack) > _MOST:
        notes.append(f"Only the liveliest {_MOST * SEGMENT_S:.0f} s of the run were used.")
        spans = np.searchsorted(run.command_time, stack[:, [0, -1], 0])
        effort = [run.commands[max(a - 1, 0) : b + 1].var(axis=0).sum() for a, b in spans]
        stack = stack[np.sort(np.argsort(effort)[-_MOST:])]
    names = tuple(AXES[c] if c < 6 else f"{AXES[c - 6]} rate" for c in columns)
    noise = np.array([deviation for _, deviation in screened])
    return Segments(
        run, stack[..., 0], stack[..., 1:], names, states, noise, lead_in, period, tuple(notes)
    )


def _channels(motion: Array, axes: tuple[int, ...]) -> tuple[list[int], list[int], list[str]]:
    """A twist serves only where there is no pose: it is often that pose, filtered and late."""

    def alive(column: int) -> bool:
        known = motion[np.isfinite(motion[:, column]), column]
        return known.size >= 20 and bool(np.ptp(known) > 0)

    columns, states, missing = [], [], []
    for index, axis in enumerate(axes):
        if alive(axis) or alive(axis + 6):
            columns.append(axis if alive(axis) else axis + 6)
            states.append(index if alive(axis) else index + len(axes))
        else:
            missing.append(AXES[axis])
    if not columns:
        raise InputError(f"the run holds no motion in {', '.join(missing)}; check the scenario")
    return columns, states, [f"Not measured: {', '.join(missing)}."] if missing else []


def _screen(time: Array, series: Array, is_angle: bool) -> tuple[Array, float]:
    """The series without its spikes, and its noise, both by fourth divided differences."""
    series, known = series.copy(), np.flatnonzero(np.isfinite(series))
    if is_angle:
        series[known] = np.unwrap(series[known])
    for _ in range(4):  # a spike can hide another beside it
        times = sliding_window_view(time[known], 5)
        weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        rough = np.abs((weights * sliding_window_view(series[known], 5)).sum(axis=1))
        # By a high quantile, so that a coarse sensor's steps count as noise and not as spikes.
        noise = max(float(np.quantile(rough, 0.75)) / 1.15, LEAST_NOISE)
        worst = sliding_window_view(np.pad(rough, 2), 5).max(axis=1)
        wild = 2 + np.flatnonzero((rough > _WILD * noise) & (rough == worst))
        if not wild.size or known.size < 20:
            break
        series[known[wild]], known = np.nan, np.delete(known, wild)
    return series, noise


def _without_gaps(rows: Array, period: float) -> Array:
    """Rows of (time, values), with an empty one for each sample that was lost."""
    places = np.r_[0, np.maximum(np.round(np.diff(rows[:, 0]) / period), 1).cumsum()].astype(int)
    filled = np.full((places[-1] + 1, rows.shape[1]), np.nan)
    filled[places] = rows
    filled[:, 0] = np.interp(np.arange(len(filled)), places, rows[:, 0])
    return filled
