"""The search of a problem that is small enough to take whole."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.days import timetabled
from uav_nest_planner.solvers.inspection.heuristic.annealer import HOT, Trial
from uav_nest_planner.solvers.inspection.heuristic.breeding import Breeder
from uav_nest_planner.solvers.inspection.heuristic.estimate import Estimate
from uav_nest_planner.solvers.inspection.heuristic.layouts import Layouts
from uav_nest_planner.solvers.inspection.heuristic.proposals import Proposer
from uav_nest_planner.solvers.inspection.heuristic.recombine import recombine
from uav_nest_planner.solvers.inspection.instance import Instance, sorties_of
from uav_nest_planner.solvers.inspection.problem import Plan, Problem

# Fewer steps than two ordinary cores manage. It fits the plan of work to a short time limit.
_STEPS_A_SECOND = 170_000
_MOST_STEPS = 8_000_000
_ENOUGH_AGREEING = 6
_ROOMS = (1.0, 1.05, 0.9, 1.0, 1.12, 0.8)  # the estimate of a nest's work may be off either way


class Whole:
    """Call `start`, and then `improve`."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.layouts = Layouts(problem, search)
        self.problem, self.search = self.layouts.problem, search
        self._breeder = Breeder(self.layouts)
        self.instance: Instance | None = self.layouts.router.instance

    def plan(self, even_if_invalid: bool = False) -> Plan | None:
        if self.layouts.best is None and not (even_if_invalid and self.layouts.drafts):
            return None
        return timetabled(self.problem, sorties_of(self.layouts.leader.tour))

    def start(self, cover: Ints | None = None) -> None:
        """Route the first layouts: a `cover` if one is known, and those that the estimate proposes."""
        layouts = self.layouts
        if cover is not None or self.problem.existing.all():
            sites = range(self.problem.site_count) if cover is None else cover.tolist()
            layouts.run([Trial(tuple(sites), layouts.empty, layouts.brief, HOT)])
        if self.problem.existing.all():
            return
        self._propose(layouts.estimate, _ROOMS[:WORKERS])
        if layouts.drafts and not self.search.over:
            self._propose(layouts.estimate.corrected_by(tuple(sorties_of(layouts.leader.tour))), _ROOMS)
        if layouts.drafts and layouts.best is None:
            layouts.explore(24 * layouts.brief)

    def _propose(self, estimate: Estimate, rooms: tuple[float, ...]) -> None:
        problem, layouts, proposer = self.problem, self.layouts, Proposer(estimate)
        work = min(4e7, 30.0 * len(problem.reach.task) * problem.site_count)

        def propose(numbered: tuple[float, int]) -> tuple[float, Ints] | None:
            return proposer.propose(work, numbered[0], problem.rules.most_nests, self.search, numbered[1])

        found = [proposal[1] for proposal in side_by_side(propose, list(zip(rooms, layouts.streams))) if proposal]
        fresh = dict.fromkeys(tuple(np.union1d(nests, np.flatnonzero(problem.existing)).tolist()) for nests in found)
        layouts.run([Trial(layout, layouts.empty, layouts.brief, HOT) for layout in fresh])

    def improve(self, effort: float = 1.0) -> None:
        """It gives up early if there is still no valid plan."""
        layouts, search, count = self.layouts, self.search, self.problem.task_count
        wanted = effort * min(_MOST_STEPS, 500 * count * min(count, 100))
        steps = min(wanted, _STEPS_A_SECOND * search.time_limit)
        search.was_hurried |= steps < wanted
        with search.stage(0.22):
            layouts.explore(0.16 * steps)
        layouts.router.samples = []
        with search.stage(0.42):
            reached = layouts.race(0.3 * steps)
        # Where many runs end on the very same cost, there is little left to find.
        agreeing = sum(draft.score <= layouts.leader.score * (1 + 1e-9) for draft in reached if draft.is_valid)
        steps *= 0.25 if agreeing >= _ENOUGH_AGREEING else 1.0
        if agreeing < _ENOUGH_AGREEING:  # with what a long time limit leaves over
            with search.stage(0.4):
                reached += layouts.rematch(min(0.3 * steps, _STEPS_A_SECOND * search.time_limit - steps))
        with search.stage(0.45):
            reached += layouts.anneal(2 * WORKERS, 0.27 * steps, 0.008)
        if layouts.best is None:
            return
        self._breeder.admit(reached)
        with search.stage(0.7):
            self._breeder.breed(0.27 * steps)
        if effort >= 1:
            recombine(layouts)
        layouts.router.samples = None

    def use_the_rest_of_the_time(self) -> None:
        while not self.search.over:
            self._breeder.admit(self.layouts.anneal(WORKERS, 300 * self.problem.task_count, 0.01))
            self._breeder.breed(3000 * self.problem.task_count)
