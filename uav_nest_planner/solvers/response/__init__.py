"""Docks for emergency calls, judged by a replay of the call log."""
