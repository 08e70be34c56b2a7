"""A BlueROV2 over MAVLink. North-east-down exists only inside this package."""
