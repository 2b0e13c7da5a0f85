"""A road network among no-fly zones: what lies inside is cut out, and the cut ends can be joined round them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from uav_nest_planner.geo.airspace import HAIR, Airspace
from uav_nest_planner.geo.roadcuts import TOUCH, Chainage
from uav_nest_planner.geo.roads import Network
from uav_nest_planner.geo.shapes import polygon_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects

_RIM = HAIR / 10  # metres; a road no deeper in a zone than this runs along its edge
_BYPASSES_PER_END = 4


class Barred(NamedTuple):
    """The stretches inside zones, and the nodes where open roads end at each zone that has several."""

    lines: Objects
    road: Ints
    gates: list[Ints]


NOTHING_BARRED = Barred(np.empty(0, object), np.empty(0, np.int64), [])


def cut_out(network: Network, air: Airspace) -> tuple[Network, Barred]:
    """The network outside the zones, which ends exactly at their edges, and the rest."""
    if air.is_open:
        return network, NOTHING_BARRED
    # Grown first, as the airspace is, so that no road slips through a crack between two zones.
    core = shapely.buffer(shapely.buffer(air.forbidden, HAIR, join_style="mitre"), -HAIR - _RIM, join_style="mitre")
    shapely.prepare(core)
    met = np.flatnonzero(shapely.intersects(core, network.lines))
    if len(met) == 0:
        return network, NOTHING_BARRED
    line, opens, is_inside = _runs(network.lines[met], air.forbidden, core)
    parts = np.ones(len(network.ends), np.int64)
    parts[met] = np.bincount(line)
    whole = network.cut(met[line[opens > 0]], opens[opens > 0])
    barred = np.zeros(len(whole.ends), bool)
    barred[np.repeat(np.isin(np.arange(len(parts)), met), parts)] = is_inside

    nodes, ends = np.unique(whole.ends[~barred], return_inverse=True)
    outside = Network(
        whole.xy[nodes], ends.reshape(-1, 2), whole.lines[~barred], whole.road[~barred], whole.share[~barred]
    )
    gates = np.flatnonzero(np.isin(nodes, whole.ends[barred]))
    zone = shapely.STRtree(polygon_parts(core)).nearest(shapely.points(outside.xy[gates]))
    groups = [gates[zone == each] for each in np.flatnonzero(np.bincount(zone) > 1)]
    return outside, Barred(whole.lines[barred], whole.road[barred], groups)


def with_bypasses(network: Network, gates: list[Ints], air: Airspace) -> Network:
    """With a legal way from each cut end to the nearest others at its zone, and enough more to join them all."""
    pairs = [np.empty((0, 2), np.int64)]
    for nodes in gates:
        xy = network.xy[nodes]
        metres = air.matrix(xy, xy)
        nearest = np.sort(metres, axis=1)[:, min(_BYPASSES_PER_END, len(nodes) - 1), None]
        is_way = np.isfinite(metres) & (metres > 0)
        chosen = (metres <= nearest) | (minimum_spanning_tree(np.where(is_way, metres, 0)).toarray() > 0)
        pairs.append(nodes[np.argwhere(np.triu((chosen | chosen.T) & is_way))])
    ends = np.vstack(pairs)
    return network.with_ways(ends, air.paths(network.xy[ends[:, 0]], network.xy[ends[:, 1]]))


def _runs(lines: Objects, forbidden: shapely.Geometry, core: shapely.Geometry) -> tuple[Ints, Floats, Bools]:
    """The lines as runs inside and outside by turns: each run's line, the fraction where it opens, and which it is."""
    chain = Chainage(lines)
    starts, ends = chain.along[chain.first], chain.along[chain.last]
    places = np.unique(np.concatenate([starts, ends, _crossings(chain, forbidden), _crossings(chain, core)]))
    line = chain.line_at(places)
    spans = np.flatnonzero(np.diff(line) == 0)
    low, high, line = places[spans], places[spans + 1], line[spans]
    # A sliver goes with the stretch beside it, which moves the cut from the core's edge out to the zone's.
    is_inside = shapely.contains_xy(core, *chain.points_at((low + high) / 2).T)
    is_sliver, continues = high - low < TOUCH, np.diff(line) == 0
    while True:
        borders = np.append(is_inside[1:] & continues, False) | np.append(False, is_inside[:-1] & continues)
        if not (more := borders & is_sliver & ~is_inside).any():
            break
        is_inside |= more
    first = np.append(True, ~continues | (is_inside[1:] != is_inside[:-1]))
    line = line[first]
    return line, (low[first] - starts[line]) / (ends - starts)[line], is_inside[first]


def _crossings(chain: Chainage, area: shapely.Geometry) -> Floats:
    """The places where the lines meet an area's outline."""
    own, outline = chain.segment_lines(), Chainage(shapely.get_rings(polygon_parts(area))).segment_lines()
    segment, side = shapely.STRtree(outline).query(own, "intersects")
    xy, pair = shapely.get_coordinates(shapely.intersection(own[segment], outline[side]), return_index=True)
    vertex = chain.segments[segment[pair]]
    return np.minimum(chain.along[vertex] + np.hypot(*(xy - chain.xy[vertex]).T), chain.along[vertex + 1])
