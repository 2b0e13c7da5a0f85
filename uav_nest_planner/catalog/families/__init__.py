"""A module or package for each family, which lists its `TOOLS` and any `JOBS` for the dock."""
