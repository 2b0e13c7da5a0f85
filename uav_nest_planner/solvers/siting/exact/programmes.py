"""What is left after fixing sites, as integer programmes for HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.mip import Programme, row_factor
from uav_nest_planner.solvers.siting.bounds.dual import CLOSED, OPEN
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, Problem, Sites
from uav_nest_planner.solvers.siting.reach import Reach


def site_programme(sites: Sites, status: Ints) -> Programme:
    """A programme whose first columns say which sites are open."""
    programme = Programme()
    columns = programme.add_columns(sites.cost, status == OPEN, status != CLOSED, whole=True)
    programme.put(programme.add_rows(1, sites.least, sites.most), columns[status != CLOSED])
    return programme


def ring_programme(problem: Problem, status: Ints, near: Reach, limit: Floats) -> Programme:
    """The levels model by rings: a column says that a level is still unserved beyond a task's k-th distance.

    It is as tight as the model with a column per pair, and equal distances share a ring. `near` holds the
    pairs of unclosed sites up to each task's `limit`. A task that goes further is charged as if it went
    only that far, so the optimum is a bound, and exact if no task does.
    """
    levels, whole = problem.levels, problem.reach
    programme = site_programme(problem.sites, status)

    def level_costs(tasks: Ints, distances: Floats) -> Floats:
        return np.minimum(np.outer(levels.rate[tasks] * distances, levels.weight), levels.skip[tasks])

    is_cut = limit < whole.farthest_metres
    outside = levels.skip.copy()
    outside[is_cut] = level_costs(np.flatnonzero(is_cut), limit[is_cut])

    task = near.task
    metres = np.where(levels.rate[task] > 0, near.metres, 0.0)
    begins = np.append(True, (task[1:] != task[:-1]) | (metres[1:] != metres[:-1]))
    ring_task = task[begins]
    is_last = np.append(ring_task[1:] != ring_task[:-1], True)
    is_first = np.roll(is_last, 1)
    here = level_costs(ring_task, metres[begins])
    rise = np.where(is_last[:, None], outside[ring_task], np.roll(here, -1, axis=0)) - here
    programme.offset = levels.offset + here[is_first].sum() + outside[near.lengths == 0].sum()

    possible = np.isfinite(rise)
    unserved = programme.add_columns(np.where(possible, rise, 0.0).ravel(), 0.0, possible.ravel()).reshape(rise.shape)
    rings = programme.add_rows(len(rise), lower=np.where(is_first, len(levels.weight), 0))
    later = np.flatnonzero(~is_first)
    programme.put(rings[:, None], unserved)
    programme.put(rings[later, None], unserved[later - 1], -1.0)
    programme.put(rings[np.cumsum(begins) - 1], near.site)

    # A task that is cut off must still have a nest somewhere in reach, unless every layout gives it one.
    exposed = is_cut & np.isinf(levels.skip[:, 0]) & (whole.lengths <= len(status) - max(1, problem.sites.least))
    rows = whole.only_tasks(exposed).only_sites(status != CLOSED)
    programme.put(programme.add_rows(rows.task_count, lower=1.0)[rows.task], rows.site)
    return programme


def capacity_programme(
    problem: FacilityProblem, capacity: Capacity, status: Ints, pairs: Ints
) -> tuple[Programme, Ints]:
    """The model with a column for each of `pairs`, and those columns."""
    reach = problem.reach
    task, site = np.searchsorted(reach.start, pairs, "right") - 1, reach.site[pairs]
    programme = site_programme(problem.sites, status)
    programme.offset = problem.offset
    serves = programme.add_columns(problem.rate[task] * reach.metres[pairs], whole=True)
    served = programme.add_rows(reach.task_count, problem.times, problem.times)
    programme.put(served[task], serves)
    optional = np.flatnonzero(np.isfinite(problem.skip))
    programme.put(served[optional], programme.add_columns(problem.skip[optional]))
    links = programme.add_rows(len(pairs), upper=0.0)
    programme.put(links, serves)
    programme.put(links, site, -1.0)
    loads = programme.add_rows(len(status), upper=0.0)
    limits = np.minimum(capacity.limit, capacity.load.sum())
    factors = np.array([row_factor(limit) for limit in limits])
    programme.put(loads[site], serves, capacity.load[task] * factors[site])
    programme.put(loads, np.arange(len(status)), -limits * factors)
    return programme, serves


def hold_capacities_strictly(highs: Any) -> Any:
    """By default HiGHS lets a row be exceeded by a millionth, which the checker does not."""
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    return highs


def pairs_by_task(reach: Reach, pairs: Ints, depth: int) -> Ints:
    """Pairs in rising order, as a Layout holds them."""
    task = np.searchsorted(reach.start, pairs, "right") - 1
    table = np.full((reach.task_count, depth), -1, np.int64)
    table[task, np.arange(len(task)) - np.searchsorted(task, task)] = pairs
    return table
