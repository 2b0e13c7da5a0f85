"""Choosing bases by each method, and routing every scenario from them."""

from __future__ import annotations

import math

import numpy as np

from uav_nest_planner.solvers.annealing import side_by_side
from uav_nest_planner.solvers.kernels import random_state
from uav_nest_planner.solvers.search import Aside, Search, Solution
from uav_nest_planner.solvers.ships import exact, racing, tabu
from uav_nest_planner.solvers.ships.automatic import anneal_once
from uav_nest_planner.solvers.ships.meeting import chart_for, plan_from
from uav_nest_planner.solvers.ships.problem import Patrol, Plan
from uav_nest_planner.solvers.ships.routing import proof_work
from uav_nest_planner.solvers.ships.siting import Choice, Layout, Siting
from uav_nest_planner.solvers.ships.tours import orders_of, score, tally

MOST_EXACT_CHOICES = 100_000
_QUICK_PROOF = 8e9  # in the units of exact.work_of
_QUICK_BRANCHES = 2e6
_WORK_PER_PLAN = 5e5  # Python's own
_STEPS_PER_SHIP = 20
_RUNS_IN_ALL = 400
_SCENARIOS_BETWEEN_REPORTS = 16


def solve(siting: Siting, search: Search, method: str = "automatic") -> tuple[Solution[Layout], bool]:
    """The layout, and whether a lack of time cut any stage short."""
    stages: list[bool] = []
    if method != "published" and _proof_work(siting) <= _QUICK_PROOF:
        stage = Aside(search, share=0.6)
        if proven := prove(siting, stage, _QUICK_BRANCHES):
            return proven, False
        stages.append(stage.over)
    stage = Aside(search, share=0.5 if method == "exact" else 0.8)
    choice = tabu.choose(siting, stage)
    if method != "published":
        choice = racing.choose(siting, stage, choice)
    stages.append(stage.over)
    layout = route_all(siting, choice, search)
    search.report(siting.cost(layout))
    if method == "exact" and (proven := prove(siting, search)):
        return proven, False
    return Solution(layout, siting.cost(layout)), any(stages) or search.over


def route_all(siting: Siting, choice: Choice, search: Search) -> Layout:
    """A plan for every scenario. Those that the time does not reach get a first plan, unimproved."""
    count = len(siting.scenarios)
    runs = int(np.clip(_RUNS_IN_ALL // count, 2, 8))
    plans: list[Plan] = []
    for first in range(0, count, _SCENARIOS_BETWEEN_REPORTS):
        block = range(first, min(count, first + _SCENARIOS_BETWEEN_REPORTS))
        plans += side_by_side(lambda scenario: _route(siting.patrol(scenario, choice), runs, search), block)
        search.report()
    return Layout(choice, tuple(plans))


def _route(patrol: Patrol, runs: int, search: Search) -> Plan:
    if len(patrol.ships) == 0:
        return Plan(())
    chart, random = chart_for(patrol), random_state(search.seed)
    steps = _STEPS_PER_SHIP * len(patrol.ships)
    walks = [anneal_once(chart, steps, random, search) for run in range(runs) if run == 0 or not search.over]
    best = min(walks, key=lambda walk: score(chart, *tally(chart, walk.best)))
    return plan_from(patrol, orders_of(best.best, patrol.home_of_drone))


def _proof_work(siting: Siting) -> float:
    if siting.choice_count > MOST_EXACT_CHOICES:
        return math.inf
    choice = next(siting.all_choices())
    work = 0.0
    for scenario, ships in enumerate(siting.scenarios):
        work += exact.work_of(len(ships), len(siting.sites), 0) + len(siting.sites) * _WORK_PER_PLAN
        work += siting.choice_count * (proof_work(siting.patrol(scenario, choice)) + _WORK_PER_PLAN)
    return work


def prove(siting: Siting, search: Search, most_branches: float = math.inf) -> Solution[Layout] | None:
    """The best layout, from routing every scenario exactly for every choice; None if that could not finish."""
    choices = list(siting.all_choices())
    totals = np.zeros(len(choices))
    for scenario in range(len(siting.scenarios)):
        plans = _exact_plans(siting, scenario, choices, search, most_branches)
        if plans is None:
            return None
        totals += [siting.scenario_cost(scenario, plan) for plan in plans]
    objectives = [siting.objective(choice, total / len(siting.scenarios)) for choice, total in zip(choices, totals)]
    best, chosen = choices[int(np.argmin(objectives))], []
    for scenario in range(len(siting.scenarios)):
        plans = _exact_plans(siting, scenario, [best], search, most_branches)
        if plans is None:
            return None
        chosen += plans
    layout = Layout(best, tuple(chosen))
    return Solution(layout, siting.cost(layout), min(objectives))


def _exact_plans(
    siting: Siting, scenario: int, choices: list[Choice], search: Search, most_branches: float
) -> list[Plan] | None:
    if len(siting.scenarios[scenario]) == 0:
        return [Plan(())] * len(choices)
    tables = {}
    for site in sorted({site for choice in choices for site in choice}):
        table = exact.flights_from(siting.patrol(scenario, (site,)), 0, search, most_branches)
        if table is None:
            return None
        tables[site] = table
    plans = []
    for choice in choices:
        flights = {base: tables[site] for base, site in enumerate(choice)}
        plan = exact.share_out(siting.patrol(scenario, choice), flights, search)
        if plan is None:
            return None
        plans.append(plan)
    return plans
