"""Runs one job file in a process of its own."""
