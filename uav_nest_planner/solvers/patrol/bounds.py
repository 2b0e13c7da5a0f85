"""What no plan can beat, and the proofs that no plan exists."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.patrol.matching import OddJunctions
from uav_nest_planner.solvers.patrol.problem import SLACK, Problem
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, tr


def lone_flights(transit: Transit) -> Floats:
    """For each edge, the minutes of a flight from the nearest bases that patrols that edge alone."""
    problem = transit.problem
    base, minutes = transit.nearest_of(problem.bases)
    if not problem.closed:
        return problem.minutes + minutes[problem.ends].sum(axis=1)
    round_trips = minutes[problem.ends] + transit.between(base[problem.ends], problem.ends[:, ::-1])
    return problem.minutes + round_trips.min(axis=1)


def blind_alleys(problem: Problem) -> Bools:
    """The key roads at whose dead end a drone can neither land nor wait, so that it turns back too soon."""
    is_trap = np.bincount(problem.ends.ravel(), minlength=problem.node_count) == 1
    is_trap[problem.bases] = False
    is_short = problem.minutes < problem.min_gap - SLACK
    return is_trap[problem.ends].any(axis=1) & is_short & problem.spaced & (not problem.off_road)


class Bounds:
    def __init__(self, transit: Transit) -> None:
        self.transit = transit
        self.problem = problem = transit.problem
        self.odd = OddJunctions(transit)
        needed = problem.visits > 0
        ends, minutes = problem.ends[needed], problem.minutes[needed]
        legs = transit.nearest_of(problem.bases)[1][ends].sum(axis=1)
        if problem.closed:
            legs = np.maximum(legs, transit.between(*ends.T))
        self._hardest_edge = float((minutes + transit.discount * legs).max())
        work = np.bincount(transit.piece[ends[:, 0]], minutes * problem.visits[needed])
        self._piece_work = work[work > 0]

    def total(self, flights: int) -> float:
        return max(self.odd.least_total(flights), self._hardest_edge)

    def longest(self, flights: int) -> float:
        problem = self.problem
        # Some flight makes its share of an edge's visits, and has to space them.
        repeats = np.ceil(problem.visits[problem.spaced] / flights) - 1
        spacing = (repeats * problem.min_gap + problem.minutes[problem.spaced]).max(initial=0.0)
        # Every other piece takes a drone from the busiest, and adds at most twice its work to the matching bound.
        left, work = max(1, flights - len(self._piece_work) + 1), self._piece_work.max()
        busiest_piece = max(work, self.odd.least_total(left) - 2 * (self._piece_work.sum() - work)) / left
        return problem.round_up(max(self.total(flights) / flights, self._hardest_edge, spacing, busiest_piece))

    def objective(self, flights: int) -> float:
        return self.longest(flights) if self.problem.longest_first else self.total(flights)

    def flights(self) -> int:
        endurance = self.problem.endurance + SLACK
        count = int(np.maximum(1, np.ceil(self._piece_work / endurance)).sum())
        while count < self.problem.passes and self.longest(count) > endurance:
            count += 1
        return count

    def require_possible(self) -> None:
        """Raise if the drones or the bases allowed are provably too few."""
        problem, pieces = self.problem, len(self._piece_work)
        for name, most in (("DRONES", problem.drones), ("MAX_BASES", problem.max_bases)):
            if most is not None and most < pieces:
                raise NoPlanError(_too_few_for_pieces(problem, count=figure(pieces), name=name, most=most))
        if problem.drones is not None and problem.drones < self.flights():
            raise NoPlanError(
                tr(
                    "No plan exists: the patrol needs at least {count} flights of {endurance} min, and DRONES is "
                    "{drones}. Raise DRONES or leave it empty, or raise ENDURANCE to {minutes} min or more.",
                    count=figure(self.flights()),
                    endurance=figure(problem.endurance),
                    drones=problem.drones,
                    minutes=figure(self.longest(problem.drones)),
                )
            )
        is_in_pieces = pieces > 1 and not problem.off_road
        if problem.base_cap is not None and self._has_far_apart(problem.base_cap + 1):
            raise NoPlanError(
                tr(
                    "No plan exists: {count} places on the roads are too far apart for any two to share a base, "
                    "and MAX_BASES is {most}. Raise MAX_BASES or ENDURANCE. {hint}",
                    count=problem.base_cap + 1,
                    most=problem.base_cap,
                    hint=tr("Without OFF_ROAD, each separate piece needs a base of its own.") if is_in_pieces else "",
                ).strip()
            )

    def _has_far_apart(self, count: int) -> bool:
        """Whether this many nodes to patrol are found with more than one battery between any two."""
        problem, transit = self.problem, self.transit
        nodes = np.unique(problem.ends[problem.visits > 0])
        apart = np.full(len(nodes), math.inf)
        farthest = transit.between(nodes[0], nodes).argmax()
        for _ in range(count - 1):
            apart = np.minimum(apart, transit.between(nodes[farthest], nodes))
            farthest = apart.argmax()
            if transit.discount * apart[farthest] <= problem.endurance + SLACK:
                return False
        return True


def _too_few_for_pieces(problem: Problem, **facts: object) -> str:
    if problem.off_road:
        return tr(
            "No plan exists: no-fly zones divide the roads into {count} separate areas, and {name} is {most}. Raise "
            "it to {count}, or give the enclosed roads 0 visits.",
            **facts,
        )
    return tr(
        "No plan exists: the roads form {count} separate pieces, and {name} is {most}. Raise it to {count}, turn on "
        "OFF_ROAD to fly between them, or raise SNAP to close gaps.",
        **facts,
    )
