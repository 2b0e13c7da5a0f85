"""One check of every input's places. It stops what is surely wrong, warns of the rest, and names the likely cause."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.catalog.coordinates import LogSource
from uav_nest_planner.geo.ground import GEOD, LONLAT, earth_centred, reproject
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.layer import Layer

_SAMPLE_SIZE = 500
_FAR_OUTSIDE, _JUST_OUTSIDE = 3.0, 1.0  # degrees beyond the area that a CRS is made for
_FAR_FROM_ZERO = 330_000.0  # metres
_NEAREST_STRAY, _STRAY_GAP = 25_000.0, 6.0  # a stray is this many metres out, and this many times as far as the rest
_FEW, _MANY = 4, 10  # places, for a pattern to be suspect, and to be beyond chance
_SHORTEST_COMPARED = 50.0  # metres


def check_crs(layer: Layer, xy: Floats) -> None:
    """Whether the coordinates can be in the layer's CRS at all. `xy` are its vertices."""
    crs, sample = layer.crs, xy[:: 1 + len(xy) // _SAMPLE_SIZE]
    facts = {"x": f"{sample[0, 0]:.8g}", "y": f"{sample[0, 1]:.8g}", "crs": crs.name}
    if crs.is_projected and _are_degrees(sample):
        problem = tr(
            "its coordinates, such as ({x}, {y}), look like degrees, but its CRS is {crs}, so all its places are "
            "within a few metres. Assign EPSG:4326.",
            **facts,
        )
        raise layer.error(problem)
    beyond = _degrees_outside(crs, sample)
    if beyond.min() <= _FAR_OUTSIDE:
        return
    if np.median(_degrees_outside(crs, sample[:, ::-1])) <= _JUST_OUTSIDE:
        problem = tr(
            "its coordinates, such as ({x}, {y}), lie far outside the area of its CRS, {crs}. They fit if X and Y are "
            'swapped; surveyors often call the northing X. Use QGIS\'s "Swap X and Y coordinates".',
            **facts,
        )
        raise layer.error(problem)
    if crs.is_projected and any(
        np.median(_degrees_outside(crs, other)) <= _JUST_OUTSIDE for other in _rezoned(crs, sample)
    ):
        problem = tr(
            "its coordinates, such as ({x}, {y}), do not fit its CRS, {crs}. The zone number in front of the easting "
            "seems to be missing or unexpected. Assign the CRS that the coordinates are really in.",
            **facts,
        )
        raise layer.error(problem)
    if np.isfinite(beyond).all():  # or else it is on no map, which stops the run later
        layer.warn(
            tr("its coordinates, such as ({x}, {y}), lie far outside the area of {crs}. Check its CRS.", **facts)
        )


def check_spots(layer: Layer, xy: Floats) -> None:
    """Whether points have fallen together, as they do when minutes or decimals are lost."""
    if len(xy) < _FEW:
        return
    spots = len(np.unique(xy[:, 0] + 1j * xy[:, 1]))
    if spots > len(xy) / 2:
        return
    counts = {"count": figure(len(xy)), "spots": figure(spots)}
    if layer.crs.is_geographic and (xy % 1 == 0).all():
        problem = tr(
            "its {count} points are all on whole degrees, in only {spots} place(s). The minutes and seconds seem to be "
            "lost. Give the table itself, with fields such as lon_deg, lon_min and lon_sec, or give decimal degrees.",
            **counts,
        )
        if len(xy) >= _MANY:
            raise layer.error(problem)
        layer.warn(problem)
    elif spots == 1:
        layer.warn(tr("its {count} points are all in one place. Check the fields that they were made from.", **counts))
    elif layer.crs.is_geographic and len(xy) >= _MANY and np.allclose(xy, xy.round(2), 0, 1e-9):
        problem = tr(
            "its {count} points are in only {spots} places, and seem to be rounded to about a kilometre. A spreadsheet "
            "saves a CSV file with only the decimals that it shows.",
            **counts,
        )
        layer.warn(problem)


def check_strays(layer: Layer, xy: Floats, owner: Ints) -> None:
    """Whether a few vertices lie far from all the others. `owner` is the feature of each."""
    if layer.crs.is_geographic and (np.abs(xy[:, 1]) > 90).any():
        return
    space = _in_space(layer.crs, xy)
    _check_zero(layer, xy, space, owner)
    if len(xy) < _FEW:
        return
    out = np.linalg.norm(space - np.median(space, axis=0), axis=1)
    tail = np.argsort(out)[-max(1, len(xy) // 10) - 1 :]
    gaps = np.flatnonzero(out[tail[1:]] > np.maximum(_NEAREST_STRAY, _STRAY_GAP * out[tail[:-1]]))
    if not len(gaps):
        return
    strays, usual = tail[gaps[0] + 1 :], max(_NEAREST_STRAY, out[tail[gaps[0]]])
    centre, stray = reproject(xy[[out.argmin(), strays[0]]], layer.crs, LONLAT)
    metres = GEOD.inv(*centre, *stray)[2]
    if not metres > usual:  # a map may be cut between neighbours
        return
    if np.abs(stray).max() < 1e-6 and not layer.crs.is_geographic:
        raise _at_zero(layer, owner[strays[:1]])
    x, y = xy[strays[0]]
    mended = _in_space(layer.crs, np.array([[y, x], [-x, y], [x, -y]])) - space[out.argmin()]
    swapped, *flipped = np.linalg.norm(mended, axis=1) <= 2 * usual
    cause = tr("Check for a typing error, or for coordinates in another system.")
    if swapped or any(flipped):
        cause = tr("Its two coordinates seem to be swapped.") if swapped else tr("A minus sign seems to be wrong.")
    problem = tr(
        "feature {features} has a place {km} km from the rest, at ({x}, {y}). {cause}",
        features=layer.name_features(np.unique(owner[strays])),
        km=figure(round(metres / 1000)),
        x=f"{x:.8g}",
        y=f"{y:.8g}",
        cause=cause,
    )
    layer.warn(problem)


def check_distances(table: Layer, listed: Floats, straight: Floats) -> None:
    """Whether the map contradicts listed distances. It only warns, since a table may hold minutes or costs."""
    apart = straight >= _SHORTEST_COMPARED
    if not apart.any():
        return
    listed, straight = listed[apart], straight[apart]
    ratios = listed / straight
    usual, short = np.median(ratios), ratios < 0.9
    row = int(np.abs(ratios - usual).argmin() if not 0.5 <= usual <= 3 else ratios.argmin())
    example = {"listed": figure(listed[row]), "metres": figure(straight[row])}
    if usual < 0.5:
        problem = tr(
            "its values are far below the straight lines on the map, such as {listed} for {metres} m. {cause} If they "
            "are minutes or costs, give RADIUS in the same unit.",
            cause=tr("They look like km; multiply them by 1,000.") if 0.00095 < usual < 0.003 else tr("Give metres."),
            **example,
        )
        table.warn(problem)
    elif usual > 3:
        problem = tr(
            "its values are far above the straight lines on the map, such as {listed} for {metres} m. Check that they "
            "are metres and not feet, and one way.",
            **example,
        )
        table.warn(problem)
    elif short.any():
        problem = tr(
            "{count} of its distances are shorter than the straight line on the map, such as {listed} for {metres} m. "
            "Check that its ids are those of the layers, and that tasks and sites are not swapped.",
            count=figure(int(short.sum())),
            **example,
        )
        table.warn(problem)


def _check_zero(layer: Layer, xy: Floats, space: Floats, owner: Ints) -> None:
    """A receiver with no fix writes (0, 0), and so does an export of empty cells."""
    zero = (xy == 0).all(axis=1)
    if not zero.any():
        return
    if zero.all():
        if layer.crs.is_geographic and len(xy) >= _FEW:
            raise _at_zero(layer, owner)
        return
    rest = space[~zero]
    nearest = np.linalg.norm(rest - space[zero][0], axis=1).min()
    if nearest <= _FAR_FROM_ZERO or not (layer.crs.is_geographic or (xy[~zero] != 0).all()):
        return
    # Places that are thinly spread over the globe may well include that one.
    usual_step = np.linalg.norm(np.ptp(rest, axis=0)) / np.sqrt(len(rest))
    error = _at_zero(layer, owner[zero])
    if layer.frame.attrs.get("columns") or (len(rest) > 1 and nearest > 3 * usual_step):
        raise error
    layer.feedback.warning(str(error))


def _at_zero(layer: Layer, rows: Ints) -> Exception:
    problem = tr(
        "feature {features} is at (0, 0), or has a vertex there, far from the rest. That stands for a missing "
        "position. Give its place, or delete that point.",
        features=layer.name_features(np.unique(rows)),
    )
    return layer.error(problem)


def _in_space(crs: Any, xy: Floats) -> Floats:
    return earth_centred(xy) if crs.is_geographic else xy * crs.axis_info[0].unit_conversion_factor


def _are_degrees(xy: Floats) -> bool:
    """Small numbers with many decimals, that differ little."""
    extent = np.ptp(xy, axis=0).max()
    is_small = (np.abs(xy) <= (180, 90)).all() and 0 < extent < min(5, 0.1 * np.abs(xy).max())
    return bool(is_small and not np.allclose(xy, xy.round(1), 0, 1e-9))


def _degrees_outside(crs: Any, xy: Floats) -> Floats:
    """How far each place is beyond the CRS's area; infinite if it is on no map."""
    west, south, east, north = _area_of(crs)
    lon, lat = (xy if crs.is_geographic else reproject(xy, crs, LONLAT)).T
    half = ((east - west) % 360 or 360) / 2
    with np.errstate(invalid="ignore"):
        sideways = np.abs((lon - west - half + 180) % 360 - 180) - half
        beyond = np.maximum.reduce([sideways, south - lat, lat - north])
    return np.where((np.abs(lat) <= 90) & (np.abs(lon) <= 360), beyond, np.inf)


def _area_of(crs: Any) -> tuple[float, float, float, float]:
    if crs.area_of_use:
        return tuple(crs.area_of_use.bounds)
    meridian = _parameter(crs, "Longitude of natural origin")
    return (-180, -90, 180, 90) if meridian is None else (meridian - 6, -90, meridian + 6, 90)


def _parameter(crs: Any, name: str) -> float | None:
    """One that defines a transverse Mercator CRS."""
    operation = crs.coordinate_operation
    is_zone = operation is not None and "Transverse Mercator" in operation.method_name
    return next((given.value for given in operation.params if given.name == name), None) if is_zone else None


def _rezoned(crs: Any, xy: Floats) -> list[Floats]:
    """The places with the zone number that the CRS puts before an easting, as Gauss-Krüger grids do."""
    false_easting = _parameter(crs, "False easting")
    if false_easting is None or false_easting % 1e6 != 5e5:
        return []
    # An easting of a few million may be a true one, from a zone that was stretched.
    orders = [pair for pair in (xy, xy[:, ::-1]) if false_easting > 1e6 or pair[:, 0].min() > 1e7]
    return [np.column_stack([pair[:, 0] % 1e6 + false_easting - 5e5, pair[:, 1]]) for pair in orders]


def check_places(layer: Layer, are_together: bool) -> None:
    """All the checks of a layer on the map. Places that `are_together` are tasks or sites, not zones or obstacles."""
    xy, owner = shapely.get_coordinates(layer.geometries, return_index=True)
    finite = np.isfinite(xy).all(axis=1)
    if not finite.any():
        return
    xy, owner = xy[finite], owner[finite]
    check_crs(layer, xy)
    if are_together:
        dimensions = shapely.get_dimensions(layer.geometries)[owner]
        # An area's corner may be anywhere, so its last one alone stands for it, unless that is (0, 0).
        counts = (dimensions < 2) | ((np.diff(owner, append=-1) != 0) & xy.any(axis=1))
        if counts.any() and not isinstance(layer.source, LogSource):
            check_strays(layer, xy[counts], owner[counts])
        check_spots(layer, xy[dimensions == 0])
