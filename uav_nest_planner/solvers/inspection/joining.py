"""Joining sorties where that costs nothing. With no launch cost, a nest on a line makes many plans equally cheap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_nest_planner.solvers.inspection.days import days_of, timetabled
from uav_nest_planner.solvers.inspection.problem import Plan, Problem, Sortie

_MOST_SORTIES = 300  # of a nest, since every two are tried


def joined(problem: Problem, plan: Plan) -> Plan:
    """A plan with fewer take-offs that is no dearer and takes no more days, or else this one."""
    if problem.rules.per_sortie > 0:
        return plan
    by_nest: dict[int, list[Sortie]] = {}
    for sortie in plan:
        by_nest.setdefault(sortie.site, []).append(sortie)
    for site, own in by_nest.items():
        fewer = own
        while 1 < len(fewer) <= _MOST_SORTIES and (found := _join_two(problem, fewer)):
            fewer = found
        if fewer is not own and days_of(packed := timetabled(problem, fewer)) <= days_of(tuple(own)):
            by_nest[site] = list(packed)
    return tuple(sortie for own in by_nest.values() for sortie in own)


def _join_two(problem: Problem, sorties: Sequence[Sortie]) -> list[Sortie] | None:
    rules, site = problem.rules, sorties[0].site
    ways = [way for sortie in sorties for way in (sortie.tasks, sortie.tasks[::-1])]
    starts, minutes = np.array([way[0] for way in ways]), np.repeat(problem.measure(tuple(sorties))[1], 2)
    loads = np.array([problem.load[list(way)].sum() for way in ways])
    out_metres, out_minutes = problem.legs(np.full(len(ways), problem.task_count + site), starts)
    one, other = np.nonzero(np.arange(len(ways))[:, None] // 2 < np.arange(len(ways)) // 2)
    metres, between = problem.legs(starts[one], starts[other])
    together = (minutes - out_minutes)[one] + (minutes - out_minutes)[other] + between - rules.lift
    fits = (together <= rules.longest) & (loads[one] + loads[other] <= rules.payload)
    saved = np.where(fits, out_metres[one] + out_metres[other] - metres, -np.inf)
    if saved.max() < -1e-7:
        return None
    first, second = one[saved.argmax()], other[saved.argmax()]
    rest = [sortie for row, sortie in enumerate(sorties) if row not in (first // 2, second // 2)]
    return [*rest, Sortie(site, ways[first][::-1] + ways[second])]
