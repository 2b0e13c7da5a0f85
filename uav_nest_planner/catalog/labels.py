"""A tool's messages for someone who sees a form. They are written with names, as scripts give them."""

from __future__ import annotations

import re
from typing import Any

from uav_nest_planner.catalog.parameters import Choice
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import tr

# Quoted text is the user's own. A name may come with a choice's number, as in "set UNREACHABLE to 1".
_PARTS = re.compile(
    r'"[^"]*"|“[^”]*”|(?P<aside> ?[(（])?(?<![\w/\\.-])(?P<name>[A-Z][A-Z_]+)(?![\w/\\-])(?(aside)[)）])'
    r"(?:(?P<link> to |=| ?[设改]?为 ?)(?P<number>\d)(?![.,]?\d))?",
    re.ASCII,
)


def with_labels(message: str, tool: Tool) -> str:
    named: tuple[Any, ...] = (*tool.parameters, *tool.layers, *tool.values)
    parameters = {item.name: item for item in named}

    def reword(match: re.Match[str]) -> str:
        parameter = parameters.get(match["name"])
        if parameter is None:
            return match[0]
        link, number = match["link"] or "", match["number"] or ""
        if match["aside"]:
            is_repeat = message[: match.start()].endswith(tr(parameter.label))
            return link + number if is_repeat else f"{match['aside']}{tr(parameter.label)}{_closing(match['aside'])}"
        if number and isinstance(parameter, Choice) and int(number) < len(parameter.options):
            number = _quoted(parameter.options[int(number)][1])
        return _quoted(parameter.label) + link + number

    return _PARTS.sub(reword, message)


def _closing(bracket: str) -> str:
    return ")" if bracket.endswith("(") else "）"


def _quoted(text: str) -> str:
    return f"“{tr(text)}”"
