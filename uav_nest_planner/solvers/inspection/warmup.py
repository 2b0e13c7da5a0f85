"""Compiles the inspection kernels by solving a tiny case."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.inspection.problem import Rules, from_tables
from uav_nest_planner.solvers.inspection.solve import solve


def warm_up() -> None:
    along = np.array([-900.0, 400.0, 1000.0, 0.0, 500.0])
    metres, rules = np.abs(along[:, None] - along), Rules(battery=5.0, days=2.0, day_minutes=60.0)
    solve(from_tables(along[:, None], metres, metres / 600, np.ones(3), np.ones(2), rules), "automatic", Search())
