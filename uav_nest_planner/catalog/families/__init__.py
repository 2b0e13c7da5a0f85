"""A module per family of tools, which lists them in `TOOLS`."""
