"""A bound for layouts that are nearly covers, which knows that whole nests must overlap.

The Lagrangian bound opens fractions of nests, which fit together without waste. A layout costs that bound, plus the
reduced costs of its sites, plus the multiplier of a task for each further nest that reaches it. No part of that waste
is negative. So the map is cut into strips, and the least waste of each is added to the bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.bounds.dual import FREE, OPEN, Ascent
from uav_nest_planner.solvers.siting.bounds.sweep import least_waste
from uav_nest_planner.solvers.siting.dominance import without_implied_tasks
from uav_nest_planner.solvers.siting.problem import FacilityProblem

_NESTS_ACROSS = 2.8  # wider strips would waste more, but have too many states
_WIDTHS = (400, 5000)  # states at each task, in a quick sweep and a thorough one
_ANGLES = 12
_MOST_WORK_PER_NEST = 8e7  # tasks looked at


class _Strip(NamedTuple):
    cover: sparse.csr_matrix
    worth: Floats
    surcharge: Floats
    certain: float  # the waste of fractional nests


def rising_bounds(problem: FacilityProblem, xy: Floats, ascent: Ascent, nests: int, search: Search) -> Iterator[float]:
    """For the layouts that keep the ascent's status. Every task must be served, and `xy` is where each is."""
    reach, paid, status = ascent.relaxation.reach, ascent.best.multipliers, ascent.status
    gains = np.maximum(0.0, paid[reach.task] - problem.rate[reach.task] * reach.metres)
    earned = sparse.csr_matrix((gains, reach.site, reach.start), (len(paid), len(status)))
    reduced = problem.sites.cost - np.bincount(reach.site, gains, len(status))
    bound = problem.offset + paid.sum() + reduced[(status == OPEN) | ((status == FREE) & (reduced < 0))].sum()
    incidence, worth = reach.incidence().tocsc().tocsr(), np.maximum(0.0, paid - problem.rate * reach.farthest_metres)
    # A site's reduced cost is shared among the strips by what it earns in each.
    per_gain = np.maximum(reduced, 0.0) / np.maximum(problem.sites.cost - reduced, 1e-300)
    strips = []
    for tasks in _strips(xy, np.flatnonzero(incidence @ (status == OPEN).astype(int) == 0), nests):
        prices = per_gain * (np.ones(len(tasks)) @ earned[tasks]) + worth[tasks] @ incidence[tasks]
        strip = _priced(without_implied_tasks(incidence[tasks], search), prices, search)
        strips += [strip._replace(certain=strip.certain - worth[tasks].sum())] if strip else []
    wastes = np.zeros(len(strips))
    work = sum(np.square(np.bincount(strip.cover.indices)).sum() for strip in strips)
    for width in sorted({min(width, math.ceil(_MOST_WORK_PER_NEST * nests / max(1, work))) for width in _WIDTHS}):
        for number, (cover, values, surcharge, certain) in enumerate(strips):
            wastes[number] = max(wastes[number], certain + least_waste(cover, values, surcharge, width, search))
            yield float(bound + (1 - 1e-9) * wastes.sum())


def _strips(xy: Floats, tasks: Ints, nests: int) -> list[Ints]:
    """They run along the smallest rectangle round the tasks, and list their tasks in that order."""
    if len(tasks) == 0:
        return []
    turned = (xy[tasks] @ (1, 1j))[:, None] * np.exp(1j * np.linspace(0, np.pi / 2, _ANGLES, endpoint=False))
    best = turned[:, (np.ptp(turned.real, axis=0) * np.ptp(turned.imag, axis=0)).argmin()]
    across, along = sorted((best.real, best.imag), key=np.ptp)
    count = math.sqrt(nests * np.ptp(across) / (np.ptp(along) or 1.0)) / _NESTS_ACROSS
    parts = np.array_split(np.argsort(across, kind="stable"), max(1, round(count)))
    return [tasks[part[np.argsort(along[part], kind="stable")]] for part in parts if len(part)]


def _priced(cover: sparse.csr_matrix, prices: Floats, search: Search) -> _Strip | None:
    """The sites' prices as worths of their tasks and surcharges, from the duals of the fractional cover."""
    used = np.unique(cover.indices)
    cover, prices, programme = cover[:, used], prices[used], mip.Programme()
    scale, entries = prices.mean() or 1.0, cover.tocoo()
    sites = programme.add_columns(prices / scale, upper=math.inf)
    programme.put(programme.add_rows(cover.shape[0], 1)[entries.row], sites[entries.col])
    highs = programme.load()
    # Duals from the interior spread over many tasks, so that the sweep sees waste early.
    for option, value in {"solver": "ipm", "run_crossover": "off", "presolve": "off"}.items():
        highs.setOptionValue(option, value)
    if search.over or not mip.run(highs, search) or not highs.getSolution().dual_valid:
        return None
    worth = scale * np.maximum(0.0, highs.getSolution().row_dual)
    surcharge = prices - worth @ cover
    return _Strip(cover, worth, np.maximum(surcharge, 0.0), float(worth.sum() + np.minimum(surcharge, 0.0).sum()))
