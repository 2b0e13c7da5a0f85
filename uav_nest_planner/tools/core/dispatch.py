"""Running a declared tool, and offering it as a Python function."""

from __future__ import annotations

import importlib
import inspect
import keyword
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timezone
from types import ModuleType
from typing import Any, Callable

from uav_nest_planner import __version__, catalog
from uav_nest_planner.catalog.aircraft import takes_aircraft
from uav_nest_planner.catalog.common import PLAN
from uav_nest_planner.catalog.parameters import OutputFile, OutputFolder, Parameter, Source
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.formats.files import filling, require_place, write_or_rescue
from uav_nest_planner.formats.planfile import write_plan
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.tools.core.aircraft import apply_aircraft
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.sources import open_sources
from uav_nest_planner.tools.core.understanding import understand_inputs
from uav_nest_planner.tools.core.zone_sources import open_zones


def run_tool(tool: Tool, given: Mapping[str, Any], feedback: Feedback | None = None) -> Result:
    heard = _Recorder(feedback or Feedback())
    job = Job(tool, given, heard)
    open_zones(job)
    open_sources(tool, job.values, heard)
    understand_inputs(job)
    entered = apply_aircraft(job) if takes_aircraft(tool) else {}
    with ExitStack() as stack:
        for parameter in tool.parameters:
            if isinstance(parameter, OutputFolder) and job[parameter.name]:
                job.values[parameter.name] = stack.enter_context(filling(parameter, job[parameter.name]))
            elif isinstance(parameter, OutputFile) and job[parameter.name]:
                require_place(job[parameter.name])
        module_of(tool).run(job)
    result = replace(
        job.result,
        tool=tool.id,
        inputs={parameter.name: entered.get(parameter.name, job[parameter.name]) for parameter in tool.inputs},
        aircraft=job.aircraft,
        warnings=heard.warnings,
        notes=heard.notes,
        version=__version__,
        made=datetime.now(timezone.utc).isoformat(timespec="seconds"),
    )
    if PLAN in tool.parameters and job["PLAN"]:
        write_or_rescue(lambda path: write_plan(result, path), job["PLAN"])
    return result


class _Recorder(Feedback):
    """Keeps a run's messages for its result, and passes everything on."""

    def __init__(self, listener: Feedback) -> None:
        self._listener = listener
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def info(self, message: str) -> None:
        self.notes.append(message)
        self._listener.info(message)

    def warning(self, message: str) -> None:
        self.warnings.append(message)
        self._listener.warning(message)

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        self._listener.progress(fraction, best, bound)

    def should_stop(self) -> bool:
        return self._listener.should_stop()


def module_of(tool: Tool) -> ModuleType:
    # Imported late: numba and scikit-learn take a second that not every tool needs.
    return importlib.import_module(f"uav_nest_planner.tools.{catalog.family_of(tool.id)}.{tool.id}")


def python_name(parameter: Parameter) -> str:
    name = parameter.name.lower()
    return f"{name}_" if keyword.iskeyword(name) else name


def signature_of(tool: Tool) -> inspect.Signature:
    """Required layers and files come first and may be positional; the rest are keywords."""
    kinds = inspect.Parameter
    leading, keywords = [], []
    for parameter in tool.parameters:
        name = python_name(parameter)
        if parameter.required and (isinstance(parameter, Source) or hasattr(parameter, "file_filter")):
            leading.append(kinds(name, kinds.POSITIONAL_OR_KEYWORD))
        elif isinstance(parameter, Source) and parameter.positional:
            leading.append(kinds(name, kinds.POSITIONAL_OR_KEYWORD, default=None))
        else:
            default = kinds.empty if parameter.required else parameter.default
            keywords.append(kinds(name, kinds.KEYWORD_ONLY, default=default))
    return inspect.Signature([*leading, *keywords, kinds("feedback", kinds.KEYWORD_ONLY, default=None)])


def as_function(tool: Tool) -> Callable[..., Result]:
    signature = signature_of(tool)

    def function(*positional: Any, **keywords: Any) -> Result:
        arguments = signature.bind(*positional, **keywords).arguments
        given = {parameter.name: arguments.get(python_name(parameter)) for parameter in tool.parameters}
        return run_tool(tool, given, arguments.get("feedback"))

    lines = [f"{python_name(parameter)}: {parameter.title}. {parameter.help}" for parameter in tool.parameters]
    function.__doc__ = "\n".join([tool.help, "", *lines])
    function.__name__ = function.__qualname__ = tool.id
    function.__module__ = "uav_nest_planner.api"
    function.__dict__["__signature__"] = signature
    return function
