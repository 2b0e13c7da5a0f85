"""Choosing bases by each method, and routing every scenario from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uav_nest_planner.solvers.core.annealing import side_by_side
from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.search import Resumable, Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.ships import exact
from uav_nest_planner.solvers.ships.bases import heuristic, published
from uav_nest_planner.solvers.ships.bases.problem import Choice, Layout, Siting
from uav_nest_planner.solvers.ships.heuristic.automatic import anneal_once
from uav_nest_planner.solvers.ships.heuristic.tours import orders_of, score, tally
from uav_nest_planner.solvers.ships.instance import instance_for
from uav_nest_planner.solvers.ships.problem import Plan, Problem, Ships
from uav_nest_planner.solvers.ships.solve import proof_work
from uav_nest_planner.solvers.ships.timetable import plan_from

MOST_EXACT_CHOICES = 100_000
_QUICK_PROOF = 8e9  # in the units of exact.work_of
_QUICK_BRANCHES = 2e6
_WORK_PER_PLAN = 5e5  # Python's own
_WORK_PER_ORDER = 100  # with zones, every order may have to be tried
_STEPS_PER_SHIP = 20
_FIRST_PLAN_SECONDS = 0.001
_RUNS_IN_ALL = 400
_SCENARIOS_BETWEEN_REPORTS = 16


@dataclass(frozen=True)
class Sited:
    """The layout, its plans for the test scenarios, and whether any plan was routed in haste."""

    solution: Solution[Layout]
    tests: tuple[Plan, ...]
    hasty: bool


def solve(siting: Siting, search: Search, method: str = "automatic", tests: tuple[Ships, ...] = ()) -> Sited:
    """`tests` are further scenarios, which are routed from the chosen bases and have no say in the choice."""
    quick = method != "published" and _proof_is_quick(siting)
    proof = Resumable(search, 0.6, lambda stage: prove(siting, stage, _QUICK_BRANCHES) if quick else None)
    if proof.result is not None:
        return _tested(siting, proof.result, tests, search)
    routing = _FIRST_PLAN_SECONDS * (len(siting.scenarios) + len(tests)) / max(search.remaining, 1e-9)
    share = min(0.5 if method == "exact" else 0.7, max(0.2, 1 - routing))
    choosing = Resumable(search, share, partial(_choose, siting, method, {}))
    sited = _routed(siting, choosing.result, tests, search)
    if proof.resume() and proof.result is not None:
        return _tested(siting, proof.result, tests, search)
    if choosing.resume() and choosing.result != sited.solution.plan.choice:
        other = _routed(siting, choosing.result, tests, search)
        if not other.hasty or other.solution.objective < sited.solution.objective:
            sited = other
    search.report(sited.solution.objective)
    if method == "exact" and (proven := prove(siting, search)):
        return _tested(siting, proven, tests, search)
    return sited


def _choose(siting: Siting, method: str, known: heuristic.Costs, search: Search) -> Choice:
    choice = published.choose(siting, search)
    return choice if method == "published" or search.over else heuristic.choose(siting, search, choice, known)


def _routed(siting: Siting, choice: Choice, tests: tuple[Ships, ...], search: Search) -> Sited:
    plans, tested = _route_all((siting, replace(siting, scenarios=tests)), choice, search)
    layout = Layout(choice, plans)
    return Sited(Solution(layout, siting.cost(layout)), tested, search.over)


def _tested(siting: Siting, proven: Solution[Layout], tests: tuple[Ships, ...], search: Search) -> Sited:
    (tested,) = _route_all((replace(siting, scenarios=tests),), proven.plan.choice, search)
    return Sited(proven, tested, bool(tests) and search.over)


def _route_all(parts: Sequence[Siting], choice: Choice, search: Search) -> list[tuple[Plan, ...]]:
    """A first plan for every scenario, then a careful one for as many as the time allows, in each part alike."""
    problems = [part.problems(choice) for part in parts]
    plans = [[_route(problem, 0, search) for problem in part] for part in problems]
    turns = [(part, scenario) for part in range(len(parts)) for scenario in range(len(problems[part]))]
    turns.sort(key=lambda turn: turn[1] / len(problems[turn[0]]))

    def improve(turn: tuple[int, int]) -> None:
        part, scenario = turn
        if not search.over:
            runs = min(max(_RUNS_IN_ALL // len(problems[part]), 2), 8)
            plans[part][scenario] = _route(problems[part][scenario], runs, search)

    for first in range(0, len(turns), _SCENARIOS_BETWEEN_REPORTS):
        if not search.over:
            side_by_side(improve, turns[first : first + _SCENARIOS_BETWEEN_REPORTS])
            search.report()
    return list(map(tuple, plans))


def _route(problem: Problem, runs: int, search: Search) -> Plan:
    """The best of so many annealing runs; with none, the plan that the first would start from."""
    if len(problem.ships) == 0:
        return Plan(())
    instance, random = instance_for(problem), random_state(search.seed)
    steps = math.ceil(_STEPS_PER_SHIP * len(problem.ships) / math.sqrt(instance.sky.slowdown)) if runs else 0
    best = anneal_once(instance, steps, random, search)
    for _ in range(1, runs):
        if not search.over:
            rivals = best, anneal_once(instance, steps, random, search)
            best = min(
                rivals,
                key=lambda annealer: score(instance.rules, *tally(instance.rules, instance.targets, annealer.best)),
            )
    return plan_from(problem, orders_of(best.best, problem.home_of_drone), instance)


def _proof_is_quick(siting: Siting) -> bool:
    if siting.choice_count > MOST_EXACT_CHOICES:
        return False
    choice, sites, slowdown = next(siting.all_choices()), len(siting.sites), siting.aircraft.sky.slowdown
    work = 0.0
    for scenario, ships in enumerate(siting.scenarios):
        work += exact.work_of(len(ships), sites * slowdown, 0) + sites * _WORK_PER_PLAN
        work += siting.choice_count * (proof_work(siting.problem(scenario, choice)) + _WORK_PER_PLAN)
        if work <= _QUICK_PROOF and siting.aircraft.survey is not None:
            work += sites * slowdown * _WORK_PER_ORDER * math.factorial(len(ships))
        if work > _QUICK_PROOF:
            return False
    return True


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
        table = exact.flights_from(siting.problem(scenario, (site,)), 0, search, most_branches)
        if table is None:
            return None
        tables[site] = table
    plans = []
    for choice in choices:
        flights = {base: tables[site] for base, site in enumerate(choice)}
        plan = exact.best_plan(siting.problem(scenario, choice), flights, search)
        if plan is None:
            return None
        plans.append(plan)
    return plans
