"""Compiled geometry for flights that go round no-fly zones and keep in sight over terrain."""
