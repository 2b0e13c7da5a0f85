"""Tables that may or may not have a geometry."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import pandas as pd

from uav_nest_planner.solvers.core.arrays import Objects


def geometry_column(frame: pd.DataFrame) -> Any | None:
    """Its name; None for a plain table."""
    return getattr(frame, "active_geometry_name", None)


def with_geometry(table: pd.DataFrame, shapes: Objects, crs: Any) -> gpd.GeoDataFrame:
    """A copy of the table with these shapes, even if it has a field called geometry."""
    column = "geometry"
    while column in table.columns:
        column += "_"
    frame = gpd.GeoDataFrame(table.assign(**{column: gpd.array.from_shapely(shapes)}), geometry=column, crs=crs)
    frame.attrs = dict(table.attrs)
    return frame


def with_shapes(frame: gpd.GeoDataFrame, shapes: Objects) -> gpd.GeoDataFrame:
    """A copy of the frame with other shapes, in the same CRS."""
    changed = frame.copy()
    changed[geometry_column(frame)] = gpd.array.from_shapely(shapes, frame.crs)
    changed.attrs = dict(frame.attrs)
    return changed
