"""`sitecriteria`: the usual figures by which candidates are ranked."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.catalog.families.screening import NEAR_FIELDS
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.job import Job, require_features
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places, places_of, shapes_of
from uav_nest_planner.tools.screening.rasters import terrain_cells


def run(job: Job) -> None:
    candidates, tasks = job.layer("CANDIDATES"), job.optional_layer("TASKS")
    near = [require_features(layer) for layer in job.layer_list("NEAR")]
    if not (near or tasks or job["TERRAIN"]):
        raise InputError(tr("There is nothing to measure. Give NEAR, TERRAIN or TASKS."))
    fix = tr("Run the tool again on its own output for the others.")
    require_at_most(job.tool.parameter("NEAR"), len(near), len(NEAR_FIELDS), tr("layers"), fix)
    sites = places_of(candidates, job.stand_on(candidates, tasks, *near, reach=job["RADIUS"]))
    columns: dict[str, Any] = {field: _distances(job, sites, layer) for field, layer in zip(NEAR_FIELDS, near)}
    meanings = [
        f"{field}={layer.frame.attrs.get('name') or number}"
        for number, (field, layer) in enumerate(zip(NEAR_FIELDS, near), 1)
    ]
    if job["TERRAIN"]:
        columns.update(_on_the_ground(job, sites))
    if tasks is not None:
        reached, targets = np.zeros(len(sites), np.int64), places_of(tasks, job.ground, job["SPACING"]).xy
        for site, _, _ in job.ground.pairs_within(sites.xy, targets, job["RADIUS"] + 1e-6):
            reached += np.bincount(site, minlength=len(sites))
        columns["n_tasks"] = reached
    job.put_layer("OUTPUT", columns, sites.points, (candidates, sites.rows))
    job.put_values(SITE_COUNT=len(sites), NEAR_LAYERS=joined(meanings) or None)


def _distances(job: Job, sites: Places, layer: Layer) -> Floats:
    """To the nearest point of the nearest feature, which is 0 inside a polygon."""
    tree = shapely.STRtree(shapes_of(layer, job.ground))
    lines = shapely.shortest_line(sites.points, tree.geometries[tree.nearest(sites.points)])
    return job.ground.lengths(lines)


def _on_the_ground(job: Job, sites: Places) -> dict[str, Floats]:
    heights = terrain_cells(job, sites.xy)
    slopes = heights.slopes().at(sites.xy, job.ground)
    if np.isnan(slopes).any():
        problem = tr(
            "the terrain model has no heights at or next to {ids}, so their slope is empty. Fill it in, or leave "
            "these sites out, before you rank by it.",
            ids=listing(sites.ids[np.isnan(slopes)]),
        )
        sites.layer.warn(problem)
    return {"slope_deg": slopes, "height_m": heights.at(sites.xy, job.ground)}
