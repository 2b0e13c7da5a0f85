"""Compiles every patrol kernel by solving a small case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol.covering import Covering
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Draft
from uav_nest_planner.solvers.patrol.heuristic.bases import BaseChooser
from uav_nest_planner.solvers.patrol.heuristic.districts import Districts
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.master import Column
from uav_nest_planner.solvers.patrol.offroad import fill_corners
from uav_nest_planner.solvers.patrol.problem import Problem
from uav_nest_planner.solvers.patrol.solve import solve
from uav_nest_planner.solvers.patrol.transit import Transit


def warm_up() -> None:
    # A star flown from its centre: it needs transit, and the gap makes it longer than the matching bound.
    space = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)], float)
    ends = np.array([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2)])
    problem = Problem(space, ends, np.ones(5), np.array([2, 1, 1, 1, 1]), np.array([0]), drones=1, min_gap=9.0)
    solve(Transit(problem), Search())
    Covering(Transit(replace(problem, endurance=9.0))).solve([Column(9.0, 2 * np.arange(6))], 1, Search())
    capped = Transit(replace(problem, bases=np.arange(5), drones=None, endurance=9.0, min_gap=0.0, max_bases=2))
    rng, tours = np.random.default_rng(0), Tours(capped)
    bases = BaseChooser(capped, Search(), rng).many_medians(2, work=1e3)
    Districts(tours, Search(), rng, 1e3).sweep(Draft([2 * np.arange(6)], bases, 9.0), Aim.GOAL, moves_bases=True)
    fill_corners(problem.sky, 0, 1, np.empty(0, np.int64))
