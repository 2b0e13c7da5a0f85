"""Distances on the ground, whatever the layers' CRSs."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects

LONLAT = CRS.from_epsg(4326)
GEOD = Geod(ellps="WGS84")
OWN_PLANE_TOLERANCE = 0.005
LOCAL_PLANE_TOLERANCE = 0.0005
_EARTH_RADIUS = 6_371_008.8
_LONGEST_CHORD = 2e6  # up to here a chord gives the geodesic to 0.01 %
_PAIRS_PER_BLOCK = 1_000_000
_CIRCLE_SEGMENTS = 32  # per quarter


def reproject(xy: Floats, source: CRS, target: CRS) -> Floats:
    if source == target:
        return np.array(xy, float)
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


@lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    """Making one takes up to 20 ms."""
    return Transformer.from_crs(source, target, always_xy=True)


def is_on_earth(crs: CRS) -> bool:
    """False for a site grid or a drawing, which has lengths but no place on the globe."""
    return crs.geodetic_crs is not None


class Ground:
    """A working plane in metres, and true distances between its points.

    The plane is the first input's own if that is true to scale over the data, else one centred on the
    data. If the data is too wide for any plane (`is_flat` is false), its coordinates only identify
    places, and the methods here measure on the ellipsoid.
    """

    def __init__(self, crs: CRS, lonlat: Floats) -> None:
        """`crs` is the first input's; `lonlat` samples all the data."""
        self.crs = self.plane = crs
        self._metres_per_unit = crs.axis_info[0].unit_conversion_factor
        self.is_flat = True
        self._stretch: Floats | None = None
        if not is_on_earth(crs) or (crs.is_projected and self._scale_error(lonlat) <= OWN_PLANE_TOLERANCE):
            return
        self.plane, self._metres_per_unit = _plane_around(lonlat), 1.0
        self.is_flat = self._scale_error(lonlat) <= LOCAL_PLANE_TOLERANCE

    def stretched(self, direction: Floats, factor: float) -> Ground:
        """The same flat plane, where lengths along a unit vector count `factor` times. Buffers and areas stay true."""
        ground = copy(self)
        ground._stretch = np.eye(2) + (factor - 1) * np.outer(direction, direction)
        return ground

    def project(self, geometries: Objects, crs: CRS) -> Objects:
        """Geometries in `crs`, moved to the working plane."""
        return shapely.transform(geometries, lambda xy: reproject(xy, crs, self.plane) * self._metres_per_unit)

    def unproject(self, geometries: Objects) -> Objects:
        """Geometries in the working plane, moved to the first input's CRS."""
        return shapely.transform(geometries, lambda xy: reproject(xy / self._metres_per_unit, self.plane, self.crs))

    def to_crs(self, xy: Floats, crs: CRS) -> Floats:
        return reproject(xy / self._metres_per_unit, self.plane, crs)

    def to_lonlat(self, xy: Floats) -> Floats:
        return self.to_crs(xy, LONLAT)

    def from_lonlat(self, lonlat: Floats) -> Floats:
        return reproject(lonlat, LONLAT, self.plane) * self._metres_per_unit

    def between(self, a: Floats, b: Floats) -> Floats:
        """Metres from each point of `a` to the point of `b` in the same row."""
        if self.is_flat:
            return np.hypot(*self.in_space(a - b).T)
        return np.asarray(GEOD.inv(*self.to_lonlat(a).T, *self.to_lonlat(b).T)[2])

    def matrix(self, a: Floats, b: Floats) -> Floats:
        """Metres from every point of `a` to every point of `b`."""
        chords = cdist(self.in_space(a), self.in_space(b))
        if self.is_flat:
            return chords
        metres = _arc(chords)
        rows, columns = np.nonzero(chords > _LONGEST_CHORD)
        metres[rows, columns] = self.between(a[rows], b[columns])
        return metres

    def nearest(self, a: Floats, b: Floats) -> tuple[Floats, Ints]:
        """For each point of `a`: the metres to the nearest point of `b`, and which that is."""
        _, index = cKDTree(self.in_space(b)).query(self.in_space(a))
        return self.between(a, b[index]), index

    def count_within(self, a: Floats, b: Floats, radius: float) -> int:
        """About how many pairs `pairs_within` would return, without making them."""
        return int(cKDTree(self.in_space(a)).count_neighbors(cKDTree(self.in_space(b)), radius))

    def pairs_within(self, a: Floats, b: Floats, radius: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """(row in `a`, row in `b`, metres) of the pairs at most `radius` apart, for blocks of `a` in turn."""
        count = self.count_within(a, b, radius)
        dense = count > 0.25 * len(a) * len(b)
        per_row = len(b) if dense else count // len(a) + 1
        step = max(1, _PAIRS_PER_BLOCK // per_row)
        tree = cKDTree(self.in_space(b))
        for first in range(0, len(a), step):
            block = a[first : first + step]
            if dense:
                table = self.matrix(block, b)
                rows, columns = np.nonzero(table <= radius)
                yield rows + first, columns, table[rows, columns]
                continue
            found = cKDTree(self.in_space(block)).sparse_distance_matrix(tree, radius, output_type="ndarray")
            rows, columns = found["i"], found["j"]
            metres = found["v"] if self.is_flat else self.between(block[rows], b[columns])
            near = metres <= radius
            yield rows[near] + first, columns[near], metres[near]

    def lengths(self, lines: Objects) -> Floats:
        """Metres along each single-part line."""
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        same_line = owner[1:] == owner[:-1]
        return np.bincount(owner[1:], self.between(xy[:-1], xy[1:]) * same_line, len(lines))

    def area(self, geometry: Any) -> float:
        """Square metres of a polygon or multipolygon."""
        if self.is_flat:
            return float(geometry.area)
        parts = shapely.get_parts(shapely.transform(geometry, self.to_lonlat))
        return float(sum(GEOD.geometry_area_perimeter(shapely.geometry.polygon.orient(p))[0] for p in parts))

    def buffer(self, geometries: Objects, metres: Any) -> Objects:
        """The ground within `metres` (one value, or one each) of each geometry."""
        if self.is_flat:
            return shapely.buffer(geometries, metres, quad_segs=_CIRCLE_SEGMENTS)
        # Buffer each in a plane of its own neighbourhood, a cell of two degrees.
        metres = np.broadcast_to(metres, len(geometries))
        centres = self.to_lonlat(shapely.get_coordinates(shapely.centroid(geometries)))
        cells, cell_of = np.unique(np.round(centres / 2) * 2, axis=0, return_inverse=True)
        buffers = np.empty(len(geometries), object)
        for number, cell in enumerate(cells):
            here = cell_of.ravel() == number
            local = Ground(self.plane, cell[None, :])
            grown = shapely.buffer(
                local.project(geometries[here], self.plane), metres[here], quad_segs=_CIRCLE_SEGMENTS
            )
            buffers[here] = local.unproject(grown)
        return buffers

    def in_space(self, xy: Floats) -> Floats:
        """Coordinates whose straight-line distances rise with ground distance."""
        if self.is_flat:
            return xy if self._stretch is None else xy @ self._stretch
        return earth_centred(self.to_lonlat(xy))

    def _scale_error(self, lonlat: Floats) -> float:
        """The worst error of a 100 m step. Measured, since Web Mercator's stated scale assumes a sphere."""
        step = 100.0
        origins = np.tile(lonlat, (4, 1))
        bearings = np.repeat([0.0, 45.0, 90.0, 135.0], len(lonlat))
        lon, lat, _ = GEOD.fwd(*origins.T, bearings, np.full(len(origins), step))
        with np.errstate(invalid="ignore"):
            drawn = np.hypot(*(self.from_lonlat(np.column_stack([lon, lat])) - self.from_lonlat(origins)).T)
        return float(np.nan_to_num(np.abs(drawn / step - 1), nan=np.inf).max())


def earth_centred(lonlat: Floats) -> Floats:
    """Points on the ellipsoid as x, y, z in metres."""
    lon, lat = np.radians(lonlat).T
    normal = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    around = normal * np.cos(lat)
    return np.column_stack([around * np.cos(lon), around * np.sin(lon), normal * (1 - GEOD.es) * np.sin(lat)])


def _arc(chords: Floats) -> Floats:
    return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(1.0, chords / (2 * _EARTH_RADIUS)))


def _plane_around(lonlat: Floats) -> CRS:
    # Averaging in space, not in degrees, keeps data across the antimeridian together.
    space = earth_centred(lonlat)
    x, y, z = (space.min(axis=0) + space.max(axis=0)) / 2
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, (1 - GEOD.es) * np.hypot(x, y))])
    return CRS.from_proj4(f"+proj=aeqd +lat_0={lat:.6f} +lon_0={lon:.6f} +datum=WGS84 +units=m")
