"""The setting of Hu, Hu and Li (2025, section 4.1): 25 by 15 km of water north of a straight shore."""

from __future__ import annotations

import geopandas as gpd
import pandas as pd
import shapely

from uav_nest_planner.catalog.families.ships.traffic import SHIPSCENARIOS
from uav_nest_planner.tools.core.dispatch import run_tool
from uav_nest_planner.tools.samples import district

# North of the sample district, also in open sea.
_WEST, _SHORE = district.ORIGIN[0], district.ORIGIN[1] + 30_000.0
_WIDTH, _DEPTH = 25_000.0, 15_000.0
_PERMITTED_KM = {"west": (3, 6), "middle": (11, 13), "east": (17, 20)}
_ZONES_KM = {"Bird reserve": (9, 8, 13, 11), "Firing range": (17, 4, 21, 6), "Airport approach": (4, 2.5, 9, 3.5)}
_SCENARIOS = 40


def layers(seed: int) -> dict[str, pd.DataFrame]:
    waters = _frame([shapely.box(_WEST, _SHORE, _WEST + _WIDTH, _SHORE + _DEPTH)], name=["Emission control area"])
    stretches = [shapely.LineString(map(_on_shore, ends)) for ends in _PERMITTED_KM.values()]
    return {
        "ships_waters": waters,
        "ships_shore": _frame(stretches, name=list(_PERMITTED_KM)),
        "ships_bases": _frame([_on_shore(6), _on_shore(18)], name=["west", "east"], drones=[2, 1]),
        "ships_no_fly": _frame([_offshore(*box) for box in _ZONES_KM.values()], name=list(_ZONES_KM)),
        "ships_now": _traffic(waters, 1, seed).drop(columns="scenario"),
        "ships_scenarios": _traffic(waters, _SCENARIOS, seed ^ 1),
    }


def _on_shore(km: float) -> shapely.Point:
    return shapely.Point(_WEST + 1000 * km, _SHORE)


def _offshore(west: float, near: float, east: float, far: float) -> shapely.Polygon:
    return shapely.box(_WEST + 1000 * west, _SHORE + 1000 * near, _WEST + 1000 * east, _SHORE + 1000 * far)


def _frame(shapes: list[shapely.Geometry], **columns: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=district.CRS)


def _traffic(waters: gpd.GeoDataFrame, scenarios: int, seed: int) -> pd.DataFrame:
    given = {"AREA": waters, "SCENARIOS": scenarios, "PRESET": "paper", "SEED": seed}
    return run_tool(SHIPSCENARIOS, given)["OUTPUT"].round({"speed_ms": 2, "course": 1})
