"""How a run would understand its inputs, without running it. The dock shows this under each layer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.parameters import Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.catalog.zones import ZoneSource
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.tools.core.job import Job, require_features
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.sources import open_source
from uav_nest_planner.tools.core.understanding import understood
from uav_nest_planner.tools.core.zone_sources import open_zones


class _Remarks(Feedback):
    """What is said of one input, without the layer's name in front."""

    def __init__(self, source: Source) -> None:
        self.said: list[tuple[str, str]] = []
        self._title = f"({source.name})"

    def add(self, kind: str, message: str) -> None:
        text = message.split(self._title, 1)[-1].lstrip(":： ")
        self.said.append((kind, text[:1].upper() + text[1:]))

    def info(self, message: str) -> None:
        self.add(protocol.INFO, message)

    def warning(self, message: str) -> None:
        self.add(protocol.WARNING, message)


def preview(tool: Tool, given: Mapping[str, Any]) -> dict[str, list[tuple[str, str]]]:
    """Each given layer's notes, warnings and error, as (kind, text). Other inputs may still be missing."""
    job = Job(replace(tool, parameters=tuple(one.but(optional=True) for one in tool.parameters)), given)
    sources = [one for one in job.tool.parameters if isinstance(one, Source) and job[one.name] is not None]
    remarks = {}
    for source in sources:
        job.feedback = heard = _Remarks(source)
        try:
            for frame in _opened(job, source):
                layer = Layer(source, understood(job, source, frame), heard)
                if not isinstance(source, ZoneSource) and not source.multiple:
                    require_features(layer)
        except InputError as error:
            heard.add(protocol.ERROR, str(error))
        remarks[source.name] = heard.said
    return remarks


def _opened(job: Job, source: Source) -> list[Any]:
    if isinstance(source, ZoneSource):
        alone = Job(job.tool, {source.name: job[source.name]}, job.feedback)
        open_zones(alone)
        return [alone["NO_FLY"], *(alone["MORE_NO_FLY"] or [])]
    open_source(job.tool, source, job.values, job.feedback)
    return list(job[source.name]) if source.multiple else [job[source.name]]
