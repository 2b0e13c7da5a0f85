"""The dock. Only `plugin.main` imports it, and only on the desktop: qgis_process has no widgets."""
