"""Disaster reconnaissance."""
