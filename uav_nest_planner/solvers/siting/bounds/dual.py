"""Lagrangian bounds by the volume algorithm, and the sites that they rule in or out.

Every relaxation here gives each site a reduced cost, and then opens the cheapest sites that the limits on
their number allow. The volume algorithm is a subgradient method that steps along an average of subgradients.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel, kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.siting.problem import Sites
from uav_nest_planner.solvers.siting.reach import Reach

CLOSED, FREE, OPEN = -1, 0, 1
_STEPS_BETWEEN_RESCALING = 20


def first_status(sites: Sites) -> Ints:
    return np.where(sites.existing, OPEN, FREE).astype(np.int8)


class _Box(NamedTuple):
    lower: Floats
    upper: Floats
    scale: Floats


class Relaxation(ABC):
    sites: Sites
    reach: Reach
    # The range of each multiplier.
    lower: Floats
    upper: Floats
    # About how many pairs an evaluation visits, to balance it against other work.
    work: int = 1

    @abstractmethod
    def focus(self, status: Ints) -> bool:
        """Consider only the layouts with these sites closed and open. False if that plainly leaves none."""

    def shrink(self, status: Ints) -> bool:
        """As `focus`, for good: later calls may start from a smaller problem."""
        return self.focus(status)

    @abstractmethod
    def price(self, multipliers: Floats, reduced: Floats) -> float:
        """Lower the sites' costs in `reduced` by what they earn, and return the rest of the bound."""

    @abstractmethod
    def violations(self, multipliers: Floats, chosen: Bools, gradient: Floats) -> None:
        """Write the subgradient for the multipliers that were last priced."""


class Dual(NamedTuple):
    """A bound, with the multipliers and the relaxed choice of sites that give it."""

    value: float
    multipliers: Floats
    reduced: Floats
    chosen: Bools


@kernel
def _choose(reduced: Floats, status: Ints, least: int, most: int) -> tuple[Bools, float]:
    """The cheapest allowed set of sites, and its reduced cost."""
    chosen = np.zeros(len(status), np.bool_)
    free = np.empty(len(status), np.int64)
    opened = free_count = profitable = 0
    for site in range(len(status)):
        if status[site] == OPEN:
            chosen[site] = True
            opened += 1
        elif status[site] == FREE:
            free[free_count] = site
            free_count += 1
            profitable += reduced[site] < 0
    count = min(max(profitable, least - opened), most - opened)
    move_cheapest_first(free[:free_count], reduced, count)
    for place in range(count):
        chosen[free[place]] = True
    total = 0.0
    for site in range(len(status)):
        total += reduced[site] * chosen[site]
    return chosen, total


@kernel_step
def move_cheapest_first(sites: Ints, costs: Floats, count: int) -> None:
    """Quickselect. NumPy's takes several seconds to compile."""
    low, high = 0, len(sites) - 1
    while low < count <= high:
        pivot, left, right = costs[sites[(low + high) // 2]], low, high
        while left <= right:
            while costs[sites[left]] < pivot:
                left += 1
            while costs[sites[right]] > pivot:
                right -= 1
            if left <= right:
                sites[left], sites[right] = sites[right], sites[left]
                left, right = left + 1, right - 1
        if count <= right:
            high = right
        else:
            low = left


def count_allows(status: Ints, sites: Sites) -> bool:
    return bool(np.count_nonzero(status == OPEN) <= sites.most and np.count_nonzero(status != CLOSED) >= sites.least)


def evaluate(relaxation: Relaxation, status: Ints, multipliers: Floats, gradient: Floats) -> Dual:
    reduced = relaxation.sites.cost.copy()
    value = relaxation.price(multipliers, reduced)
    chosen, opening = _choose(reduced, status, relaxation.sites.least, relaxation.sites.most)
    relaxation.violations(multipliers, chosen, gradient)
    return Dual(value + opening, multipliers, reduced, chosen)


@dataclass(frozen=True)
class Pace:
    """Shorten the step after `patience` failures; stop when `window` steps close under `progress` of the gap."""

    patience: int
    window: int
    progress: float
    first_step: float
    blend: float


THOROUGH = Pace(patience=8, window=100, progress=0.02, first_step=0.5, blend=0.2)
BRISK = Pace(patience=3, window=10, progress=0.25, first_step=1.0, blend=0.6)


class Ascent:
    """Climbs to the best bound of a relaxation. `share` averages the choices of sites: a fractional layout."""

    def __init__(self, relaxation: Relaxation, status: Ints, multipliers: Floats, pace: Pace = THOROUGH) -> None:
        self.relaxation = relaxation
        self.status = status
        self.pace = pace
        self.converged = False
        self._direction = np.empty(len(multipliers))
        self._gradient = np.empty(len(multipliers))
        self.best = evaluate(relaxation, status, multipliers, self._direction)
        self.share = self.best.chosen.astype(float)
        self._box = _Box(relaxation.lower, relaxation.upper, np.ones(len(multipliers)))
        self._rescale()
        self._step = pace.first_step
        self._blend = pace.blend
        self._failures = self._steps = 0
        self._value_before = -math.inf

    def narrow(self, status: Ints) -> None:
        """Go on with more sites fixed; the relaxation must have been focused on them."""
        self.status = status
        self.best = evaluate(self.relaxation, status, self.best.multipliers, self._gradient)

    def climb(self, steps: int, cutoff: float, search: Search) -> Dual:
        """Take up to `steps` steps; fewer if the bound reaches the cutoff or stops rising."""
        for _ in range(steps):
            if self.best.value >= cutoff or search.over:
                break
            size = abs(self.best.value) + 1e-9
            gap = min(cutoff - self.best.value, size + 1) if math.isfinite(cutoff) else 0.05 * size + 1e-3
            self._take_step(max(gap, 1e-5 * size))
            self._steps += 1
            if self._steps % _STEPS_BETWEEN_RESCALING == 0:
                self._rescale()
            if self._steps % self.pace.window == 0:
                gained, self._value_before = self.best.value - self._value_before, self.best.value
                self.converged = gained < self.pace.progress * gap
                if self.converged:
                    break
                if gained < 0.3 * gap:
                    self._blend = max(self._blend / 1.5, 0.01)
        return self.best

    def _rescale(self) -> None:
        """Large multipliers take large steps. A remote task pays a whole nest, one in a town a sliver of it."""
        surplus = self.best.multipliers - self._box.lower
        self._box.scale[:] = surplus / (surplus.mean() or 1.0) + 0.4

    def _take_step(self, gap: float) -> None:
        box = self._box
        moved = _moved(self.best.multipliers, self._direction, box, self._step * gap)
        trial = evaluate(self.relaxation, self.status, moved, self._gradient)
        blend, agreement = _blend_in(self._direction, self._gradient, box, self.best.multipliers, self._blend)
        self.share += blend * (trial.chosen - self.share)
        if trial.value > self.best.value:
            self.best, self._failures = trial, 0
            self._step = min(self._step * (1.15 if agreement >= 0 else 1.0), 2.0)
        else:
            # Early on, a step that loses much of the gap was plainly too long.
            too_long = self._steps < 30 and self.best.value - trial.value > 0.3 * gap
            self._failures += self.pace.patience if too_long else 1
            if self._failures >= self.pace.patience:
                self._step, self._failures = self._step * 0.66, 0


@kernel_step
def _is_blocked(box: _Box, k: int, multiplier: float, direction: float) -> bool:
    return (multiplier <= box.lower[k] and direction < 0) or (multiplier >= box.upper[k] and direction > 0)


@kernel
def _moved(multipliers: Floats, direction: Floats, box: _Box, gain: float) -> Floats:
    """A step along the direction that would add `gain` to the bound, were the bound linear."""
    norm = 1e-12
    for k in range(len(direction)):
        if not _is_blocked(box, k, multipliers[k], direction[k]):
            norm += box.scale[k] * direction[k] ** 2
    moved = np.empty(len(direction))
    for k in range(len(direction)):
        moved[k] = min(max(multipliers[k] + gain / norm * box.scale[k] * direction[k], box.lower[k]), box.upper[k])
    return moved


@lean_kernel
def _blend_in(direction: Floats, gradient: Floats, box: _Box, multipliers: Floats, most: float) -> tuple[float, float]:
    """Mix in the share of the gradient that makes the direction shortest. Also says how far the two agreed."""
    old = new = both = 0.0
    for k in range(len(direction)):
        if not _is_blocked(box, k, multipliers[k], direction[k]):
            old += box.scale[k] * direction[k] ** 2
            new += box.scale[k] * gradient[k] ** 2
            both += box.scale[k] * direction[k] * gradient[k]
    blend = min(max((old - both) / (old + new - 2 * both + 1e-12), most / 10), most)
    for k in range(len(direction)):
        mixed = direction[k] + blend * (gradient[k] - direction[k])
        direction[k] = mixed if abs(mixed) > 1e-30 else 0.0  # subnormal numbers are very slow
    return blend, both


def flip_costs(dual: Dual, status: Ints, sites: Sites) -> Floats:
    """How much the bound rises if a free site goes against the relaxation's choice. 0 for fixed sites."""
    free = status == FREE
    taken, left = free & dual.chosen, free & ~dual.chosen
    dearest_taken = dual.reduced[taken].max(initial=-np.inf)
    cheapest_left = dual.reduced[left].min(initial=np.inf)
    count = np.count_nonzero(dual.chosen)
    costs = np.zeros(len(status))
    costs[left] = dual.reduced[left] - (dearest_taken if count == sites.most else max(dearest_taken, 0.0))
    costs[taken] = (cheapest_left if count == sites.least else min(cheapest_left, 0.0)) - dual.reduced[taken]
    return costs


def fix_sites(dual: Dual, status: Ints, sites: Sites, cutoff: float) -> Ints:
    """The status with every site fixed whose flip would lift the bound to the cutoff."""
    decided = (status == FREE) & (dual.value + flip_costs(dual, status, sites) >= cutoff)
    return np.where(decided, np.where(dual.chosen, OPEN, CLOSED), status).astype(np.int8)
