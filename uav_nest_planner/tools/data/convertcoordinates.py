"""`convertcoordinates`: a layer from one of WGS 84, GCJ-02 and BD-09 to another."""

from __future__ import annotations

import numpy as np
import shapely

from uav_nest_planner.catalog.coordinates import BD09, GCJ02, WGS84
from uav_nest_planner.geo.frames import with_shapes
from uav_nest_planner.geo.ground import LONLAT, reproject
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import require_on_globe
from uav_nest_planner.tools.core.systems import converted, stated_systems, warn_if_contradicted

_PREFIXES = {WGS84: "wgs", GCJ02: "gcj", BD09: "bd"}


def run(job: Job) -> None:
    layer, source, target = job.layer("INPUT"), job["FROM"], job["TO"]
    require_on_globe(layer, *shapely.get_coordinates(layer.geometries, return_index=True))
    warn_if_contradicted(layer, stated_systems(layer), source)
    before = after = layer.frame.geometry.to_numpy()
    if source == target:
        layer.warn(tr("FROM and TO are the same, so it is not moved."))
    else:
        after = converted(layer, before, source, target)
    columns = {}
    if (shapely.get_type_id(after) == shapely.GeometryType.POINT).all():
        lon, lat = reproject(shapely.get_coordinates(after), layer.crs, LONLAT).T
        columns = {f"{_PREFIXES[target]}_lon": lon, f"{_PREFIXES[target]}_lat": lat}
    job.put_layer("OUTPUT", columns, keep=(layer, np.arange(len(layer))))
    job.result.layers["OUTPUT"] = with_shapes(job.result.layers["OUTPUT"], after)
    job.put_values(MOVED_COUNT=(~shapely.equals_exact(before, after)).sum())
