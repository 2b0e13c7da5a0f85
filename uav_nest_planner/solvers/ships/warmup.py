"""Calls every kernel of the family, through the solvers that use them."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import bounds, published
from uav_nest_planner.solvers.ships import solve as routing
from uav_nest_planner.solvers.ships.bases import published as tabu
from uav_nest_planner.solvers.ships.bases.problem import Siting
from uav_nest_planner.solvers.ships.problem import Aircraft, Ships
from uav_nest_planner.solvers.ships.timetable import plan_from


def warm_up() -> None:
    ships = Ships(np.array([[0.0, 900.0], [500.0, 700.0]]), np.array([[5.0, 0.0], [0.0, -5.0]]), np.full(2, np.inf))
    sites = np.array([[0.0, 0.0], [400.0, 0.0], [800.0, 0.0]])
    siting = Siting((ships,), sites, np.ones(3, np.int64), np.zeros(3), np.zeros(3, bool), 2, Aircraft(), 100.0)
    problem = siting.problem(0, tabu.choose(siting, Search()))
    routing.solve(problem, Search())
    # A flight from each base is so far from the best plan that every kind of bound is tried.
    bounds.lower_bound(problem, plan_from(problem, [(0, [0]), (1, [1])]), Search())
    published.solve(problem, Search(), published.Settings(population=4, generations=1))
