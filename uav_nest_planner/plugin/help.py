"""The page behind a dialog's Help button. It is made from the catalog, so it needs no network and is translated."""

from __future__ import annotations

from contextlib import suppress
from html import escape
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl

from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.parameters import Choice, Parameter, PythonOnly
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import joined, language, tr

_STYLE = (
    "<style>body{font:15px/1.5 sans-serif;max-width:60em;margin:2em auto;padding:0 1em}table{border-collapse:collapse}"
    "td{border-top:1px solid #ccc;padding:.4em .8em .4em 0;vertical-align:top}td:first-child{font-weight:600}</style>"
)


def help_url(tool: Tool) -> str:
    """Empty if the page cannot be written, which hides the button."""
    path = Path(QgsProcessingUtils.tempFolder()) / f"help-{tool.id}.html"
    with suppress(OSError):
        path.write_text(_page(tool), encoding="utf-8")
        return str(QUrl.fromLocalFile(str(path)).toString())
    return ""


def _page(tool: Tool) -> str:
    def table(title: str, rows: list[tuple[str, str, str]]) -> str:
        cells = (
            f"<tr><td>{escape(label)}<td>{escape(with_labels(text, tool))}<td><code>{name}</code>"
            for label, text, name in rows
        )
        return f"<h2>{escape(title)}</h2><table>{''.join(cells)}</table>" if rows else ""

    inputs = [(item.title, _meaning(item), item.name) for item in tool.parameters if not isinstance(item, PythonOnly)]
    layers = [(tr(layer.label), tr(layer.help), layer.name) for layer in tool.layers]
    values = [(tr(value.label), "", value.name) for value in tool.values]
    title = escape(tr(tool.label))
    return (
        f'<!doctype html><html lang="{language().replace("_", "-")}"><meta charset="utf-8"><title>{title}</title>'
        f"{_STYLE}<h1>{title}</h1><p>{escape(with_labels(tr(tool.help), tool))}</p>"
        f"{table(tr('Inputs'), inputs)}{table(tr('Result'), [*layers, *values])}</html>"
    )


def _meaning(parameter: Parameter) -> str:
    sentences = [tr(parameter.help)]
    if isinstance(parameter, Choice):
        choices = (f"{number}: {tr(label)}" for number, (_, label) in enumerate(parameter.options))
        sentences.append(tr("The choices are {choices}.", choices=joined(choices, "; ")))
    return joined(sentences, " ")
