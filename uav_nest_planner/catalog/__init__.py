"""What each tool takes and returns. Standard library only: QGIS and the engine both read it."""

from __future__ import annotations

from uav_nest_planner.catalog import families
from uav_nest_planner.catalog.tool import GROUPS, Tool
from uav_nest_planner.discovery import modules_of

# The tools that the engine runs, which are also the Python API.
PLANNING_TOOLS: tuple[Tool, ...] = tuple(
    sorted(
        (tool for family in modules_of(families) for tool in family.TOOLS),
        key=lambda tool: list(GROUPS).index(tool.group),
    )
)


def find(tool_id: str) -> Tool:
    return {tool.id: tool for tool in PLANNING_TOOLS}[tool_id]
