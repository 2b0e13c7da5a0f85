"""`suitability`: the ground that passes a weighted overlay of rule layers."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.overlay import best_score_at, merged, overlay
from uav_nest_planner.geo.shapes import polygon_parts, single_parts
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job, require_features
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import places_of, shapes_of
from uav_nest_planner.tools.core.zones import read_zones
from uav_nest_planner.tools.screening.rasters import barred_by_rasters

MOST_VERTICES = 5_000_000


def run(job: Job) -> None:
    area, candidates = job.layer("AREA"), job.optional_layer("CANDIDATES")
    suitable = [require_features(layer) for layer in job.layer_list("SUITABLE")]
    excluded = job.layer_list("EXCLUDED")
    buffers = _one_per_layer(job, "BUFFERS", len(suitable), 0.0)
    margins = _one_per_layer(job, "EXCLUDED_BUFFERS", len(excluded), 0.0)
    weights = _one_per_layer(job, "WEIGHTS", len(suitable), 1.0)
    if suitable and not weights.any():
        raise job.tool.parameter("WEIGHTS").error(tr("every weight is 0. Give at least one above 0."))
    _require_few_vertices([area, *suitable, *excluded])
    ground = job.stand_on(area, *suitable, *excluded, candidates, reach=max([0.0, *buffers, *margins]))

    outline = merged(shapes_of(area, ground))
    shapely.prepare(outline)
    rules = [_covered_ground(job, layer, metres, outline) for layer, metres in zip(suitable, buffers)]
    job.feedback.progress(0.2)
    excluding = [_covered_ground(job, layer, metres, outline) for layer, metres in zip(excluded, margins)]
    zones = read_zones(job, shapely.get_coordinates(outline.envelope)).air.forbidden
    barred = np.concatenate([*excluding, polygon_parts(zones), *barred_by_rasters(job, outline)])
    job.feedback.progress(0.4)
    if not rules:  # all the ground that is not excluded is suitable
        rules, weights = [np.array([outline.envelope], object)], np.ones(1)
    pieces = overlay(outline, barred, rules, weights / weights.sum(), job["THRESHOLD"])
    if not pieces:
        raise NoPlanError(
            tr(
                "No ground in {area} scores {threshold} or more outside the excluded layers. "
                "Lower THRESHOLD, widen BUFFERS, or exclude less.",
                area=area.title,
                threshold=f"{job['THRESHOLD']:g}",
            )
        )

    scores, polygons = (np.array([score for score, _ in pieces]), np.array([shape for _, shape in pieces], object))
    job.put_layer("OUTPUT", {"score": scores}, polygons)
    job.put_values(SUITABLE_KM2=sum(map(ground.area, polygons)) / 1e6)
    if candidates is None:
        job.put_layer("SCREENED", {"score": []}, [])
        return
    sites = places_of(candidates, ground)
    site_scores = best_score_at(sites.points, polygons, scores)
    # A point on the outline of an exclusion touches suitable ground too; the exclusion wins.
    passed = ~np.isnan(site_scores) & np.isnan(best_score_at(sites.points, barred, np.ones(len(barred))))
    job.put_layer("SCREENED", {"score": site_scores[passed]}, sites.points[passed], (candidates, sites.rows[passed]))
    job.put_values(SCREENED_COUNT=passed.sum())
    if not passed.any():
        candidates.warn(tr("none of its features stands on suitable ground."))


def _require_few_vertices(layers: list[Layer]) -> None:
    counts = [shapely.get_num_coordinates(layer.geometries).sum() if len(layer) else 0 for layer in layers]
    fix = tr("This layer has the most. Clip it to the study area, or simplify it.")
    require_at_most(layers[int(np.argmax(counts))], sum(counts), MOST_VERTICES, tr("vertices in all layers"), fix)


def _one_per_layer(job: Job, name: str, count: int, default: float) -> Floats:
    values = job[name] or [default]
    if len(values) not in (1, count):
        problem = tr(
            "{given} values are given for {count} layers. Give one per layer, or one for all.",
            given=len(values),
            count=count,
        )
        raise job.tool.parameter(name).error(problem)
    return np.broadcast_to(values, count).astype(float)


def _covered_ground(job: Job, layer: Layer, metres: float, outline: Any) -> Objects:
    """The ground that a rule layer covers, from those of its features that matter to the study area."""
    if len(layer) == 0:
        layer.warn(tr("it has no features, so it excludes nothing."))
        return np.empty(0, object)
    if metres == 0:
        parts, owner = single_parts(layer.geometries)
        thin = np.unique(owner[shapely.get_dimensions(parts) < 2])
        if len(thin):
            problem = tr(
                "feature {features} is a point or a line, which covers no ground. Give the layer a buffer in {name}.",
                features=layer.name_features(thin),
                name="BUFFERS" if layer.source.name == "SUITABLE" else "EXCLUDED_BUFFERS",
            )
            raise layer.error(problem)
    shapes = shapes_of(layer, job.ground)
    if metres > 0:
        shapes = job.ground.buffer(shapes, metres)
    relevant = shapes[shapely.intersects(outline, shapes)]
    if len(relevant) == 0:
        layer.warn(tr("none of its features reaches the study area."))
    return relevant
