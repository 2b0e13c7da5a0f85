"""Geometry on the ground: distances, airspace, terrain, roads, and the time that a flight takes."""
