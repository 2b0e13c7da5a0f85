"""The search among layouts. Each is judged by its routed sorties: many briefly, and the best ever longer."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.heuristic.annealer import HOT, WARM, Draft, Router, Trial
from uav_nest_planner.solvers.inspection.heuristic.estimate import Estimate, estimate_of
from uav_nest_planner.solvers.inspection.instance import nest_places, tour_of, with_legs_of
from uav_nest_planner.solvers.inspection.problem import Problem

Layout = tuple[int, ...]

BRIEF = 15  # steps for each task, to get a first idea of a layout
_BATCH = 4
_PATIENCE = 0.0015  # each neighbour tried counts against a layout as this share of its flying cost
_HOPELESS = 0.25  # an estimated rise of this share of the flying cost
_FIELDS = (24, 14, 8)
_RIVALS, _CLOSE, _REMATCH_STEPS = 6, 0.015, 700  # at most so many, within this share of the flying cost; steps a task


class Layouts:
    """`drafts` has the best of each layout so far. `alone` keeps to one thread, and reports no costs."""

    def __init__(self, problem: Problem, search: Search, first_stream: int = 0, alone: bool = False) -> None:
        self.search, self.alone, self.router = search, alone, Router(problem, search)
        self.problem = with_legs_of(problem, self.router.instance)
        self.drafts: dict[Layout, Draft] = {}
        self.best: Draft | None = None  # of the valid ones
        self.streams = itertools.count(first_stream)
        self.empty = tour_of([], problem.task_count)
        self._tried: set[Layout] = set()

    @cached_property
    def estimate(self) -> Estimate:
        return estimate_of(self.problem)

    @property
    def leader(self) -> Draft:
        """The best valid draft, or else the one that comes nearest."""
        return self.best or self.ranked()[0]

    @property
    def brief(self) -> int:
        return BRIEF * self.problem.task_count

    def ranked(self) -> list[Draft]:
        return sorted(self.drafts.values(), key=lambda draft: draft.score)

    def note(self, draft: Draft) -> None:
        if draft.is_valid and (self.best is None or draft.score < self.best.score):
            self.best = draft
        known = self.drafts.setdefault(draft.layout, draft)
        if (not draft.is_valid, draft.score) < (not known.is_valid, known.score):
            self.drafts[draft.layout] = draft
        if self.best is not None and not self.alone and self.problem.rules.per_metre > 0:
            self.search.report(self.best.score * (1 + 1e-9))

    def run(self, trials: Sequence[Trial]) -> list[Draft]:
        def route(numbered: tuple[Trial, int]) -> Draft:
            return self.router.route(*numbered)

        numbered = list(zip(trials, self.streams))
        self._tried.update(trial.layout for trial in trials)
        drafts = list(map(route, numbered)) if self.alone else side_by_side(route, numbered)
        for draft in drafts:
            self.note(draft)
        return drafts

    def explore(self, steps: float, count: int | None = None) -> None:
        """Try the neighbours of good layouts, the most promising first. With `count`, only those of so many nests."""
        queues: dict[Layout, Iterator[Layout]] = {}
        tried: dict[Layout, float] = {}
        batch = 1 if self.alone else _BATCH
        while steps >= self.brief and not self.search.over:
            parent = min(self.drafts.values(), key=lambda d: d.score + _PATIENCE * d.flying * tried.get(d.layout, 0))
            if math.isinf(tried.get(parent.layout, 0)):
                return
            if parent.layout not in queues:
                queues[parent.layout] = self._neighbours(parent, count)
            fresh = list(itertools.islice((new for new in queues[parent.layout] if new not in self._tried), batch))
            tried[parent.layout] = tried.get(parent.layout, 0) + (len(fresh) or math.inf)
            trials = [self._trial(parent, layout) for layout in fresh]
            self.run(trials)
            steps -= sum(trial.steps for trial in trials)

    def _trial(self, parent: Draft, layout: Layout) -> Trial:
        """It works only on the tasks that the change may concern."""
        count, metres = self.problem.task_count, self.router.instance.metres
        nest = nest_places(parent.tour)
        added = count + np.setdiff1d(layout, parent.layout)
        is_drawn = metres[:count, added].min(axis=1, initial=math.inf) < 1.4 * metres[np.arange(count), nest]
        focus = np.flatnonzero(is_drawn | ~np.isin(nest - count, layout) | np.isin(nest - count, parent.blamed))
        return Trial(layout, parent.tour, max(self.brief // 8, min(self.brief, 2 * BRIEF * len(focus))), WARM, focus)

    def race(self, steps: float) -> list[Draft]:
        """Each round gives fewer of the layouts more steps. Returns what all the runs reached."""
        fields = [size for size in _FIELDS if steps / len(_FIELDS) / size >= 3 * self.brief]
        return [draft for size in fields for draft in self.anneal(size, steps / len(fields), 0.012 * size**0.5)]

    def anneal(self, size: int, steps: float, margin: float, heat: float = HOT) -> list[Draft]:
        """Share the steps among so many runs, of the layouts within a `margin` of the best one's flying cost."""
        ranked = self.ranked()
        field = [draft for draft in ranked[:size] if draft.score <= ranked[0].score + margin * ranked[0].flying]
        # A layout that only just holds the work may need a long run to become valid.
        hopes = [d for d in self.drafts.values() if not d.is_valid and d not in field and size > WORKERS]
        hopes = sorted((d for d in hopes if self._bare_cost(d) < ranked[0].score), key=lambda d: d.score)[: size // 4]
        field = field[: size - len(hopes)] + hopes
        runs = itertools.islice(itertools.cycle(field), size)
        return self.run([Trial(draft.layout, draft.tour, int(steps / size), heat, forgets=size > 1) for draft in runs])

    def rematch(self, steps: float) -> list[Draft]:
        """Route the close rivals of the best layout afresh, if it has any.

        Where sorties are full, a run seldom changes how many each nest flies. So a layout may have lost by bad luck.
        """
        ranked = self.ranked()[:_RIVALS]
        field = [draft for draft in ranked if draft.score <= ranked[0].score + _CLOSE * ranked[0].flying]
        each = _REMATCH_STEPS * self.problem.task_count
        runs = itertools.islice(itertools.cycle(field), int(steps / each) if len(field) > 1 else 0)
        return self.run([Trial(draft.layout, self.empty, each, HOT) for draft in runs])

    def _bare_cost(self, draft: Draft) -> float:
        return draft.flying + float(self.problem.site_cost[list(draft.layout)].sum())

    @cached_property
    def costs(self) -> Floats:
        """The estimate for each task and site; infinite out of reach."""
        table = np.full((self.problem.task_count, self.problem.site_count), math.inf)
        table[self.problem.reach.task, self.problem.reach.site] = self.estimate.cost
        return table

    def _neighbours(self, draft: Draft, count: int | None) -> Iterator[Layout]:
        """Layouts that reach every task with one nest moved, closed or added, each kind by its estimated cost."""
        problem, nests, costs = self.problem, np.array(draft.layout), self.costs
        own = np.column_stack([costs[:, nests], np.full(len(costs), math.inf)])
        nearest, (first, second) = own.argmin(axis=1), np.sort(own, axis=1)[:, :2].T
        with_site = np.minimum(costs, first[:, None])
        adding = problem.site_cost + with_site.sum(axis=0) - first.sum()
        adding[nests] = math.inf
        closing, moving = np.full(len(nests), math.inf), np.full((len(nests), len(adding)), math.inf)
        for row in np.flatnonzero(~problem.existing[nests]):
            its, saved = nearest == row, problem.site_cost[nests[row]]
            closing[row] = (second[its] - first[its]).sum() - saved
            moving[row] = adding + (np.minimum(costs[its], second[its, None]) - with_site[its]).sum(axis=0) - saved
        limit = _HOPELESS * draft.flying if draft.is_valid and count is None else math.inf
        if draft.strained:  # a new nest must be able to take work off these
            relief = np.isfinite(costs[np.isin(nests[nearest], draft.strained)]).sum(axis=0)
            adding = adding + draft.score * (1 - relief / max(1, relief.max()))

        def best_first(rises: Floats) -> list[int]:
            order = np.argsort(rises, axis=None, kind="stable")[:500]
            return list(order[rises.ravel()[order] < limit].tolist())

        kept = set(draft.layout)
        moved = (kept - {draft.layout[n // len(adding)]} | {n % len(adding)} for n in best_first(moving))
        closed = (kept - {draft.layout[row]} for row in best_first(closing))
        added = (kept | {site} for site in best_first(adding))
        turns = (moved, closed, added, moved) if draft.is_valid else (added, moved, added, closed)
        for turn in itertools.count():
            sites = next((s for kind in (turns[turn % 4], *turns) for s in kind if self._may_do(s, count)), None)
            if sites is None:
                return
            yield tuple(sorted(sites))

    def _may_do(self, sites: set[int], count: int | None) -> bool:
        problem = self.problem
        holds = problem.capacity[list(sites)].sum() * (1 + 1e-9) >= problem.load.sum()
        return holds and 0 < len(sites) <= problem.rules.most_nests and count in (None, len(sites))
