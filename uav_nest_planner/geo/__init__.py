"""Geometry on the ground: distances, overlay, graphs and file formats."""
