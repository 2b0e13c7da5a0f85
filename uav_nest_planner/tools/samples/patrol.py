"""The 12-node network of Wang, He and Lu (2018), as their tables 1 and 2 give it."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.tools.samples.district import CRS, ORIGIN

# Kilometres. The places are only a drawing, south of the district: the minutes are the data.
_JUNCTIONS = {
    **{1: (0, 3), 2: (2, 3), 3: (0, 2), 4: (1, 2), 5: (2, 2), 6: (1, 1)},
    **{7: (2, 1), 8: (3, 1), 9: (3, 0), 10: (2, 0), 11: (1, 0), 12: (0, 0)},
}
_SOUTH_WEST = np.add(ORIGIN, (0.0, -5_000.0))
_MINUTES = {
    **{(1, 2): 5, (1, 3): 1, (2, 5): 1, (2, 8): 4, (3, 4): 3, (3, 12): 3, (4, 5): 2, (4, 6): 2, (5, 7): 2},
    **{(6, 7): 2, (6, 11): 1, (7, 8): 3, (7, 10): 1, (8, 9): 1, (9, 10): 3, (10, 11): 2, (11, 12): 3},
}
_KEY_ROADS = {
    "visits_a": ((3, 4), (4, 5), (4, 6)),
    "visits_b": ((1, 3), (9, 10), (11, 12)),
    "visits_c": ((4, 6), (7, 8), (10, 11)),
}
_GIVEN_BASES = (1, 9)  # ours, in opposite corners, to compare with chosen ones


def layers(seed: int) -> dict[str, pd.DataFrame]:
    place = {junction: _SOUTH_WEST + 1000.0 * np.array(km) for junction, km in _JUNCTIONS.items()}
    roads = {
        "name": [f"{start}-{end}" for start, end in _MINUTES],
        "minutes": list(_MINUTES.values()),
        **{field: [1 + (road in key) for road in _MINUTES] for field, key in _KEY_ROADS.items()},
    }
    lines = shapely.linestrings([[place[start], place[end]] for start, end in _MINUTES])
    bases = shapely.points([place[junction] for junction in _GIVEN_BASES])
    return {
        "patrol_roads": gpd.GeoDataFrame(roads, geometry=lines, crs=CRS),
        "patrol_bases": gpd.GeoDataFrame({"name": [f"J{base}" for base in _GIVEN_BASES]}, geometry=bases, crs=CRS),
    }
