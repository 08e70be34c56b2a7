"""Searches for settings: the baseline's gains, and the estimator's process noise."""
