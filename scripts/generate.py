"""Writes the files that follow from the catalog: the API's types, the tool reference and the translations."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from pathlib import Path

from scripts.messages import gettext_files
from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.catalog import parameters as kinds
from uav_nest_planner.catalog.families.sweep import Series
from uav_nest_planner.catalog.setup import SETUP
from uav_nest_planner.catalog.tool import GROUPS, NO_GEOMETRY, REAL, TEXT, WHOLE, Tool
from uav_nest_planner.tools.core.dispatch import python_name, signature_of

ROOT = Path(__file__).resolve().parents[1]
ALL_TOOLS = (*PLANNING_TOOLS, SETUP)

_STUB_HEAD = """\
# Generated from the catalog by `make generate`.
# fmt: off
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import datetime
from os import PathLike
from typing import Literal, type_check_only

from geopandas import GeoDataFrame
from pandas import DataFrame

from uav_nest_planner.errors import CheckError as CheckError
from uav_nest_planner.errors import InputError as InputError
from uav_nest_planner.errors import NestPlannerError as NestPlannerError
from uav_nest_planner.errors import NoPlanError as NoPlanError
from uav_nest_planner.result import Result as Result
from uav_nest_planner.solvers.core.feedback import Feedback as Feedback
from uav_nest_planner.text import use_language as use_language

_Path = str | PathLike[str]
_Moment = datetime | str
_Numbers = Sequence[float] | float
_NamedNumbers = Mapping[str, float]
"""


def python_type(parameter: kinds.Parameter) -> str:
    if isinstance(parameter, kinds.Source):
        frame = "GeoDataFrame" if parameter.shapes else "DataFrame"
        return f"Sequence[{frame}]" if parameter.multiple else frame
    if isinstance(parameter, kinds.Field):
        return "Sequence[str]" if parameter.multiple else "str"
    if isinstance(parameter, kinds.Choice):
        return "Literal[{}] | int".format(", ".join(f'"{key}"' for key in parameter.keys))
    if isinstance(parameter, kinds.PythonOnly):
        return parameter.annotation
    if type(parameter) is kinds.Number:
        return "int" if parameter.whole else "float"
    return {
        kinds.Numbers: "_Numbers",
        kinds.NamedNumbers: "_NamedNumbers",
        kinds.Limits: "Sequence[float | None] | float | str",
        kinds.Ratios: "Sequence[tuple[str, str, float | str]]",
        kinds.Rasters: "Sequence[_Path]",
        kinds.Flag: "bool",
        kinds.Text: "str",
        Series: "str | Iterable[object]",
        kinds.Moment: "_Moment",
        kinds.InputFile: "_Path",
        kinds.SavedPlan: "_Path | Result",
        kinds.Raster: "_Path",
        kinds.OutputFile: "_Path",
        kinds.OutputFolder: "_Path",
    }[type(parameter)]


def stub_lines(tool: Tool) -> Iterator[str]:
    result = f"{tool.id.capitalize()}Result"
    yield f"\n@type_check_only\nclass {result}(Result):{'' if tool.layers or tool.values else ' ...'}"
    for layer in tool.layers:
        yield f"    {layer.name.lower()}: {'DataFrame' if layer.shape == NO_GEOMETRY else 'GeoDataFrame'}"
    for value in tool.values:
        kind = {TEXT: "str", WHOLE: "int", REAL: "float"}[value.kind]
        yield f"    {value.name.lower()}: {kind}{' | None' if value.may_be_empty else ''}"
    yield f"\ndef {tool.id}("
    declared = {python_name(parameter): parameter for parameter in tool.parameters}
    keywords_began = False
    for name, argument in signature_of(tool).parameters.items():
        if argument.kind == inspect.Parameter.KEYWORD_ONLY and not keywords_began:
            keywords_began = True
            yield "    *,"
        kind = python_type(declared[name]) if name in declared else "Feedback"
        if argument.default is None:
            yield f"    {name}: {kind} | None = None,"
        else:
            yield f"    {name}: {kind}{'' if argument.default is argument.empty else ' = ...'},"
    yield f") -> {result}: ..."


def api_stub() -> str:
    return _STUB_HEAD + "\n".join(line for tool in PLANNING_TOOLS for line in stub_lines(tool)) + "\n"


def shown_default(parameter: kinds.Parameter) -> str:
    default = parameter.default
    if default is None:
        return "" if parameter.optional else "required"
    if isinstance(parameter, kinds.Choice):
        return str(parameter.keys.index(default))
    if isinstance(default, dict):
        return ", ".join(f"{name} {value:g}" for name, value in default.items())
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def reference_lines(tool: Tool) -> Iterator[str]:
    yield f"\n## `{tool.id}`: {tool.label}\n\n{tool.help}\n"
    yield "| Input | Default | Meaning |\n|---|---|---|"
    for parameter in tool.parameters:
        meaning = f"**{parameter.title}.** {parameter.help}"
        if isinstance(parameter, kinds.PythonOnly):
            meaning += " Python only."
        if isinstance(parameter, kinds.Choice):
            options = enumerate(parameter.options)
            meaning += " " + "; ".join(f"{number} `{key}`: {label}" for number, (key, label) in options) + "."
        yield f"| `{parameter.name}` | {shown_default(parameter)} | {meaning} |"
    yield "\n| Output | Meaning |\n|---|---|"
    for layer in tool.layers:
        columns = "; ".join(f"`{column.name}` {column.label}" for column in layer.columns)
        yield f"| `{layer.name}` ({layer.shape}) | {layer.help} Fields: {columns}. |"
    for value in tool.values:
        yield f"| `{value.name}` | {value.label} |"


def tool_reference() -> str:
    lines = ["# Tool reference", "", "<!-- Generated from the catalog by `make generate`. -->", ""]
    lines += ["Each tool is `uavnest:<id>` in Processing. See also [the rules that all share](conventions.md).", ""]
    for group, title in GROUPS.items():
        ids = [f"`{tool.id}`" for tool in ALL_TOOLS if tool.group == group]
        lines += [f"- **{title}:** {', '.join(ids)}"] if ids else []
    return "\n".join([*lines, *(line for tool in ALL_TOOLS for line in reference_lines(tool))]) + "\n"


GENERATED: dict[str, Callable[[], str | bytes]] = {
    "uav_nest_planner/api.pyi": api_stub,
    "docs/tools.md": tool_reference,
    **gettext_files(),
}


def generated(file_name: str) -> bytes:
    content = GENERATED[file_name]()
    return content.encode() if isinstance(content, str) else content


if __name__ == "__main__":
    for file_name in GENERATED:
        (ROOT / file_name).write_bytes(generated(file_name))
