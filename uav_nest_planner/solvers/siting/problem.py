"""The two siting problems, and the layout that answers either."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Union

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.siting.reach import Reach


def _require_amounts(count: int, infinite: bool = False, **arrays: Floats) -> None:
    for name, values in arrays.items():
        if values.shape != (count,) or values.dtype != float or not (values >= 0).all():
            raise ValueError(f"{name} must be {count} floats of 0 or more")
        if not infinite and np.isinf(values).any():
            raise ValueError(f"{name} must be finite")


@dataclass(frozen=True)
class Sites:
    """What opening each site costs, which must be open, and how many may be."""

    cost: Floats
    existing: Bools
    least: int
    most: int

    def __post_init__(self) -> None:
        _require_amounts(len(self.existing), cost=self.cost)
        if not max(self.least, self.existing.sum()) <= self.most <= len(self.cost):
            raise ValueError("no number of open sites is allowed")

    def __len__(self) -> int:
        return len(self.cost)


@dataclass(frozen=True)
class Capacity:
    load: Floats
    limit: Floats

    def __post_init__(self) -> None:
        _require_amounts(len(self.load), load=self.load)
        _require_amounts(len(self.limit), infinite=True, limit=self.limit)


class Levels(NamedTuple):
    """A cost that is linear in each task's first, second, … nest.

    Level l of task i costs `weight[l] × rate[i] × metres`, or `skip[i, l]` if it is left empty.
    """

    rate: Floats
    weight: Floats
    skip: Floats
    offset: float


@dataclass(frozen=True)
class FacilityProblem:
    """Minimise site costs + Σ rate × metres to the serving nest + `skip` for each unserved task + `offset`.

    A task with an infinite `skip` must be served. With `times` above 1, that many nests serve each task.
    With `minimax`, the objective is the longest distance instead.
    """

    reach: Reach
    sites: Sites
    rate: Floats
    skip: Floats
    offset: float = 0.0
    capacity: Capacity | None = None
    times: int = 1
    minimax: bool = False
    xy: Floats | None = None  # of the tasks, for a bound that cuts the map into strips

    def __post_init__(self) -> None:
        _require_amounts(self.reach.task_count, rate=self.rate)
        _require_amounts(self.reach.task_count, infinite=True, skip=self.skip)
        if self.times > 1 and not self.is_cover:
            raise ValueError("only a set cover can serve a task several times")

    @property
    def is_cover(self) -> bool:
        """Whether all that counts is the number of nests."""
        plain = not (self.minimax or self.offset or self.rate.any()) and self.sites.least == 0
        return plain and bool((self.sites.cost == 1).all() and np.isinf(self.skip).all())

    @property
    def levels(self) -> Levels:
        return Levels(self.rate, np.ones(1), self.skip.reshape(-1, 1), float(self.offset))


@dataclass(frozen=True)
class ReliableProblem:
    """Minimise site costs + the expected cost of every visit.

    A task has a chain of 1 to `depth` nests. The first that works serves a visit, at `per_metre`;
    if all have failed, a crew does, at `crew_cost`.
    """

    reach: Reach
    sites: Sites
    visits: Floats
    crew_cost: Floats
    failure: Floats
    per_metre: float
    depth: int
    years: float = 1.0  # over which the visits take place

    def __post_init__(self) -> None:
        _require_amounts(self.reach.task_count, visits=self.visits, crew_cost=self.crew_cost)
        _require_amounts(len(self.sites), failure=self.failure, survival=1 - self.failure)
        if self.depth < 1 or not self.per_metre >= 0:
            raise ValueError("depth must be at least 1, and per_metre 0 or more")

    @property
    def equal_failure(self) -> bool:
        return bool(np.ptp(self.failure) == 0)

    @property
    def levels(self) -> Levels:
        """Exact for equal failure probabilities, where the chance of each level is a constant.

        Otherwise it is the problem at the median probability, which serves as a first guess.
        """
        failure = float(np.median(self.failure))
        weight = (1 - failure) * failure ** np.arange(self.depth)
        by_crew = self.visits * self.crew_cost
        skip = np.outer(by_crew, weight)
        skip[:, 0] = np.inf
        return Levels(self.visits * self.per_metre, weight, skip, float(by_crew.sum() * failure**self.depth))


Problem = Union[FacilityProblem, ReliableProblem]


@dataclass(frozen=True)
class Layout:
    """The open sites, and for each task and level the pair of the reach that serves it, or -1."""

    is_open: Bools
    pairs: Ints
