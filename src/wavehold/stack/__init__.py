"""Scenarios, the wiring of the stages, the simulated world and the in-process loop."""
