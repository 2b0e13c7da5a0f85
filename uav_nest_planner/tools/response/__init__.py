"""Docks for emergency calls."""
