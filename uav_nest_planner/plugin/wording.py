"""Whether messages name inputs by their labels, as a dialog does, or by their names, as a script does."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.tool import Tool


def is_desktop() -> bool:
    return bool(QgsApplication.platform() == "desktop")


def worded(message: str, tool: Tool, feedback: Any = None) -> str:
    """A feedback with a true `takes_names` attribute gets the names in the desktop too."""
    return with_labels(message, tool) if is_desktop() and not getattr(feedback, "takes_names", False) else message
