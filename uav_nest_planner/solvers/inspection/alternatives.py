"""What one nest fewer, or one more, would mean."""

from __future__ import annotations

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.days import days_of, timetabled
from uav_nest_planner.solvers.inspection.heuristic.annealer import WARM, Draft, Trial
from uav_nest_planner.solvers.inspection.heuristic.layouts import Layouts
from uav_nest_planner.solvers.inspection.heuristic.regions import Region, neighbourhood
from uav_nest_planner.solvers.inspection.instance import sorties_of, tour_of
from uav_nest_planner.solvers.inspection.joining import joined
from uav_nest_planner.solvers.inspection.problem import Plan, Problem, Sortie

_TRIES = 8  # layouts
_MOST_STEPS = 60_000


class Alternative(NamedTuple):
    """A plan of its own `problem`, which may have a longer period, more nests and fewer tasks than the one posed."""

    problem: Problem
    plan: Plan


def alternatives(problem: Problem, plan: Plan, layouts: Layouts | None, search: Search) -> list[Alternative]:
    """The best plans found with a nest fewer and a nest more. Without `layouts`, only one region is changed."""
    found = []
    if layouts is not None:
        layouts.note(layouts.router.judge(tour_of(plan, problem.task_count)))
    for change in (-1, 1):
        nests = problem.nests(plan)
        may_change = (
            not problem.existing[nests].all() and len(nests) > 1 if change < 0 else len(nests) < problem.site_count
        )
        if not may_change or (search.over and layouts is None):
            continue
        with search.stage(0.5 if change < 0 else 1.0, muted=True):
            if layouts is not None:
                sorties = _changed(layouts, len(nests) + change, change)
            else:
                sorties = _changed_in_a_region(problem, plan, change, search)
        if sorties and len(problem.nests(tuple(sorties))) == len(nests) + change:
            found.append(_alternative(problem, sorties))
    return found


def _changed_in_a_region(problem: Problem, plan: Plan, change: int, search: Search) -> list[Sortie]:
    """Round the nest that flies least, or most."""
    sites = np.array([sortie.site for sortie in plan])
    metres, nests = np.bincount(sites, problem.measure(plan)[0], problem.site_count), problem.nests(plan)
    among = nests[~problem.existing[nests]] if change < 0 else nests
    seed = int(among[np.argmax(change * metres[among])])
    region = Region(problem, plan, neighbourhood(problem, plan, seed, nests, 4), 1.0)
    sorties = _changed(region.layouts(search, 0), len(region.nests) + change, change)
    return [sortie for sortie in plan if sortie.site not in region.nests] + region.in_whole(sorties) if sorties else []


def _changed(layouts: Layouts, count: int, change: int) -> list[Sortie]:
    problem, steps = layouts.problem, min(_MOST_STEPS, 20 * layouts.brief)
    # These drafts may have more nests than are allowed, so they go in a copy of the search.
    layouts = copy(layouts)
    layouts.drafts = dict(layouts.drafts)
    layouts.problem = problem.but(most_nests=max(count, problem.rules.most_nests))
    best = layouts.best
    with layouts.search.stage(0.6 if change < 0 else 1.0):
        layouts.explore(_TRIES * layouts.brief, count)
        layouts.run([Trial(draft.layout, draft.tour, steps, WARM) for draft in _of_count(layouts, count)[:WORKERS]])
    field, layouts.best = _of_count(layouts, count), best
    if field and field[0].is_valid:
        return sorties_of(field[0].tour)
    if change > 0 or count == 0:
        return []
    if not field:
        return _with_more_days(layouts, layouts.leader, _less_one(layouts), steps)
    slower = (_with_more_days(layouts, draft, np.array(draft.layout), steps // 3) for draft in field[:3])
    return min(
        filter(None, slower), key=lambda own: (days_of(timetabled(problem, own)), problem.cost(tuple(own))), default=[]
    )


def _of_count(layouts: Layouts, count: int) -> list[Draft]:
    return sorted((draft for draft in layouts.ranked() if len(draft.layout) == count), key=lambda d: not d.is_valid)


def _less_one(layouts: Layouts) -> Ints:
    """The best layout without the nest that the fewest tasks depend on."""
    nests = np.array(layouts.leader.layout)
    reaches = np.isfinite(layouts.costs[:, nests])
    dependants = reaches[reaches.sum(axis=1) == 1].sum(axis=0)
    return np.delete(nests, np.where(layouts.problem.existing[nests], math.inf, dependants).argmin())


def _with_more_days(layouts: Layouts, start: Draft, sites: Ints, steps: int) -> list[Sortie]:
    """What these sites can do of the tasks that they reach, given all the days that it takes."""
    tasks = np.flatnonzero(np.isfinite(layouts.costs[:, sites]).any(axis=1))
    if len(tasks) == 0:
        return []
    relaxed = Layouts(layouts.problem.part(tasks, sites).but(days=math.inf), layouts.search, alone=True)
    kept = [
        Sortie(int(sites.searchsorted(site)), tuple(tasks.searchsorted(visited)))
        for site, visited, _ in sorties_of(start.tour)
        if site in sites
    ]
    relaxed.run([Trial(tuple(range(len(sites))), tour_of(kept, len(tasks)), steps, WARM)])
    found = sorties_of(relaxed.best.tour) if relaxed.best else []
    return [Sortie(int(sites[site]), tuple(tasks[list(visited)].tolist())) for site, visited, _ in found]


def _alternative(problem: Problem, sorties: list[Sortie]) -> Alternative:
    tasks = np.sort([task for sortie in sorties for task in sortie.tasks])
    own = problem if len(tasks) == problem.task_count else problem.part(tasks, np.arange(problem.site_count))
    own = own.but(days=math.inf, most_nests=math.inf)
    renumbered = [Sortie(site, tuple(tasks.searchsorted(visited).tolist())) for site, visited, _ in sorties]
    return Alternative(own, joined(own, timetabled(own, renumbered)))
