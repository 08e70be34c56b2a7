"""Proportional-derivative control: the baseline, and the fallback when a solve fails."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from wavehold.settings import setting
from wavehold.signals import Array, PerAxis, pose_difference, six


@dataclass(frozen=True)
class PdSettings:
    """Gains along the body axes. An axis that is not named gets zero."""

    kp: PerAxis = setting({}, "Proportional gain.", "N/m, N m/rad")
    kd: PerAxis = setting({}, "Derivative gain.", "N s/m, N m s/rad")
    ki: PerAxis = setting({}, "Integral gain, against steady forces.", "N/(m s)", at_least=0.0)
    on_pressure_depth: bool = setting(
        False, "As the baseline, trust the pressure depth with its waves, as a depth hold does."
    )


class Pd:
    """τ = −Kp Rᵀ e − Kd (ν − ν_ref) − Ki ∫ Rᵀ e dt (Brodtkorb et al. 2015, Eq. 3).

    e is the pose error in the world, and R turns the body into the world. The integral's share
    of the wrench stays within ±`authority`, so it cannot wind up.
    """

    def __init__(self, settings: PdSettings, authority: Array) -> None:
        self._kp, self._kd, self._ki = six(settings.kp), six(settings.kd), six(settings.ki)
        self._authority = authority
        self.integral = np.zeros(6)

    def wrench(
        self, pose: Array, twist: Array, target: Array, target_rate: Array, elapsed: float
    ) -> Array:
        """The body wrench, `elapsed` seconds after the last one."""
        error, rate = pose_difference(pose, target), target_rate.copy()
        to_world = Rotation.from_euler("xyz", pose[3:]).as_matrix()
        error[:3], rate[:3] = error[:3] @ to_world, rate[:3] @ to_world
        integral = self.integral - self._ki * error * elapsed
        self.integral = integral.clip(-self._authority, self._authority)
        return self.integral - self._kp * error - self._kd * (twist - rate)
