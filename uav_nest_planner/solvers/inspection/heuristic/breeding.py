"""Breeding plans: a child has one parent's sorties in one part of the map, and the other's in the rest.

Runs of the annealer tend to be good in different parts. A child is annealed briefly along the seam.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.inspection.heuristic.annealer import WARM, Draft, Trial
from uav_nest_planner.solvers.inspection.heuristic.layouts import Layouts
from uav_nest_planner.solvers.inspection.instance import sorties_of, tour_of

_MOST, _FEWEST = 20, 6  # members, at the start and at the end
_BROOD = 4
_STEPS_PER_SEAM_TASK = 50
_ALIKE = 0.12  # at the start, members differ in at least this share of their legs


class Breeder:
    def __init__(self, layouts: Layouts) -> None:
        self.layouts = layouts
        self._members: list[tuple[Draft, Ints]] = []
        self._random = np.random.default_rng(layouts.search.seed)

    def admit(self, drafts: Iterable[Draft], progress: float = 0.0) -> None:
        """Keep the best that are not much like a better one. As `progress` nears 1, fewer and more alike will do."""
        fresh = [(draft, _beside(draft.tour)) for draft in drafts if draft.is_valid]
        size, kept = round(_MOST + progress * (_FEWEST - _MOST)), list[tuple[Draft, Ints]]()
        for draft, beside in sorted([*self._members, *fresh], key=lambda member: member[0].score):
            unlike = min(((beside != other).any(axis=1).mean() for _, other in kept), default=1.0)
            if len(kept) < size and unlike > 2 * _ALIKE * (1 - progress):
                kept.append((draft, beside))
        self._members = kept

    def breed(self, steps: float) -> None:
        layouts, search, done = self.layouts, self.layouts.search, 0.0
        self.admit([layouts.leader])
        started, available = search.elapsed, search.remaining
        # The tours that children pass through are so alike that they would crowd all others out of the samples.
        samples, layouts.router.samples = layouts.router.samples, None
        while done < steps and self._members and not search.over:
            trials = [self._child() for _ in range(_BROOD)]
            done += sum(trial.steps for trial in trials)
            progress, by_clock = done / steps, (search.elapsed - started) / available
            if by_clock > progress + 0.1:
                progress, search.was_hurried = by_clock, True
            children = layouts.run(sorted(trials, key=lambda trial: -trial.steps))
            self.admit(children, min(1.0, progress))
            if samples is not None:
                samples += [(child.score, child.tour) for child in children if child.is_valid]
        layouts.router.samples = samples

    def _child(self) -> Trial:
        random, problem = self._random, self.layouts.problem
        count, size = problem.task_count, len(self._members)
        one = int(random.integers(size, size=2).min())
        other = (one + int(random.integers(1, max(2, size)))) % size
        host, donor = self._members[one][0], self._members[other][0]
        gaps = np.linalg.norm(problem.xy[:count] - problem.xy[random.integers(count)], axis=1).tolist()
        given = sorted(
            sorties_of(donor.tour), key=lambda sortie: sum(gaps[task] for task in sortie.tasks) / len(sortie.tasks)
        )
        given = given[: 1 + int(random.integers(max(1, len(given) // 2)))]
        taken = {task for sortie in given for task in sortie.tasks}
        own = sorted(
            sorties_of(host.tour), key=lambda sortie: -len(taken.intersection(sortie.tasks)) / len(sortie.tasks)
        )
        # As many sorties go as come, so that a tight limit on them still holds.
        seam = {task for sortie in own[: len(given)] for task in sortie.tasks} - taken
        for sortie in own[len(given) :]:
            rest = tuple(task for task in sortie.tasks if task not in taken)
            given += [sortie._replace(tasks=rest)] if rest else []
            seam.update(set(sortie.tasks) & taken)
        near = self.layouts.router.instance.near
        focus = np.unique(near[sorted(seam) or [int(np.argmin(gaps))], : 3 if seam else 20])
        steps = _STEPS_PER_SEAM_TASK * max(min(20, count), min(len(focus), 150))
        return Trial(host.layout, tour_of(given, count), steps, WARM, focus)


def _beside(tour: Ints) -> Ints:
    """The two places next to each task, the lower first."""
    count, places = len(tour) // 2, tour[tour >= 0]
    heads = np.flatnonzero(places >= count)
    after = np.roll(places, -1)
    after[np.append(heads[1:], len(places)) - 1] = places[heads]
    is_task, beside = places < count, np.empty((count, 2), np.int32)
    beside[places[is_task]] = np.sort(np.column_stack([np.roll(places, 1), after])[is_task], axis=1)
    return beside
