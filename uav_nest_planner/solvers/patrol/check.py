"""The check that every plan passes. It follows each flight leg by leg, and shares no code with the solvers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Flight, Plan, Problem

_TOLERANCE = 1e-6  # minutes


class Drawn(NamedTuple):
    """Minutes that were measured on one flight's lines: of each leg, and of the turn at each node."""

    legs: Floats  # only those off the roads are read, and NaN is a straight and level one
    turns: Floats


def check(problem: Problem, plan: Plan, drawn: Sequence[Drawn] | None = None) -> float:
    """The plan's objective, recomputed. Raises CheckError if the plan breaks a rule.

    Without `drawn`, legs off the roads are straight and level, and turns take no time.
    """
    tolerance = _TOLERANCE * problem.natural_unit
    allowed = set(problem.bases.tolist())
    passes: dict[int, list[float]] = defaultdict(list)
    take_offs: dict[int, list[float]] = defaultdict(list)
    landings: dict[int, list[float]] = defaultdict(list)
    durations = []
    for number, flight in enumerate(plan.flights):
        duration = _follow(problem, flight, drawn[number] if drawn else None, passes)
        first, last = int(flight.nodes[0]), int(flight.nodes[-1])
        require(0 <= flight.take_off < math.inf, "a flight takes off before the start")
        require(duration <= problem.endurance + tolerance, "a flight outlasts the battery")
        require(first in allowed and last in allowed, "a flight starts or ends away from a base")
        require(first == last or not problem.must_return, "a flight does not return to its base")
        take_offs[first].append(flight.take_off)
        landings[last].append(flight.take_off + duration)
        durations.append(duration)

    require(problem.drones is None or len(plan.flights) <= problem.drones, "it has more flights than drones")
    require(len({*take_offs, *landings}) <= (problem.max_bases or math.inf), "it uses too many bases")
    for edge, visits in enumerate(problem.visits.tolist()):
        require(len(passes[edge]) >= visits, "a road has too few visits")
        require(
            visits <= 1 or _are_apart(passes[edge], problem.min_gap - tolerance), "two visits are too close in time"
        )
    for times in (*take_offs.values(), *landings.values()):
        require(_are_apart(times, problem.separation - tolerance), "two take-offs or landings are too close in time")
    total, longest = math.fsum(durations), max(durations, default=0.0)
    require(_agree(total, plan.total) and _agree(longest, plan.longest), "its times are misstated")
    return longest if problem.longest_first else total


def _follow(problem: Problem, flight: Flight, drawn: Drawn | None, passes: dict[int, list[float]]) -> float:
    """The flight's duration. The time at which it enters each edge is added to `passes`."""
    nodes, edges = flight.nodes.tolist(), flight.edges.tolist()
    require(len(nodes) == len(edges) + 1 > 1, "a flight has no legs, or loose ones")
    require(0 <= min(nodes) <= max(nodes) < len(problem.space), "a flight leaves the network")
    elapsed, turns = problem.overhead.climb, drawn.turns.tolist() if drawn else [0.0] * len(nodes)
    for leg, (start, end, edge) in enumerate(zip(nodes, nodes[1:], edges)):
        if edge == STRAIGHT:
            require(problem.off_road, "a flight leaves the roads")
            measured = drawn.legs[leg] if drawn else math.nan
            elapsed += turns[leg] + (_straight(problem, start, end) if math.isnan(measured) else measured)
            continue
        require(0 <= edge < len(problem.ends), "a flight follows a road that is not there")
        require(sorted(problem.ends[edge].tolist()) == sorted((start, end)), "a flight is not continuous")
        passes[edge].append(flight.take_off + elapsed + _ends(problem, nodes[0], start))
        elapsed += turns[leg] + float(problem.minutes[edge])
    return elapsed + turns[-1] + _ends(problem, nodes[0], nodes[-1]) + problem.overhead.descent


def _ends(problem: Problem, take_off: int, node: int) -> float:
    potential, drift = problem.overhead.potential, problem.overhead.drift
    slope = float(potential[node] - potential[take_off]) if len(potential) else 0.0
    return slope + (drift * _straight(problem, take_off, node) if drift else 0.0)


def _agree(minutes: float, stated: float) -> bool:
    return math.isclose(minutes, stated, rel_tol=1e-8)


def _straight(problem: Problem, start: int, end: int) -> float:
    chord, diameter = math.dist(problem.space[start], problem.space[end]), 2 * problem.radius
    return chord if diameter == math.inf else diameter * math.asin(min(1.0, chord / diameter))


def _are_apart(times: Iterable[float], least: float) -> bool:
    ordered = sorted(times)
    return all(later - earlier >= least for earlier, later in zip(ordered, ordered[1:]))
