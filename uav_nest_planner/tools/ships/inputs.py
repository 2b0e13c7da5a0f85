"""What the ship tools read alike: the ships and their motion, and the waters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_nest_planner.geo import sailing
from uav_nest_planner.geo.antimeridian import unwrapped
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.shapes import polygon_parts, repair, single_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.solvers.ships.problem import Ships
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, cell_range
from uav_nest_planner.tools.core.places import Places, ground_for, places_of, repaired
from uav_nest_planner.tools.ships import limits

_SHIP_SPEED = cell_range(most=1000)
_COURSE = cell_range(least=-360, most=360)
_COORDINATE = cell_range(least=-1e12)
_FARTHEST_SHIPS = 500_000.0  # metres from the bases, before a wrong CRS is the likelier cause
_EDGE_PIECES = 500
_SHORE = 0.001  # metres; so that a ship on the outline is inside it, also after a change of CRS


@dataclass(frozen=True)
class Traffic:
    """The ships as the solvers see them, and the features that they stand for."""

    places: Places
    ships: Ships
    waters: Any | None


def ship_layer(job: Job) -> Layer:
    """The ships, named by SHIP_ID. A ship may sail in many scenarios, so a repeated id is no fault."""
    layer = job.layer("SHIPS", "SHIP_ID")
    layer.ids_may_repeat = True
    return layer


def stand_on_shore(job: Job, ships: Layer, bases: Layer) -> Ground:
    """A plane for the ships and bases. Meetings need a flat one, so if the ships lie too wide, the bases decide."""
    limits.require_traffic_fits(ships)
    if not job.stand_on(ships, bases, reach=_FARTHEST_SHIPS).is_flat:
        shore = ground_for([bases])
        job.ground = Ground(ships.crs, shore.to_lonlat(places_of(bases, shore).xy))
    if not job.ground.is_flat:
        raise bases.error(
            tr("it covers too much of the globe to be measured on one flat map. Plan each stretch of coast on its own.")
        )
    return job.ground


def read_traffic(job: Job, layer: Layer) -> Traffic:
    places = places_of(layer, job.ground)
    speeds = layer.numbers(job["SPEED_FIELD"], _SHIP_SPEED)[places.rows]
    with np.errstate(invalid="ignore"):
        velocity = speeds[:, None] * _directions(job, places, speeds > 0)
    lost = ~np.isfinite(places.xy + velocity).all(axis=1)
    if lost.any():
        features = layer.name_features(places.rows[lost])
        raise layer.error(tr("feature {features} lies too far from the bases. Leave it out.", features=features))
    waters_layer = job.optional_layer("WATERS")
    if waters_layer is None:
        return Traffic(places, Ships(places.xy, velocity, np.full(len(places), np.inf)), None)
    ground_for([layer, waters_layer], _FARTHEST_SHIPS)  # checks its CRS; a whole sea must not decide the plane
    waters = shapely.buffer(area_of(waters_layer, job.ground), _SHORE, join_style="mitre")
    return Traffic(places, Ships(places.xy, velocity, sailing.leaving_times(waters, places.xy, velocity)), waters)


def area_of(layer: Layer, ground: Ground) -> Any:
    """A layer's polygons as one area in the working plane. Long edges keep the line that their own CRS gives them."""
    parts = polygon_parts(shapely.union_all(_parts_on_one_side(layer)))
    if len(parts) == 0:
        raise layer.error(tr("its polygons have no area. Choose polygons that cover the water."))
    if layer.crs != ground.plane:
        west, south, east, north = shapely.total_bounds(parts)
        parts = shapely.segmentize(parts, max(east - west, north - south) / _EDGE_PIECES)
    parts = ground.project(parts, layer.crs)
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise layer.error(tr("it covers too much of the globe to be measured on one flat map. Clip it to the region."))
    return shapely.union_all(repair(parts)[0])


def _parts_on_one_side(layer: Layer) -> Objects:
    """A layer's valid parts, moved so that waters which cross the antimeridian, or are cut there, can be joined."""
    given, whole = layer.geometries, unwrapped(layer.geometries, layer.crs)
    # Halves that were cut apart share an edge once they are moved, which is no fault of the feature.
    shapes = repaired(layer, np.where(shapely.is_valid(whole), whole, given))
    together = shapely.GeometryCollection(list(single_parts(shapes)[0]))
    return shapely.get_parts(unwrapped(np.array([together], object), layer.crs))


def _directions(job: Job, places: Places, moving: Bools) -> Floats:
    layer, ground = places.layer, job.ground
    towards = _destinations(job, places) - places.xy
    apart = np.hypot(*towards.T)
    aimed = moving & (apart > _SHORE)
    steered = moving & ~aimed
    directions = np.zeros_like(places.xy)
    directions[aimed] = towards[aimed] / apart[aimed, None]
    if not steered.any():
        return directions
    field = job["COURSE_FIELD"]
    courses = np.full(len(places), np.nan)
    if not job["DEST_X_FIELD"] or layer.find_field(field) is not None:
        courses = layer.numbers(field, _COURSE, np.nan)[places.rows]
    lacking = steered & np.isnan(courses)
    if lacking.any():
        problem = tr(
            'ship {ships} moves, but has no course in field "{field}" and no destination to head for. Give one.',
            ships=layer.name_features(places.rows[lacking]),
            field=field,
        )
        raise layer.error(problem)
    negative = np.flatnonzero(steered & (courses < 0))
    if len(negative):
        layer.warn(
            tr(
                "the course of ship {ships} is negative, so {course} is read as {read} degrees. "
                "Raw AIS courses wrap differently: read those with aisships.",
                ships=layer.name_features(places.rows[negative]),
                course=figure(courses[negative[0]]),
                read=figure(courses[negative[0]] + 360),
            )
        )
    directions[steered] = sailing.directions(ground, places.xy[steered], courses[steered])
    return directions


def _destinations(job: Job, places: Places) -> Floats:
    """In the working plane; not a number where a ship has none."""
    layer, fields = places.layer, (job["DEST_X_FIELD"], job["DEST_Y_FIELD"])
    goals = np.full_like(places.xy, np.nan)
    if not any(fields):
        return goals
    if not all(fields):
        raise layer.error(tr("a destination needs both DEST_X_FIELD and DEST_Y_FIELD. Give the other one too."))
    given = np.column_stack([layer.numbers(field, _COORDINATE, np.nan) for field in fields])[places.rows]
    filled = ~np.isnan(given).any(axis=1)
    goals[filled] = shapely.get_coordinates(job.ground.project(shapely.points(given[filled]), layer.crs))
    wrong = ~np.isnan(given).all(axis=1) & ~np.isfinite(goals).all(axis=1)
    if wrong.any():
        problem = tr(
            'the destination of ship {ships} is not a place in the layer\'s CRS. Check fields "{x}" and "{y}".',
            ships=layer.name_features(places.rows[wrong]),
            x=fields[0],
            y=fields[1],
        )
        raise layer.error(problem)
    return goals
