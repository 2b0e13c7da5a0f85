"""Writing a mission in the formats that aircraft and viewers read."""
