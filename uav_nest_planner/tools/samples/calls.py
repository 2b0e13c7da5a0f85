"""Half a year of invented emergency calls in the sample district."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from uav_nest_planner.tools.samples import district

_COUNT, _DAYS = 6000, 181
_RURAL_SHARE = 0.06
_KINDS = {"medical": 0.55, "traffic": 0.3, "fire": 0.15}


def layers(seed: int) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(seed)
    towns = district.District(rng)
    rural = rng.uniform(0, (district.WIDTH, district.HEIGHT), (2 * _COUNT, 2))
    xy = np.where(rng.random((2 * _COUNT, 1)) < _RURAL_SHARE, rural, towns.in_towns(2 * _COUNT, 0.5))
    xy = xy[shapely.contains_xy(towns.land, *xy.T)][:_COUNT]
    # Most come in the afternoon, and fewest before dawn.
    hours = np.where(rng.random(len(xy)) < 0.6, rng.normal(15, 4, len(xy)), rng.uniform(0, 24, len(xy))) % 24
    seconds = np.sort(rng.integers(0, _DAYS, len(xy)) * 86_400 + np.floor(hours * 3600))
    to_station = cdist(xy, towns.centres[[0, 2, 4]]).min(axis=1)
    columns = {
        "name": [f"E{number + 1}" for number in range(len(xy))],
        "time": pd.to_datetime(seconds, unit="s", origin="2025-01-01").strftime("%Y-%m-%d %H:%M:%S"),
        "kind": rng.choice(list(_KINDS), len(xy), p=list(_KINDS.values())),
        "today_min": np.round(1 + rng.gamma(3, 0.5, len(xy)) + to_station / 600, 1),
    }
    return {
        "calls": gpd.GeoDataFrame(columns, geometry=shapely.points(np.round(xy + district.ORIGIN)), crs=district.CRS)
    }
