"""The looks of prepared data."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog.colours import ORANGE
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look


def _demand(layer: Any) -> None:
    """In fifths of the distinct weights, since a few squares hold far more than the rest."""
    weights = drawing.numbers_in(layer, "weight") or [0.0]
    inner = {float(f"{weights[int(share * len(weights))]:.2g}") for share in drawing.FIFTHS[1:-1]}
    top = float(f"{1.06 * weights[-1]:.2g}")
    breaks = [0, *sorted(value for value in inner if 0 < value < top), top]
    colours = symbols.BLUES[1 - len(breaks) :]
    drawing.by_ranges(
        layer, "weight", breaks, [symbols.marker("circle", colour, 1.8, symbols.GREY, 0.05) for colour in colours]
    )


LOOKS = {
    "rasterdemand/OUTPUT": Look(_demand, ("weight",)),
    "convertcoordinates/OUTPUT": Look(lambda layer: drawing.single(layer, symbols.plain(layer, ORANGE))),
}
