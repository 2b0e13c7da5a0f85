"""The graph from lines as people draw them."""

import numpy as np
import pytest
import shapely

from benchmarks._patrol_cases import airspace
from uav_nest_planner.geo.roads import NO_ROAD, attach, build_network


def build(*wkts, snap=1.0, rank=None):
    lines = shapely.from_wkt([wkt if wkt[0] == "M" else f"LINESTRING({wkt})" for wkt in wkts])
    return build_network(lines, np.ones(len(lines)) if rank is None else np.array(rank), snap)


@pytest.mark.parametrize(
    ("wkts", "nodes", "edges", "pieces", "metres"),
    [
        pytest.param(["0 0, 50 0, 100 0"], 2, 1, 1, 100, id="one road"),
        pytest.param(["0 0, 100 0", "50 -50, 50 50"], 5, 4, 1, 200, id="a bridge"),
        pytest.param(["0 0, 100 0", "50 0.6, 50 50"], 4, 3, 1, 150, id="falls short"),
        pytest.param(["0 0, 100 0", "50 -0.6, 50 50"], 4, 3, 1, 150, id="overshoots"),
        pytest.param(["0 0, 100 0", "50 0.8, 50 50", "50 -0.8, 50 -50"], 5, 4, 1, 200, id="short on both sides"),
        pytest.param(["0 0, 100 0", "50 2, 50 52"], 4, 2, 2, 150, id="beyond snapping"),
        pytest.param(["0 0, 50 0", "50.7 0, 100 0"], 3, 2, 1, 100, id="a gap"),
        pytest.param(["0 0, 30 0, 60 0, 100 0", "100 0, 45 0, 0 0"], 2, 1, 1, 100, id="once per direction"),
        pytest.param(["0 0, 100 0", "0 0.4, 50 -0.4, 100 0.4"], 2, 1, 1, 100, id="traced twice"),
        pytest.param(["0 0, 60 0", "40 0, 100 0"], 3, 2, 1, 100, id="overlap"),
        pytest.param(["0 0, 100 0, 0 0"], 2, 1, 1, 100, id="there and back"),
        pytest.param(["0 0, 30 0, 30 40, 0 0"], 1, 1, 1, 120, id="a loop"),
        pytest.param(["-50 0, 30 0, 30 40, 0 0.5"], 2, 2, 1, 170, id="a loop that stops short"),
        pytest.param(["0 0, 60 0", "0 0, 30 40, 60 0"], 2, 2, 1, 160, id="two ways"),
        pytest.param(["0 0, 100 0, 100 50, 50 50, 50 -50"], 3, 3, 1, 300, id="crosses itself"),
        pytest.param(["MULTILINESTRING((0 0, 10 0), (50 0, 60 0), (5 5, 5 5))"], 4, 2, 2, 20, id="multipart"),
    ],
)
def test_lines_become_the_graph_that_the_eye_sees(wkts, nodes, edges, pieces, metres):
    network, _ = build(*wkts)
    assert (len(network.xy), len(network.ends), network.pieces().max() + 1) == (nodes, edges, pieces)
    assert shapely.length(network.lines).sum() == pytest.approx(metres, abs=0.05)


def test_repairs_are_reported_and_the_busier_duplicate_stays():
    network, repairs = build("0 0, 100 0", "100 0, 0 0", "50 0.6, 50 50", "20 9, 20.3 9", rank=[1, 2, 1, 1])
    assert set(network.road) == {1, 2}
    assert set(repairs.repeated_roads) == {0}
    assert repairs.snapped_metres[repairs.snapped_roads == 2] == pytest.approx([0.6])
    assert repairs.vanished_roads.tolist() == [3]


def test_a_road_in_tiny_features_keeps_its_length():
    network, _ = build(*(f"{x} 0, {x + 0.5} 0" for x in np.arange(0, 50, 0.5)))
    assert network.pieces().max() == 0
    assert shapely.length(network.lines).sum() == pytest.approx(50, abs=3)


@pytest.mark.parametrize("seed", range(25))
def test_tangled_lines_have_the_length_of_their_union(seed):
    random = np.random.default_rng(seed)
    lines = np.array([shapely.LineString(100 * random.integers(0, 6, (4, 2))) for _ in range(8)])
    network, _ = build_network(lines, np.ones(8), 0.0)
    assert shapely.length(network.lines).sum() == pytest.approx(shapely.union_all(lines, grid_size=1e-6).length)
    for side in (0, -1):
        tips = shapely.get_coordinates(shapely.get_point(network.lines, side))
        assert (tips == network.xy[network.ends[:, side]]).all()


def test_bases_stand_on_a_road_or_get_a_way_to_it():
    bases = np.array([(0.2, 0.3), (40, 0.5), (70, 30), (70, -30)])
    network, nodes = attach(build("0 0, 100 0")[0], bases, 1.0, airspace())
    assert network.xy[nodes].tolist() == [[0, 0], [40, 0], [70, 30], [70, -30]]
    assert network.share[network.road == 0] == pytest.approx([0.4, 0.3, 0.3])
    assert shapely.length(network.lines[network.road == NO_ROAD]) == pytest.approx([30, 30])


@pytest.mark.parametrize("seed", range(25))
def test_sloppy_lines_stay_covered_and_leave_no_edge_without_length(seed):
    random = np.random.default_rng(seed)
    lines = shapely.linestrings(50 * random.integers(0, 4, (12, 3, 2)) + 0.4 * random.integers(-2, 3, (12, 3, 2)))
    network, _ = build_network(lines, np.ones(12), 1.0)
    assert shapely.length(network.lines).min() > 0
    assert shapely.covers(shapely.union_all(shapely.buffer(network.lines, 4)), lines[shapely.length(lines) > 9]).all()
