"""A position drive on a serial line: SmartMotor or TMCL. See docs/servo.md."""
