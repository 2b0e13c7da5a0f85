"""Hourly weather from a station's table or an EPW file."""
