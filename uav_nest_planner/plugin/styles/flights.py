"""The looks of flights, which all routing families share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import core

from uav_nest_planner.catalog.colours import SERIES
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.symbols import WHITE, faded
from uav_nest_planner.text import listing, tr

_AT_BASE = "\"kind\" = 'base'"


def drone_rules(layer: Any, symbol_in: Callable[[str], Any], condition: str = "") -> list[Any]:
    """A rule per colour. A drone's colour follows from its number, and so is the same in every layer."""
    drones = [int(drone) for drone in drawing.numbers_in(layer, "drone")] or [1]
    count, rules = len(SERIES), []
    for position, colour in enumerate(SERIES):
        sharing = [drone for drone in drones if (drone - 1) % count == position]
        if len(sharing) == 1:
            legend = tr("Drone {number}", number=sharing[0])
        elif sharing:
            legend = tr("Drones {numbers}", numbers=listing(sharing, 3))
        else:
            continue
        test = f'("drone" - 1) % {count} = {position}'
        rules.append(rule(symbol_in(colour), f"{test} AND {condition}" if condition else test, legend))
    return rules


def flight(colour: str, offset: float = 0.0) -> Any:
    arrow = symbols.arrow(colour)
    return symbols.line(
        symbols.stroke(faded(WHITE, 0.8), 0.95, offset=offset),
        symbols.stroke(colour, 0.6, offset=offset),
        symbols.along(arrow, "interval", 21, offset),
    )


def _label_drones(layer: Any) -> None:
    """Where drones share colours, their numbers tell them apart."""
    if max(drawing.numbers_in(layer, "drone"), default=0) > len(SERIES):
        drawing.label(layer, drawing.line_caption('"drone"'))


def routes(layer: Any, offset: float = 0.0) -> None:
    drawing.by_rules(layer, drone_rules(layer, lambda colour: flight(colour, offset)))
    _label_drones(layer)


def _stops(layer: Any) -> None:
    visits = drone_rules(layer, lambda colour: symbols.marker("circle", colour, 2.8, WHITE, 0.35), f"NOT {_AT_BASE}")
    drawing.by_rules(layer, [rule(symbols.nest(), _AT_BASE, tr("Base")), *visits])
    drawing.draw_in_order(layer, _AT_BASE)
    # A base has a row for every call at it. With one place for its label, QGIS draws only one.
    base = caption('"ref_id"', 9, bold=True)
    base.placement = core.QgsPalLayerSettings.Placement.OverPoint
    base.yOffset = 5.4
    minutes = core.QgsExpression.quotedString(tr("min"))
    timed = f"concat(\"ref_id\", ' (' || round(\"arrive_min\") || ' ' || {minutes} || ')')"
    visit = drawing.sparing(layer, caption(timed, 7.5, distance=1.8))
    drawing.label_where(layer, {_AT_BASE: base, f"NOT {_AT_BASE}": visit})


LOOKS = {
    "ROUTES": Look(routes, ("drone",), height=2),
    "LEGS": Look(routes, ("drone",), height=3, shown=False),
    "STOPS": Look(_stops, ("drone", "kind", "ref_id", "arrive_min"), height=5),
}
