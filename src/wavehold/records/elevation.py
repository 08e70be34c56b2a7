"""Reads a measured elevation record for `--sea FILE`."""

from pathlib import Path

import numpy as np

from wavehold.errors import InputError
from wavehold.signals import Array


def read_elevation(path: Path) -> tuple[Array, float]:
    """Evenly spaced elevation (m) and its sample period (s), from columns of time and elevation."""
    try:
        time, elevation = np.loadtxt(path, usecols=(0, 1), unpack=True, ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} needs two columns, time and elevation: {error}") from error
    if time.size < 16 or not (np.diff(time) > 0).all() or not np.isfinite(elevation).all():
        raise InputError(f"{path} needs 16 or more finite samples at increasing times")
    period = float(np.median(np.diff(time)))
    return np.interp(np.arange(time[0], time[-1] + period / 2, period), time, elevation), period
