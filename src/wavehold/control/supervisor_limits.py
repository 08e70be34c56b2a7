"""What the supervisor tolerates, and the watch that it keeps on the measured motion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavehold.settings import setting
from wavehold.signals import AXES, Array, Motion

_PATIENCE = 3  # samples in a row that make a breach; fewer are outliers


@dataclass(frozen=True)
class SupervisorSettings:
    """When to stop. A limit that is unset is off; the timeouts guard hardware."""

    stale_s: float = setting(
        0.15, "Time without a command after which the actuators go neutral.", "s", above=0.0
    )
    oldest_s: float = setting(
        0.5, "The most that a stamp may differ from the clock.", "s", above=0.0
    )
    give_up_s: float = setting(
        1.0, "Time without a command, or a word from the bridge, that is a fault.", "s", above=0.0
    )
    lost_s: float = setting(1.0, "Time without a measurement that is a fault.", "s", above=0.0)
    settle_s: float = setting(
        2.0, "Time that the estimator is given with every measurement.", "s", at_least=0.0
    )
    start_s: float = setting(5.0, "Time that the hardware may take to start.", "s", above=0.0)
    max_depth_m: float | None = setting(None, "Greatest depth.", "m", above=0.0)
    min_depth_m: float | None = setting(None, "Least depth.", "m")
    max_tilt_rad: float | None = setting(None, "Greatest angle from upright.", "rad", above=0.0)
    max_distance_m: float | None = setting(
        None, "Greatest horizontal distance from where it was engaged.", "m", above=0.0
    )
    max_jump_m: float | None = setting(
        None, "Greatest step of the position between samples.", "m", above=0.0
    )
    max_jump_rad: float | None = setting(
        None, "Greatest step of the heading between samples.", "rad", above=0.0
    )
    max_mismatch_m: float | None = setting(
        None, "Greatest distance between the estimated and the measured position.", "m", above=0.0
    )
    max_latency_s: float | None = setting(
        None, "Greatest mean time from a sample to its request, on hardware.", "s", above=0.0
    )
    frozen_s: float | None = setting(
        None, "Time for which x and y may repeat to the last digit.", "s", above=0.0
    )


class MotionWatch:
    """Judges `odom` itself, so that no fault of the estimator can hide a breach.

    `needed` are the channels that control depends on, as indices into the pose and then the twist.
    """

    def __init__(self, settings: SupervisorSettings, needed: Sequence[int]) -> None:
        self._settings, self._needed = settings, list(needed)
        self._steps = np.array(
            [*[settings.max_jump_m or math.inf] * 3, *[math.inf] * 2, settings.max_jump_rad or 7.0]
        )
        self.pose = np.full(6, np.nan)  # the last believed value of each axis
        self.anchor = np.full(2, np.nan)  # where distance counts from
        self._measured = np.full(12, -math.inf)
        self._wild = np.zeros(6, dtype=int)
        self._outside = 0
        self._moved = self._disturbed = math.inf

    def add(self, motion: Motion, estimated: Array) -> str:
        """Take a sample and say what is wrong, if anything. `estimated` fills unmeasured axes."""
        measured = np.isfinite(np.r_[motion.pose, motion.twist])
        resumed = measured & (np.abs(motion.time - self._measured) > self._settings.lost_s)
        self._measured[measured] = motion.time
        if resumed[self._needed].any():
            self._disturbed = motion.time
        present, step = np.isfinite(motion.pose), np.abs(np.nan_to_num(motion.pose - self.pose))
        step[5] = abs(math.remainder(step[5], math.tau))
        wild = present & (step > self._steps)
        self._wild = np.where(present, (self._wild + 1) * wild, self._wild)
        jumped = self._wild >= _PATIENCE
        self._wild[jumped] = 0
        self.pose = np.where(present & (jumped | ~wild), motion.pose, self.pose)
        if present[:2].all() and (step[:2].any() or motion.time < self._moved):
            self._moved = motion.time
        if jumped.any():
            self._disturbed = motion.time
            axis = int(jumped.argmax())
            return f"{AXES[axis]} jumped by {step[axis]:.2f} {'m' if axis < 3 else 'rad'}"
        if present[:2].all() and motion.time - self._moved > (self._settings.frozen_s or math.inf):
            return f"the position has been frozen for {motion.time - self._moved:.1f} s"
        breach = self.breach(self.place(estimated), self.anchor) or self._mismatch(estimated)
        self._outside = (self._outside + 1) * bool(breach)
        return breach if self._outside >= _PATIENCE else ""

    def place(self, estimated: Array) -> Array:
        """The measured pose, and the estimated one along the axes that are not measured."""
        return np.where(np.isnan(self.pose), estimated, self.pose)

    def lost(self, now: float) -> str:
        """Which needed measurements have stopped, if any."""
        names = [*AXES, *(f"speed in {axis}" for axis in AXES)]
        ages = np.abs(now - self._measured)
        missing = [names[i] for i in self._needed if not ages[i] <= self._settings.lost_s]
        return f"no measurement of {', '.join(missing)}" if missing else ""

    def settled(self, now: float) -> bool:
        """Whether the estimate can be trusted as a pose to hold. At first it may be metres out."""
        return not self._needed or now - self._disturbed >= self._settings.settle_s

    def breach(self, pose: Array, anchor: Array) -> str:
        """The limit that a pose is beyond, if any."""
        limits = self._settings
        depth, distance = -pose[2], math.hypot(*(pose[:2] - anchor))
        tilt = math.acos(math.cos(pose[3]) * math.cos(pose[4]))
        for what, value, unit, key, sign in (
            ("depth", depth, "m", "max_depth_m", 1),
            ("depth", depth, "m", "min_depth_m", -1),
            ("tilt", tilt, "rad", "max_tilt_rad", 1),
            ("distance", distance, "m", "max_distance_m", 1),
        ):
            if (limit := getattr(limits, key)) is not None and sign * (value - limit) > 0:
                return f"{what} {value:.2f} {unit} is beyond supervisor.{key} ({limit:g})"
        return ""

    def _mismatch(self, estimated: Array) -> str:
        axes, limit = [i for i in self._needed if i < 3], self._settings.max_mismatch_m
        if limit is None or not (gap := math.hypot(*(self.pose - estimated)[axes])) > limit:
            return ""
        return (
            f"the estimate is {gap:.2f} m from odom, beyond supervisor.max_mismatch_m ({limit:g})"
        )
