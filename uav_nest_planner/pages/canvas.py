"""A map's sheet: shapes in any CRS become compact SVG paths, true to shape and with north up."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from uav_nest_planner.geo.antimeridian import densified
from uav_nest_planner.geo.ground import LONLAT, Ground, is_on_earth, reproject
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import distance
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import tr

Shapes = tuple[Objects, Any]  # with their CRS
WIDTH = 900
_HEIGHTS = (380, 720)
_MARGIN = 44
_LEAST_SPAN = 200.0  # metres, for a plan of one place
_MOST_VERTICES = 40_000  # in one path
_EDGE_PIECES = 20


class Canvas:
    """The sheet takes in all of `subjects`. Anything else is cut off at its edge."""

    def __init__(self, subjects: Sequence[Shapes]) -> None:
        own = subjects[0][1]
        if is_on_earth(own):
            # Never the layer's own plane, which may be mirrored or turned, and in degrees is squashed.
            lonlat = np.vstack([reproject(shapely.get_coordinates(shapes), crs, LONLAT) for shapes, crs in subjects])
            self.ground = Ground(LONLAT, lonlat[:: 1 + len(lonlat) // 2000])
        else:
            self.ground = Ground(own, np.empty((0, 2)))
        xy = np.vstack([shapely.get_coordinates(self.ground.project(*subject)) for subject in subjects])
        low, high = xy.min(axis=0), xy.max(axis=0)
        span = np.maximum(high - low, _LEAST_SPAN)
        self.centre = (low + high) / 2
        self.scale = float(np.min((np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / span))
        self.height = max(_HEIGHTS[0], round(span[1] * self.scale) + 2 * _MARGIN)

    def place(self, shapes: Objects, crs: Any) -> Objects:
        """Shapes in the sheet's units."""
        middle = np.array([WIDTH, self.height]) / 2
        return shapely.transform(
            self.ground.project(shapes, crs), lambda xy: middle + (xy - self.centre) * (self.scale, -self.scale)
        )

    def unplace(self, xy: Floats) -> Floats:
        """From the sheet's units to the working plane."""
        return self.centre + (xy - np.array([WIDTH, self.height]) / 2) / (self.scale, -self.scale)

    def place_outlines(self, shapes: Objects, crs: Any) -> Objects:
        """Users' polygons, whose long edges keep the line that their own CRS gives them."""
        west, south, east, north = shapely.bounds(shapes).T
        return self.place(densified(shapes, np.maximum(east - west, north - south) / _EDGE_PIECES, crs), crs)

    def dots(self, placed: Objects, size: float, colour: str, **style: Any) -> Markup:
        """Any number of points as one path; those that would hide each other are drawn once."""
        xy = shapely.get_coordinates(placed)
        xy = xy[((xy >= 0) & (xy <= (WIDTH, self.height))).all(axis=1)]
        xy = xy[np.unique(np.round(xy / max(1.0, size / 4)), axis=0, return_index=True)[1]]
        moves = "".join(f"M{x:g} {y:g}h0" for x, y in np.round(xy, 1).tolist())
        return svg.element("path", d=moves, stroke=colour, stroke_width=size, stroke_linecap="round", **style)

    def path(self, placed: Objects, **style: Any) -> Markup:
        """Lines or polygons as one path, with no more detail than can be seen."""
        parts, _ = single_parts(placed)
        parts = parts[np.isfinite(shapely.bounds(parts)).all(axis=1) & (shapely.get_dimensions(parts) > 0)]
        sheet = shapely.box(-10, -10, WIDTH + 10, self.height + 10)
        overhangs = ~shapely.covers(sheet, shapely.envelope(parts))
        parts[overhangs] = shapely.intersection(shapely.make_valid(parts[overhangs]), sheet)
        parts, _ = single_parts(parts)
        is_area = shapely.get_dimensions(parts) == 2
        # Holes run against their shells, so that overlapping polygons fill and holes do not.
        lines = np.concatenate([parts[~is_area], shapely.get_rings(shapely.normalize(parts[is_area]))])
        for tolerance in (0.2, 0.5, 1.0, 2.0):
            lines = shapely.simplify(lines, tolerance, preserve_topology=False)
            if shapely.get_num_coordinates(lines).sum() <= _MOST_VERTICES:
                break
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        xy = np.round(xy, 1 if len(xy) <= _MOST_VERTICES else 0)
        pieces = np.split(xy, np.flatnonzero(np.diff(owner)) + 1) if len(xy) else []
        moves = ("M" + " ".join(f"{number:g}" for number in piece.ravel().tolist()) for piece in pieces)
        return svg.element("path", d="".join(dict.fromkeys(moves)), **style)

    def drawn(self, parts: Sequence[Markup]) -> Markup:
        paper = svg.box(0, 0, WIDTH, self.height, "#fafbfc")
        frame = svg.box(0.5, 0.5, WIDTH - 1, self.height - 1, "none", stroke=svg.GREY)
        # The inner drawing cuts off what overhangs, also where the page shows the map narrower than its column.
        sheet = svg.element("svg", paper, *parts, *self._furniture(), frame, width=WIDTH, height=self.height)
        return svg.drawing(WIDTH, self.height, tr("Map of the plan"), [sheet], class_="map")

    def _furniture(self) -> Iterator[Markup]:
        metres = charts.round_step(0.09 * WIDTH / self.scale)
        length, y = metres * self.scale, self.height - 16.0
        yield svg.box(16, y - 3, length, 6, "#fff", stroke=svg.INK, id="scale-bar")
        yield svg.box(16, y - 3, length / 2, 6, svg.INK)
        yield svg.text(24 + length, y, distance(metres), class_="halo")
        if is_on_earth(self.ground.crs):
            yield svg.element("path", d=f"M{WIDTH - 24} 28l8 24-8-6-8 6z", fill=svg.INK, stroke="#fff")
            yield svg.text(WIDTH - 24, 17, tr("N"), "middle", class_="halo", font_weight=700)


class Labels:
    """Names beside their points, each on a side where it hides no other."""

    def __init__(self, canvas: Canvas) -> None:
        self.sheet = (WIDTH, canvas.height)
        self.taken: list[tuple[float, float, float]] = []  # middle x, y and half the width

    def reserve(self, xy: Floats, radius: float) -> None:
        self.taken += [(x, y, radius) for x, y in xy.tolist()]

    def is_free(self, x: float, y: float, half: float) -> bool:
        on_sheet = half < x < self.sheet[0] - half and 8 < y < self.sheet[1] - 8
        return on_sheet and all(abs(x - a) >= half + b_half or abs(y - b) >= 14 for a, b, b_half in self.taken)

    def beside(self, xy: Floats, names: Sequence[str], gap: float, **style: Any) -> Iterator[Markup]:
        for (x, y), name in zip(xy.tolist(), names):
            name = svg.shortened(name, 190)
            half = 0.55 * svg.width_of(name)
            sides = ((1, y, "start"), (-1, y, "end"), (0, y - gap - 7, "middle"), (0, y + gap + 7, "middle"))
            for side, level, anchor in sides:
                if self.is_free(middle := x + side * (gap + half), level, half):
                    self.taken.append((middle, level, half))
                    yield svg.text(x + side * gap, level, name, anchor, class_="halo", **style)
                    break


def arrowheads(line: Any, spacing: float) -> str:
    """A path of small triangles along a placed line, pointing the way it runs."""
    count = max(1, round(line.length / spacing))
    along = (np.arange(count) + 0.35) * line.length / count
    behind, ahead = (shapely.get_coordinates(shapely.line_interpolate_point(line, along + step)) for step in (0, 2))
    heads = []
    for (x, y), (dx, dy) in zip(behind.tolist(), (ahead - behind).tolist()):
        if (step := math.hypot(dx, dy)) > 1.8:  # not on a sharp turn
            dx, dy = 4 * dx / step, 4 * dy / step
            corners = (x + 1.4 * dx, y + 1.4 * dy, x - dx - dy, y - dy + dx, x - dx + dy, y - dy - dx)
            heads.append("M" + " ".join(f"{number:.1f}" for number in corners) + "z")
    return "".join(heads)
