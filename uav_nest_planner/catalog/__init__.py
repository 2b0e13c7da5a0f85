"""What each tool takes and returns. Standard library only: QGIS and the engine both read it."""

from __future__ import annotations

from types import ModuleType

from uav_nest_planner.catalog import families
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.tool import GROUPS, Tool
from uav_nest_planner.discovery import modules_of

_FAMILIES = modules_of(families)
_FAMILY_OF: dict[str, ModuleType] = {tool.id: family for family in _FAMILIES for tool in family.TOOLS}

# The tools that the engine runs, which are also the Python API.
PLANNING_TOOLS: tuple[Tool, ...] = tuple(
    sorted((tool for family in _FAMILIES for tool in family.TOOLS), key=lambda tool: list(GROUPS).index(tool.group))
)
JOBS: tuple[Job, ...] = tuple(
    sorted((job for family in _FAMILIES for job in getattr(family, "JOBS", ())), key=lambda job: job.position)
)


def find(tool_id: str) -> Tool:
    return {tool.id: tool for tool in PLANNING_TOOLS}[tool_id]


def family_of(tool_id: str) -> str:
    return _FAMILY_OF[tool_id].__name__.rpartition(".")[2]


def job_of(tool_id: str) -> tuple[Job, Goal] | None:
    return next(((job, goal) for job in JOBS for goal in job.goals if goal.tool_id == tool_id), None)
