"""Ways round zones, against lengths derived on paper and against a slow method that shares no code."""

import math

import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy.sparse.csgraph import floyd_warshall
from shapely import Polygon, box

from uav_nest_planner.geo.airspace import Airspace, grown
from uav_nest_planner.geo.footprint import footprints
from uav_nest_planner.geo.ground import Ground

GROUND = Ground(CRS.from_epsg(32632), np.array([[9.0, 47.0]]))
SQUARE = box(-100, -100, 100, 100)
U_SHAPE = box(0, 0, 300, 300) - box(100, 100, 200, 300)
RING = box(-500, -500, 500, 500) - box(-300, -300, 300, 300)


def airspace(*zones, clearance=0.0):
    return Airspace(GROUND, grown(shapely.union_all(zones), clearance))


def metres(air, a, b):
    a, b = np.array([a], float), np.array([b], float)
    found, line = air.between(a, b)[0], air.paths(a, b)[0]
    assert found == pytest.approx(math.inf if line is None else line.length)
    assert found == pytest.approx(air.matrix(b, a)[0, 0])
    return found


@pytest.mark.parametrize(
    ("zones", "a", "b", "expected"),
    [
        ([SQUARE], (-400, 0), (400, 0), 200 + 2 * math.hypot(300, 100)),
        ([SQUARE], (-400, 100), (400, 100), 800),  # along an edge
        ([SQUARE], (-200, -200), (200, 200), 2 * math.hypot(300, 100)),  # through two corners
        ([SQUARE], (-100, 0), (100, 0), 400),  # from outline to outline
        ([SQUARE], (-100, -100), (100, 100), 400),
        ([SQUARE], (0, 0), (400, 0), math.inf),
        ([SQUARE], (0, 0), (10, 0), math.inf),
        ([U_SHAPE], (150, 150), (150, -100), math.hypot(50, 150) + 100 + 300 + math.hypot(150, 100)),
        ([U_SHAPE], (150, 150), (150, 900), 750),
        ([RING], (-200, 0), (200, 0), 400),
        ([RING], (0, 0), (900, 0), math.inf),
        ([RING, SQUARE], (-200, 0), (200, 0), 200 + 2 * math.hypot(100, 100)),  # an island in the hole
        (
            [box(0, 0, 300, 300) - (box(50, 50, 250, 100) | box(50, 50, 100, 250))],
            (200, 75),
            (75, 200),
            2 * math.hypot(100, 25),
        ),  # an L-shaped hole
        ([box(-100, 0, 100, 100), box(-100, -100, 100, 0)], (-400, 0), (400, 0), 200 + 2 * math.hypot(300, 100)),
        ([SQUARE, box(-50, -300, 50, 300)], (-400, 0), (400, 0), 100 + 2 * math.hypot(350, 300)),  # overlapping
    ],
)
def test_derived_lengths(zones, a, b, expected):
    assert metres(airspace(*zones), a, b) == pytest.approx(expected, abs=0.01)


def test_clearance_is_kept_round_corners_and_is_exact_along_edges():
    air = airspace(SQUARE, clearance=50)
    to_corner = math.hypot(300, 100)
    arc = 50 * (math.atan2(100, 300) + math.asin(50 / to_corner))
    expected = 200 + 2 * (math.sqrt(to_corner**2 - 50**2) + arc)
    assert expected <= metres(air, (-400, 0), (400, 0)) <= expected + 0.1
    assert air.paths(np.array([[-400.0, 0]]), np.array([[400.0, 0]]))[0].distance(SQUARE) >= 50
    assert list(air.inside(np.array([[150.0, 0], [149.9, 0]]))) == [False, True]


def test_clearance_closes_a_narrow_gap():
    zones = [box(-100, 40, 100, 500), box(-100, -500, 100, -40)]
    assert metres(airspace(*zones, clearance=39), (-400, 0), (400, 0)) == 800
    assert metres(airspace(*zones, clearance=41), (-400, 0), (400, 0)) > 1400


def random_zones(rng, on_grid):
    """Stars that overlap and enclose holes or, on a grid, boxes that share edges and line up with the points."""
    if on_grid:
        corners = rng.integers(0, 9, (6, 2)) * 100
        return shapely.union_all([box(*xy, *(xy + rng.integers(1, 4, 2) * 100)) for xy in corners]).buffer(
            25, join_style="mitre"
        )
    stars = []
    for centre in rng.uniform(0, 1000, (5, 2)):
        angles = np.sort(rng.uniform(0, 2 * math.pi, 7))
        rim = rng.uniform(40, 330, 7)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        stars.append(Polygon(centre + rim).buffer(0))
    return shapely.union_all(stars) - box(450, 450, 560, 560)


def slow_matrix(zones, xy):
    """Every vertex is a node, and Shapely says which legs stay out of the interior."""
    nodes = np.vstack([xy, np.unique(shapely.get_coordinates(zones), axis=0)])
    one, other = np.triu_indices(len(nodes), 1)
    legs = shapely.linestrings(np.stack([nodes[one], nodes[other]], axis=1))
    interior = zones.buffer(-1e-6)
    shapely.prepare(interior)
    table = np.full((len(nodes), len(nodes)), np.inf)
    table[one, other] = np.where(shapely.intersects(interior, legs), np.inf, shapely.length(legs) + 1e-7)
    shortest = floyd_warshall(table, directed=False)[: len(xy), : len(xy)]
    shortest[shapely.contains_xy(interior, *xy.T)] = np.inf
    return shortest


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_slow_method(seed):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, seed % 2)
    xy = rng.integers(-4, 48, (25, 2)) * 25.0 if seed % 2 else rng.uniform(-100, 1100, (25, 2))
    air, expected = airspace(zones), slow_matrix(zones, xy)
    found = air.matrix(xy, xy)
    np.testing.assert_allclose(found, expected, atol=0.05)
    assert (found == found.T).all()
    np.testing.assert_allclose(air.nearest(xy[:20], xy[20:]), expected[:20, 20:].min(axis=1), atol=0.05)
    lines = air.paths(xy[:-1], xy[1:])
    np.testing.assert_allclose(np.nan_to_num(shapely.length(lines), nan=np.inf), np.diag(expected, 1), atol=0.05)
    assert not shapely.intersects(lines, zones.buffer(-0.002)).any()


@pytest.mark.parametrize("seed", range(16))
def test_a_footprint_holds_what_is_within_reach_and_nothing_else(seed):
    rng = np.random.default_rng(seed)
    air = airspace(random_zones(rng, seed % 2), clearance=20.0 * (seed % 4 > 1))
    centres, probes = rng.uniform(0, 1000, (3, 2)), rng.uniform(-300, 1300, (600, 2))
    for shape, flown in zip(footprints(air, centres, np.full(3, 700.0)), air.matrix(centres, probes)):
        decided = np.abs(flown - 700) > 0.5
        assert shape.is_valid
        assert (shapely.contains_xy(shape, *probes.T) == (flown < 700))[decided].all()
