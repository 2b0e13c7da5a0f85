"""Renderers and labels.

Expressions name our fields and never hold a cell's text, and neither does a legend, which would run "[% %]".
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor, QFont

from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.styles.symbols import INK, WHITE

_MOST_LABELLED = 2000  # features; QGIS takes minutes to place tens of thousands of labels
_MOST_LABELLED_FROM_AFAR = 30
_CLOSE_UP = 15_000  # a map scale

FIFTHS = (0, 0.2, 0.4, 0.6, 0.8, 1)


@dataclass(frozen=True)
class Look:
    """How one kind of layer is drawn. `draw` styles a layer that has the fields in `needs`.

    In a run's group, points lie over lines and lines over polygons; within each, a greater `height` is on top.
    Not `shown`: it starts unticked, since it would hide the rest.
    """

    draw: Callable[[Any], None]
    needs: tuple[str, ...] = ()
    height: int = 0
    shown: bool = True


def numbers_in(layer: Any, field: str) -> list[float]:
    """The distinct numbers in a field, in order."""
    cells = layer.uniqueValues(layer.fields().lookupField(field))
    return sorted(cell for cell in cells if isinstance(cell, (int, float)) and not is_null(cell))


def single(layer: Any, symbol: Any) -> None:
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))


def rule(symbol: Any, condition: str, legend: str, shown: bool = True) -> Any:
    made = core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, legend)
    made.setActive(shown)
    return made


def by_rules(layer: Any, rules: Iterable[Any]) -> None:
    root = core.QgsRuleBasedRenderer.Rule(None)
    for child in rules:
        root.appendChild(child)
    layer.setRenderer(core.QgsRuleBasedRenderer(root))


def by_ranges(layer: Any, field: str, breaks: Sequence[float], symbols: Iterable[Any], percent: bool = False) -> None:
    """The breaks are fixed, so that the same colour means the same in two runs. Large values are drawn last."""
    texts = [f"{100 * value:g} %" if percent else f"{value:g}" for value in breaks]
    ranges = [
        core.QgsRendererRange(breaks[index], breaks[index + 1], symbol, f"{texts[index]} - {texts[index + 1]}")
        for index, symbol in enumerate(symbols)
    ]
    layer.setRenderer(core.QgsGraduatedSymbolRenderer(field, ranges))
    draw_in_order(layer, f'"{field}"')


def draw_in_order(layer: Any, expression: str) -> None:
    request = core.QgsFeatureRequest
    layer.renderer().setOrderBy(request.OrderBy([request.OrderByClause(expression, True)]))
    layer.renderer().setOrderByEnabled(True)


def caption(expression: str, size: float = 8, colour: str = INK, bold: bool = False, distance: float = 2.0) -> Any:
    """A label with a halo, near a point or inside a polygon. `size` is in points, `distance` in millimetres."""
    font = QFont()
    font.setBold(bold)
    halo = core.QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    halo.setColor(QColor(WHITE))
    halo.setOpacity(0.9)
    text = core.QgsTextFormat()
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    text.setBuffer(halo)
    settings = core.QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName, settings.isExpression = expression, True
    settings.placement = core.QgsPalLayerSettings.Placement.AroundPoint
    settings.dist = distance
    settings.priority = 9 if bold else 4
    return settings


def sparing(layer: Any, settings: Any) -> Any:
    """The labels of many features would bury the map, so they wait until one zooms in."""
    if layer.featureCount() > _MOST_LABELLED_FROM_AFAR:
        settings.scaleVisibility, settings.minimumScale, settings.maximumScale = True, _CLOSE_UP, 0
    return settings


def line_caption(expression: str, colour: str = INK) -> Any:
    settings = caption(expression, colour=colour, distance=1.2)
    settings.placement = core.QgsPalLayerSettings.Placement.Line
    return settings


def label(layer: Any, settings: Any) -> None:
    _set_labels(layer, core.QgsVectorLayerSimpleLabeling(settings))


def label_where(layer: Any, captions: dict[str, Any]) -> None:
    """`captions` has the label for each condition."""
    root = core.QgsRuleBasedLabeling.Rule(None)
    for condition, settings in captions.items():
        root.appendChild(core.QgsRuleBasedLabeling.Rule(settings, 0, 0, condition))
    _set_labels(layer, core.QgsRuleBasedLabeling(root), " OR ".join(f"({condition})" for condition in captions))


def _set_labels(layer: Any, labeling: Any, condition: str = "TRUE") -> None:
    """Where too many features meet the condition, the labels are ready, but switched off."""
    request = core.QgsFeatureRequest().setFilterExpression(condition).setLimit(_MOST_LABELLED + 1)
    layer.setLabeling(labeling)
    layer.setLabelsEnabled(sum(1 for _ in layer.getFeatures(request)) <= _MOST_LABELLED)
