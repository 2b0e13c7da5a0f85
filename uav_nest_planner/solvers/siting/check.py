"""The independent checker: it recomputes every constraint and the objective, and shares no solver's code."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout, Problem, ReliableProblem


def check(problem: Problem, layout: Layout) -> float:
    """The layout's objective. Raises CheckError if it breaks a constraint."""
    sites, reach = problem.sites, problem.reach
    require(layout.is_open.shape == (len(sites),) and len(layout.pairs) == reach.task_count, "it has the wrong size")
    require(layout.is_open[sites.existing].all(), "an existing nest is closed")
    require(sites.least <= layout.is_open.sum() <= sites.most, "the number of nests is not allowed")

    used = layout.pairs >= 0
    task, pair = np.nonzero(used)[0], layout.pairs[used]
    require(((reach.start[task] <= pair) & (pair < reach.start[task + 1])).all(), "a task is out of reach")
    require(layout.is_open[reach.site[pair]].all(), "a closed site serves a task")
    require(len(np.unique(pair)) == len(pair), "a nest serves one task twice")
    require((used[:, 1:] <= used[:, :-1]).all(), "a chain has a hole")

    building = float(sites.cost[layout.is_open].sum())
    if isinstance(problem, ReliableProblem):
        require(used[:, 0].all() and used.shape[1] <= problem.depth, "a chain has the wrong length")
        return building + sum(expected_costs(problem, layout))
    return _check_facilities(problem, layout, building)


def _check_facilities(problem: FacilityProblem, layout: Layout, building: float) -> float:
    used = layout.pairs >= 0
    task, pair = np.nonzero(used)[0], layout.pairs[used]
    served = used.sum(axis=1)
    require(((served == problem.times) | ((served == 0) & np.isfinite(problem.skip))).all(), "a task lacks a nest")
    if problem.capacity is not None:
        loads = np.bincount(problem.reach.site[pair], problem.capacity.load[task], len(problem.sites))
        require((loads <= problem.capacity.limit * (1 + 1e-9)).all(), "a nest is over its capacity")
    metres = problem.reach.metres[pair]
    if problem.minimax:
        return float(metres.max())
    return building + float(problem.rate[task] @ metres + problem.skip[served == 0].sum() + problem.offset)


def chances(problem: ReliableProblem, layout: Layout) -> tuple[Floats, Floats]:
    """The chance that each level serves a visit to each task, and the chance that the crew does."""
    failure = np.where(layout.pairs >= 0, problem.failure[problem.reach.site[layout.pairs]], 1.0)
    all_failed = np.cumprod(np.column_stack([np.ones(len(failure)), failure]), axis=1)
    return all_failed[:, :-1] * (1 - failure), all_failed[:, -1]


def expected_costs(problem: ReliableProblem, layout: Layout) -> tuple[float, float]:
    """The expected cost of flying, and of crews."""
    by_level, by_crew = chances(problem, layout)
    metres = (by_level * problem.reach.metres[layout.pairs]).sum(axis=1)
    return float(problem.per_metre * problem.visits @ metres), float(problem.visits @ (by_crew * problem.crew_cost))
