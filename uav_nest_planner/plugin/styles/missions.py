"""The looks of exported missions."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.flights import drone_rules
from uav_nest_planner.plugin.styles.symbols import INK, WHITE
from uav_nest_planner.text import tr


def _waypoints(layer: Any) -> None:
    turn = rule(symbols.marker("diamond", WHITE, 1.8, INK, 0.2), "\"kind\" = 'turn'", tr("Turning point"))
    others = drone_rules(layer, lambda colour: symbols.marker("diamond", colour, 3.2), "\"kind\" <> 'turn'")
    drawing.by_rules(layer, [*others, turn])
    drawing.label(layer, caption('"seq"', 7, distance=1.5))


LOOKS = {
    "WAYPOINTS": Look(_waypoints, ("drone", "seq", "kind"), height=4),
}
