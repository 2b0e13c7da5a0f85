"""Compiles the reconnaissance kernels by solving a tiny case."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import instance_of
from uav_nest_planner.solvers.recon.pricing import priced_bound
from uav_nest_planner.solvers.recon.problem import Aircraft, Problem
from uav_nest_planner.solvers.recon.shortcuts import with_shortcuts
from uav_nest_planner.solvers.recon.solve import solve


def warm_up() -> None:
    along = np.array([-900.0, 400.0, 1000.0, 0.0])
    fleet = (Aircraft("drone", 1, 10.0, endurance=5.0, swap=1.0),)
    problem = Problem(np.abs(along[:, None] - along), np.array([1.0, 2.0, 0.0]), np.ones(3), np.zeros(3), fleet)
    with_shortcuts(problem.metres)
    instance = instance_of(problem)
    priced_bound(instance, 1.0, Search())
    for method in ("automatic", "published"):
        solve(problem, instance, method, Search())
