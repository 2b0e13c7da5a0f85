"""GCJ-02 and BD-09, the shifted longitudes and latitudes of Chinese web maps."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Callable

import numpy as np
import shapely

from uav_nest_planner.solvers.core.arrays import Bools, Floats

_KRASOVSKY_RADIUS, _KRASOVSKY_ECCENTRICITY_SQUARED = 6_378_245.0, 0.006693421622965943
_BAIDU_WAVE = np.pi * 3000 / 180
_ROUNDS = 5  # each leaves under a twentieth of the error
# Where the maps shift: a loose line, clockwise from the north-east and out at sea. It is no statement on borders.
_OUTLINE = """
121.0 53.5, 123.5 53.75, 125.8 53.25, 126.8 52.2, 127.2 51.0, 127.65 50.25, 127.8 49.8, 129.3 49.6, 130.9 48.95,
131.1 47.9, 132.5 47.95, 133.2 48.3, 134.4 48.5, 134.9 48.4, 134.95 47.6, 134.3 47.0, 133.95 46.1, 133.2 44.95,
131.9 45.05, 131.3 44.8, 131.45 44.0, 131.45 43.3, 131.2 42.8, 130.7 42.3, 130.1 42.75, 129.8 42.3, 129.0 41.9,
128.35 41.85, 128.4 41.3, 127.2 41.35, 126.9 41.6, 126.1 40.8, 125.0 40.3, 124.5 39.95, 124.15 39.6, 123.8 38.0,
123.8 33.0, 123.8 29.0, 122.5 25.5, 122.2 23.0, 121.5 21.5, 116.5 20.3, 113.0 15.5, 111.0 15.5, 108.2 18.0,
107.9 20.0, 108.1 21.35, 107.3 21.5, 106.6 21.9, 106.45 22.4, 106.55 22.75, 105.8 22.8, 105.3 23.15, 104.8 22.7,
103.95 22.4, 103.0 22.35, 102.45 22.6, 102.15 22.3, 101.75 22.3, 101.9 21.05, 101.15 21.1, 101.0 21.55, 100.1 21.3,
99.85 21.9, 99.05 22.05, 99.3 22.9, 98.75 23.15, 98.6 23.95, 97.55 23.75, 97.4 24.75, 98.0 25.5, 98.55 26.1,
98.55 27.4, 98.2 27.45, 97.5 28.15, 96.4 28.3, 96.0 29.1, 95.0 28.9, 94.0 28.6, 92.5 27.7, 91.6 27.65, 91.0 27.85,
90.0 28.1, 89.3 27.6, 88.95 27.15, 88.7 27.4, 88.7 27.9, 88.0 27.75, 87.1 27.7, 85.95 27.8, 85.05 28.2, 84.0 28.9,
83.9 29.15, 83.4 29.05, 82.1 29.95, 81.5 30.25, 81.15 29.9, 80.1 30.5, 79.0 31.0, 78.6 31.3, 78.3 32.65, 79.1 32.7,
78.7 33.4, 78.6 34.1, 78.1 34.6, 77.8 35.35, 76.1 35.7, 75.7 36.55, 74.3 36.9, 74.4 37.4, 74.7 38.3, 73.7 38.45,
73.4 39.45, 73.8 40.1, 74.8 40.65, 75.6 40.75, 76.3 40.55, 76.8 41.15, 78.1 41.3, 78.4 41.6, 80.05 42.15,
80.1 42.9, 80.5 43.2, 80.2 44.1, 80.2 44.7, 79.75 44.9, 80.1 45.2, 81.7 45.5, 82.2 45.4, 82.2 45.7, 82.95 47.35,
84.0 47.15, 85.4 47.2, 85.45 48.15, 85.8 48.55, 86.55 48.7, 86.8 49.25, 87.9 49.3, 88.1 48.75, 89.1 48.15,
90.1 48.0, 91.15 46.7, 90.95 45.4, 93.55 45.1, 95.45 44.4, 96.5 42.9, 100.0 42.8, 101.8 42.65, 102.2 42.3,
105.0 41.8, 106.8 42.45, 109.3 42.6, 110.3 43.0, 111.6 43.75, 111.25 44.4, 111.85 45.2, 113.6 44.9, 114.5 45.55,
115.65 45.6, 116.5 46.5, 117.4 46.75, 119.6 46.8, 118.5 47.85, 117.35 47.5, 116.8 47.75, 115.9 47.55, 115.4 48.1,
116.65 49.95, 117.9 49.7, 119.0 50.15, 119.1 50.5, 120.0 51.75, 120.55 52.15, 119.9 52.6, 119.95 52.9
"""


def is_shifted(lonlat: Floats) -> Bools:
    """Which places the maps shift. Elsewhere all three systems agree."""
    return shapely.intersects_xy(_shifted_area(), lonlat[:, 0], lonlat[:, 1])


def convert(lonlat: Floats, source: str, target: str) -> Floats:
    """Longitudes and latitudes from one of wgs84, gcj02 and bd09 to another."""
    order, steps = ("wgs84", "gcj02", "bd09"), (_to_gcj02, _to_bd09)
    start, end = order.index(source), order.index(target)
    converted, inside = np.array(lonlat, float), is_shifted(lonlat)
    for step in steps[start:end]:
        converted[inside] = step(converted[inside])
    for step in reversed(steps[end:start]):
        converted[inside] = _undone(step, converted[inside])
    return converted


@lru_cache(maxsize=1)
def _shifted_area() -> Any:
    area = shapely.Polygon([tuple(map(float, corner.split())) for corner in _OUTLINE.split(",")])
    shapely.prepare(area)
    return area


def _undone(step: Callable[[Floats], Floats], shifted: Floats) -> Floats:
    """A shift changes slowly from place to place, so taking it off again and again finds where it began."""
    origin = shifted
    for _ in range(_ROUNDS):
        origin = origin - (step(origin) - shifted)
    return origin


def _to_gcj02(lonlat: Floats) -> Floats:
    def waves(degrees: Floats, *terms: tuple[float, float]) -> Floats:
        return 2 / 3 * np.sum([size * np.sin(np.pi * degrees * pace) for size, pace in terms], axis=0)

    x, y = lonlat[:, 0] - 105, lonlat[:, 1] - 35
    both = 0.1 * x * y + waves(x, (20, 6), (20, 2))
    east = 300 + x + 2 * y + 0.1 * x**2 + 0.1 * np.sqrt(np.abs(x)) + both
    east += waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    north = -100 + 2 * x + 3 * y + 0.2 * y**2 + 0.2 * np.sqrt(np.abs(x)) + both
    north += waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))
    latitude = np.radians(lonlat[:, 1])
    squeeze = 1 - _KRASOVSKY_ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    parallel = _KRASOVSKY_RADIUS / np.sqrt(squeeze) * np.cos(latitude)
    meridian = _KRASOVSKY_RADIUS * (1 - _KRASOVSKY_ECCENTRICITY_SQUARED) / squeeze**1.5
    return lonlat + np.degrees(np.column_stack([east / parallel, north / meridian]))


def _to_bd09(lonlat: Floats) -> Floats:
    lon, lat = lonlat.T
    radius = np.hypot(lon, lat) + 0.00002 * np.sin(lat * _BAIDU_WAVE)
    angle = np.arctan2(lat, lon) + 0.000003 * np.cos(lon * _BAIDU_WAVE)
    return np.column_stack([radius * np.cos(angle) + 0.0065, radius * np.sin(angle) + 0.006])
