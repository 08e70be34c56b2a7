"""Drivers for real hardware, and stand-ins that speak the same protocols."""
