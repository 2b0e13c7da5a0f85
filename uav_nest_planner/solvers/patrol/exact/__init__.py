"""The exact methods. The space-time programme is also the published method."""
