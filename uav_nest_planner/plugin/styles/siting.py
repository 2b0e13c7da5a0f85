"""The looks of siting results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from qgis import core

from uav_nest_planner.catalog.colours import BLUE, GREEN, ORANGE, PINK, WARNING
from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption, rule
from uav_nest_planner.plugin.styles.symbols import GREY, INK, WHITE, faded
from uav_nest_planner.text import figure, tr

_LARGEST_NEST = 9.0
_NEST_ROOM = 36.0  # the side of a square that all the icons would fill
_BY_CREW, _BY_NEST = "coalesce(\"nest_id\", '') = ''", "\"nest_id\" <> ''"


def nests(layer: Any, colour: str = INK, summed: tuple[str, ...] = ("load",), title: str = "") -> None:
    """The icon grows with the sum of the fields in `summed`. Many nests get smaller icons.

    Sizes come in classes, because a print legend that is filtered by the map drops a size that is computed.
    """
    largest = min(_LARGEST_NEST, max(_LARGEST_NEST / 2, _NEST_ROOM / max(layer.featureCount(), 1) ** 0.5))
    cells = [[nest[field] for field in summed] for nest in layer.getFeatures()]
    amounts = sorted({sum(row) for row in cells if all(isinstance(cell, (int, float)) for cell in row)})
    if len(amounts) > 1:
        amount = "(" + " + ".join(f'"{field}"' for field in summed) + ")"
        title = title or layer.attributeDisplayName(layer.fields().lookupField(summed[0]))
        drawing.by_rules(
            layer, _size_classes(amount, amounts, title, lambda share: symbols.nest(colour, share * largest))
        )
        drawing.draw_in_order(layer, f"-{amount}")
    else:
        drawing.single(layer, symbols.nest(colour, 0.75 * largest))
    name = caption('"nest_id"', 9, colour, bold=True, distance=0.3)
    name.placement = core.QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    name.offsetType = core.QgsPalLayerSettings.OffsetType.FromSymbolBounds
    drawing.label(layer, name)


def _size_classes(amount: str, amounts: list[float], title: str, icon: Callable[[float], Any]) -> Iterator[Any]:
    """Thirds of the largest amount. The rules leave no gap, so that a nest that is edited stays on the map."""
    below, test = -math.inf, f"coalesce({amount}, 0)"
    for third, share in enumerate((0.6, 0.8, 1.0), 1):
        if inside := [value for value in amounts if below < value <= amounts[-1] * (third / 3)]:
            limits = [f"{test} > {below!r}"] if math.isfinite(below) else []
            below = amounts[-1] * (third / 3)
            limits += [f"{test} <= {below!r}"] if inside[-1] < amounts[-1] else []
            span = " - ".join(dict.fromkeys(map(figure, (inside[0], inside[-1]))))
            yield rule(icon(share), " AND ".join(limits), tr("{parameter}: {part}", parameter=title, part=span))


def _assignments(layer: Any) -> None:
    def to_task(colour: str, dashes: str = "") -> Any:
        task = symbols.along(symbols.marker("circle", colour, 1.7, WHITE, 0.2), "lastvertex")
        return symbols.line(symbols.stroke(faded(colour, 0.85), 0.3, dashes), task)

    def backup(colour: str, dashes: str) -> Any:
        return symbols.line(symbols.stroke(colour, 0.26, dashes))

    deepest = max(drawing.numbers_in(layer, "level"), default=1)
    nest_ids = layer.uniqueValues(layer.fields().lookupField("nest_id"))
    has_crews = not all(nest_ids)
    deepest -= has_crews  # the crew ends every chain
    rules = [rule(to_task(BLUE), f'{_BY_NEST} AND "level" = 1', tr("First nest"))]
    if deepest >= 2:
        rules.append(rule(backup(ORANGE, "1.6;0.8"), f'{_BY_NEST} AND "level" = 2', tr("First backup")))
    if deepest >= 3:
        rules.append(rule(backup(PINK, "0.5;0.6"), f'{_BY_NEST} AND "level" > 2', tr("Further backups")))
    if has_crews:
        rules.append(rule(to_task(GREY, "3;0.8;0.4;0.8"), f'{_BY_CREW} AND "level" = 1', tr("Crew only")))
        # Every task has such a line, and together they would bury the nests'.
        last_resort = backup(GREY, "3;0.8;0.4;0.8")
        rules.append(rule(last_resort, f'{_BY_CREW} AND "level" > 1', tr("Crew as the last resort"), shown=False))
    drawing.by_rules(layer, rules)
    drawing.draw_in_order(layer, '-"level"')


def _coverage(layer: Any) -> None:
    drawing.single(layer, symbols.fill(faded(BLUE, 0.06), faded(BLUE, 0.45), 0.2))


def _unserved(layer: Any) -> None:
    if layer.geometryType() == core.QgsWkbTypes.GeometryType.LineGeometry:
        drawing.single(layer, symbols.line(symbols.stroke(WARNING, 1.4), symbols.stroke(WHITE, 0.5, "1;1")))
        drawing.label(layer, drawing.line_caption('"task_id"', WARNING))
        return
    symbol = symbols.marker("circle", WARNING, 3.4)
    symbol.appendSymbolLayer(symbols.shape("cross2", WHITE, 1.4, WHITE, 0.4))
    drawing.single(layer, symbol)
    drawing.label(layer, drawing.sparing(layer, caption('"task_id"', 7.5, WARNING)))


def _risks(layer: Any) -> None:
    marks = [symbols.marker("circle", colour, 1.5 + 0.35 * step, INK, 0.15) for step, colour in enumerate(symbols.HEAT)]
    drawing.by_ranges(layer, "crew_prob", (0, 0.01, 0.05, 0.25, 0.5, 1), marks, percent=True)


LOOKS = {
    "NESTS": Look(nests, ("nest_id", "load"), height=9),
    "BEST_NESTS": Look(lambda layer: nests(layer, colour=GREEN), ("nest_id", "load"), height=8),
    "ASSIGNMENTS": Look(_assignments, ("nest_id", "level")),
    "COVERAGE": Look(_coverage, ("nest_id", "radius_m"), height=2),
    "UNSERVED": Look(_unserved, ("task_id", "reason"), height=7),
    "RISKS": Look(_risks, ("crew_prob",), height=1),
}
