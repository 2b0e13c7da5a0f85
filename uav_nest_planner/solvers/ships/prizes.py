"""A Lagrangian bound: give each ship a prize, and let every drone fly for prizes alone.

Any prizes give a valid bound, through `pricing`. A linear programme over the flights found so far only suggests the
next ones, within a box round the best so far (column generation by the box-step method). All is in seconds of flight.
"""

from __future__ import annotations

import math
from functools import partial

import highspy
import numpy as np

from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.annealing import WORKERS, side_by_side
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.ships import pricing
from uav_nest_planner.solvers.ships.instance import base_targets, ship_targets
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem
from uav_nest_planner.solvers.ships.sky import Records, Sky

_MOST_CALLS = 250
_LITTLE_MEMORY = 6  # ships
_FLIGHTS_PER_ROUND = 24
_STEPS_PER_PROOF = 40
_FIRST_PRIZE = 0.7  # of a ship's legs in the plan
_BOX, _SHRINK = 0.2, 0.95  # of a prize; and of the box, after a step that failed
_HASTE, _LATER_HASTE = 0.2, 0.07  # of a usual leg
_SETTLED, _CLOSE = 0.003, 0.007  # of the plan's cost
_HASTY_WORK = 0.35  # of the work of a full search with as many labels
_WORK_PER_SEARCH = 50_000
_ROUNDING = 1e-5  # seconds; a meeting may be this much outside its window


def prize_bound(problem: Problem, plan: Plan, fewest: int, search: Search, work: float) -> float:
    """On the cost of plans with at least `fewest` flights that meet as many ships as this one. 0 if there is none.

    `work` counts the labels made, times the calls that each might go on to. It never depends on the clock.
    """
    targets = ship_targets(problem.ships, problem.aircraft)
    chosen = _chosen(problem, plan, targets)
    if problem.aircraft.cost_per_km == 0 or plan.metres <= 0 or not len(chosen) or search.over:
        return 0.0
    return _Ascent(problem, plan, fewest, targets, chosen, search, work).run()


class _Ascent:
    """Each number of flights has a bound of its own. The weakest gets better prizes, again and again."""

    def __init__(
        self, problem: Problem, plan: Plan, fewest: int, targets: Records, chosen: Ints, search: Search, work: float
    ) -> None:
        aircraft, used = problem.aircraft, np.flatnonzero(problem.drones)
        self.search, self.work, self.chosen, self.flown = search, work, chosen, len(plan.flights)
        self.overdraft = work  # for finishing a proof
        self.rate, self.savings = aircraft.cost(aircraft.speed, 0), targets["saving"] / aircraft.speed
        self.launch, self.cost = aircraft.launch_cost / self.rate, problem.cost(plan) / self.rate
        self.missed, self.leg = len(problem.missed(plan)), plan.metres / aircraft.speed / len(chosen)
        self.homes = base_targets(problem.bases[used], aircraft)
        self.drones = np.minimum(problem.drones[used], len(targets))
        self.counts = np.arange(fewest, min(self.drones.sum(), len(targets)) + 1)
        busy = max(flight.landing for flight in plan.flights)
        self.new_networks = partial(self._networks, aircraft, fewest, busy)
        self.ships, self.remembered = targets[chosen], pricing.REMEMBERED
        self.networks = self.new_networks()
        self.first = _FIRST_PRIZE * _shares(problem, plan)[chosen] * (len(targets) / len(chosen)) ** 0.5
        self.master = _Master(len(chosen), self.drones, self.missed, self.leg)
        for flight in plan.flights:
            seconds = flight.metres / aircraft.speed + self.savings[flight.ships].sum()
            self.master.add(used.tolist().index(flight.base), [(seconds, 1.0 * np.isin(chosen, flight.ships))])

    def run(self) -> float:
        bounds, centres = np.zeros(len(self.counts)), np.tile(self.first, (len(self.counts), 1))
        weakest = int(np.abs(self.counts - self.flown).argmin())
        visited: set[int] = set()
        while self.networks and self.work > 0 and not self.search.over:
            # Raising this count's bound is of use only until it passes that of the plan's own count.
            own = bounds[self.counts == self.flown].max(initial=0.0)
            enough = self.cost if self.counts[weakest] == self.flown else (own + self.cost) / 2
            haste = self.leg * (_LATER_HASTE if weakest in visited else _HASTE)
            visited.add(weakest)
            prizes, hoped = self._improved(centres[weakest], weakest, enough, haste)
            proven = self._bounds(prizes, self._price(prizes, 0.0))
            if proven[weakest] == -math.inf and self.remembered == pricing.REMEMBERED and not self.search.over:
                # There were too many labels. With less memory, more of them beat others.
                self.remembered, self.work = _LITTLE_MEMORY, self.overdraft
                self.networks, centres[weakest] = self.new_networks(), prizes
                continue
            if proven[weakest] == -math.inf:
                centres[weakest] /= 2  # smaller prizes make fewer loops pay
            centres[proven > bounds], bounds = prizes, np.maximum(bounds, proven)
            is_settled = weakest == bounds.argmin() and bounds[weakest] >= hoped - _CLOSE * self.cost
            if is_settled or bounds.min() >= self.cost * (1 - _CLOSE):
                break
            weakest = int(bounds.argmin())
        return self.rate * min(float(bounds.min()), self.cost)

    def _networks(self, aircraft: Aircraft, fewest: int, busy: float) -> list[pricing.Network]:
        ships = self.ships.copy()
        # A plan with a later landing costs more than the one in hand.
        unpaid = max(self.homes["stay"].max(), ships["opens"].max()) + self.savings.clip(0).sum()
        horizon = min(self.cost - fewest * self.launch + unpaid, aircraft.latest_landing) + _ROUNDING
        self.homes["deadline"] = np.minimum(self.homes["deadline"] + _ROUNDING, horizon)
        ships["deadline"] += _ROUNDING
        calls = _calls(ships, aircraft.sky, horizon)
        if not 0 < len(calls) <= _MOST_CALLS:
            return []
        speed, homes = aircraft.chase_speed, self.homes[:WORKERS]
        return [pricing.network_of(ships, calls, speed, horizon, busy, self.remembered) for _ in homes]

    def _improved(self, centre: Floats, count: int, enough: float, haste: float) -> tuple[Floats, float]:
        """Better prizes for one of the counts, by hasty searches, and the bound that they seem to give."""

        def estimate(prizes: Floats) -> float:
            return float(self._bounds(prizes, self.master.least(prizes))[count])

        box = _BOX
        self._price(centre, haste)
        for _ in range(_STEPS_PER_PROOF):
            reached = estimate(centre)
            if self.search.over or self.work <= 0 or reached >= enough:
                break
            prizes = self.master.suggest(centre, box * (centre + self.leg) / 2, self.counts[count])
            if estimate(prizes) - reached < _SETTLED * self.cost:
                break
            self._price(prizes, haste)
            if estimate(prizes) > estimate(centre):
                centre = prizes
            else:
                box *= _SHRINK
        return centre, estimate(centre)

    def _price(self, prizes: Floats, haste: float) -> Floats:
        """For each base, the least seconds less prizes of a flight. The master learns the best flights."""
        least, wanted = (
            np.full(len(self.homes), -np.inf),
            math.ceil(_FLIGHTS_PER_ROUND / len(self.homes)) if haste else pricing.MOST_SHIPS,
        )

        def from_base(base: int) -> tuple[float, list[tuple[float, Ints]], int]:
            return pricing.price(self.networks[base % WORKERS], self.homes[base : base + 1], prizes, wanted, haste)

        for first in range(0, len(least), WORKERS):
            if self.search.over or self.work < -self.overdraft:
                break
            bases = range(first, min(first + WORKERS, len(least)))
            for base, (seconds, flights, work) in zip(bases, side_by_side(from_base, bases)):
                least[base] = seconds
                self.work -= work * (_HASTY_WORK if haste else 1) + _WORK_PER_SEARCH
                self.master.add(base, flights)
            self.search.report()
        return least

    def _bounds(self, prizes: Floats, least: Floats) -> Floats:
        """For each count of flights: the prizes of the ships that must be met, and the best flights less theirs."""
        worths = -self.savings
        worths[self.chosen] += prizes
        worths.sort()
        met = len(worths) - self.missed
        # A flight may meet only ships that are not among the chosen.
        least = least if len(self.chosen) == len(worths) else np.minimum(least, 0.0)
        flights = np.sort(np.repeat(least + self.launch, self.drones))
        if flights[0] == -math.inf:
            return np.full(len(self.counts), -np.inf)
        return np.asarray(worths[:met].sum() + worths[met:].clip(max=0).sum() + flights.cumsum()[self.counts - 1])


def _chosen(problem: Problem, plan: Plan, targets: Records) -> Ints:
    """Ships that the drone keeps up with; of too many, those met farthest apart.

    Leaving a ship out makes no flight later, but would lose the free hovering for one in a zone: then none is chosen.
    """
    slow, in_zone = problem.aircraft.keeps_up_with(problem.ships), targets["opens"] > 0
    if (in_zone & ~slow).any() or in_zone.sum() > pricing.MOST_SHIPS:
        return np.empty(0, np.int64)
    if slow.sum() <= pricing.MOST_SHIPS:
        return np.flatnonzero(slow)
    places = problem.ships.xy.astype(float)
    for flight in plan.flights:
        places[flight.ships] = flight.places
    apart = np.where(slow, np.linalg.norm(places - problem.bases[0], axis=1), -1.0)
    chosen: list[int] = []
    for _ in range(pricing.MOST_SHIPS):
        chosen.append(int(np.where(in_zone & (apart >= 0), np.inf, apart).argmax()))
        apart = np.minimum(apart, np.linalg.norm(places - places[chosen[-1]], axis=1))
        apart[chosen[-1]] = -1.0
    return np.array(chosen)


def _calls(ships: Records, sky: Sky, horizon: float) -> Records:
    calls = []
    for number, ship in enumerate(ships):
        spans = sky.spans[["opens", "closes"]][ship["windows"] : ship["sights"]].tolist()
        for opens, closes in spans if len(sky.spans) else [(0.0, math.inf)]:
            if opens <= min(ship["deadline"], horizon):
                calls.append((number, opens, min(closes + _ROUNDING, ship["deadline"], horizon)))
    return np.array(calls, pricing.CALL)


def _shares(problem: Problem, plan: Plan) -> Floats:
    """For each ship, half of the seconds of the legs to and from it."""
    shares = np.zeros(len(problem.ships))
    for flight in plan.flights:
        legs = np.diff([0.0, *flight.times, flight.landing]) - [*flight.waits, 0.0]
        shares[flight.ships] = (legs[1:] + legs[:-1]) / 2
    return shares


class _Master:
    """Meets each ship with parts of flights. Its duals are the prizes. Costs are in units of a usual `leg`."""

    def __init__(self, ships: int, drones: Ints, missed: int, leg: float) -> None:
        self._ships, self._leg = ships, leg
        self._known = np.empty((0, 2 + ships))  # each flight's base, seconds and meetings
        programme = mip.Programme()
        met = programme.add_rows(ships, 1.0, 1.0)
        self._bases = programme.add_rows(len(drones), upper=drones)
        self._flights, left_out = programme.add_rows(2, 0.0, [math.inf, missed])
        # The sides of the box: a meeting can be bought at the highest prize, and sold at the lowest.
        for sign in (1.0, -1.0):
            programme.put(met, programme.add_columns(np.zeros(ships), upper=math.inf), sign)
        misses = programme.add_columns(np.zeros(ships))
        programme.put(met, misses)
        programme.put(left_out, misses)
        self._highs = programme.load()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 4)  # primal, since only costs and columns change

    def add(self, base: int, flights: list[tuple[float, Ints]]) -> None:
        self._known = np.vstack([self._known, *(np.append([base, seconds], met) for seconds, met in flights)])
        for seconds, meetings in flights:
            met = np.flatnonzero(meetings)
            rows = np.array([*met.tolist(), self._bases[base], self._flights], np.int32)
            values = np.append(meetings[met], [1.0, 1.0])
            self._highs.addCol(seconds / self._leg, 0.0, math.inf, len(rows), rows, values)

    def least(self, prizes: Floats) -> Floats:
        """For each base, the least seconds less prizes among the flights that are known."""
        least = np.full(len(self._bases), np.inf)
        np.minimum.at(least, self._known[:, 0].astype(np.int64), self._known[:, 1] - self._known[:, 2:] @ prizes)
        return least

    def suggest(self, centre: Floats, reach: Floats, flights: int) -> Floats:
        """The most promising prizes within reach of the centre, for plans with so many flights."""
        sides = np.concatenate([centre + reach, -np.maximum(centre - reach, 0.0)]) / self._leg
        self._highs.changeColsCost(len(sides), np.arange(len(sides), dtype=np.int32), sides)
        self._highs.changeRowBounds(int(self._flights), float(flights), float(flights))
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return centre
        return np.maximum(self._highs.getSolution().row_dual[: self._ships], 0.0) * self._leg
