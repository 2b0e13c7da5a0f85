"""Draws layers to a PNG with QGIS, for a quick look: render_map.py OUT.png LAYER[::COLOUR or FIELD]...

Layers are drawn bottom first, and the map shows the last one's CRS and the extent of all but the first.
"""

from __future__ import annotations

import sys
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#000000")
SIZE = QSize(1200, 1000)


def symbol_for(layer: Any, colour: str) -> Any:
    symbol = core.QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    if isinstance(symbol, core.QgsFillSymbol):
        symbol.symbolLayer(0).setStrokeColor(QColor(colour).darker(130))
    elif isinstance(symbol, core.QgsLineSymbol):
        symbol.setWidth(0.35)
    elif layer.featureCount() < 40:
        symbol.setSize(4)
    return symbol


def styled(argument: str, position: int) -> Any:
    source, _, style = argument.partition("::")
    layer = core.QgsVectorLayer(source)
    if not layer.isValid():
        sys.exit(f"{source} cannot be opened")
    if style in layer.fields().names():
        values = sorted(layer.uniqueValues(layer.fields().indexOf(style)), key=str)
        categories = [
            core.QgsRendererCategory(value, symbol_for(layer, PALETTE[number % len(PALETTE)]), "")
            for number, value in enumerate(values)
        ]
        layer.setRenderer(core.QgsCategorizedSymbolRenderer(style, categories))
    else:
        layer.renderer().setSymbol(symbol_for(layer, style or PALETTE[position % len(PALETTE)]))
    return layer


def render(path: str, arguments: list[str]) -> None:
    layers = [styled(argument, position) for position, argument in enumerate(arguments)]
    settings = core.QgsMapSettings()
    settings.setLayers(layers[::-1])
    settings.setDestinationCrs(layers[-1].crs())
    extents = [settings.layerExtentToOutputExtent(layer, layer.extent()) for layer in layers[1:] or layers]
    for extent in extents[1:]:
        extents[0].combineExtentWith(extent)
    extents[0].scale(1.05)
    settings.setOutputSize(SIZE)
    settings.setExtent(extents[0])
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(path)


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    render(sys.argv[1], sys.argv[2:])
    application.exitQgis()
