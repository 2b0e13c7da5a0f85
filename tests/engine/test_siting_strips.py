"""The bound on the overlap of whole nests, against enumeration and proven optima."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds import strips
from uav_nest_planner.solvers.siting.bounds.sweep import least_waste
from uav_nest_planner.solvers.siting.incumbent import Incumbent
from uav_nest_planner.solvers.siting.models import model_for
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Sites
from uav_nest_planner.solvers.siting.reach import from_matrix
from uav_nest_planner.solvers.siting.solve import solve


@pytest.mark.parametrize("seed", range(40))
def test_a_sweep_is_exact_if_it_keeps_every_state_and_a_bound_if_not(seed):
    rng, count = np.random.default_rng(seed), [20, 150, 400][seed % 3]
    near = np.abs(np.linspace(0, 1, count)[:, None] - rng.uniform(0, 1, 11)) < rng.uniform(0.1, 0.3, 11)
    cover = near & (rng.random(near.shape) < 1 - 3 / count)
    cover = cover[cover.any(axis=1)]
    worth, surcharge = rng.exponential(1, len(cover)) * (rng.random(len(cover)) < 0.5), rng.exponential(1, 11)
    layouts = np.array(list(product((0, 1), repeat=11)))
    times = layouts @ cover.T
    best = (layouts @ surcharge + (times - 1) @ worth)[times.all(axis=1)].min()
    found = [least_waste(sparse.csr_matrix(cover), worth, surcharge, width, Search()) for width in (1, 3, 2048)]
    assert max(found) == found[-1] == pytest.approx(best)


def nearly_a_cover(seed):
    rng = np.random.default_rng(seed)
    tasks, sites = rng.uniform(0, 7, (350, 2)), rng.uniform(0, 7, (90, 2))
    metres = cdist(tasks, sites)
    metres, tasks = metres[metres.min(axis=1) < 1.3], tasks[metres.min(axis=1) < 1.3]
    limits = Sites(rng.uniform(90, 110, 90), rng.random(90) < 0.02 * (seed % 2), 0, 90)
    reach, rates = from_matrix(np.where(metres < 1.3, metres, np.inf)), rng.uniform(0, 0.3, len(tasks))
    return FacilityProblem(reach, limits, rates, np.full(len(tasks), np.inf), offset=5.0, xy=tasks)


def test_strips_lift_the_bound_towards_the_optimum_and_never_above_it(monkeypatch):
    closed = []
    for seed in range(6):
        monkeypatch.setattr(strips, "_NESTS_ACROSS", [9, 2, 1][seed % 3])
        problem, search = nearly_a_cover(seed), Search()
        optimum, ascent = solve(problem, "automatic", search), model_for(problem).ascent(Incumbent(search))
        assert optimum.proven
        relaxed = ascent.climb(2000, optimum.objective, search).value
        bounds = list(strips.rising_bounds(problem, problem.xy, ascent, int(optimum.plan.is_open.sum()), search))
        assert bounds == sorted(bounds)
        assert relaxed - 1e-6 <= bounds[-1] <= optimum.objective + 1e-6
        closed.append((bounds[-1] - relaxed) / max(optimum.objective - relaxed, 1.0))
    assert max(closed) > 0.7
