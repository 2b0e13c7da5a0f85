"""A form's inputs as a qgis_process command, for the user's own shell."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from typing import Any

from qgis.core import QgsProcessingUtils

from uav_nest_planner.catalog import command
from uav_nest_planner.plugin.dock.form import Form
from uav_nest_planner.plugin.dock.pickers import LayersEditor
from uav_nest_planner.plugin.tables import has_added_fields
from uav_nest_planner.text import tr

# Debian 12's own `qgis_process` wrapper fails, and the Windows installers give it other names.
_PROGRAMS = ("qgis_process.bin", "qgis_process-qgis-ltr", "qgis_process-qgis")


def command_arguments(form: Form, outputs: dict[str, str]) -> tuple[list[str], list[str]]:
    """NAME=value for each input that is set and each output, and what such a command cannot repeat."""
    values, caveats = {}, []
    for name, editor in form.in_force().items():
        value = editor.value()
        if isinstance(editor, LayersEditor):
            values[name] = [_address(layer) for layer in editor.layers()]
            caveats += [_caveat(layer, isinstance(value, dict) and value["selected"]) for layer in editor.layers()]
        elif value is not None:
            values[name] = editor.parameter.clean(value)
    arguments = [f"{name}={text}" for name, text in command.arguments(form.tool.id, {**values, **outputs})]
    return arguments, [caveat for caveat in dict.fromkeys(caveats) if caveat]


def command_line(tool_id: str, arguments: list[str], windows: bool = os.name == "nt") -> str:
    program = next((name for name in _PROGRAMS if shutil.which(name)), "qgis_process")
    quote = _quote_for_cmd if windows else shlex.quote
    return " ".join([program, "run", f"uavnest:{tool_id}", "--", *map(quote, arguments)])


def _quote_for_cmd(argument: str) -> str:
    """cmd.exe expands %NAME% even between quotes, and ends the command at a line break."""
    pieces = " ".join(argument.splitlines()).replace("%", "\0%\0").split("\0")
    return "".join("^%" if piece == "%" else _quote_for_windows(piece) for piece in pieces if piece)


def _quote_for_windows(text: str) -> str:
    """Backslashes before a quote are doubled, or they would escape it."""
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def _address(layer: Any) -> str:
    provider = layer.providerType()
    if provider == "memory":
        return f"{layer.name()}.gpkg"
    # The public source has no password, which belongs neither in the project nor on a clipboard.
    if provider in ("ogr", "gdal"):
        return str(layer.source() if os.path.exists(layer.source().partition("|")[0]) else layer.publicSource())
    return str(QgsProcessingUtils.encodeProviderKeyAndUri(provider, layer.publicSource()))


def _caveat(layer: Any, is_selection: bool) -> str:
    name = layer.name()
    if layer.providerType() == "memory":
        return tr('"{layer}" is in memory only. Save it as {layer}.gpkg where you run the command.', layer=name)
    if is_selection:
        return tr('The command uses all of "{layer}". To repeat a selection, save it as a layer.', layer=name)
    if layer.crs() != layer.dataProvider().crs():
        return tr('The CRS of "{layer}" is set in this project only. Export the layer with it.', layer=name)
    if not hasattr(layer, "fields"):
        return ""
    if layer.isModified():
        return tr('"{layer}" had unsaved edits. Save them before you run the command.', layer=name)
    if has_added_fields(layer):
        return tr('The joined or virtual fields of "{layer}" are in this project only.', layer=name)
    return ""
