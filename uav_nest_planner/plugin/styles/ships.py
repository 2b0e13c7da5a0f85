"""The looks of ships, and of the flights to them."""

from __future__ import annotations

from typing import Any

from qgis import core

from uav_nest_planner.catalog.colours import BLUE
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.symbols import GREY, INK, faded
from uav_nest_planner.text import tr


def _scenario_routes(layer: Any) -> None:
    """The flights of all scenarios at once, as a haze that darkens where they are many."""
    opacity = min(0.8, max(0.06, 2 / max(layer.featureCount(), 1) ** 0.5))
    drawing.single(layer, symbols.line(symbols.stroke(faded(BLUE, opacity), 0.3)))


def _tracks(layer: Any) -> None:
    hull = symbols.ship(INK, 4.5)
    hull.setAngle(90)  # a line turns its markers from the east
    drawing.single(layer, symbols.line(symbols.stroke(GREY, 0.2, "1;0.8"), symbols.along(hull, "firstvertex")))


def heading_ship(colour: str, size: float) -> Any:
    symbol = symbols.ship(colour, size)
    symbol.setDataDefinedAngle(core.QgsProperty.fromField("course"))
    return symbol


def ships(layer: Any) -> None:
    scenarios = drawing.numbers_in(layer, "scenario")
    if len(scenarios) < 2:
        drawing.single(layer, heading_ship(INK, 4.5))
        return
    first = int(scenarios[0])
    shown = rule(heading_ship(INK, 4.5), f'"scenario" = {first}', tr("Scenario {number}", number=first))
    others = rule(symbols.marker("circle", faded(GREY, 0.45), 0.9, symbols.CLEAR), "ELSE", tr("Other scenarios"))
    drawing.by_rules(layer, [shown, others])
    drawing.draw_in_order(layer, '-"scenario"')


def _frequencies(layer: Any) -> None:
    marks = [symbols.marker("circle", colour, 2.2 + 0.7 * step, INK, 0.2) for step, colour in enumerate(symbols.BLUES)]
    drawing.by_ranges(layer, "frequency", drawing.FIFTHS, marks, percent=True)
    share = caption("round(100 * \"frequency\") || ' %'", 7.5, distance=3)
    drawing.label_where(layer, {'"frequency" >= 0.1': share})


LOOKS = {
    "FREQUENCIES": Look(_frequencies, ("frequency",), height=1),
    "TRACKS": Look(_tracks, ("ref_id", "meet_min"), height=1),
    "shipbases/ROUTES": Look(_scenario_routes, ("scenario", "drone")),
    "shipscenarios/OUTPUT": Look(ships, ("scenario", "course")),
    "aisships/OUTPUT": Look(ships, ("scenario", "course")),
}
