"""Flights as the local search holds them: rows of passes in flying order, with the quickest transit between."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.patrol.offroad import Sky, end_minutes
from uav_nest_planner.solvers.patrol.passes import Arcs, Homes, base_legs, link_minutes
from uav_nest_planner.solvers.patrol.problem import SLACK, Problem
from uav_nest_planner.solvers.patrol.transit import Links, Metric, RoadTimes, minutes_between, next_link

SPARE_ROWS = 3  # two drafts, and a row that holds a waypoint on its way in
MOST_PIECES = 4
_LISTED_CLASHES = 256
_MOST_RETREATS = 100


class Routes(NamedTuple):
    arc: Ints  # by row and place
    lead: Floats  # minutes of transit from the arc before
    done: Floats  # minutes from the start of the first arc to the end of this one
    size: Ints  # by row
    duration: Floats
    clash: Floats
    clash_place: Ints  # one of the places where the row clashes
    row_of: Ints  # by pass
    place_of: Ints


class Spacing(NamedTuple):
    """What it takes to find the passes of one flight that are too close in time."""

    gap: float
    links: Links
    last_pass: Floats  # by edge; valid where `seen_in` is the current `survey`
    seen_in: Ints
    survey: Ints  # its number, and how many `clashes` it has listed
    clashes: Ints


def new_routes(slots: int, capacity: int, passes: int) -> Routes:
    rows = slots + SPARE_ROWS
    arc, lead, done = (np.zeros((rows, capacity), kind) for kind in (np.int32, float, float))
    size, duration, clash, clash_place = (np.zeros(rows, kind) for kind in (np.int64, float, float, np.int64))
    row_of, place_of = np.zeros((2, passes), np.int64)
    return Routes(arc, lead, done, size, duration, clash, clash_place, row_of, place_of)


def new_spacing(problem: Problem, links: Links) -> Spacing:
    edges = len(problem.ends)
    gap = float(problem.min_gap) if problem.spaced.any() else 0.0
    seen_in, survey, clashes = (np.zeros(size, np.int64) for size in (edges, 2, _LISTED_CLASHES))
    return Spacing(gap, links, np.zeros(edges), seen_in, survey, clashes)


@inline_step
def duration_of(metric: Metric, arcs: Arcs, homes: Homes, routes: Routes, pieces: Ints, may_reverse: bool) -> float:
    """The minutes of a flight made of these pieces, each a row and two cuts. From high to low is backwards.

    If it `may_reverse` and is quicker the other way, the pieces are turned round.
    """
    minutes, first, last = 0.0, -1, -1
    for piece in range(MOST_PIECES):
        row, start, end = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        if start == end:
            continue
        low, high = min(start, end), max(start, end) - 1
        entry, way_out = as_index(routes.arc[row, low]), routes.arc[row, high] ^ 1
        if start > end:
            entry, way_out = way_out, entry
        minutes += routes.done[row, high] - routes.done[row, low] + arcs.minutes[routes.arc[row, low]]
        if first < 0:
            first = entry
        else:
            minutes += link_minutes(metric, arcs, last, entry)
        last = way_out
    if first < 0:
        return 0.0
    legs, is_reversed = _quicker_legs(metric, arcs, homes, first, last, may_reverse)
    for piece in range(MOST_PIECES // 2 if is_reversed else 0):
        mirror = MOST_PIECES - 1 - piece
        for own, other in ((0, 0), (1, 2), (2, 1)):
            pieces[piece, own], pieces[mirror, other] = pieces[mirror, other], pieces[piece, own]
    return minutes + legs


@inline_step
def _quicker_legs(metric: Metric, arcs: Arcs, homes: Homes, first: int, last: int, either: bool) -> tuple[float, bool]:
    """The minutes of `base_legs`, in `either` direction if asked, and whether that is the reverse."""
    least, is_reversed = math.inf, False
    for way in range(2 if either and homes.is_directed else 1):
        legs = base_legs(metric, arcs, homes, first, last)[0]
        if legs < least - SLACK:
            least, is_reversed = legs, way == 1
        first, last = last, first
    return least, is_reversed


@inline_step
def assemble(metric: Metric, arcs: Arcs, routes: Routes, pieces: Ints, draft: int) -> None:
    """Write the pieces one after another into the row `draft`."""
    size, done = 0, 0.0
    for piece in range(MOST_PIECES):
        row, start, end = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        step, backwards = (1, 0) if start < end else (-1, 1)
        for cut in range(start, end, step):
            arc, lead = routes.arc[row, cut - backwards] ^ backwards, 0.0
            if cut != start:
                lead = routes.lead[row, cut]
            elif size > 0:
                lead = link_minutes(metric, arcs, routes.arc[draft, size - 1] ^ 1, arc)
            done += lead + arcs.minutes[arc]
            routes.arc[draft, size], routes.lead[draft, size], routes.done[draft, size] = arc, lead, done
            size += 1
    routes.size[draft] = size


@inline_step
def adopt(routes: Routes, draft: int, row: int) -> None:
    for place in range(routes.size[draft]):
        arc = routes.arc[draft, place]
        routes.arc[row, place] = arc
        routes.lead[row, place], routes.done[row, place] = routes.lead[draft, place], routes.done[draft, place]
        if arc >> 1 < len(routes.row_of):
            routes.row_of[arc >> 1], routes.place_of[arc >> 1] = row, place
    routes.size[row], routes.duration[row] = routes.size[draft], routes.duration[draft]
    routes.clash[row], routes.clash_place[row] = routes.clash[draft], routes.clash_place[draft]


@inline_step
def _enter(spacing: Spacing, edge: int, now: float) -> float:
    """Note a pass. One that comes too soon scores from 0.5, if it only just does, to 1.5."""
    early = spacing.last_pass[edge] + spacing.gap - now if spacing.seen_in[edge] == spacing.survey[0] else 0.0
    spacing.last_pass[edge], spacing.seen_in[edge] = now, spacing.survey[0]
    return 0.5 + early / spacing.gap if early > SLACK else 0.0


@kernel_step
def _transit_clash(roads: RoadTimes, sky: Sky, spacing: Spacing, way: tuple[int, int, int], now: float) -> float:
    (home, node, goal), links, clash = way, spacing.links, 0.0
    while node != goal:
        link = next_link(roads, links, node, goal)
        if link < 0:
            return math.inf
        if links.spaced[link]:
            clash += _enter(spacing, links.edge[link], now + end_minutes(sky, home, node))
        node, now = links.head[link], now + links.minutes[link]
    return clash


@kernel_step
def clash_of(metric: Metric, arcs: Arcs, homes: Homes, spacing: Spacing, route: Ints, lead: Floats) -> float:
    """How badly one flight breaks the gap; 0 if it keeps it. Take-off times keep different flights apart.

    The turns at nodes are left out. They can only put more time between two passes.
    """
    if spacing.gap == 0 or len(route) == 0:
        return 0.0
    spacing.survey[0], spacing.survey[1] = spacing.survey[0] + 1, 0
    _, home, landing = base_legs(metric, arcs, homes, as_index(route[0]), route[-1] ^ 1)
    node, clash, now, sky = home, 0.0, 0.0, metric.sky
    for place in range(len(route)):
        arc, before = route[place], clash
        if node != arcs.tail[arc] and not metric.is_straight:
            clash += _transit_clash(metric.roads, sky, spacing, (home, node, arcs.tail[arc]), now)
        now += lead[place] if place > 0 and sky.relief.stop == 0 else minutes_between(metric, node, arcs.tail[arc])
        if arcs.spaced_edge[arc] >= 0:
            clash += _enter(spacing, arcs.spaced_edge[arc], now + end_minutes(sky, home, arcs.tail[arc]))
        node, now = arcs.tail[arc ^ 1], now + arcs.minutes[arc]
        if place == len(route) - 1 and not metric.is_straight:
            clash += _transit_clash(metric.roads, sky, spacing, (home, node, landing), now)
        if clash > before and spacing.survey[1] < len(spacing.clashes):
            spacing.clashes[spacing.survey[1]] = place
            spacing.survey[1] += 1
    return clash


@lean_kernel
def cut_tour(
    metric: Metric, arcs: Arcs, homes: Homes, spacing: Spacing, tour: Ints, lead: Floats, limit: float, cuts: Ints
) -> int:
    """Cut a tour into flights, each as long as `limit` and the gap allow. Fills `cuts`, and returns their count.

    Without a gap, a flight may fit only when it is reversed.
    """
    count, start = 0, 0
    # A flight may gain by landing downwind, so its passes alone may take longer than the limit.
    longest = limit / (1 - metric.sky.overhead.tailwind) if homes.is_directed else limit
    while start < len(tour):
        end, minutes = start + 1, arcs.minutes[tour[start]]
        for place in range(start + 1, len(tour)):
            minutes += lead[place] + arcs.minutes[tour[place]]
            if minutes > longest + SLACK or minutes == math.inf:
                break
            legs = _quicker_legs(metric, arcs, homes, as_index(tour[start]), tour[place] ^ 1, spacing.gap == 0)[0]
            if minutes + legs <= limit + SLACK:
                end = place + 1
        if spacing.gap > 0:
            end = start + _clear_length(metric, arcs, homes, spacing, tour[start:end], lead[start:end], limit)
        cuts[count] = start = end
        count += 1
    return count


@inline_step
def _clear_length(
    metric: Metric, arcs: Arcs, homes: Homes, spacing: Spacing, route: Ints, lead: Floats, limit: float
) -> int:
    """How much of a route makes a flight that keeps the gap. If none does, as much as clashes only at the bases."""
    clash_of(metric, arcs, homes, spacing, route, lead)
    longest = len(route)
    for place in spacing.clashes[: spacing.survey[1]]:
        if place > 0:
            longest = min(longest, place + (place == len(route) - 1))
    minutes = arcs.minutes[route[0]]
    for place in range(1, longest):
        minutes += lead[place] + arcs.minutes[route[place]]
    for size in range(longest, max(0, longest - _MOST_RETREATS), -1):
        legs = base_legs(metric, arcs, homes, as_index(route[0]), route[size - 1] ^ 1)[0]
        if minutes + legs <= limit + SLACK and clash_of(metric, arcs, homes, spacing, route[:size], lead[:size]) == 0:
            return size
        minutes -= lead[size - 1] + arcs.minutes[route[size - 1]]
    return longest
