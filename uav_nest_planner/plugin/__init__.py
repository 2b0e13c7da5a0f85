"""Everything that runs inside QGIS. It imports PyQGIS and the catalog, and no third-party package."""
