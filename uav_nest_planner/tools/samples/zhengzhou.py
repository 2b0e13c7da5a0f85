"""The Zhengzhou flood of July 2021, from tables 1 to 3 of Gong et al. (2024)."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from uav_nest_planner.paths import shipped

# The paper gives kilometres from a corner that it does not name. This one puts them over the city, roughly.
CRS = "EPSG:32649"
ORIGIN = (737_000.0, 3_846_000.0)

# The paper's number, then kilometres east and north.
BASES = ((1, 1.7, 2.0), (2, 6.4, 4.8), (3, 9.0, 3.2), (4, 11.2, 0.6), (5, 13.6, 0.2))
# The same, then minutes over the site, priority and trapped people.
TASKS = (
    (6, 0.0, 4.0, 2.0, 1, 6),
    (7, 0.0, 3.0, 0.5, 1, 11),
    (8, 1.6, 3.0, 2.0, 2, 7),
    (9, 2.5, 5.6, 0.5, 1, 12),
    (10, 3.2, 4.7, 0.5, 1, 11),
    (11, 3.4, 6.0, 2.0, 2, 11),
    (12, 3.8, 2.8, 0.5, 3, 6),
    (13, 4.8, 3.5, 0.5, 1, 4),
    (14, 6.3, 0.0, 1.0, 2, 4),
    (15, 6.3, 3.0, 2.0, 2, 11),
    (16, 6.3, 4.6, 0.5, 2, 5),
    (17, 6.3, 6.0, 2.0, 1, 6),
    (18, 10.0, 0.0, 0.5, 2, 11),
    (19, 10.0, 1.0, 0.5, 3, 7),
    (20, 10.0, 3.0, 1.0, 2, 12),
    (21, 10.0, 5.0, 0.5, 1, 5),
    (22, 10.0, 6.5, 0.5, 1, 7),
    (23, 12.0, 0.0, 2.0, 3, 4),
    (24, 12.0, 3.0, 2.0, 1, 6),
    (25, 12.0, 4.5, 2.0, 1, 5),
    (26, 12.5, 4.0, 0.5, 3, 6),
    (27, 12.5, 6.5, 2.0, 2, 14),
    (28, 14.0, 1.2, 0.5, 3, 4),
    (29, 14.6, 2.6, 0.5, 1, 3),
    (30, 14.6, 4.3, 1.0, 2, 11),
)


def layers(seed: int) -> dict[str, pd.DataFrame]:
    """The case is the paper's, whatever the seed."""
    return {
        "zhengzhou_bases": _placed(pd.DataFrame(BASES, columns=["name", "x", "y"])),
        "zhengzhou_tasks": _placed(pd.DataFrame(TASKS, columns=["name", "x", "y", "minutes", "priority", "people"])),
        "zhengzhou_fleet": pd.read_csv(shipped("resources") / "fleet.csv", dtype={"endur_min": float, "base": object}),
    }


def _placed(table: pd.DataFrame) -> gpd.GeoDataFrame:
    xy = np.round(table[["x", "y"]].to_numpy() * 1000) + ORIGIN
    attributes = table.drop(columns=["x", "y"]).astype({"name": str})
    return gpd.GeoDataFrame(attributes, geometry=gpd.points_from_xy(*xy.T), crs=CRS)
