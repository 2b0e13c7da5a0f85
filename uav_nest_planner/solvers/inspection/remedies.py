"""What would do when there is no plan. Each remedy comes from a plan that was found and checked with it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.days import days_of, timetabled
from uav_nest_planner.solvers.inspection.problem import MINUTES_A_DAY, Plan, Problem
from uav_nest_planner.solvers.inspection.solve import quick_plan, tabled

_HALVINGS = 3
_STEP = 30.0  # minutes; flying hours are advised in halves


@dataclass
class Remedies:
    """Each does alone, and is None if it was not found to."""

    days: int | None = None
    day_minutes: float | None = None
    nests: int | None = None
    sorties: int | None = None
    is_capacity_short: bool = False


def remedies(problem: Problem, search: Search) -> Remedies:
    problem, rules, found = tabled(problem), problem.rules, Remedies()

    def plan_for(changed: Problem) -> Plan | None:
        with search.stage(0.35):
            plan = quick_plan(changed, search)
        if plan is not None:
            check(changed, plan)
        return plan

    if rules.most_nests < problem.site_count and (plan := plan_for(problem.but(most_nests=math.inf))):
        found.nests = len(problem.nests(plan))
    if math.isfinite(rules.days) and (plan := plan_for(problem.but(days=math.inf))):
        too_few = int(rules.days)
        for _ in range(_HALVINGS):
            middle = (too_few + days_of(plan)) // 2
            if middle > too_few and not search.over:
                shorter = plan_for(problem.but(days=middle))
                plan, too_few = (shorter, too_few) if shorter else (plan, middle)
        found.days, found.day_minutes = days_of(plan), _hours_for(problem, plan)
    if math.isfinite(rules.most_sorties) and (plan := plan_for(problem.but(most_sorties=math.inf))):
        found.sorties = int(np.bincount([sortie.site for sortie in plan]).max())
    if np.isfinite(problem.capacity).any():
        found.is_capacity_short = bool(plan_for(replace(problem, capacity=np.full(problem.site_count, math.inf))))
    return found


def _hours_for(problem: Problem, plan: Plan) -> float | None:
    """The shortest flying day in which these sorties fit the period."""
    for minutes in np.arange(_STEP * (problem.rules.day_minutes // _STEP + 1), MINUTES_A_DAY + 1, _STEP).tolist():
        longer = problem.but(day_minutes=minutes)
        if days_of(packed := timetabled(longer, plan)) <= problem.rules.days:
            check(longer, packed)
            return float(minutes)
    return None
