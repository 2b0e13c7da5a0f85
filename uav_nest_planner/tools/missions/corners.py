"""The corners of a mission: fewer round a zone's clearance, and rounded where that is safe."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
import shapely

from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.tools.core.track import Node, Track
from uav_nest_planner.tools.core.zones import Zones

_LONGEST_SIDE = 0.2  # of an arc's side, as a share of the clearance
_WIDEST_TURN = math.radians(100)  # the point runs off to infinity as a turn nears 180°
_SLIGHTEST_TURN = 1e-4
_LEAST_ROOM, _MOST_ROOM = 0.2, 5.0  # metres
_ROUNDING = 0.002


def turn_rooms(xy: Floats, zones: Zones) -> Floats:
    """How early each turn may begin; 0 for none. The curve lies in the corner that it cuts, which must be free."""
    steps = np.diff(xy, axis=0)
    lengths = np.hypot(*steps.T)
    headings, rooms = steps / np.maximum(lengths, 1e-9)[:, None], np.zeros(len(xy))
    rows, trial = np.arange(1, len(xy) - 1), np.minimum(_MOST_ROOM, np.minimum(lengths[:-1], lengths[1:]) / 3)
    while (wide := trial >= _LEAST_ROOM).any():
        rows, trial = rows[wide], np.floor(10 * trial[wide] + 1e-9) / 10
        ends = (xy[rows] - trial[:, None] * headings[rows - 1], xy[rows] + trial[:, None] * headings[rows])
        cuts = shapely.convex_hull(shapely.multipoints(np.stack([xy[rows], *ends], axis=1)))
        blocked = np.isin(
            np.arange(len(rows)),
            shapely.STRtree(zones.shapes).query(cuts, "dwithin", max(0.0, zones.clearance - _ROUNDING))[0],
        )
        rooms[rows[~blocked]] = trial[~blocked]
        rows, trial = rows[blocked], trial[blocked] / 2
    return rooms


def squared_off(track: Track, clearance: float, clear: Callable[[Floats, Floats], Bools]) -> tuple[Track, float]:
    """The track with each arc replaced by the crossing of its tangents, and how far out the farthest of those is.

    Speeds stay as they are, so the flight ends a little later.
    """
    steps, lengths = np.diff(track.xy, axis=0), track.lengths
    paces = (track.arrive[1:] - track.depart[:-1]) / np.maximum(lengths, 1e-12)
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    turns = np.concatenate([[0.0], np.diff(headings), [0.0]])
    turns[list(track.stops)] = 0.0
    nodes, delay, farthest, first = [], 0.0, 0.0, 0
    while first < len(track.xy):
        last = first
        while (
            abs(turns[first]) > _SLIGHTEST_TURN
            and turns[last + 1] * np.sign(turns[first]) > _SLIGHTEST_TURN
            and lengths[last] <= _LONGEST_SIDE * clearance
            and abs(headings[last + 1] - headings[first - 1]) <= _WIDEST_TURN
        ):
            last += 1
        if last > first:
            ends = track.xy[[first, last]]
            tangents = np.column_stack([steps[first - 1] / lengths[first - 1], steps[last] / lengths[last]])
            before, after = np.linalg.solve(tangents, ends[1] - ends[0])
            corner = ends[0] + before * tangents[:, 0]
            if clear(ends, np.array([corner, corner])).all():
                seconds = track.arrive[first] + delay + before * paces[first - 1]
                nodes.append(Node(corner, seconds, seconds))
                delay = seconds + after * paces[last] - track.depart[last]
                arc = shapely.LineString(track.xy[first : last + 1])
                farthest, first = max(farthest, arc.distance(shapely.Point(corner))), last + 1
                continue
        stops = track.stops.get(first, ())
        nodes.append(Node(track.xy[first], track.arrive[first] + delay, track.depart[first] + delay, stops))
        first += 1
    return Track.through(nodes), farthest
