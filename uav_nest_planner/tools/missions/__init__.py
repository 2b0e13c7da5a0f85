"""Exporting a plan as mission files."""
