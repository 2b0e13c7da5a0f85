"""What serving each task from each site would roughly cost, before there are any sorties.

A task takes a share of a sortie: the further out it is, the less of the battery is left for tasks, and the larger
its share. It pays that share of the launch and of the way out and back.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.inspection.instance import rate_for_search
from uav_nest_planner.solvers.inspection.problem import Plan, Problem
from uav_nest_planner.solvers.inspection.shares import two_nearest


@dataclass(frozen=True)
class Estimate:
    """For each pair in reach: the money, the share of a sortie, and the minutes flown."""

    problem: Problem
    cost: Floats
    share: Floats
    minutes: Floats

    @property
    def use(self) -> Floats:
        """The share of its nest that each pair takes, by whichever limit is the tightest."""
        problem, rules = self.problem, self.problem.rules
        by_load = problem.load[problem.reach.task] / np.maximum(problem.capacity[problem.reach.site], 1e-12)
        return np.maximum(by_load, np.maximum(self.share / rules.most_sorties, self.minutes / rules.most_flown))

    def corrected_by(self, plan: Plan) -> Estimate:
        """Scaled so that it gives the totals of a plan that has been routed."""
        problem, nest_of = self.problem, np.empty(self.problem.task_count, int)
        for sortie in plan:
            nest_of[list(sortie.tasks)] = sortie.site
        used = nest_of[problem.reach.task] == problem.reach.site
        metres, minutes = problem.measure(plan)
        if not np.isfinite(minutes).all():
            return self
        cost = rate_for_search(problem) * metres.sum() + problem.rules.per_sortie * len(plan)
        totals = {"cost": cost, "share": len(plan), "minutes": minutes.sum()}
        columns = {name: getattr(self, name) for name in totals}
        return replace(self, **{n: v * (totals[n] / max(v[used].sum(), 1e-12)) for n, v in columns.items()})


def estimate_of(problem: Problem) -> Estimate:
    reach, rules, rate = problem.reach, problem.rules, rate_for_search(problem)
    hop = np.minimum(two_nearest(problem).mean(axis=1)[reach.task], reach.metres)
    hop_minutes = hop * (reach.minutes.sum() / max(reach.metres.sum(), 1e-12))
    service, overhead = problem.service[reach.task], rules.lift + 2 * reach.minutes
    more = (rules.longest - overhead - service) / np.maximum(service + hop_minutes, 1e-9)
    share = np.maximum(1 / np.clip(0.5 + more, 1, problem.task_count), problem.load[reach.task] / rules.payload)
    cost = share * (rules.per_sortie + 2 * rate * reach.metres) + (1 - share) * rate * hop
    return Estimate(problem, cost, share, service + share * overhead + (1 - share) * hop_minutes)
