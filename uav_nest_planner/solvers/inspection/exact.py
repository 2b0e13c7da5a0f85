"""The exact method: list every sortie worth flying, and choose among them by set partitioning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.inspection.days import days_of, timetabled
from uav_nest_planner.solvers.inspection.instance import Instance
from uav_nest_planner.solvers.inspection.problem import Plan, Problem, Sortie

_ROUNDING = 1 + 1e-9
_SCALED_COST = 1e4  # HiGHS's tolerances are absolute

_Path = tuple[float, float, tuple[int, ...]]  # metres, minutes, tasks


class Choice(NamedTuple):
    """The best plan found among some sorties, and a cost that none among them goes below; infinite if there is none."""

    plan: Plan | None
    bound: float


def all_sorties(problem: Problem, instance: Instance, most_paths: int, search: Search) -> list[Sortie] | None:
    """For each site and set of tasks, the orders that no other beats in both length and time. None if too many."""
    count, rules, sorties = problem.task_count, problem.rules, []
    service, load = problem.service.tolist(), problem.load.tolist()
    if len(problem.reach.task) > most_paths:
        return None
    metres, minutes = instance.metres[:count].tolist(), instance.minutes[:count].tolist()
    for site in range(problem.site_count):
        home, tasks = count + site, problem.reach.task[problem.reach.site == site].tolist()
        heaviest = min(rules.payload, problem.capacity[site]) * _ROUNDING
        longest = rules.longest * _ROUNDING
        # The way home may be quicker through other tasks, but never quicker than the straight line.
        back = (problem.pace * np.linalg.norm(problem.xy[:count] - problem.xy[home], axis=1)).tolist()
        paths: dict[tuple[int, int], list[_Path]] = {
            (1 << t, t): [(metres[t][home], rules.lift + minutes[t][home] + service[t], (t,))] for t in tasks
        }
        closed: dict[int, list[_Path]] = {}
        while paths:
            longer: dict[tuple[int, int], list[_Path]] = {}
            for (seen, last), front in paths.items():
                carried = sum(load[task] for task in front[0][2])
                for length, time, order in front:
                    if time + minutes[last][home] <= longest:
                        path = (length + metres[last][home], time + minutes[last][home], order)
                        _add(closed.setdefault(seen, []), path)
                    for task in tasks:
                        then = time + minutes[last][task] + service[task]
                        if not seen >> task & 1 and then + back[task] <= longest and carried + load[task] <= heaviest:
                            path = (length + metres[last][task], then, (*order, task))
                            _add(longer.setdefault((seen | 1 << task, task), []), path)
                            most_paths -= 1
                if most_paths < 0 or search.over:
                    return None
            paths = longer
        sorties += [Sortie(site, order) for front in closed.values() for _, _, order in front]
    return sorties


def _add(front: list[Any], path: _Path) -> None:
    if not any(length <= path[0] * (1 + 1e-12) and time <= path[1] * (1 + 1e-12) for length, time, _ in front):
        front[:] = [other for other in front if other[0] < path[0] or other[1] < path[1]] + [path]


def best_of(problem: Problem, sorties: Sequence[Sortie], search: Search, start: Plan | None = None) -> Choice:
    """It first only limits each nest's total time. The days are spelt out if the sorties then do not fit them."""
    choice = Partition(problem, sorties).solve(search, start)
    if choice.plan is None or days_of(choice.plan) <= problem.rules.days:
        return choice
    dated = [sortie._replace(day=day) for sortie in sorties for day in range(int(problem.rules.days))]
    # Days are alike, so they may be numbered by their lowest task.
    spelt_out = Partition(problem, [sortie for sortie in dated if sortie.day <= min(sortie.tasks)], by_day=True)
    second = spelt_out.solve(search)
    return Choice(second.plan, max(choice.bound, second.bound))


class Partition:
    """The integer programme that sees each task by exactly one of these sorties."""

    def __init__(self, problem: Problem, sorties: Sequence[Sortie], by_day: bool = False) -> None:
        self.problem, self.sorties, self.by_day = problem, sorties, by_day
        rules, programme = problem.rules, mip.Programme()
        metres, minutes = problem.measure(tuple(sorties))
        site = np.array([sortie.site for sortie in sorties])
        owner = np.repeat(np.arange(len(sorties)), [len(sortie.tasks) for sortie in sorties])
        task = np.array([task for sortie in sorties for task in sortie.tasks])
        cost = rules.per_sortie + rules.per_metre * metres
        self.unit = (float(cost.mean() + problem.site_cost.mean()) or 1.0) / _SCALED_COST
        flown = programme.add_columns(cost / self.unit, whole=True)
        built = programme.add_columns(problem.site_cost / self.unit, problem.existing, whole=True)
        programme.put(programme.add_rows(problem.task_count, 1.0, 1.0)[task], flown[owner])
        is_optional = ~problem.existing[site[owner]]
        pairs, pair = np.unique((task * problem.site_count + site[owner])[is_optional], return_inverse=True)
        links = programme.add_rows(len(pairs), upper=0.0)
        programme.put(links[pair], flown[owner[is_optional]])
        programme.put(links, built[pairs % problem.site_count], -1.0)
        programme.put(programme.add_rows(1, upper=rules.most_nests), built)
        loads = np.bincount(owner, problem.load[task]) / np.maximum(problem.capacity[site], 1e-12)
        for use in (loads, np.full(len(site), 1 / rules.most_sorties), minutes / rules.most_flown):
            if use.any():
                limits = programme.add_rows(problem.site_count, upper=0.0)
                programme.put(limits[site], flown, use)
                programme.put(limits, built, -1.0)
        if by_day:
            self._add_days(programme, flown, site, minutes)
        self.programme = programme

    def _add_days(self, programme: mip.Programme, flown: Ints, site: Ints, minutes: Floats) -> None:
        rules, days = self.problem.rules, int(self.problem.rules.days)
        day, count = site * days + [sortie.day for sortie in self.sorties], self.problem.site_count * days
        is_last = programme.add_columns(np.zeros(len(flown)))
        only_if_flown = programme.add_rows(len(flown), upper=0.0)
        programme.put(only_if_flown, is_last)
        programme.put(only_if_flown, flown, -1.0)
        programme.put(programme.add_rows(count, upper=1.0)[day], is_last)
        hours = programme.add_rows(count, upper=rules.day_minutes)[day]
        programme.put(hours, flown, minutes * (1 + rules.charging))
        programme.put(hours, is_last, -minutes * rules.charging)
        programme.put(programme.add_rows(count, upper=rules.whole_day)[day], flown, minutes * (1 + rules.charging))

    def solve(self, search: Search, start: Plan | None = None, **options: Any) -> Choice:
        highs = self.programme.load()
        for name, value in {"mip_feasibility_tolerance": 1e-8, **options}.items():
            highs.setOptionValue(name, value)
        outcome = mip.solve(highs, Subsearch(search), None if start is None else self._values(start))
        if outcome.values is None:
            return Choice(None, outcome.bound * self.unit)
        chosen = [self.sorties[row] for row in np.flatnonzero(outcome.values[: len(self.sorties)] > 0.5).tolist()]
        return Choice(timetabled(self.problem, chosen, self.by_day), outcome.bound * self.unit)

    def reduced_costs(self, search: Search) -> tuple[float, Floats]:
        """The linear relaxation's cost, and how much at least each sortie would add to it."""
        highs = self.programme.load()
        highs.setOptionValue("solve_relaxation", True)
        if not mip.run(highs, Subsearch(search)) or search.over or not highs.getSolution().dual_valid:
            return -math.inf, np.zeros(len(self.sorties))
        duals = np.array(highs.getSolution().col_dual[: len(self.sorties)])
        return highs.getInfo().objective_function_value * self.unit, duals * self.unit

    def _values(self, plan: Plan) -> Floats:
        row_of = {(sortie.site, frozenset(sortie.tasks)): row for row, sortie in enumerate(self.sorties)}
        values = np.zeros(self.programme.column_count)
        values[[row_of[key] for site, tasks, _ in plan if (key := (site, frozenset(tasks))) in row_of]] = 1.0
        values[len(self.sorties) + self.problem.nests(plan)] = 1.0
        return values
