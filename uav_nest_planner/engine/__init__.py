"""The process that runs jobs for QGIS, one after another."""
