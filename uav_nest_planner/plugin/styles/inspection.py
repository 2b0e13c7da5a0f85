"""The looks of inspection rounds. Sorties and stops play in the temporal controller."""

from __future__ import annotations

from typing import Any

from qgis import core

from uav_nest_planner.plugin.styles import drawing, symbols
from uav_nest_planner.plugin.styles.drawing import Look, caption
from uav_nest_planner.plugin.styles.flights import drone_rules, routes
from uav_nest_planner.plugin.styles.siting import nests
from uav_nest_planner.plugin.styles.symbols import WHITE, faded

_CLOSE_UP = 15_000  # a map scale
# A plan with no START_TIME plays from 1 January 2001 at 8:00, so that the day of the month is the day of the round.
_FIRST_MORNING = "make_datetime(2001, 1, 1, 8, 0, 0)"


def _play(layer: Any, start: str, end: str) -> None:
    times = layer.temporalProperties()
    modes = core.Qgis.VectorTemporalMode if hasattr(core.Qgis, "VectorTemporalMode") else type(times)
    names = ("FeatureDateTimeStartAndEndFromFields", "FeatureDateTimeStartAndEndFromExpressions")
    by_fields, by_expressions = (getattr(modes, name, None) or getattr(modes, f"Mode{name}") for name in names)
    if layer.fields().lookupField("start_time") >= 0 and _holds_times(layer):
        times.setMode(by_fields)
        times.setStartField("start_time")
        times.setEndField("end_time")
    else:
        times.setMode(by_expressions)
        times.setStartExpression(f'{_FIRST_MORNING} + make_interval(days:="day" - 1, minutes:="{start}")')
        times.setEndExpression(f'{_FIRST_MORNING} + make_interval(days:="day" - 1, minutes:="{end}")')
    times.setIsActive(True)


def _holds_times(layer: Any) -> bool:
    """A Shapefile keeps a date and time as text."""
    return bool(layer.fields().field(layer.fields().lookupField("start_time")).isDateOrTime())


def _sorties(layer: Any) -> None:
    routes(layer)
    _play(layer, "start_min", "end_min")


def _stops(layer: Any) -> None:
    """The nests have a layer of their own."""
    is_task = "\"kind\" <> 'base'"
    drawing.by_rules(
        layer, drone_rules(layer, lambda colour: symbols.marker("circle", colour, 2.0, WHITE, 0.3), is_task)
    )
    name = caption('"ref_id"', 7.5, distance=1.5)
    name.scaleVisibility, name.minimumScale, name.maximumScale = True, _CLOSE_UP, 0
    drawing.label_where(layer, {is_task: name})
    _play(layer, "arrive_min", "depart_min")


def _assignments(layer: Any) -> None:
    drawing.by_rules(layer, drone_rules(layer, lambda colour: symbols.line(symbols.stroke(faded(colour, 0.7), 0.25))))


LOOKS = {
    "inspection/NESTS": Look(lambda layer: nests(layer, summed=("n_tasks",)), ("nest_id", "n_tasks"), height=9),
    "inspection/ROUTES": Look(_sorties, ("drone", "day", "start_min", "end_min"), height=2),
    "inspection/STOPS": Look(_stops, ("drone", "day", "kind", "ref_id", "arrive_min", "depart_min"), height=5),
    "inspection/ASSIGNMENTS": Look(_assignments, ("drone",), height=1, shown=False),
}
