"""Fits a craft's parameters to a recorded run. See docs/identify.md."""
