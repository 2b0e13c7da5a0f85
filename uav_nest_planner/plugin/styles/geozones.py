"""The looks of airspace."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog.colours import BLUE, GREEN, ORANGE, PINK, WARNING
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, rule
from uav_nest_planner.plugin.styles.symbols import GREY, faded
from uav_nest_planner.text import tr


def _label(layer: Any, colour: str) -> None:
    """Only zones large enough to hold a name get one: a country has thousands."""
    name = drawing.caption('"name"', 7.5, colour, distance=0)
    name.autoWrapLength = 24
    name.thinningSettings().setMinimumFeatureSize(10)
    drawing.label(layer, name)


def no_fly(layer: Any) -> None:
    drawing.single(layer, symbols.hatched(WARNING))
    _label(layer, WARNING)


def _geozones(layer: Any) -> None:
    kinds = {
        "prohibited": (symbols.hatched(WARNING), tr("Flight prohibited")),
        "authorisation": (symbols.fill(faded(ORANGE, 0.22), ORANGE, 0.3), tr("Authorisation needed")),
        "conditional": (symbols.fill(faded(PINK, 0.2), PINK, 0.3), tr("Conditions apply")),
        "uspace": (symbols.fill(faded(BLUE, 0.1), BLUE, 0.3), tr("U-space airspace")),
        "none": (symbols.fill(faded(GREEN, 0.08), GREEN), tr("No restriction")),
    }
    rules = [rule(symbol, f"\"kind\" = '{kind}'", legend) for kind, (symbol, legend) in kinds.items()]
    drawing.by_rules(layer, [*rules, rule(symbols.hatched(GREY), "ELSE", tr("Restriction unknown"))])
    drawing.draw_in_order(layer, "-area($geometry)")
    _label(layer, symbols.INK)


LOOKS = {"importgeozones/OUTPUT": Look(_geozones, ("name", "kind"), height=1)}
