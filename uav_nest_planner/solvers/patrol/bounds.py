"""What no plan can beat, and the proofs that no plan exists."""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.arrays import Bools
from uav_nest_planner.solvers.patrol.covering import Line
from uav_nest_planner.solvers.patrol.matching import OddJunctions
from uav_nest_planner.solvers.patrol.problem import SLACK, Problem
from uav_nest_planner.solvers.patrol.transit import Transit
from uav_nest_planner.text import figure, tr


def blind_alleys(problem: Problem) -> Bools:
    """The key roads at whose dead end a drone can neither land nor wait, so that it turns back too soon."""
    is_trap = np.bincount(problem.ends.ravel(), minlength=problem.node_count) == 1
    is_trap[problem.bases] = False
    # From the start of the way in to the start of the way out, at the most.
    slope = np.abs(problem.end_minutes(*problem.ends.T))
    is_short = problem.minutes + slope + problem.stop < problem.min_gap - SLACK * problem.natural_unit
    return is_trap[problem.ends].any(axis=1) & is_short & problem.spaced & (not problem.off_road)


class Bounds:
    """They hold for plans that turn and land only at nodes. Those of `anywhere` hold however the edges are cut."""

    def __init__(self, transit: Transit) -> None:
        self.transit = transit
        self.problem = problem = transit.problem
        self._floor = floor = transit.floor
        self.odd = OddJunctions(floor)
        self._is_for_whole_edges = True
        self.covering: Line | None = None
        needed = problem.visits > 0
        ends, minutes, visits = problem.ends[needed], problem.minutes[needed], problem.visits[needed]
        to_base = floor.nearest_of(problem.bases)[1][ends]
        legs = to_base.sum(axis=1)
        if problem.closed:
            legs = np.maximum(legs, floor.between(*ends.T))
        self._hardest_edge = float((minutes + floor.discount * legs).max())
        self._farthest_node = 2 * floor.discount * float(to_base.max())
        work = np.bincount(transit.piece[ends[:, 0]], minutes * visits)
        self._piece_work = work[work > 0]
        potential = problem.overhead.potential
        slopes = np.abs(np.diff(potential[ends]).ravel()) if len(potential) else 0.0
        self._downwind_work = float((minutes - slopes) @ visits)

    @property
    def anywhere(self) -> Bounds:
        other = copy(self)
        other._is_for_whole_edges, other._hardest_edge = False, self._farthest_node
        return other

    def total(self, flights: int) -> float:
        problem = self.problem
        overhead, fewest = problem.least_overhead, min(flights, self.flights()) if problem.lift or problem.stop else 1
        if overhead <= 0:
            least = self._legs(flights) + flights * overhead
        else:  # each flight may save transit, but has its overhead. The sum is convex
            counts = range(fewest, flights + 1)
            while len(counts) > 1:
                half = len(counts) // 2
                saving = self._legs(counts[half - 1]) - self._legs(counts[half])
                counts = counts[half:] if saving > overhead else counts[:half]
            least = self._legs(counts[0]) + counts[0] * overhead
        downwind = self._downwind_work + fewest * (problem.lift + problem.stop) if problem.is_directed else 0.0
        return max(least, self._hardest_edge + overhead, downwind)

    def longest(self, flights: int) -> float:
        problem = self.problem
        # Some flight makes its share of an edge's visits, and has to space them.
        repeats = np.ceil(problem.visits[problem.spaced] / flights) - 1
        last_pass = problem.minutes - np.abs(problem.end_minutes(*problem.ends.T)) if len(repeats) else problem.minutes
        spacing = (repeats * problem.min_gap + last_pass[problem.spaced] * self._is_for_whole_edges).max(initial=0.0)
        # Every other piece takes a drone from the busiest, and adds at most twice its work to the matching bound.
        left, work = max(1, flights - len(self._piece_work) + 1), self._piece_work.max()
        busiest_piece = max(work, self._legs(left) - 2 * (self._piece_work.sum() - work)) / left
        legs = max(self._legs(flights) / flights, self._hardest_edge, busiest_piece)
        downwind = self._downwind_work / flights if problem.is_directed else 0.0
        return self._rounded(max(legs + problem.least_overhead, max(spacing, downwind) + problem.lift))

    def objective(self, flights: int) -> float:
        return self.longest(flights) if self.problem.longest_first else self.total(flights)

    def flights(self) -> int:
        endurance = self.problem.endurance + SLACK
        most = self.problem.passes
        low = int(np.maximum(1, np.ceil(self._piece_work / max(SLACK, endurance - self.problem.least_overhead))).sum())
        high = low
        while high < most and self.longest(high) > endurance:
            low, high = high + 1, min(most, 2 * high)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.longest(middle) > endurance else (low, middle)
        return low

    def require_possible(self) -> None:
        """Raise if the drones or the bases allowed are provably too few, however the edges are cut."""
        problem, pieces, anywhere = self.problem, len(self._piece_work), self.anywhere
        for name, most in (("DRONES", problem.drones), ("MAX_BASES", problem.max_bases)):
            if most is not None and most < pieces:
                raise NoPlanError(_too_few_for_pieces(problem, count=figure(pieces), name=name, most=most), proven=True)
        if problem.drones is not None and problem.drones < anywhere.flights():
            raise NoPlanError(
                tr(
                    "No plan exists: the patrol needs at least {count} flights of {endurance} min, and DRONES is "
                    "{drones}. Raise DRONES or leave it empty, or raise ENDURANCE to {minutes} min or more.",
                    count=figure(anywhere.flights()),
                    endurance=figure(problem.endurance * problem.unit),
                    drones=problem.drones,
                    minutes=figure(anywhere.longest(problem.drones) * problem.unit / (1 - problem.reserve)),
                ),
                proven=True,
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
                ).strip(),
                proven=True,
            )

    def _legs(self, flights: int) -> float:
        """The legs of exactly so many flights take no less. Nor do those of fewer."""
        least, line = self.odd.least_total(flights), self.covering
        if line is not None and self._is_for_whole_edges:
            least = max(least, line.minutes - flights * max(0.0, line.saving + self.problem.least_overhead))
        return self._rounded(least)

    def _rounded(self, minutes: float) -> float:
        return self.problem.round_up(minutes) if self._is_for_whole_edges else minutes

    def _has_far_apart(self, count: int) -> bool:
        """Whether this many nodes to patrol are found with more than one battery between any two."""
        problem, transit = self.problem, self._floor
        nodes = np.unique(problem.ends[problem.visits > 0])
        apart = np.full(len(nodes), math.inf)
        farthest = transit.between(nodes[0], nodes).argmax()
        for _ in range(count - 1):
            apart = np.minimum(apart, transit.between(nodes[farthest], nodes))
            farthest = apart.argmax()
            if transit.discount * apart[farthest] + problem.least_overhead <= problem.endurance + SLACK:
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
