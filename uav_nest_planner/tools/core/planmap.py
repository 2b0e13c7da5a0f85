"""The map of a plan, with a legend of exactly what is on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup

from uav_nest_planner import catalog
from uav_nest_planner.catalog.colours import SERIES, SKY, WARNING
from uav_nest_planner.geo.ground import is_on_earth
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.pages import svg
from uav_nest_planner.pages.canvas import Canvas, Labels, Shapes, arrowheads
from uav_nest_planner.pages.page import Figure
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.saved import layer_of, zones_of
from uav_nest_planner.tools.core.sorties import BASE

_MOST_NAMES = 60
_MOST_DRONES_NAMED = 24
_MOST_ROUTES_WITH_ARROWS = 80
_MOST_CANDIDATES = 3000
_MOST_CROSSES = 300


class PlanMap:
    """Draws from the bottom up. The legend lists what lies on top first."""

    def __init__(self, plan: Result, routes: pd.DataFrame | None, subjects: Sequence[pd.DataFrame] = ()) -> None:
        """The map takes in the usual layers, these `routes`, and any further `subjects`."""
        self.plan, self.tool, self.routes = plan, catalog.find(plan.tool), routes
        shown = [self.made(name) for name in ("NESTS", "COVERAGE", "UNSERVED")]
        shown += [self.given(name) for name in ("TASKS", "ROADS", "BASES")]
        shown += [_shapes(frame) for frame in (routes, *subjects) if frame is not None]
        self.canvas = Canvas([subject for subject in shown if subject is not None and len(subject[0])])
        self.labels = Labels(self.canvas)
        self.parts: list[Markup] = []
        self.legend: list[tuple[Markup, str]] = []
        self.drone_legend: list[tuple[Markup, str]] = []
        self.notes: list[str] = []
        self.stop_names: tuple[Objects, Sequence[str]] | None = None
        self.place_names: dict[str, Floats] = {}  # they get the room that the plan's own names leave

    def figure(self) -> Figure:
        if not self.canvas.ground.is_flat:
            self.notes.append(
                tr(
                    "The area is too wide for one scale. The scale bar and the north arrow are correct at the centre "
                    "of the map."
                )
            )
        if not is_on_earth(self.canvas.ground.crs):
            self.notes.append(tr("The layers use a local grid, so north is not known."))
        places, style = np.array(list(self.place_names.values())), {"font_style": "italic", "fill": "#4d5763"}
        self.parts += self.labels.beside(places, list(self.place_names), 0, font_size=12, **style)
        legend = [*self.legend[::-1], *self.drone_legend]
        return Figure(self.canvas.drawn(self.parts), legend=legend, note=joined(self.notes, " "))

    def draw_ground(self) -> None:
        if waters := self.given("WATERS"):
            self.areas(self.canvas.place_outlines(*waters), tr("Waters"), "#e3f1fa", stroke="#b5d9f0")
        if coverage := self.made("COVERAGE"):
            style = {"fill_opacity": 0.13, "stroke": SKY, "stroke_width": 0.8}
            self.areas(self.canvas.place(*coverage), tr("Reach of a nest"), SKY, **style)
        if zones := zones_of(self.tool, self.plan.inputs):
            stripes = svg.element("path", d="M0 0V7", stroke=WARNING, stroke_width=2, opacity=0.55)
            layout = {"patternUnits": "userSpaceOnUse", "patternTransform": "rotate(45)"}
            self.parts.append(svg.element("pattern", stripes, id="no-fly", width=7, height=7, **layout))
            placed = np.concatenate([self.canvas.place_outlines(layer.geometries, layer.crs) for layer in zones])
            self.areas(placed, tr("No-fly zone"), "url(#no-fly)", stroke=WARNING)
        if roads := self.given("ROADS"):
            self.lines(self.canvas.place(*roads), tr("Road or line"), stroke=svg.RULE, stroke_width=5)
        if tasks := self.given("TASKS"):
            placed = self.canvas.place(*tasks)
            dimensions = shapely.get_dimensions(placed)
            self.areas(placed[dimensions == 2], tr("Area to visit"), svg.RULE, fill_opacity=0.6, stroke=svg.GREY)
            self.lines(placed[dimensions == 1], tr("Line to visit"), stroke=svg.GREY, stroke_width=1.5)
        candidates = self.made("FREQUENCIES") or self.given("CANDIDATES")
        if candidates and len(candidates[0]) <= _MOST_CANDIDATES:
            places = shapely.centroid(single_parts(self.canvas.place(*candidates))[0])
            self.marks(
                places, tr("Candidate site"), "m-2.5-2.5h5v5h-5z", fill="#fff", stroke=svg.GREY, stroke_width=0.8
            )

    def draw_flights(self, stop_word: str) -> None:
        if self.routes is not None:
            self._draw_routes(self.routes)
        if "STOPS" in self.plan.layers:
            stops = self.plan.stops[self.plan.stops["kind"] != BASE]
            self.dots(self.placed(stops), stop_word, svg.INK)
            self.stop_names = (self.placed(stops), stops["ref_id"].tolist())

    def _draw_routes(self, routes: pd.DataFrame) -> None:
        lines, drones = self.placed(routes), routes["drone"].to_numpy(int)
        is_few, width = len(set(drones)) <= _MOST_DRONES_NAMED, 2.0 if len(routes) <= 30 else 1.3
        # Beyond the legend's reach, dashes would only add clutter.
        pens = drones - 1 if is_few else (drones - 1) % len(SERIES)
        for number in np.unique(pens).tolist():
            self.parts.append(self.canvas.path(lines[pens == number], **svg.pen(number, width)))
            if len(routes) <= _MOST_ROUTES_WITH_ARROWS:
                spacing = max(130.0, shapely.length(lines).sum() / 200)
                heads = "".join(arrowheads(line, spacing) for line in lines[pens == number])
                self.parts.append(svg.element("path", d=heads, fill=svg.colour(number)))
            if is_few:
                self.drone_legend.append(
                    (svg.line_swatch(**svg.pen(number, 3)), tr("Drone {number}", number=number + 1))
                )
        if not is_few:
            self.drone_legend.append((svg.line_swatch(**svg.pen(0, 3)), tr("Flight, in the colour of its drone")))

    def draw_unserved(self) -> None:
        if not (unserved := self.made("UNSERVED")):
            return
        placed, style = self.canvas.place(*unserved), {"stroke": WARNING, "stroke_width": 2.4}
        if (shapely.get_dimensions(placed) == 1).all():
            self.lines(placed, tr("Unserved"), stroke=WARNING, stroke_width=4.5, stroke_linecap="round")
        elif len(placed) <= _MOST_CROSSES:
            self.marks(placed, tr("Unserved"), "m-4.5-4.5l9 9m0-9l-9 9", **style)
        else:
            self.marks(placed, tr("Unserved"), "m-2-2l4 4m0-4l-4 4", stroke=WARNING, stroke_width=1)

    def draw_nests(self, word: str) -> None:
        if "NESTS" in self.plan.layers:
            placed, names = self.placed(self.plan.nests), self.plan.nests["nest_id"].tolist()
        elif self.plan.inputs.get("BASES") is None:
            return
        else:
            bases = layer_of(self.tool, self.plan.inputs, "BASES")
            parts, owner = single_parts(self.canvas.place(bases.geometries, bases.crs))
            placed, names = shapely.point_on_surface(parts), [bases.ids[row] for row in owner]
        size = 15 if len(placed) <= _MOST_NAMES else 9 if len(placed) <= 500 else 4
        rings = ((size + 2.5, "#fff"), (size, svg.INK), (size * 0.36, "#fff"))
        self.parts += [self.canvas.dots(placed, width, colour) for width, colour in rings]
        sample = svg.swatch(svg.element("circle", r=4.6, fill="#fff", stroke=svg.INK, stroke_width=4.4))
        self.legend.append((sample, word))
        if len(placed) <= _MOST_NAMES:
            self.labels.reserve(shapely.get_coordinates(placed), 8)
            self.parts += self.labels.beside(shapely.get_coordinates(placed), names, 11, font_weight=700)
        if self.stop_names and len(self.stop_names[1]) <= _MOST_NAMES:
            self.parts += self.labels.beside(
                shapely.get_coordinates(self.stop_names[0]), self.stop_names[1], 5, font_size=11
            )

    def given(self, name: str) -> Shapes | None:
        if self.plan.inputs.get(name) is None or len(self.plan.inputs[name]) == 0:
            return None
        layer = layer_of(self.tool, self.plan.inputs, name)
        return layer.geometries, layer.crs

    def made(self, name: str) -> Shapes | None:
        frame = self.plan.layers.get(name)
        return None if frame is None or frame.empty else _shapes(frame)

    def placed(self, frame: pd.DataFrame) -> Objects:
        return self.canvas.place(*_shapes(frame))

    def areas(self, placed: Objects, meaning: str, fill: str, **style: Any) -> None:
        if len(placed):
            self.parts.append(self.canvas.path(placed, fill=fill, **style))
            self.legend.append((svg.area_swatch(fill, **style), meaning))

    def lines(self, placed: Objects, meaning: str, **style: Any) -> None:
        if len(placed):
            self.parts.append(self.canvas.path(placed, fill="none", **style))
            self.legend.append((svg.line_swatch(**style), meaning))

    def dots(self, placed: Objects, meaning: str, colour: str) -> None:
        if len(placed):
            size = 6.0 if len(placed) <= 300 else 3.5 if len(placed) <= 1500 else 2.5
            self.parts.append(self.canvas.dots(placed, size, colour))
            self.legend.append((dot_swatch(colour, size), meaning))

    def marks(self, placed: Objects, meaning: str, outline: str, **style: Any) -> None:
        """`outline` is a path relative to the point."""
        xy = np.unique(np.round(shapely.get_coordinates(placed)), axis=0)
        self.parts.append(svg.element("path", d="".join(f"M{x:g} {y:g}{outline}" for x, y in xy.tolist()), **style))
        self.legend.append((svg.swatch(svg.element("path", d=f"M0 0{outline}", **style)), meaning))


def _shapes(frame: pd.DataFrame) -> Shapes:
    return frame.geometry.to_numpy(), frame.crs


def dot_swatch(colour: str, size: float) -> Markup:
    return svg.swatch(svg.element("circle", r=size / 2, fill=colour))
