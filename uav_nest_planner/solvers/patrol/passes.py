"""Passes along edges, and the minutes that join one to the next or to a base.

Pass t is the arc 2t in one direction and 2t + 1 in the other. After the passes comes one waypoint per node:
an arc of no length, which a route may hold any number of times to force a detour. It is timed as a full stop.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step, lean_kernel
from uav_nest_planner.solvers.patrol.offroad import (
    end_minutes,
    heading_between,
    may_meet_a_wall,
    straight_minutes,
    turn_share,
    way_between,
)
from uav_nest_planner.solvers.patrol.problem import Problem
from uav_nest_planner.solvers.patrol.transit import Metric, Transit, minutes_between, next_link, row_for

OUT, BACK = range(2)


class Arcs(NamedTuple):
    passes: int
    tail: Ints  # the head of an arc is the tail of its reverse, arc ^ 1
    minutes: Floats
    spaced_edge: Ints  # -1 where the passes need no gap
    heading: Any  # as it leaves its tail


class Homes(NamedTuple):
    """Each node's nearest open base, on the way OUT and on the way BACK."""

    closed: bool
    is_directed: bool
    base: Ints
    minutes: Floats


def edges_of_passes(problem: Problem) -> Ints:
    return np.repeat(np.arange(len(problem.ends)), problem.visits)


def arcs_of(problem: Problem) -> Arcs:
    edge, waypoints = edges_of_passes(problem), np.repeat(np.arange(problem.node_count), 2)
    return Arcs(
        len(edge),
        np.append(problem.ends[edge], waypoints).astype(np.int64),
        np.append(np.repeat(problem.minutes[edge], 2), np.zeros(len(waypoints))),
        np.append(np.repeat(np.where(problem.spaced[edge], edge, -1), 2), np.full(len(waypoints), -1)),
        np.append(problem.edge_headings()[edge], np.zeros(len(waypoints))),
    )


def homes_of(transit: Transit, bases: Ints) -> Homes:
    problem = transit.problem
    if problem.is_directed:
        ways = [transit.nearest_of(bases, sign * problem.overhead.potential) for sign in (1, -1)]
    else:
        ways = [transit.nearest_of(bases)] * 2
    return Homes(bool(problem.closed), bool(problem.is_directed), *map(np.array, zip(*ways)))


def lone_flights(transit: Transit) -> Floats:
    """For each edge, the minutes of a flight from the nearest bases that patrols that edge alone."""
    problem = transit.problem
    arcs, each = arcs_of(replace(problem, visits=np.ones_like(problem.visits))), np.arange(2 * len(problem.ends))
    legs = legs_to_bases(transit, arcs, homes_of(transit, problem.bases), np.column_stack([each, each ^ 1]))[0]
    return problem.minutes + legs.reshape(-1, 2).min(axis=1)


def round_trips(transit: Transit) -> Floats:
    """For each node, the minutes of a flight from the nearest bases that only goes there."""
    problem = transit.problem
    arcs, each = arcs_of(replace(problem, visits=np.zeros_like(problem.visits))), 2 * np.arange(problem.node_count)
    return legs_to_bases(transit, arcs, homes_of(transit, problem.bases), np.column_stack([each, each]))[0]


def legs_to_bases(transit: Transit, arcs: Arcs, homes: Homes, tips: Ints) -> tuple[Floats, Ints]:
    """What `base_legs` gives for each row of `tips`."""
    minutes, bases = np.empty(len(tips)), np.empty((len(tips), 2), np.int64)
    _fill_base_legs(transit.metric, arcs, homes, np.ascontiguousarray(tips, np.int64), minutes, bases)
    return minutes, bases


@lean_kernel
def _fill_base_legs(metric: Metric, arcs: Arcs, homes: Homes, tips: Ints, minutes: Floats, bases: Ints) -> None:
    for row in range(len(tips)):
        minutes[row], bases[row, OUT], bases[row, BACK] = base_legs(metric, arcs, homes, tips[row, 0], tips[row, 1])


@lean_kernel
def fill_leads(metric: Metric, arcs: Arcs, route: Ints, lead: Floats) -> None:
    """The minutes to each arc from the one before."""
    for place in range(1, len(route)):
        lead[place] = link_minutes(metric, arcs, route[place - 1] ^ 1, as_index(route[place]))


@inline_step
def link_minutes(metric: Metric, arcs: Arcs, one: int, other: int) -> float:
    """The transit and the turns between the tails of two arcs. The drone comes backwards along one of them."""
    a, b = arcs.tail[one], arcs.tail[other]
    minutes = minutes_between(metric, a, b)
    if metric.sky.relief.stop > 0 and minutes < math.inf:
        minutes += _turns(metric, a, b, arcs.heading[one], arcs.heading[other])
    return minutes


@inline_step
def base_legs(metric: Metric, arcs: Arcs, homes: Homes, entry: int, way_out: int) -> tuple[float, int, int]:
    """A flight's minutes before its first arc and after its last, and its bases. `way_out` is the last, reversed."""
    first, last, sky = arcs.tail[entry], arcs.tail[way_out], metric.sky
    out, back = homes.base[OUT, first], homes.base[BACK, last]
    minutes = homes.minutes[OUT, first] + homes.minutes[BACK, last]
    if out != back:
        minutes = math.inf if homes.closed else minutes + end_minutes(sky, out, back)
        if homes.closed or (sky.overhead.drift > 0 and (out != first or back != last)):
            nearest = back
            by_out = homes.minutes[OUT, first] + minutes_between(metric, out, last)
            if by_out <= minutes:
                minutes, back = by_out, out
            if out != first:
                by_back = homes.minutes[BACK, last] + minutes_between(metric, nearest, first)
                if by_back < minutes:
                    minutes, out, back = by_back, nearest, nearest
    if sky.relief.stop > 0 and minutes < math.inf:
        minutes += _turns(metric, out, first, 0j, arcs.heading[entry])
        minutes += _turns(metric, back, last, 0j, arcs.heading[way_out])
    return minutes + sky.overhead.climb + sky.overhead.descent, out, back


@inline_step
def _turns(metric: Metric, a: int, b: int, from_a: complex, from_b: complex) -> float:
    """The minutes lost in the turns at two nodes and on the way between. The headings point away from that way."""
    sky = metric.sky
    if a == b:
        return sky.relief.stop * turn_share(from_a, from_b)
    if metric.is_straight and not may_meet_a_wall(sky, a, b, straight_minutes(sky, a, b)):
        corners = len(sky.detours.corner_space)
        heading = heading_between(sky.relief.places, corners + a, corners + b)
        return sky.relief.stop * (turn_share(from_a, heading) + turn_share(-heading, from_b))
    row, is_new = row_for(metric.turns, len(sky.space), a, b)
    if is_new:
        _remember_turns(metric, row, min(a, b), max(a, b))
    low, high = (from_a, from_b) if a < b else (from_b, from_a)
    ends = turn_share(low, metric.turns[row, 2]) + turn_share(metric.turns[row, 3], high)
    return sky.relief.stop * (metric.turns[row, 1].real + ends)


@kernel_step
def _remember_turns(metric: Metric, row: int, start: int, goal: int) -> None:
    links, node, stops, first, back = metric.links, start, 0.0, 0j, 0j
    if metric.is_straight:  # the bends round zones are in the way's own minutes
        _, first, back = way_between(metric.sky, start, goal)
        node = goal
    while node != goal:
        link = next_link(metric.roads, links, node, goal)
        if node == start:
            first = links.headings[link, 0]
        else:
            stops += turn_share(back, links.headings[link, 0])
        node, back = links.head[link], links.headings[link, 1]
    metric.turns[row, 1], metric.turns[row, 2], metric.turns[row, 3] = stops, first, back
