"""Settling small cases outright: ask for a better plan than the best until there is none."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import PROOF_GAP
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.exact import depth_first
from uav_nest_planner.solvers.patrol.exact.depth_first import Limits
from uav_nest_planner.solvers.patrol.problem import SLACK, Flight, Plan, Problem
from uav_nest_planner.solvers.patrol.transit import graph_of, links_of

_MOST_NODES, _MOST_EDGES, _MOST_PASSES = 40, 60, 60
_STEPS_PER_SLICE = 50_000
_SLICES = {"any": 120, "flights": 30, "goal": 60, "tie": 15}
_DEPTH = 600
_REMEMBERED = 2**18


@dataclass
class Verdict:
    """The best plan known, and what is proven. With no plan, `is_optimal` means that none exists."""

    plan: Plan | None
    has_fewest_flights: bool = False
    is_optimal: bool = False
    is_tie_settled: bool = False


def is_small(problem: Problem) -> bool:
    return problem.node_count <= _MOST_NODES and len(problem.ends) <= _MOST_EDGES and problem.passes <= _MOST_PASSES


class Exhaustive:
    def __init__(self, bounds: Bounds, search: Search) -> None:
        self.bounds, self.search = bounds, search
        self.problem = problem = bounds.problem
        links = links_of(problem, problem.off_road)
        apart = np.ascontiguousarray(dijkstra(graph_of(links)))
        nodes = np.arange(problem.node_count)
        end = problem.end_minutes(nodes[:, None], nodes)
        self._instance = depth_first.Instance(
            links,
            np.ascontiguousarray(problem.ends, np.int64),
            np.array(problem.minutes, float),
            problem.spaced,
            apart,
            np.array(problem.bases, np.int64),
            apart[problem.bases].min(axis=0),
            bool(problem.closed),
            float(problem.min_gap),
            int(problem.base_cap or 0),
            float(problem.lift),
            float(problem.stop),
            end,
            end[:, problem.bases].min(axis=1) * (not problem.closed),
            float(problem.least_overhead),
            bool(problem.closed or end.any()),
        )
        self._slices_left = 0

    def settle(self, plan: Plan | None) -> Verdict:
        problem, verdict = self.problem, Verdict(plan)
        if plan is None:
            verdict.plan, none_exists = self._any_plan(problem.most_flights(_MOST_PASSES))
            if verdict.plan is None:
                return Verdict(None, is_optimal=none_exists)
        verdict.has_fewest_flights = problem.drones is not None or self._tighten(verdict, "flights")
        verdict.is_optimal = self._tighten(verdict, "goal")
        verdict.is_tie_settled = verdict.is_optimal and self._tighten(verdict, "tie")
        return verdict

    def _any_plan(self, flights: int) -> tuple[Plan | None, bool]:
        """Short plans are tried first, since with no limit on the total the search wanders."""
        least = self.bounds.total(flights)
        for total in (1.3 * least, 2 * least + self.problem.min_gap, math.inf):
            self._slices_left = _SLICES["any"] // 3
            plan, is_complete = self._find(Limits(flights, total, self.problem.endurance + SLACK))
            if plan is not None:
                break
        return plan, is_complete

    def _tighten(self, verdict: Verdict, stage: str) -> bool:
        """Improve the verdict's plan in one respect. True once no better one exists."""
        self._slices_left = _SLICES[stage]
        while verdict.plan is not None:
            limits = self._limits_to_beat(verdict.plan, stage)
            if limits.flights < self.bounds.flights() or limits.total < self.bounds.total(limits.flights):
                return True
            if limits.longest < self.bounds.longest(limits.flights):
                return True
            better, is_complete = self._find(limits)
            if better is None:
                return is_complete
            verdict.plan = better
        return False

    def _limits_to_beat(self, plan: Plan, stage: str) -> Limits:
        problem, endurance = self.problem, self.problem.endurance + SLACK
        if stage == "flights":
            return Limits(len(plan.flights) - 1, math.inf, endurance)
        flights = problem.most_flights(len(plan.flights))
        less_total, less_longest = (
            time - max(problem.tick - SLACK, time * PROOF_GAP / 10) for time in (plan.total, plan.longest)
        )
        if problem.longest_first:
            total, longest = (math.inf, less_longest) if stage == "goal" else (less_total, plan.longest + SLACK)
        else:
            total, longest = (less_total, endurance) if stage == "goal" else (plan.total + SLACK, less_longest)
        return Limits(flights, total, longest)

    def _find(self, limits: Limits) -> tuple[Plan | None, bool]:
        """A plan within the limits, or else whether it is certain that there is none."""
        problem = self.problem
        frames = np.zeros(_DEPTH, depth_first.FRAME)
        frames["node"][0], frames["link"][0], frames["anchor"][0] = depth_first.ON_GROUND, -1, -1
        stack = depth_first.Stack(
            frames,
            np.zeros(2, np.int64),
            problem.visits.astype(np.int64),
            np.full(len(problem.ends), -math.inf),
            np.zeros(_REMEMBERED, depth_first.SEEN),
            np.zeros(problem.node_count + 1, np.int64),
            np.zeros(problem.node_count),
        )
        limits = Limits(int(limits.flights), float(limits.total), float(limits.longest))
        while self._slices_left > 0 and not self.search.over:
            outcome = depth_first.advance(self._instance, limits, stack, _STEPS_PER_SLICE)
            self._slices_left -= 1
            if outcome == depth_first.FOUND:
                return self._plan_in(frames[: stack.depth[0]]), False
            if outcome == depth_first.EXHAUSTED:
                return None, not stack.depth[1]
        return None, False

    def _plan_in(self, frames: np.ndarray) -> Plan:
        parts = np.split(frames, np.flatnonzero(frames["node"] == depth_first.ON_GROUND))[1:]
        flights = [Flight(part["node"][1:].copy(), self._instance.links.edge[part["link"][2:]]) for part in parts]
        return Plan.of(self.problem, flights)
