"""The search of a large problem: one layout for the whole, and then a few neighbouring nests at a time."""

from __future__ import annotations

import itertools
from collections import Counter
from functools import partial

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.days import timetabled
from uav_nest_planner.solvers.inspection.heuristic.annealer import HOT, WARM, Draft, Trial
from uav_nest_planner.solvers.inspection.heuristic.estimate import Estimate, estimate_of
from uav_nest_planner.solvers.inspection.heuristic.layouts import BRIEF, Layouts
from uav_nest_planner.solvers.inspection.heuristic.proposals import Proposer
from uav_nest_planner.solvers.inspection.instance import Instance, sorties_of, tour_of
from uav_nest_planner.solvers.inspection.problem import Plan, Problem, Sortie
from uav_nest_planner.text import figure, tr

_TASKS = 700  # of a region, unless two nests alone have more
_MOST_TASKS = 4000
_SPARE_SITES = 80
_SWEEPS = ((20, 60), (40, 60), (60, 45), (160, 0), (350, 0))  # steps for each task: on sorties, and on layouts
_STREAMS = 10_000  # for each region


class Region:
    """Some nests with all their tasks, and the free sites among them, as a problem of its own."""

    def __init__(self, problem: Problem, plan: Plan, nests: Ints, spare_nests: float) -> None:
        own = set(nests.tolist())
        self.before = [sortie for sortie in plan if sortie.site in own]
        self.tasks = np.sort(np.array([task for sortie in self.before for task in sortie.tasks], int))
        is_own = np.zeros(problem.task_count, bool)
        is_own[self.tasks] = True
        reached = np.bincount(problem.reach.site[is_own[problem.reach.task]], minlength=problem.site_count)
        reached[problem.nests(plan)] = 0
        free, xy = np.flatnonzero(reached), problem.xy[problem.task_count :]
        gaps = np.linalg.norm(xy[free, None] - xy[nests], axis=2).min(axis=1)
        free = free[np.argsort(gaps, kind="stable")]
        # Half are the nearest, for moving a nest a little. The others are spread over the rest.
        half = _SPARE_SITES // 2
        self.sites = np.union1d(nests, np.append(free[:half], free[half :: 1 + len(free) // half]))
        self.nests, self._whole, self._most = nests, problem, len(nests) + spare_nests

    def layouts(self, search: Search, stream: int, afresh: bool = False) -> Layouts:
        """Its search, with the present sorties as a draft, or with new ones from the same nests."""
        part = self._whole.part(self.tasks, self.sites).but(most_nests=self._most)
        layouts = Layouts(part, search, stream, alone=True)
        if afresh:
            layout = tuple(self.sites.searchsorted(np.sort(self.nests)).tolist())
            layouts.run([Trial(layout, layouts.empty, layouts.brief, HOT)])
        else:
            own = [
                Sortie(int(self.sites.searchsorted(s.site)), tuple(self.tasks.searchsorted(s.tasks)))
                for s in self.before
            ]
            layouts.note(layouts.router.judge(tour_of(own, len(self.tasks))))
        return layouts

    def in_whole(self, sorties: list[Sortie]) -> list[Sortie]:
        return [Sortie(int(self.sites[site]), tuple(self.tasks[list(tasks)].tolist())) for site, tasks, _ in sorties]


def neighbourhood(problem: Problem, plan: Plan, seed: int, among: Ints, least: int = 2) -> Ints:
    """The nest `seed` and its nearest ones, as many as make a region."""
    sizes: Counter[int] = Counter()
    for sortie in plan:
        sizes[sortie.site] += len(sortie.tasks)
    if sizes[seed] > _MOST_TASKS:
        message = tr(
            "One nest would serve {count} tasks; the limit is {most}. Raise SPACING, or set a smaller RADIUS.",
            count=figure(sizes[seed]),
            most=figure(_MOST_TASKS),
        )
        raise InputError(message)
    xy = problem.xy[problem.task_count :]
    order = among[np.lexsort((among != seed, np.linalg.norm(xy[among] - xy[seed], axis=1)))]
    totals = np.cumsum([sizes[site] for site in order.tolist()])
    return order[: max(1, (totals <= _TASKS).sum(), min(least, (totals <= _MOST_TASKS / 2).sum()))]


class Regional:
    """Call `start`, and then `improve`."""

    instance: Instance | None = None

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search = problem, search
        self._sorties: Plan = ()
        self._invalid: set[int] = set()  # nests whose region breaks a rule
        self._streams = itertools.count(0, _STREAMS)
        self._random = np.random.default_rng(search.seed)

    def plan(self, even_if_invalid: bool = False) -> Plan | None:
        is_wanted = self._sorties and (even_if_invalid or not self._invalid)
        return timetabled(self.problem, self._sorties) if is_wanted else None

    def start(self, cover: Ints | None = None) -> None:
        """The first layout teaches the estimate what sorties really cost here. The second uses that."""
        problem, estimate = self.problem, estimate_of(self.problem)
        work = min(1.6e9, 2.0 * len(problem.reach.task) * problem.site_count)
        if cover is None:
            self._propose(estimate, work / 8)
        else:
            pairs = np.lexsort((estimate.cost, ~np.isin(problem.reach.site, cover), problem.reach.task))
            self._route(problem.reach.site[pairs[problem.reach.task.searchsorted(np.arange(problem.task_count))]])
        if self._sorties and not problem.existing.all() and not self.search.over:
            before, invalid = self._sorties, set(self._invalid)
            self._propose(estimate.corrected_by(before), work)
            if self._standing(before, invalid) < self._standing(self._sorties, self._invalid):
                self._sorties, self._invalid = before, invalid
        for _ in range(3):
            if self._invalid:
                self._sweep(BRIEF, 4 * BRIEF, only_invalid=True)

    def improve(self, effort: float = 1.0) -> None:
        boost = effort * max(1.0, 10_000 / max(self.problem.task_count, _TASKS))
        for number, (routing, exploring) in enumerate(_SWEEPS):
            if number < 3 or not self._invalid:
                self._sweep(boost * routing, boost * exploring)

    def use_the_rest_of_the_time(self) -> None:
        while not self.search.over:
            self._sweep(*_SWEEPS[-1])

    def _standing(self, sorties: Plan, invalid: set[int]) -> float:
        """Mending a region takes about one more nest."""
        return self.problem.cost(sorties) * (1 + 0.15 * len(invalid) / len(self.problem.nests(sorties)))

    def _propose(self, estimate: Estimate, work: float) -> None:
        propose = partial(Proposer(estimate).propose, work, 0.97, self.problem.rules.most_nests, self.search)
        with self.search.stage(0.4):
            found = [one for one in side_by_side(propose, list(itertools.islice(self._streams, WORKERS))) if one]
        if found and not (self._sorties and self.search.over):
            self._route(min(found, key=lambda proposal: proposal[0])[1])

    def _route(self, nest_of: Ints) -> None:
        self._sorties = tuple(
            Sortie(site, tuple(np.flatnonzero(nest_of == site).tolist())) for site in np.unique(nest_of).tolist()
        )
        self._invalid = set()
        self._sweep(0, 0, afresh=True)

    def _sweep(self, routing: float, exploring: float, afresh: bool = False, only_invalid: bool = False) -> None:
        """Share the nests out among regions, and work on each. Regions that run together share no site."""
        if self.search.over and not afresh:
            return
        problem, groups = self.problem, []
        left = problem.nests(self._sorties)
        busy = sorted({sortie.site for sortie in self._sorties})
        for seed in sorted(self._random.permutation(busy).tolist(), key=lambda site: site not in self._invalid):
            if seed in left and (seed in self._invalid or not only_invalid):
                groups.append(neighbourhood(problem, self._sorties, seed, left, 1 if afresh else 2))
                left = np.setdiff1d(left, groups[-1])

        def work(numbered: tuple[Region, int]) -> Draft:
            layouts = numbered[0].layouts(self.search, numbered[1], afresh)
            if not afresh:
                layouts.explore(exploring * layouts.problem.task_count)
                layouts.anneal(1, routing * layouts.problem.task_count, 0.0, WARM)
            return layouts.leader

        # Regions of like size run together, so that neither core waits long.
        sizes = np.bincount([s.site for s in self._sorties], [len(s.tasks) for s in self._sorties], problem.site_count)
        groups.sort(key=lambda nests: -sizes[nests].sum())
        for first in range(0, len(groups), WORKERS):
            if self.search.over and not afresh:
                return
            regions = self._regions(groups[first : first + WORKERS])
            for region, draft in zip(regions, side_by_side(work, list(zip(regions, self._streams)))):
                self._take(region, draft)
            if not (afresh or self._invalid):
                self.search.report(problem.cost(self._sorties) * (1 + 1e-9))

    def _regions(self, groups: list[Ints]) -> list[Region]:
        spare = self.problem.rules.most_nests - len(self.problem.nests(self._sorties))
        regions: list[Region] = []
        for nests in groups:
            region = Region(self.problem, self._sorties, nests, 0.0 if regions and np.isfinite(spare) else spare)
            for other in regions:
                region.sites = np.setdiff1d(region.sites, other.sites)
            regions.append(region)
        return regions

    def _take(self, region: Region, draft: Draft) -> None:
        gone = set(region.nests.tolist())
        kept = [sortie for sortie in self._sorties if sortie.site not in gone]
        self._sorties = (*kept, *region.in_whole(sorties_of(draft.tour)))
        self._invalid -= gone
        if not draft.is_valid:
            self._invalid |= set(region.sites[list(draft.blamed)].tolist())
