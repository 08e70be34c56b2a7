"""Turns the values that loggers write for "no data" into NaN."""

import numpy as np

from wavehold.signals import Array

_NINES = (99.0, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9, 9999.99)
_USUAL_FILLS = (*_NINES, 99999.0, 99999.9, 999999.0, 6999.0, 7999.0, 32767.0, 32768.0)
_BEYOND_MEASURE = 1e19  # NetCDF fills with 9.97e36, and many models with 1e20


def without_fills(values: Array, stated: tuple[float, ...]) -> Array:
    """A copy with NaN for each fill value.

    A wave in millimetres may well pass through −999, so a usual fill value counts as one only if
    it lies well outside the other values, or if the signal jumps to it and back.
    """
    values = np.where(np.abs(values) < _BEYOND_MEASURE, values, np.nan)
    for fill in stated:
        values[np.isclose(values, fill, rtol=1e-7, atol=0)] = np.nan
    large = np.flatnonzero(np.abs(values) >= min(_USUAL_FILLS))
    suspect = np.zeros(values.size, bool)
    for fill in _USUAL_FILLS:
        suspect[large[np.abs(np.abs(values[large]) - fill) < 1e-7 * fill]] = True
    if not suspect.any():
        return values
    sound = np.flatnonzero(np.isfinite(values) & ~suspect)
    if sound.size < 2:
        return np.where(suspect, np.nan, values)
    largest_step = np.quantile(np.abs(np.diff(values[sound])), 0.99)
    at = np.flatnonzero(suspect)
    jumps = np.abs(values[at] - np.interp(at, sound, values[sound])) > 2 * largest_step
    stuck = np.zeros(values.size, bool)  # a rough signal hides a jump, but it never stands still
    still = (values[2:] == values[1:-1]) & (values[1:-1] == values[:-2])
    for shift in range(3):
        stuck[shift : shift + still.size] |= still
    values[at[jumps | (stuck[at] & (np.abs(values[at]) > 100))]] = np.nan
    return values
