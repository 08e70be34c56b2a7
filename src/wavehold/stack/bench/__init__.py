"""Measurements of speed, for `wavehold bench`."""
