"""The looks of patrols."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog.colours import ORANGE
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, rule
from uav_nest_planner.plugin.styles.flights import drone_rules, flight, routes
from uav_nest_planner.plugin.styles.siting import nests
from uav_nest_planner.plugin.styles.symbols import INK
from uav_nest_planner.text import tr

_LANE = 0.45  # mm to the right of the road, so that two passes in opposite directions both show


def _patrol_legs(layer: Any) -> None:
    patrols = drone_rules(layer, lambda colour: flight(colour, _LANE), "\"kind\" = 'patrol'")
    transit = symbols.line(symbols.stroke(INK, 0.35, "1.2;0.8", _LANE))
    drawing.by_rules(layer, [*patrols, rule(transit, "ELSE", tr("Transit"))])


def _patrol_nests(layer: Any) -> None:
    nests(layer, summed=("take_offs", "landings"), title=tr("Take-offs and landings"))


def _findings(layer: Any) -> None:
    drawing.single(layer, symbols.marker("triangle", ORANGE, 3.2, INK, 0.2))


LOOKS = {
    "FINDINGS": Look(_findings, ("finding",), height=2),
    "roadpatrol/ROUTES": Look(lambda layer: routes(layer, _LANE), ("drone",), height=2),
    "roadpatrol/LEGS": Look(_patrol_legs, ("drone", "kind"), height=3, shown=False),
    "roadpatrol/NESTS": Look(_patrol_nests, ("nest_id", "take_offs", "landings"), height=9),
}
