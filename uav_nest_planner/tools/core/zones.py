"""A job's no-fly zones: the airspace that they leave, their names, and the check that flights keep out."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo.airspace import Airspace, grown
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.overlay import union_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import FARTHEST_LAYERS, Places
from uav_nest_planner.tools.core.zone_heights import require_planned_height
from uav_nest_planner.tools.core.zone_shapes import FARTHEST_ZONE, STRAIGHT_ENOUGH, zone_shapes
from uav_nest_planner.tools.core.zone_sources import name_zones

MOST_VERTICES = 100_000
_TOLERANCE = 0.01  # metres
_EARTH_RADIUS = 6.4e6


class Zones:
    """`shapes` are the user's polygons in the working plane. `air` knows those that a flight could meet."""

    def __init__(self, ground: Ground, shapes: Objects, names: Objects, clearance: float, air: Airspace) -> None:
        self.ground, self.shapes, self.names, self.clearance, self.air = ground, shapes, names, clearance, air
        self._tree = shapely.STRtree(shapes)

    def names_at(self, xy: Floats) -> list[str]:
        """The name of the zone nearest to each point."""
        return list(self.names[self._tree.nearest(shapely.points(xy))]) if len(xy) else []

    def task_reasons(self, tasks: Places) -> list[str]:
        """Why tasks that are inside the forbidden airspace cannot be served."""
        if len(tasks) == 0:
            return []
        nearest = self._tree.nearest(tasks.points)
        gaps = shapely.distance(self.shapes[nearest], tasks.points)
        reasons = [
            tr("task {id} is inside no-fly zone {zone}", id=task, zone=zone)
            if gap == 0
            else tr(
                "task {id} is {metres} m from no-fly zone {zone}; the clearance is {clearance} m",
                id=task,
                zone=zone,
                metres=figure(gap),
                clearance=figure(self.clearance),
            )
            for task, zone, gap in zip(tasks.ids, self.names[nearest], gaps)
        ]
        is_area = shapely.get_dimensions(tasks.layer.geometries[tasks.rows]) == 2
        return [
            tr("{reason} (judged by the one point that represents its polygon)", reason=reason) if area else reason
            for reason, area in zip(reasons, is_area)
        ]

    def usable(self, sites: Places) -> Bools:
        """Which sites a drone may take off from. The others get a warning; there must be some that it may."""
        inside = self.air.inside(sites.xy)
        if inside.all():
            problem = tr(
                "all its places are in no-fly zones or their clearance, such as zone {zone}. "
                "Add one outside them, or lower CLEARANCE.",
                zone=self.names_at(sites.xy[:1])[0],
            )
            raise sites.layer.error(problem)
        if inside.any():
            problem = tr(
                "no drone may take off from {ids}, because it is in a no-fly zone or its clearance. The plan does not "
                "use it.",
                ids=listing(sites.ids[inside]),
            )
            sites.layer.warn(problem)
        return ~inside

    def confirm(self, lines: Objects, metres: Floats | None = None) -> Objects:
        """Check whole lines against the user's polygons, and their stated lengths. It uses nothing of `air`.

        Returns the lines to output: those near a zone get enough vertices to stay out of it in any CRS.
        """
        lines = np.array(lines, object)
        if len(self.shapes) == 0 or len(lines) == 0:
            return lines
        require(not shapely.is_missing(lines).any(), "a leg has no legal way")
        if self.clearance > _TOLERANCE:
            entered = self._tree.query(lines, "dwithin", self.clearance - _TOLERANCE).size > 0
        else:
            touched = self.shapes[np.unique(self._tree.query(lines, "intersects")[1])]
            interior = shapely.buffer(shapely.union_all(touched), -_TOLERANCE)
            shapely.prepare(interior)
            entered = shapely.intersects(interior, lines).any()
        require(not entered, "a leg enters a no-fly zone")
        if metres is not None:
            require(np.allclose(self.ground.lengths(lines), metres, 1e-3, _TOLERANCE), "a leg's length is misstated")
        if self.ground.plane != self.ground.crs:
            bend = shapely.length(lines) ** 2 / _EARTH_RADIUS
            near = np.unique(self._tree.query(lines, "dwithin", self.clearance + bend + _TOLERANCE)[0])
            near = near[shapely.length(lines[near]) > STRAIGHT_ENOUGH]
            lines[near] = shapely.segmentize(lines[near], STRAIGHT_ENOUGH)
        return lines


def read_zones(job: Job, xy: Floats, margin: float = 0.0, plane: Ground | None = None) -> Zones:
    """The zones of NO_FLY and MORE_NO_FLY, for flights among these places and up to `margin` metres beyond them.

    With the `plane` of a flight time, the ways round them are the quickest, and `air` measures in that plane.
    """
    ground, clearance, layers = job.ground, job["CLEARANCE"], zone_layers(job)
    if not layers:
        if job["NO_FLY"] is None and clearance > 0:
            job.feedback.warning(tr("CLEARANCE has no effect, since NO_FLY is not given."))
        return Zones(ground, np.empty(0, object), np.empty(0, object), clearance, Airspace(plane or ground))
    require_planned_height(job, layers)
    hull = shapely.convex_hull(shapely.multipoints(xy))
    placed, fences = zip(*(zone_shapes(layer, ground, xy, margin) for layer in layers))
    for layer, own in zip(layers, placed):
        if not shapely.dwithin(own, hull, max(margin, FARTHEST_LAYERS)).any():
            layer.warn(
                tr("no zone is within 100 km of the other layers. Check that it is the right layer, and its CRS.")
            )
    shapes = np.concatenate(placed)
    met = _within_reach(shapes, hull, min(margin, FARTHEST_ZONE), clearance)
    vertices = np.concatenate([shapely.get_num_coordinates(layer.geometries) for layer in layers])[met].sum()
    fix = tr("Simplify the zones, and add the tolerance to CLEARANCE.")
    require_at_most(layers[0], vertices, MOST_VERTICES, tr("vertices in the zones near the flights"), fix)
    air = Airspace(plane or ground, grown(shapely.MultiPolygon(union_parts([*shapes[met], *fences])), clearance))
    names = [name if len(layers) == 1 else f"{name} ({_title(layer)})" for layer in layers for name in layer.ids]
    return Zones(ground, shapes, np.array(names, object), clearance, air)


def zone_layers(job: Job) -> list[Layer]:
    """Copies of the layers of NO_FLY and MORE_NO_FLY that have features. `evaluate` reads them twice."""
    if job["NO_FLY"] is None:
        return []
    layers = [job.layer("NO_FLY", may_be_empty=True), *job.layer_list("MORE_NO_FLY")]
    for layer in layers:
        name_zones(layer, job["ZONE_ID"])
        if len(layer) == 0:
            layer.warn(tr("it has no features, so nothing restricts the flights. Check its filter and its selection."))
    if job["ZONE_ID"] and len(layers[0]):
        layers[0].field(job["ZONE_ID"])  # only the further layers may lack it
    return [copy(layer) for layer in layers if len(layer)]


def _title(layer: Layer) -> str:
    return str(layer.frame.attrs.get("name") or layer.source.name)


def _within_reach(shapes: Objects, hull: Any, margin: float, clearance: float) -> Bools:
    """No shortest way leaves the hull of the places and of the zones that reach into that hull."""
    area = shapely.buffer(hull, 1.01 * margin + 1.0)
    keep_off = 2.01 * clearance + 1.0  # two zones are one obstacle where their clearances meet
    met = np.zeros(len(shapes), bool)
    while (more := shapely.dwithin(shapes, area, keep_off) & ~met).any():
        met |= more
        area = shapely.convex_hull(shapely.GeometryCollection([area, *shapes[more]]))
    return met
