"""A print layout of a run: its map over the user's own layers, with a legend and the main figures."""

from __future__ import annotations

from itertools import count
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont

from uav_nest_planner.plugin.dock import figures
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.text import tr

# Millimetres on an A4 page that lies on its side.
_MAP, _SIDE, _SIDE_WIDTH = QRectF(10, 22, 200, 178), 215, 74
_MOST_FIGURES = 7


def print_layout(run: RunRecord, project: Any, canvas: Any) -> Any:
    """A new layout in the project. It shows the layers that are ticked now, and keeps them."""
    layout, manager = core.QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    names = (
        tr("{title} ({number})", title=run.title, number=number) if number > 1 else run.title for number in count(1)
    )
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    own, root = list(run.live_layers(project).values()), project.layerTreeRoot()
    shown = [layer for layer in root.layerOrder() if layer in root.checkedLayers() and layer.isSpatial()]
    sheet = _map(layout, shown, [layer for layer in own if layer.isSpatial()], canvas)

    _text(layout, run.title, QRectF(10, 9, 277, 11), 16, bold=True)
    rows = figures.key_figures(run)[:_MOST_FIGURES]
    lines = [tr("{parameter}: {part}", parameter=title, part=text) for title, text in rows]
    _text(layout, "\n".join([*lines, "", figures.verdict(run)[0]]), QRectF(_SIDE, _MAP.top(), _SIDE_WIDTH, 58), 9)
    _text(layout, tr("A plan is not a flight clearance."), QRectF(10, 201, 200, 6), 7)
    _legend(layout, sheet, [layer for layer in shown if layer in own])

    scale = core.QgsLayoutItemScaleBar(layout)
    layout.addLayoutItem(scale)
    scale.setLinkedMap(sheet)
    scale.applyDefaultSettings()
    scale.applyDefaultSize(scale.guessUnits())
    scale.setBackgroundEnabled(True)
    scale.attemptMove(core.QgsLayoutPoint(_MAP.left() + 2, _MAP.bottom() - 14))
    manager.addLayout(layout)
    return layout


def _map(layout: Any, shown: list[Any], subjects: list[Any], canvas: Any) -> Any:
    sheet, settings, extent = core.QgsLayoutItemMap(layout), canvas.mapSettings(), core.QgsRectangle()
    layout.addLayoutItem(sheet)
    sheet.attemptSetSceneRect(_MAP)
    sheet.setFrameEnabled(True)
    sheet.setCrs(settings.destinationCrs())
    sheet.setLayers(shown)
    sheet.setKeepLayerSet(True)
    extent.setMinimal()
    for layer in subjects:
        extent.combineExtentWith(settings.layerExtentToOutputExtent(layer, layer.extent()))
    extent = canvas.extent() if extent.isEmpty() else extent
    extent.scale(1.1)
    sheet.zoomToExtent(extent)
    return sheet


def _legend(layout: Any, sheet: Any, layers: list[Any]) -> None:
    legend = core.QgsLayoutItemLegend(layout)
    layout.addLayoutItem(legend)
    legend.setLinkedMap(sheet)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeAllChildren()
    for layer in layers:
        legend.model().rootGroup().addLayer(layer)
    legend.setLegendFilterByMapEnabled(True)
    for part in (core.QgsLegendStyle.Style.Subgroup, core.QgsLegendStyle.Style.SymbolLabel):
        legend.setStyleFont(part, _font(8))
    legend.setSymbolHeight(3)
    legend.attemptMove(core.QgsLayoutPoint(_SIDE - 2, 82))


def _text(layout: Any, words: str, place: Any, points: int, bold: bool = False) -> None:
    item = core.QgsLayoutItemLabel(layout)
    layout.addLayoutItem(item)
    item.setText(words.replace("[%", "[\u200b%"))  # or a layer's name could be run as an expression
    item.setHAlign(Qt.AlignmentFlag.AlignLeft)
    item.setFont(_font(points, bold))
    item.attemptSetSceneRect(place)


def _font(points: int, bold: bool = False) -> Any:
    font = QFont()
    font.setPointSize(points)
    font.setBold(bold)
    return font
