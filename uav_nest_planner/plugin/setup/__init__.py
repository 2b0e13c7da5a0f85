"""The `setup` action: a private Python environment for the engine, in the QGIS profile."""
