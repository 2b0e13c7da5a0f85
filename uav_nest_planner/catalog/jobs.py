"""The dock's jobs, in the user's words: the tools that each offers, their first inputs, and their samples."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from uav_nest_planner.catalog.tool import Tool

SAMPLE_ZONES = {"NO_FLY": "no_fly", "ZONE_ID": "name"}


@dataclass(frozen=True)
class Goal:
    """One tool of a job. In `sample`, a layer is given by its name in the sample file."""

    tool: Tool
    label: str
    first: str  # parameter names; required ones are shown in any case
    sample: dict[str, Any] = field(default_factory=dict)

    @property
    def tool_id(self) -> str:
        return self.tool.id


@dataclass(frozen=True)
class Job:
    """The dock lists jobs by their `position`."""

    position: int
    label: str
    help: str
    goals: tuple[Goal, ...]
