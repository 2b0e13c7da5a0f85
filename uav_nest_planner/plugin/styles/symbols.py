"""The colours and symbols that the looks are made of. Sizes are in millimetres."""

from __future__ import annotations

import base64
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from uav_nest_planner.catalog import colours

INK, GREY, WHITE, CLEAR = "#22303c", "#78838c", "#ffffff", "#00ffffff"
# Each darkens steadily, so that it reads in grey too.
GREENS = ("#f1f7d4", "#d3ebb0", "#a3d394", "#62b27c", "#24855f")
BLUES = colours.BLUES
HEAT = ("#ffffff", "#fbe3a0", "#f2a44e", "#b9486b", "#4a1466")

_NEST = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<circle cx="12" cy="12" r="11.3" fill="{colour}" stroke="#fff" stroke-width="1.3"/>'
    '<g fill="none" stroke="#fff" stroke-width="1.3"><path d="M8.2 8.2l7.6 7.6M15.8 8.2l-7.6 7.6"/>'
    '<circle cx="8.2" cy="8.2" r="2.5"/><circle cx="15.8" cy="8.2" r="2.5"/>'
    '<circle cx="8.2" cy="15.8" r="2.5"/><circle cx="15.8" cy="15.8" r="2.5"/></g>'
    '<rect x="10.1" y="10.1" width="3.8" height="3.8" rx="1" fill="#fff"/></svg>'
)
_SHIP = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path d="M12 1c3.6 4 5 8 5 12v10H7V13c0-4 1.4-8 5-12z" fill="{colour}" stroke="#fff" stroke-width="1.2"/></svg>'
)
_ARROW = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path d="M22 12L3 21l5-9-5-9z" fill="{colour}" stroke="#fff" stroke-width="1.4" stroke-linejoin="round"/></svg>'
)


def faded(colour: str, opacity: float) -> str:
    return f"#{round(255 * opacity):02x}{colour[1:]}"


def _rgba(colour: str) -> str:
    return str(core.QgsSymbolLayerUtils.encodeColor(QColor(colour)))


def _stacked(symbol: Any, *layers: Any) -> Any:
    """Layers given to a symbol's constructor stay Python's, which frees them under the symbol."""
    for layer in layers:
        symbol.appendSymbolLayer(layer)
    symbol.deleteSymbolLayer(0)
    return symbol


def shape(name: str, colour: str, size: float, outline: str = WHITE, outline_width: float = 0.25) -> Any:
    """A layer of a marker: "circle", "square", "diamond", "triangle" and so on."""
    return core.QgsSimpleMarkerSymbolLayer.create(
        {
            "name": name,
            "color": _rgba(colour),
            "size": str(size),
            "outline_color": _rgba(outline),
            "outline_width": str(outline_width),
        }
    )


def _drawing(svg: str, colour: str, size: float) -> Any:
    """Embedded, so that the style works where the plugin is not installed."""
    encoded = base64.b64encode(svg.format(colour=colour).encode()).decode()
    return core.QgsSvgMarkerSymbolLayer(f"base64:{encoded}", size)


def nest(colour: str = INK, size: float = 6.5) -> Any:
    return _stacked(core.QgsMarkerSymbol(), _drawing(_NEST, colour, size))


def ship(colour: str, size: float) -> Any:
    """Its bow points north."""
    return _stacked(core.QgsMarkerSymbol(), _drawing(_SHIP, colour, size))


def arrow(colour: str) -> Any:
    """It points east, which a line turns to its own direction."""
    return _stacked(core.QgsMarkerSymbol(), _drawing(_ARROW, colour, 3.4))


def marker(name: str, colour: str, size: float, outline: str = WHITE, outline_width: float = 0.25) -> Any:
    return _stacked(core.QgsMarkerSymbol(), shape(name, colour, size, outline, outline_width))


def stroke(colour: str, width: float, dashes: str = "", offset: float = 0.0) -> Any:
    """A layer of a line. `dashes` gives the lengths of dash and gap, as "2;1"."""
    return core.QgsSimpleLineSymbolLayer.create(
        {
            "line_color": _rgba(colour),
            "line_width": str(width),
            "capstyle": "flat" if dashes else "round",
            "joinstyle": "round",
            "use_custom_dash": "1" if dashes else "0",
            "customdash": dashes or "2;1",
            "offset": str(offset),
        }
    )


def along(symbol: Any, placement: str, interval: float = 0.0, offset: float = 0.0) -> Any:
    """A layer of a line that draws a marker, turned its way, at its "firstvertex", "lastvertex" or an "interval"."""
    markers = core.QgsMarkerLineSymbolLayer.create(
        {
            "placement": placement,
            "interval": str(interval),
            "offset_along_line": str(interval / 3),
            "offset": str(offset),
            "average_angle_length": "1",
        }
    )
    markers.setSubSymbol(symbol)
    return markers


def line(*layers: Any) -> Any:
    return _stacked(core.QgsLineSymbol(), *layers)


def fill(colour: str, outline: str = CLEAR, outline_width: float = 0.2) -> Any:
    properties = {"color": _rgba(colour), "outline_color": _rgba(outline), "outline_width": str(outline_width)}
    return core.QgsFillSymbol.createSimple({**properties, "joinstyle": "round"})


def hatched(colour: str, spacing: float = 1.8) -> Any:
    symbol = fill(faded(colour, 0.08), colour, 0.35)
    hatching = core.QgsLinePatternFillSymbolLayer()
    hatching.setLineAngle(45)
    hatching.setDistance(spacing)
    hatching.setSubSymbol(line(stroke(faded(colour, 0.55), 0.18)))
    symbol.insertSymbolLayer(0, hatching)
    return symbol


def plain(layer: Any, colour: str) -> Any:
    """A symbol of one colour, for whatever geometry the layer has."""
    kinds = core.QgsWkbTypes.GeometryType
    if layer.geometryType() == kinds.PointGeometry:
        return marker("circle", colour, 2.8, INK, 0.2)
    if layer.geometryType() == kinds.LineGeometry:
        return line(stroke(INK, 1.1), stroke(colour, 0.8))
    return fill(faded(colour, 0.7), faded(INK, 0.5), 0.15)
