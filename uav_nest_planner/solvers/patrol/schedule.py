"""Take-off times.

Waiting on the ground is free, so flights that each keep the gap can always be timed to keep it from each
other too, and the separation. That is why no search needs to think about either between flights.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import islice, permutations

from uav_nest_planner.solvers.patrol.problem import SLACK, STRAIGHT, Flight, Plan, Problem

_MOST_PLACINGS = 3000  # over all the orders tried

# What a flight claims: a road or a pad, how long after take-off, and for how long either side.
Claim = tuple[tuple[str, int], float, float]


def flown_too_soon(problem: Problem, flight: Flight) -> list[int]:
    """The edges on which one flight breaks the gap by itself."""
    last: dict[tuple[str, int], float] = {}
    edges = []
    for place, time, margin in _claims(problem, flight):
        if place in last and time - last[place] < margin - SLACK:
            edges.append(place[1])
        last[place] = time
    return edges


def scheduled(problem: Problem, plan: Plan) -> Plan:
    """The plan with its flights timed, in order of take-off, so that the last lands early."""
    claims = [_claims(problem, flight) for flight in plan.flights]
    durations = [flight.duration(problem) for flight in plan.flights]
    longest_first = sorted(range(len(claims)), key=lambda flight: -durations[flight])
    # Reversed, the permutations change the longest flights' order first, which matters most.
    orders = islice(permutations(longest_first[::-1]), max(1, _MOST_PLACINGS // sum(map(len, claims))))
    take_offs = min(
        (_earliest_take_offs(claims, order[::-1]) for order in orders),
        key=lambda times: max(time + duration for time, duration in zip(times, durations)),
    )
    flights = (replace(flight, take_off=time) for flight, time in zip(plan.flights, take_offs))
    return replace(plan, flights=tuple(sorted(flights, key=lambda flight: flight.take_off)))


def _claims(problem: Problem, flight: Flight) -> list[Claim]:
    clock = (flight.clock(problem) - flight.take_off).tolist()
    spaced = (problem.spaced[flight.edges] & (flight.edges != STRAIGHT)).nonzero()[0]
    return [
        (("take-off", int(flight.nodes[0])), 0.0, problem.separation),
        *((("road", int(flight.edges[leg])), clock[leg], problem.min_gap) for leg in spaced),
        (("landing", int(flight.nodes[-1])), clock[-1], problem.separation),
    ]


def _earliest_take_offs(claims: list[list[Claim]], order: tuple[int, ...]) -> list[float]:
    taken: dict[tuple[str, int], list[float]] = defaultdict(list)
    take_offs = [0.0] * len(claims)
    for flight in order:
        own = [claim for claim in claims[flight] if claim[2] > 0]
        barred = [
            (other - time - margin, other - time + margin) for place, time, margin in own for other in taken[place]
        ]
        for start, end in sorted(barred):
            if start + SLACK < take_offs[flight] < end:
                take_offs[flight] = end
        for place, time, _ in own:
            taken[place].append(take_offs[flight] + time)
    return take_offs
