"""Preparing data: Chinese map coordinates, and rasters as demand."""
