"""A plan's layers as the tables of its report."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import shapely

from uav_nest_planner import catalog
from uav_nest_planner.catalog.tool import DATETIME, REAL, TEXT, Column
from uav_nest_planner.geo.ground import LONLAT, is_on_earth, reproject
from uav_nest_planner.text import tr
from uav_nest_planner.tools.pages.numbers import SHARE
from uav_nest_planner.tools.pages.page import Block
from uav_nest_planner.tools.pages.tables import table_of
from uav_nest_planner.tools.result import Result
from uav_nest_planner.tools.saved import first_choices, is_siting

_SHARES = ("battery", "use_share", "frequency")
_REDUNDANT = ("used_min",)  # landing minus take-off


def listed(plan: Result, name: str) -> list[Block]:
    """Our own fields of a layer; nothing if the plan has no such layer."""
    return table_of(plan.layers[name], _columns(plan, name)) if name in plan.layers else []


def nests(plan: Result) -> list[Block]:
    """With where each stands, since a reader of the page has no layer to look that up in."""
    if "NESTS" not in plan.layers:
        return []
    frame, columns = pd.DataFrame(plan.nests), _columns(plan, "NESTS")
    if is_siting(plan):
        frame["farthest"] = frame["nest_id"].map(first_choices(plan).groupby("nest_id")["dist_m"].max().round())
        columns.append(Column("farthest", REAL, tr("Farthest task (m)")))
        if plan.tool != "reliable" and (frame["load"] == frame["n_tasks"]).all():
            frame["load"] = None
    xy, crs = shapely.get_coordinates(plan.nests.geometry.to_numpy()), plan.nests.crs
    if is_on_earth(crs):
        frame["place"] = [f"{lat:.5f},\N{NO-BREAK SPACE}{lon:.5f}" for lon, lat in reproject(xy, crs, LONLAT)]
        columns.append(Column("place", TEXT, tr("Latitude, longitude (WGS 84)")))
    return table_of(frame, columns)


def _columns(plan: Result, name: str) -> list[Column]:
    return [
        replace(column, kind=SHARE) if column.name in _SHARES else column
        for column in catalog.find(plan.tool).layer(name).columns
        if column.kind != DATETIME and column.name not in _REDUNDANT
    ]
