"""The check that every plan passes. It follows each flight leg by leg, and shares no code with the solvers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Flight, Plan, Problem

_TOLERANCE = 1e-6  # minutes


def check(problem: Problem, plan: Plan, detours: Mapping[tuple[int, int], float] | None = None) -> float:
    """The plan's objective, recomputed. Raises CheckError if the plan breaks a rule.

    `detours` has the minutes, measured on the lines drawn, of the legs off the roads that are not straight.
    """
    allowed = set(problem.bases.tolist())
    passes: dict[int, list[float]] = defaultdict(list)
    take_offs: dict[int, list[float]] = defaultdict(list)
    landings: dict[int, list[float]] = defaultdict(list)
    durations = []
    for flight in plan.flights:
        duration = _follow(problem, flight, detours or {}, passes)
        first, last = int(flight.nodes[0]), int(flight.nodes[-1])
        require(0 <= flight.take_off < math.inf, "a flight takes off before the start")
        require(duration <= problem.endurance + _TOLERANCE, "a flight outlasts the battery")
        require(first in allowed and last in allowed, "a flight starts or ends away from a base")
        require(first == last or not problem.must_return, "a flight does not return to its base")
        take_offs[first].append(flight.take_off)
        landings[last].append(flight.take_off + duration)
        durations.append(duration)

    require(problem.drones is None or len(plan.flights) <= problem.drones, "it has more flights than drones")
    require(len({*take_offs, *landings}) <= (problem.max_bases or math.inf), "it uses too many bases")
    for edge, visits in enumerate(problem.visits.tolist()):
        require(len(passes[edge]) >= visits, "a road has too few visits")
        require(visits <= 1 or _are_apart(passes[edge], problem.min_gap), "two visits are too close in time")
    for times in (*take_offs.values(), *landings.values()):
        require(_are_apart(times, problem.separation), "two take-offs or landings are too close in time")
    total, longest = math.fsum(durations), max(durations, default=0.0)
    require(math.isclose(total, plan.total) and math.isclose(longest, plan.longest), "its times are misstated")
    return longest if problem.longest_first else total


def _follow(
    problem: Problem, flight: Flight, detours: Mapping[tuple[int, int], float], passes: dict[int, list[float]]
) -> float:
    """The flight's duration. The time at which it enters each edge is added to `passes`."""
    nodes, edges = flight.nodes.tolist(), flight.edges.tolist()
    require(len(nodes) == len(edges) + 1 > 1, "a flight has no legs, or loose ones")
    require(0 <= min(nodes) <= max(nodes) < len(problem.space), "a flight leaves the network")
    elapsed = 0.0
    for start, end, edge in zip(nodes, nodes[1:], edges):
        if edge == STRAIGHT:
            require(problem.off_road, "a flight leaves the roads")
            elapsed += detours.get((start, end)) or _straight(problem, start, end)
            continue
        require(0 <= edge < len(problem.ends), "a flight follows a road that is not there")
        require(sorted(problem.ends[edge].tolist()) == sorted((start, end)), "a flight is not continuous")
        passes[edge].append(flight.take_off + elapsed)
        elapsed += float(problem.minutes[edge])
    return elapsed


def _straight(problem: Problem, start: int, end: int) -> float:
    chord, diameter = math.dist(problem.space[start], problem.space[end]), 2 * problem.radius
    return chord if diameter == math.inf else diameter * math.asin(min(1.0, chord / diameter))


def _are_apart(times: Iterable[float], least: float) -> bool:
    ordered = sorted(times)
    return all(later - earlier >= least - _TOLERANCE for earlier, later in zip(ordered, ordered[1:]))
