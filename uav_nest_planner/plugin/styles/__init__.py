"""How results look on the map.

A layer's role is "<tool id>/<output>", such as "mincost/NESTS". Its style stores that in the property ROLE.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsWkbTypes

from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.catalog.colours import SKY
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON
from uav_nest_planner.catalog.tool import AS_INPUT, NO_GEOMETRY, OutputLayer
from uav_nest_planner.discovery import modules_of
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look
from uav_nest_planner.text import tr

ROLE = "uavnest/role"
# By role, or by the output's name where all tools draw it alike.
LOOKS = {
    role: look for module in modules_of(sys.modules[__name__]) for role, look in getattr(module, "LOOKS", {}).items()
}

_PLAIN = Look(lambda layer: drawing.single(layer, symbols.plain(layer, SKY)))
_OUTPUTS = {f"{tool.id}/{output.name}": output for tool in PLANNING_TOOLS for output in tool.layers}
_SHAPES = {
    QgsWkbTypes.GeometryType.PolygonGeometry: POLYGON,
    QgsWkbTypes.GeometryType.LineGeometry: LINE,
    QgsWkbTypes.GeometryType.PointGeometry: POINT,
}
_NAMING_FIELDS = ("task_id", "ref_id", "nest_id", "site_id", "ship_id", "road_id", "drone")


def role_of(layer: Any) -> str:
    """Empty for a layer that we have not styled."""
    return str(layer.customProperty(ROLE, ""))


def look_of(role: str) -> Look:
    return LOOKS.get(role) or LOOKS.get(role.partition("/")[2], _PLAIN)


def apply(layer: Any, role: str) -> None:
    """Give a layer the symbols, labels and field aliases of a role."""
    layer.setCustomProperty(ROLE, role)
    ours = _columns_in(layer, _OUTPUTS[role]) if role in _OUTPUTS else {}
    for name, label in ours.items():
        layer.setFieldAlias(layer.fields().lookupField(name), tr(label))
    naming = [name for name in _NAMING_FIELDS if name in ours]
    if naming:
        layer.setDisplayExpression(f'"{naming[0]}"')
    if _shape_of(layer) != NO_GEOMETRY:
        layer.setLabelsEnabled(False)
        (look_of(role) if _has_fields(layer, role) else _PLAIN).draw(layer)


def restyle(layer: Any) -> bool:
    """Give a result its style afresh. False, with nothing changed, if the layer is not one."""
    if not hasattr(layer, "fields") or not layer.isValid():
        return False
    role = role_of(layer)
    if not (role in _OUTPUTS or role in LOOKS) or not _has_fields(layer, role):
        role = max(_likely_roles(layer), key=lambda likely: likely[0], default=(None, ""))[1]
    if role:
        apply(layer, role)
        layer.emitStyleChanged()
        layer.triggerRepaint()
    return bool(role)


def height_of(layer: Any) -> tuple[int, int]:
    """Sorts layers from the bottom of a map to its top."""
    order = (NO_GEOMETRY, POLYGON, LINE, POINT)
    return order.index(_shape_of(layer)), look_of(role_of(layer)).height


def is_backdrop(layer: Any) -> bool:
    """Whether it is a layer of lines or polygons that no run has made, and that needs no network."""
    is_local = layer.isValid() and layer.providerType() in ("ogr", "memory", "spatialite")
    return bool(
        is_local and _shape_of(layer) in (LINE, POLYGON) and role_of(layer) not in _OUTPUTS and layer.crs().isValid()
    )


def starts_shown(layer: Any) -> bool:
    return look_of(role_of(layer)).shown


def _likely_roles(layer: Any) -> Iterator[tuple[tuple[int, int], str]]:
    """Each role that the layer could have, after how well its fields fit. It must have most of the role's."""
    for role, output in _OUTPUTS.items():
        found, declared = len(_columns_in(layer, output)), len(output.columns)
        if output.shape in (AS_INPUT, _shape_of(layer)) and 2 * found > declared and _has_fields(layer, role):
            yield (found, -declared), role


def _columns_in(layer: Any, output: OutputLayer) -> dict[str, str]:
    names = {name.lower() for name in layer.fields().names()}
    return {column.name: column.label for column in output.columns if column.name in names}


def _has_fields(layer: Any, role: str) -> bool:
    return set(look_of(role).needs) <= {name.lower() for name in layer.fields().names()}


def _shape_of(layer: Any) -> str:
    return _SHAPES.get(layer.geometryType(), NO_GEOMETRY)
