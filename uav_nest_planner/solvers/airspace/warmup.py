"""Compiles the airspace kernels on a single wall."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.airspace.sight import sight
from uav_nest_planner.solvers.airspace.slopes import rise_and_fall
from uav_nest_planner.solvers.airspace.visibility import Corners, Links, arrive, spread, tangents
from uav_nest_planner.solvers.airspace.walls import free_shares, walls_of


def warm_up() -> None:
    walls, xy = walls_of(np.array([0.0, 0.0, 1.0, 1.0])), np.array([[2.0, 0.0]])
    free_shares(walls, xy, xy, True)
    _, corner = tangents(walls, Corners(xy, np.zeros((1, 4)), 0.0), xy, np.inf, False)
    links = Links(np.arange(2), corner, np.zeros(1))
    reached, last = spread(links, links, 0, np.inf)
    arrive(links, reached, corner, np.zeros(1), last)
    sight(np.zeros((2, 2), np.float32), np.ones((1, 3)), np.ones((1, 3)), np.zeros(1))
    rise_and_fall(np.zeros((2, 2), np.float32), xy, xy)
