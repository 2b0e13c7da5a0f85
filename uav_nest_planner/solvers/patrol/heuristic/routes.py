"""Flights as the local search holds them: rows of passes in flying order, with the quickest transit between.

Pass t is the arc 2t in one direction and 2t + 1 in the other. After the passes comes one waypoint per node:
an arc of no length, which a route may hold any number of times to force a detour.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.patrol.problem import SLACK, Problem
from uav_nest_planner.solvers.patrol.transit import Links, Metric, RoadTimes, minutes_between, next_link

SPARE_ROWS = 3  # two drafts, and a row that holds a waypoint on its way in
MOST_PIECES = 4
_LISTED_CLASHES = 256
_MOST_RETREATS = 100


class Arcs(NamedTuple):
    passes: int
    tail: Ints  # the head of an arc is the tail of its reverse, arc ^ 1
    minutes: Floats
    spaced_edge: Ints  # -1 where the passes need no gap


class Homes(NamedTuple):
    """Each node's nearest open base."""

    closed: bool
    base: Ints
    minutes: Floats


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


def edges_of_passes(problem: Problem) -> Ints:
    return np.repeat(np.arange(len(problem.ends)), problem.visits)


def arcs_of(problem: Problem) -> Arcs:
    edge, waypoints = edges_of_passes(problem), np.repeat(np.arange(problem.node_count), 2)
    return Arcs(
        len(edge),
        np.append(problem.ends[edge], waypoints).astype(np.int64),
        np.append(np.repeat(problem.minutes[edge], 2), np.zeros(len(waypoints))),
        np.append(np.repeat(np.where(problem.spaced[edge], edge, -1), 2), np.full(len(waypoints), -1)),
    )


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
def base_legs(metric: Metric, homes: Homes, first: int, last: int) -> tuple[float, int, int]:
    """The minutes to the first node and from the last, with the bases of take-off and landing."""
    out, back = homes.base[first], homes.base[last]
    if out == back or not homes.closed:
        return homes.minutes[first] + homes.minutes[last], out, back
    by_out = homes.minutes[first] + minutes_between(metric, out, last)
    if out != first:
        by_back = homes.minutes[last] + minutes_between(metric, back, first)
        if by_back < by_out:
            return by_back, back, back
    return by_out, out, out


@inline_step
def duration_of(metric: Metric, arcs: Arcs, homes: Homes, routes: Routes, pieces: Ints) -> float:
    """The minutes of a flight made of these pieces, each a row and two cuts. From high to low is backwards."""
    minutes, first, last = 0.0, -1, -1
    for piece in range(MOST_PIECES):
        row, start, end = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        if start == end:
            continue
        low, high = min(start, end), max(start, end) - 1
        entry, way_out = arcs.tail[routes.arc[row, low]], arcs.tail[routes.arc[row, high] ^ 1]
        if start > end:
            entry, way_out = way_out, entry
        minutes += routes.done[row, high] - routes.done[row, low] + arcs.minutes[routes.arc[row, low]]
        if first < 0:
            first = entry
        else:
            minutes += minutes_between(metric, last, entry)
        last = way_out
    return 0.0 if first < 0 else minutes + base_legs(metric, homes, first, last)[0]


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
                lead = minutes_between(metric, arcs.tail[routes.arc[draft, size - 1] ^ 1], arcs.tail[arc])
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
def _transit_clash(roads: RoadTimes, spacing: Spacing, node: int, goal: int, now: float) -> float:
    links, clash = spacing.links, 0.0
    while node != goal:
        link = next_link(roads, links, node, goal)
        if link < 0:
            return math.inf
        if links.spaced[link]:
            clash += _enter(spacing, links.edge[link], now)
        node, now = links.head[link], now + links.minutes[link]
    return clash


@kernel_step
def clash_of(metric: Metric, arcs: Arcs, homes: Homes, spacing: Spacing, route: Ints, lead: Floats) -> float:
    """How badly one flight breaks the gap; 0 if it keeps it. Take-off times keep different flights apart."""
    if spacing.gap == 0 or len(route) == 0:
        return 0.0
    spacing.survey[0], spacing.survey[1] = spacing.survey[0] + 1, 0
    first, last = arcs.tail[route[0]], arcs.tail[route[-1] ^ 1]
    _, node, landing = base_legs(metric, homes, first, last)
    clash, now = 0.0, 0.0
    for place in range(len(route)):
        arc, before = route[place], clash
        if node != arcs.tail[arc] and not metric.is_straight:
            clash += _transit_clash(metric.roads, spacing, node, arcs.tail[arc], now)
        now += lead[place] if place > 0 else minutes_between(metric, node, first)
        if arcs.spaced_edge[arc] >= 0:
            clash += _enter(spacing, arcs.spaced_edge[arc], now)
        node, now = arcs.tail[arc ^ 1], now + arcs.minutes[arc]
        if place == len(route) - 1 and not metric.is_straight:
            clash += _transit_clash(metric.roads, spacing, node, landing, now)
        if clash > before and spacing.survey[1] < len(spacing.clashes):
            spacing.clashes[spacing.survey[1]] = place
            spacing.survey[1] += 1
    return clash


@lean_kernel
def cut_tour(
    metric: Metric, arcs: Arcs, homes: Homes, spacing: Spacing, tour: Ints, lead: Floats, limit: float, cuts: Ints
) -> int:
    """Cut a tour into flights, each as long as `limit` and the gap allow. Fills `cuts`, and returns their count."""
    count, start = 0, 0
    while start < len(tour):
        end, minutes = start + 1, arcs.minutes[tour[start]]
        for place in range(start + 1, len(tour)):
            minutes += lead[place] + arcs.minutes[tour[place]]
            if minutes > limit + SLACK or minutes == math.inf:
                break
            legs = base_legs(metric, homes, arcs.tail[tour[start]], arcs.tail[tour[place] ^ 1])[0]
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
        legs = base_legs(metric, homes, arcs.tail[route[0]], arcs.tail[route[size - 1] ^ 1])[0]
        if minutes + legs <= limit + SLACK and clash_of(metric, arcs, homes, spacing, route[:size], lead[:size]) == 0:
            return size
        minutes -= lead[size - 1] + arcs.minutes[route[size - 1]]
    return longest
