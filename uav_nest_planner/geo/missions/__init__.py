"""Turning a timed flight into waypoints, and writing them in the formats that aircraft and viewers read."""
