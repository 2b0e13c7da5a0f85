"""The looks of the sample's layers: a quiet base map, on which results stand out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from uav_nest_planner.catalog.colours import GREEN, WINE
from uav_nest_planner.plugin.styles import drawing, geozones, ships, symbols
from uav_nest_planner.plugin.styles.drawing import Look, rule
from uav_nest_planner.plugin.styles.symbols import GREY, INK, WHITE, fill, line, marker, stroke
from uav_nest_planner.text import tr

_WATER, _SHORE, _ROAD = "#dcebf4", "#9dbfd4", "#bdb9b0"


def _one(symbol: Callable[[], Any], height: int = 0, shown: bool = True) -> Look:
    return Look(lambda layer: drawing.single(layer, symbol()), (), height, shown)


def _landuse(layer: Any) -> None:
    uses = {
        "commercial": ("#e6dcdc", tr("Commercial")),
        "residential": ("#ebe7e2", tr("Residential")),
        "industrial": ("#e4e1e8", tr("Industrial")),
        "forest": ("#e2ebdc", tr("Forest")),
        "grassland": ("#f0f3e8", tr("Grassland")),
        "farmland": ("#f7f5ee", tr("Farmland")),
    }
    rules = [rule(fill(colour, colour), f"\"landuse\" = '{use}'", legend) for use, (colour, legend) in uses.items()]
    drawing.by_rules(layer, rules)


def _streets(layer: Any) -> None:
    main = rule(line(stroke(_ROAD, 0.5)), "\"kind\" = 'main'", tr("Main road"))
    drawing.by_rules(layer, [main, rule(line(stroke(_ROAD, 0.18)), "ELSE", tr("Local street"))])


_BASES = _one(lambda: marker("square", WHITE, 2.8, INK, 0.4), 4)
_LOOKS = {
    "area": _one(lambda: fill("#f7f5ee", _ROAD), 1),
    "sea": _one(lambda: fill(_WATER)),
    "landuse": Look(_landuse, ("landuse",), 2),
    "buildable": _one(lambda: fill(symbols.faded(GREEN, 0.2)), 3, shown=False),
    "no_fly": Look(geozones.no_fly, ("name",), 4),
    "coast": _one(lambda: line(stroke(_SHORE, 0.35))),
    "streets": Look(_streets, ("kind",), 1),
    "power_lines": _one(lambda: line(stroke(GREY, 0.25)), 2),
    "pois": _one(lambda: marker("circle", "#a59c8d", 1.3, WHITE, 0.1)),
    "towers": _one(lambda: marker("circle", GREY, 1.3, WHITE, 0.1), 1),
    "candidates": _one(lambda: marker("square", WHITE, 1.5, GREY, 0.2), 2),
    "substations": _one(lambda: marker("square", GREY, 2.2), 3),
    "crews": _one(lambda: marker("pentagon", WINE, 3.4), 4),
    "patrol_roads": _one(lambda: line(stroke(_ROAD, 0.6))),
    "patrol_bases": _BASES,
    "ships_waters": _one(lambda: fill(_WATER, _SHORE, 0.3)),
    "ships_shore": _one(lambda: line(stroke(_ROAD, 1.4))),
    "ships_no_fly": Look(geozones.no_fly, ("name",), 4),
    "ships_bases": _BASES,
    "ships_now": Look(lambda layer: drawing.single(layer, ships.heading_ship(GREY, 4.2)), ("course",), 1),
    "ships_scenarios": Look(ships.ships, ("scenario", "course"), shown=False),
    "zhengzhou_bases": _BASES,
    "zhengzhou_tasks": _one(lambda: marker("circle", GREY, 2)),
}
LOOKS = {f"sampledata/{table}": look for table, look in _LOOKS.items()}
