"""Recombining: the best plan that can be put together from the sorties that the annealers passed through."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.inspection.exact import Partition
from uav_nest_planner.solvers.inspection.heuristic.layouts import Layouts
from uav_nest_planner.solvers.inspection.instance import Instance, sorties_of, tour_of
from uav_nest_planner.solvers.inspection.problem import Sortie

_MOST_SORTIES, _MOST_STOPS = 9000, 120_000  # in the linear programme
_MOST_KEPT = 1200  # sorties in the integer programme
_NODES = 60


def recombine(layouts: Layouts) -> None:
    best, samples, problem, search = layouts.best, layouts.router.samples, layouts.problem, layouts.search
    if best is None or not samples or search.over:
        return
    own = sorties_of(best.tour)
    tours = [best.tour, *(tour for _, tour in sorted(samples, key=lambda sample: (sample[0], sample[1].tobytes())))]
    pool = _valid_sorties(layouts.router.instance, tours)
    relaxed, rises = Partition(problem, pool).reduced_costs(search)
    if best.score - relaxed <= 1e-7 * best.score or search.over:
        return
    rises[: len(own)] = -np.inf
    kept = [pool[row] for row in np.argsort(rises, kind="stable")[:_MOST_KEPT] if rises[row] < best.score - relaxed]
    plan = Partition(problem, kept).solve(search, tuple(own), mip_max_nodes=_NODES, mip_pscost_minreliable=0).plan
    if plan is not None:
        layouts.note(layouts.router.judge(tour_of(plan, problem.task_count)))


def _valid_sorties(instance: Instance, tours: list[Ints]) -> list[Sortie]:
    """For each nest and set of tasks its shortest order, from the first tours on until there are enough."""
    count, rules, stops = len(instance.service), instance.rules, 0
    marks = np.random.default_rng(0).integers(0, 2**62, len(instance.metres), np.uint64)
    service, load = (
        np.append(values, np.zeros(len(instance.capacity))) for values in (instance.service, instance.load)
    )
    found: dict[int, tuple[float, Ints]] = {}
    for tour in tours:
        places = tour[tour >= 0]
        heads = np.flatnonzero(places >= count)
        ends, following = np.append(heads[1:], len(places)), np.roll(places, -1)
        following[ends - 1] = places[heads]
        metres = np.add.reduceat(instance.metres[places, following], heads)
        minutes = rules.lift + np.add.reduceat(instance.minutes[places, following] + service[places], heads)
        fits = (minutes <= instance.longest * (1 + 1e-9)) & (
            np.add.reduceat(load[places], heads) <= rules.payload * (1 + 1e-9)
        )
        columns = (np.add.reduceat(marks[places], heads), metres, heads, ends)
        for mark, length, first, last in zip(*(column[fits].tolist() for column in columns)):
            stops += 0 if mark in found else last - first
            if mark not in found or length < found[mark][0]:
                found[mark] = (length, places[first:last])
        if len(found) > _MOST_SORTIES or stops > _MOST_STOPS:
            break
    return [Sortie(int(way[0]) - count, tuple(way[1:].tolist())) for _, way in found.values()]
