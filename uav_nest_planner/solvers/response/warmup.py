"""Compiles the replay and its annealer on a tiny case."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.heuristic.automatic import Planner
from uav_nest_planner.solvers.response.problem import Calls, Pairs, Problem, Rules


def warm_up() -> None:
    two, ones = np.arange(2), np.ones(2)
    calls, pairs = Calls(ones, two, ones, ones > 0), Pairs(two, two, ones, ones)
    problem = Problem(calls, pairs, Rules(2.0, 40.0, 0.2, 35.0), np.eye(2), 0 * two, 0 * two + 1)
    Planner(Cover(problem), Search()).improved(two, effort=0.01)
