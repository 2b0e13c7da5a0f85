"""A run written as a `qgis_process` command."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog.parameters import Choice, Field, Numbers, Parameter, PythonOnly, Ratios


def command_line(tool_id: str, values: Mapping[str, Any]) -> str:
    """The command for a POSIX shell."""
    given = (f"{name}={shlex.quote(text)}" for name, text in arguments(tool_id, values))
    return " ".join(["qgis_process", "run", f"uavnest:{tool_id}", "--", *given])


def arguments(tool_id: str, values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each name and its text, unquoted. `values` are cleaned ones, with layers and outputs as their paths."""
    declared = {parameter.name: parameter for parameter in catalog.find(tool_id).parameters}
    for name, value in values.items():
        if value is not None and not isinstance(declared.get(name), PythonOnly):
            yield from ((name, text) for text in _texts(declared.get(name), value))


def _texts(parameter: Parameter | None, value: Any) -> Iterator[str]:
    """qgis_process takes several layers by repeating the parameter."""
    if isinstance(parameter, Choice):
        yield str(parameter.keys.index(parameter.convert(value)))
    elif isinstance(value, dict):
        yield ",".join(f"{name},{_text(number)}" for name, number in value.items())
    elif not isinstance(value, (list, tuple)):
        yield _text(value)
    elif isinstance(parameter, Ratios):
        yield ",".join(_text(cell) for row in value for cell in row)
    elif isinstance(parameter, (Numbers, Field)):
        yield ("," if isinstance(parameter, Numbers) else ";").join(map(_text, value))
    else:
        yield from map(_text, value)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value.isoformat() if hasattr(value, "isoformat") else value)
