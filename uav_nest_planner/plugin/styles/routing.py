"""The looks of flights and ships."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import core

from uav_nest_planner.catalog.colours import BLUE, ORANGE, SERIES
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.siting import nests
from uav_nest_planner.plugin.styles.symbols import GREY, INK, WHITE, faded
from uav_nest_planner.text import listing, tr

_AT_BASE = "\"kind\" = 'base'"
_LANE = 0.45  # mm to the right of the road, so that two passes in opposite directions both show


def _drone_rules(layer: Any, symbol_in: Callable[[str], Any], condition: str = "") -> list[Any]:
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


def _flight(colour: str, offset: float = 0.0) -> Any:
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


def _routes(layer: Any, offset: float = 0.0) -> None:
    drawing.by_rules(layer, _drone_rules(layer, lambda colour: _flight(colour, offset)))
    _label_drones(layer)


def _patrol_legs(layer: Any) -> None:
    patrols = _drone_rules(layer, lambda colour: _flight(colour, _LANE), "\"kind\" = 'patrol'")
    transit = symbols.line(symbols.stroke(INK, 0.35, "1.2;0.8", _LANE))
    drawing.by_rules(layer, [*patrols, rule(transit, "ELSE", tr("Transit"))])


def _patrol_nests(layer: Any) -> None:
    nests(layer, summed=("take_offs", "landings"), title=tr("Take-offs and landings"))


def _scenario_routes(layer: Any) -> None:
    """The flights of all scenarios at once, as a haze that darkens where they are many."""
    opacity = min(0.8, max(0.06, 2 / max(layer.featureCount(), 1) ** 0.5))
    drawing.single(layer, symbols.line(symbols.stroke(faded(BLUE, opacity), 0.3)))


def _stops(layer: Any) -> None:
    visits = _drone_rules(layer, lambda colour: symbols.marker("circle", colour, 2.8, WHITE, 0.35), f"NOT {_AT_BASE}")
    drawing.by_rules(layer, [rule(symbols.nest(), _AT_BASE, tr("Base")), *visits])
    drawing.draw_in_order(layer, _AT_BASE)
    # A base has a row for every call at it. With one place for its label, QGIS draws only one.
    base = caption('"ref_id"', 9, bold=True)
    base.placement = core.QgsPalLayerSettings.Placement.OverPoint
    base.yOffset = 5.4
    minutes = core.QgsExpression.quotedString(tr("min"))
    timed = f"concat(\"ref_id\", ' (' || round(\"arrive_min\") || ' ' || {minutes} || ')')"
    drawing.label_where(layer, {_AT_BASE: base, f"NOT {_AT_BASE}": caption(timed, 7.5, distance=1.8)})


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


def _findings(layer: Any) -> None:
    drawing.single(layer, symbols.marker("triangle", ORANGE, 3.2, INK, 0.2))


def _waypoints(layer: Any) -> None:
    turn = rule(symbols.marker("diamond", WHITE, 1.8, INK, 0.2), "\"kind\" = 'turn'", tr("Turning point"))
    others = _drone_rules(layer, lambda colour: symbols.marker("diamond", colour, 3.2), "\"kind\" <> 'turn'")
    drawing.by_rules(layer, [*others, turn])
    drawing.label(layer, caption('"seq"', 7, distance=1.5))


LOOKS = {
    "ROUTES": Look(_routes, ("drone",), height=2),
    "LEGS": Look(_routes, ("drone",), height=3, shown=False),
    "STOPS": Look(_stops, ("drone", "kind", "ref_id", "arrive_min"), height=5),
    "TRACKS": Look(_tracks, ("ref_id", "meet_min"), height=1),
    "WAYPOINTS": Look(_waypoints, ("drone", "seq", "kind"), height=4),
    "FINDINGS": Look(_findings, ("finding",), height=2),
    "roadpatrol/ROUTES": Look(lambda layer: _routes(layer, _LANE), ("drone",), height=2),
    "roadpatrol/LEGS": Look(_patrol_legs, ("drone", "kind"), height=3, shown=False),
    "roadpatrol/NESTS": Look(_patrol_nests, ("nest_id", "take_offs", "landings"), height=9),
    "shipbases/ROUTES": Look(_scenario_routes, ("scenario", "drone")),
    "shipscenarios/OUTPUT": Look(ships, ("scenario", "course")),
    "aisships/OUTPUT": Look(ships, ("scenario", "course")),
}
