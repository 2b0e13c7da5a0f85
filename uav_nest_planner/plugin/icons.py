"""The icons in resources/icons, by tool id."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtGui import QIcon

from uav_nest_planner.paths import shipped


def icon(name: str = "nest") -> Any:
    """The icon of a tool or a model; the plugin's own if it has none."""
    folder = shipped("resources") / "icons"
    path = folder / f"{name}.svg"
    return QIcon(str(path if path.is_file() else folder / "nest.svg"))
