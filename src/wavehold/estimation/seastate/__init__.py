"""The sea state from a craft's own motion: the wave-buoy analogy. See docs/ship.md."""
