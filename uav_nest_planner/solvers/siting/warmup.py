"""Compiles the siting kernels by solving small problems of every kind."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from uav_nest_planner.solvers.core.kernels import random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds.sweep import least_waste
from uav_nest_planner.solvers.siting.chains import loss_costs
from uav_nest_planner.solvers.siting.exact import chain_programme
from uav_nest_planner.solvers.siting.heuristic.cover_search import CoverSearch, cheaper_cover
from uav_nest_planner.solvers.siting.problem import Capacity, FacilityProblem, ReliableProblem, Sites
from uav_nest_planner.solvers.siting.reach import from_matrix
from uav_nest_planner.solvers.siting.solve import solve as solve_layout


def warm_up() -> None:
    generator, count = np.random.default_rng(0), 24
    xy = generator.uniform(0, 100, (count, 2))
    metres, ones, none = cdist(xy, xy), np.ones(count), np.zeros(count, bool)
    reach = from_matrix(np.where(metres < 45, metres, np.inf))
    plain = FacilityProblem(reach, Sites(60 * ones, none, 0, count), ones, np.inf * ones)
    reliable = ReliableProblem(reach, plain.sites, ones, 200 * ones, generator.uniform(0.1, 0.4, count), 1.0, 2)
    for problem in (plain, replace(plain, capacity=Capacity(ones, 7 * ones)), reliable):
        for method in ("automatic", "published"):
            solve_layout(problem, method, Search(0.5))
    centre = FacilityProblem(from_matrix(metres), Sites(0 * ones, none, 4, 4), 0 * ones, plain.skip, minimax=True)
    solve_layout(centre, "automatic", Search(0.5))
    # These may not be needed for so small a problem.
    CoverSearch(reach, none, 1, 0).advance(3, 10)
    cheaper_cover(reach, ones, ~none, 100, random_state(0))
    least_waste(reach.incidence(), ones, ones, 2, Search())
    chain_programme.warm_up(reliable)
    loss_costs(reliable, ~none)
