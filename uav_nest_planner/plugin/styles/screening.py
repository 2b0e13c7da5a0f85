"""The looks of suitable ground and of candidates."""

from __future__ import annotations

from typing import Any

from qgis import core

from uav_nest_planner.catalog.colours import GREEN
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.symbols import WHITE, faded
from uav_nest_planner.text import tr

_LABELLED_RANKS = 10


def _ground(layer: Any) -> None:
    drawing.by_ranges(layer, "score", drawing.FIFTHS, [symbols.fill(faded(colour, 0.5)) for colour in symbols.GREENS])


def _scores(layer: Any) -> None:
    drawing.by_ranges(layer, "score", drawing.FIFTHS, [symbols.plain(layer, colour) for colour in symbols.BLUES])


def _ranked(layer: Any) -> None:
    _scores(layer)
    is_line = layer.geometryType() == core.QgsWkbTypes.GeometryType.LineGeometry
    rank = (drawing.line_caption if is_line else caption)("'#' || \"rank\"")
    drawing.label_where(layer, {f'"rank" <= {_LABELLED_RANKS}': rank})


def _candidates(layer: Any) -> None:
    fewest = rule(symbols.marker("square", GREEN, 3), '"extra" = 0', tr("Needed to reach every task"))
    extra = rule(symbols.marker("square", WHITE, 2.2, GREEN, 0.4), "ELSE", tr("Extra candidate"))
    drawing.by_rules(layer, [fewest, extra])
    drawing.label_where(layer, {'"extra" = 0': caption('"site_id"')})


LOOKS = {
    "SCREENED": Look(_scores, ("score",)),
    "suitability/OUTPUT": Look(_ground, ("score",)),
    "kmeanscandidates/OUTPUT": Look(_candidates, ("site_id", "extra")),
    "sitecriteria/OUTPUT": Look(lambda layer: drawing.single(layer, symbols.marker("square", GREEN, 2.4))),
    "topsis/OUTPUT": Look(_ranked, ("score", "rank"), height=1),
}
