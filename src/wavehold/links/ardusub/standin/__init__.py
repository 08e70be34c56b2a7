"""A stand-in for ArduSub 4.5 that speaks real MAVLink, for dry rehearsals and for tests."""
