"""The best layout of so many docks, and the fewest docks for so many calls."""

from __future__ import annotations

import math
from itertools import islice
from operator import methodcaller

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.annealing import WORKERS, cooling_with_progress, nearest_neighbours, side_by_side
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.heuristic.annealer import Annealer, Slice
from uav_nest_planner.solvers.response.heuristic.expected import sites_in_turn, with_docks
from uav_nest_planner.solvers.response.heuristic.greedy import one_fewer

_NEIGHBOURS = 24
_STEPS_PER_DOCK = 2000
_FEWEST_STEPS = 10_000
# The calls that each annealer may replay: at least so many, and at least so many whole logs.
_WORK, _WHOLE_REPLAYS = 4e8, 1500
_WORK_PER_SLICE, _FEWEST_SLICES = 4e6, 40
_REPLAYS_TO_RECOVER = 250
# Temperatures, in square roots of the calls that a dock answers: that is how much chance adds to a move's gain.
_HOT, _COLD = 0.4, 0.04
# Some good moves look bad at the start of the log, every time. So the search grows more patient as it cools.
_FIRST_DOUBT, _LAST_DOUBT = 0.8, 3.0
_TRIAL_EFFORT = 0.25  # for a number of docks that may not be the last
_TRIES = 8


class Planner:
    def __init__(self, cover: Cover, search: Search) -> None:
        self.cover, self.problem, self.search = cover, cover.problem, search
        neighbours = nearest_neighbours(self.problem.site_xy, _NEIGHBOURS)
        self.annealers = [Annealer(cover, neighbours, search.seed, stream) for stream in range(WORKERS)]
        self.replay = self.annealers[0].replay

    def first_layout(self, count: int) -> Ints:
        least = self.problem.least
        return with_docks(least, list(islice(sites_in_turn(self.cover), count - int(least.sum()))))

    def improved(self, docks: Ints, effort: float = 1.0, enough: float = math.inf) -> tuple[Ints, int]:
        """The best layout found from this one, and its calls in time. It stops on reaching `enough` calls."""
        best, calls = (docks, self.replay.run(docks)), self.problem.call_count
        movable = int((docks - self.problem.least).sum())
        if movable == 0 or len(docks) == 1:
            return best
        steps = effort * max(_FEWEST_STEPS, _STEPS_PER_DOCK * movable)
        work = min(steps * calls, effort * max(_WORK, _WHOLE_REPLAYS * calls))
        slices = max(_FEWEST_SLICES, round(work / _WORK_PER_SLICE))
        scale = math.sqrt(1 + best[1] / docks.sum())
        # With few replays for each dock, there is no time to recover from a hot start.
        hot = max(2 * _COLD, _HOT * min(1.0, work / calls / movable / _REPLAYS_TO_RECOVER))
        restarts = [0.0, 0.6, 0.8, 0.9, math.inf]
        for temperature, progress in cooling_with_progress(hot * scale, _COLD * scale, slices, self.search):
            if progress >= restarts[0]:
                restarts.pop(0)
                side_by_side(methodcaller("start_from", best[0]), self.annealers)
            doubt = _FIRST_DOUBT + (_LAST_DOUBT - _FIRST_DOUBT) * progress
            part = Slice(temperature, doubt, math.ceil(steps / slices), math.ceil(work / slices))
            side_by_side(methodcaller("advance", part), self.annealers)
            best = max([best, *(annealer.best for annealer in self.annealers)], key=lambda found: found[1])
            self.search.report(-best[1] / calls)
            if best[1] >= enough:
                break
        return best

    def fewest(self, wanted: int, most_docks: int) -> Ints:
        """A layout with few docks that reaches the `wanted` number of calls. No dock of it is easy to spare."""
        docks = self._enough_docks(wanted, most_docks)
        while docks.sum() > max(1, self.problem.least.sum()) and not self.search.over:
            self.replay.run(docks)
            fewer, reached = one_fewer(self.replay, _TRIES)
            for effort in (_TRIAL_EFFORT, 1.0):
                if reached < wanted:
                    fewer, reached = self.improved(fewer, effort, wanted)
            if reached < wanted:
                break
            docks = fewer
        return docks

    def _enough_docks(self, wanted: int, most_docks: int) -> Ints:
        """The first docks by expected cover. Their number is found by doubling, and then by halving."""
        least, turns = self.problem.least, sites_in_turn(self.cover)
        sites = list(islice(turns, int(least.sum() == 0)))
        too_few = len(sites) - 1
        while self.replay.run(with_docks(least, sites)) < wanted:
            too_few = len(sites)
            sites += islice(turns, min(len(sites) + 1, most_docks - int(least.sum()) - len(sites)))
            if len(sites) == too_few:
                raise NoPlanError(needed=int(least.sum()) + len(sites))
        while len(sites) > too_few + 1:
            middle = (len(sites) + too_few) // 2
            if self.replay.run(with_docks(least, sites[:middle])) >= wanted:
                del sites[middle:]
            else:
                too_few = middle
        return with_docks(least, sites)
