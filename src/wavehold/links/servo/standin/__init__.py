"""Stand-in drives for tests and rehearsals, written from the manuals and not from a motor."""
