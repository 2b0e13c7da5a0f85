"""The model of inspection rounds: location-routing with a battery and a calendar.

Places are numbered with the tasks first, then the sites. Legs are the same in both directions.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints

MINUTES_A_DAY = 1440.0

# The metres and the minutes from each place of one array to the place in the same row of the other.
Legs = Callable[[Ints, Ints], tuple[Floats, Floats]]


class Rules(NamedTuple):
    """Money is over the whole planning period, and times are in minutes. All are floats, since kernels read them."""

    per_metre: float = 1.0
    per_sortie: float = 0.0
    lift: float = 0.0  # the climb after take-off and the descent to land
    battery: float = math.inf  # what a sortie may use of it
    charging: float = 0.0  # minutes on the charger for each minute flown
    payload: float = math.inf
    most_sorties: float = math.inf  # of one nest
    most_nests: float = math.inf
    days: float = math.inf
    day_minutes: float = math.inf  # the flying hours

    @property
    def whole_day(self) -> float:
        """A day's last charge may run past the flying hours, but not into those of the next day."""
        return MINUTES_A_DAY if math.isfinite(self.day_minutes) else math.inf

    @property
    def longest(self) -> float:
        """Of one sortie."""
        return min(self.battery, self.day_minutes, self.whole_day / (1 + self.charging))

    @property
    def most_flown(self) -> float:
        """No nest can fly more minutes than this in a round."""
        last_charge = self.charging * self.longest if self.charging else 0.0
        return self.days * min(self.day_minutes + last_charge, self.whole_day) / (1 + self.charging)


class Reach(NamedTuple):
    """The pairs in which the site may serve the task, in order of task, with the leg between them."""

    task: Ints
    site: Ints
    metres: Floats
    minutes: Floats

    def take(self, index: Ints | Bools) -> Reach:
        return Reach(*(column[index] for column in self))


class Sortie(NamedTuple):
    site: int
    tasks: tuple[int, ...]
    day: int = 0


Plan = tuple[Sortie, ...]  # each nest's sorties are in the order in which they are flown


@dataclass(frozen=True)
class Problem:
    """Every task has a pair in `reach`, and every pair is a sortie that keeps the rules.

    No leg is shorter than the straight line between its rows of `xy`, or quicker than `pace` minutes for each metre
    of that line. A way through a third place may be quicker than a leg, as it is round a hill.
    """

    xy: Floats
    pace: float
    legs: Legs
    reach: Reach
    service: Floats
    load: Floats
    site_cost: Floats
    capacity: Floats
    existing: Bools
    rules: Rules

    @property
    def task_count(self) -> int:
        return len(self.service)

    @property
    def site_count(self) -> int:
        return len(self.site_cost)

    def but(self, **rules: Any) -> Problem:
        return replace(self, rules=self.rules._replace(**{name: float(value) for name, value in rules.items()}))

    def part(self, tasks: Ints, sites: Ints) -> Problem:
        """The problem of some tasks and sites, each given in rising order."""
        places = np.concatenate([tasks, self.task_count + sites])
        number = np.full(len(self.xy), -1, np.int32)
        number[tasks], number[self.task_count + sites] = np.arange(len(tasks)), np.arange(len(sites))
        reach = self.reach.take(number[self.reach.task] >= 0)
        reach = reach._replace(task=number[reach.task], site=number[self.task_count + reach.site])
        return Problem(
            self.xy[places],
            self.pace,
            lambda starts, ends: self.legs(places[starts], places[ends]),
            reach.take(reach.site >= 0),
            *(self.service[tasks], self.load[tasks]),
            *(self.site_cost[sites], self.capacity[sites], self.existing[sites]),
            self.rules,
        )

    def nests(self, plan: Plan) -> Ints:
        """An existing nest stays open even if it has nothing to do."""
        return np.union1d(np.array([sortie.site for sortie in plan], int), np.flatnonzero(self.existing))

    def measure(self, plan: Plan) -> tuple[Floats, Floats]:
        """Each sortie's metres, and its minutes from take-off to landing."""
        starts = np.array([place for site, tasks, _ in plan for place in (self.task_count + site, *tasks)], int)
        ends = np.array([place for site, tasks, _ in plan for place in (*tasks, self.task_count + site)], int)
        owner = np.cumsum(starts >= self.task_count) - 1
        metres, minutes = self.legs(starts, ends)
        minutes = minutes + np.append(self.service, self.rules.lift)[np.minimum(starts, self.task_count)]
        return np.bincount(owner, metres), np.bincount(owner, minutes)

    def cost(self, plan: Plan) -> float:
        flying = self.rules.per_metre * self.measure(plan)[0].sum() + self.rules.per_sortie * len(plan)
        return float(self.site_cost[self.nests(plan)].sum() + flying)


def with_pairs(problem: Problem) -> Problem:
    """The problem without the pairs that break a rule even as a sortie of their own."""
    reach, rules = problem.reach, problem.rules
    alone = rules.lift + 2 * reach.minutes + problem.service[reach.task]
    fits = problem.load[reach.task] <= np.minimum(problem.capacity[reach.site], rules.payload)
    return replace(problem, reach=reach.take(fits & np.isfinite(alone) & (alone <= rules.longest * (1 + 1e-12))))


def from_tables(
    xy: Floats, metres: Floats, minutes: Floats, service: Floats, site_cost: Floats, rules: Rules, **more: Any
) -> Problem:
    """A problem from the legs between all its places. `more` may give `load`, `capacity` and `existing`."""
    count, sites = len(service), len(site_cost)
    task, site = np.divmod(np.arange(count * sites), sites)
    straight = np.linalg.norm(xy[:, None] - xy, axis=2)
    pace = float((minutes[straight > 0] / straight[straight > 0]).min()) if straight.any() else 0.0
    reach = Reach(task, site, metres[task, count + site], minutes[task, count + site])
    columns: dict[str, Any] = {
        "load": np.zeros(count),
        "capacity": np.full(sites, math.inf),
        "existing": np.zeros(sites, bool),
        **more,
    }

    def legs(starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        return metres[starts, ends], minutes[starts, ends]

    return with_pairs(Problem(xy, pace, legs, reach, service, site_cost=site_cost, rules=rules, **columns))
