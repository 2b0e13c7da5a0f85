"""A cost that no plan can go below, among those that meet as many ships with as many drones in the air.

The strongest comes from `prizes`. Where that fails: leaving ships out makes no flight later, so the optimum for a few
well-chosen ships is a bound for them all.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel_step, lean_kernel
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.ships import exact
from uav_nest_planner.solvers.ships.bases.problem import Siting
from uav_nest_planner.solvers.ships.instance import base_targets, ship_targets
from uav_nest_planner.solvers.ships.meeting import straight_meeting
from uav_nest_planner.solvers.ships.prizes import prize_bound
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem, Ships
from uav_nest_planner.solvers.ships.reach import reach_of
from uav_nest_planner.solvers.ships.sky import Record, Records
from uav_nest_planner.solvers.ships.solve import proof_work

_SAFETY = 1 - 1e-9
_SITING_SHARE = 0.05
# In the units of exact.work_of. Among many ships, one or two more in the set hardly raise the bound.
_WORK, _QUICK_WORK = 1e9, 1e8
_PRIZE_WORK = 7e7
_MANY_SHIPS, _MANY_BASES = 100, 12  # beyond these, prizes take long and gain little
_WIDE_GAP = 0.15


def lower_bound(problem: Problem, plan: Plan, search: Search) -> float:
    if not plan.flights:
        return 0.0
    fewest, bases, priced = _fewest_flights(problem, plan), np.count_nonzero(problem.drones), 0.0
    is_small = len(problem.ships) <= _MANY_SHIPS
    if is_small and bases <= _MANY_BASES:
        priced = prize_bound(problem, plan, fewest, search, _PRIZE_WORK * max(1.0, bases / 3))
    is_wide = priced < (1 - _WIDE_GAP) * problem.cost(plan)
    from_few = 0.0
    if is_wide and not len(problem.missed(plan)) and not _may_hover(problem.ships, problem.aircraft):
        from_few = _bound_from_few(problem, fewest, search, _WORK if is_small and not priced else _QUICK_WORK)
    return max(quick_bound(problem, plan), _SAFETY * priced, _SAFETY * from_few)


def _bound_from_few(problem: Problem, fewest: int, search: Search, most_work: float) -> float:
    """Solve exactly, in an open sky, for a growing set of ships. Each next one is the dearest to add to that plan."""
    aircraft = replace(problem.aircraft, survey=None)
    targets, homes = ship_targets(problem.ships, aircraft), base_targets(problem.bases, aircraft)
    waiting = aircraft.keeps_up_with(problem.ships)
    chosen: list[int] = []
    bound, work, plan = 0.0, 0.0, Plan(())
    while waiting.any():
        delays = np.full(len(targets), np.inf)
        orders = [(flight.base, np.array(chosen, np.int64)[flight.ships]) for flight in plan.flights]
        for base, order in orders or [
            (base, np.empty(0, np.int64)) for base in np.flatnonzero(problem.drones).tolist()
        ]:
            _least_delays(targets, homes[base : base + 1], order, delays)
        chosen.append(int(np.where(waiting, delays, -np.inf).argmax()))
        waiting[chosen[-1]] = False
        few = Problem(problem.ships.take(np.array(chosen)), problem.bases, problem.drones, aircraft, may_miss=True)
        if problem.use_all:
            few = replace(few, aircraft=replace(aircraft, launch_cost=0.0))
        work += proof_work(few)
        solved = exact.solve(few, search) if work <= most_work else None
        if solved is None:
            break
        plan = solved
        # Beside the other ships the drone may fly less than at full speed.
        spared = np.maximum(np.delete(targets["saving"], chosen), 0.0).sum()
        bound = max(bound, aircraft.cost(plan.metres - spared, fewest if problem.use_all else len(plan.flights)))
    return bound


@lean_kernel
def _least_delays(ships: Records, home: Records, order: Ints, delays: Floats) -> None:
    """Lower each ship's delay to the least by which it would put off this flight's landing."""
    landing = _landing(ships, home[0], order, 0, -1)
    for ship in range(len(ships)):
        for place in range(len(order) + 1):
            delays[ship] = min(delays[ship], _landing(ships, home[0], order, ship, place) - landing)


@kernel_step
def _landing(ships: Records, home: Record, order: Ints, added: int, place: int) -> float:
    last, clock = home, home.stay
    for stop in range(len(order) + (place >= 0)):
        ship = ships[added if stop == place else order[stop - (0 <= place < stop)]]
        last, clock = ship, straight_meeting(last, clock, ship) + ship.stay
    return straight_meeting(last, clock, home)


def quick_bound(problem: Problem, plan: Plan) -> float:
    """The launches, and the flight to the farthest ship that must be met."""
    if not plan.flights:
        return 0.0
    metres = np.sort(_least_metres(problem.ships, problem.bases[problem.drones > 0], problem.aircraft))
    return _SAFETY * problem.aircraft.cost(metres[-1 - len(problem.missed(plan))], _fewest_flights(problem, plan))


def siting_bound(siting: Siting, search: Search) -> float:
    """The cheapest bases to build; and in each scenario one flight, as if every candidate were open."""
    stage, total, aircraft = Subsearch(search, _SITING_SHARE), 0.0, siting.aircraft
    for ships in filter(len, siting.scenarios):
        metres = np.zeros(len(ships)) if stage.over else _least_metres(ships, siting.sites, aircraft)
        flights = [aircraft.cost(length, 1) for length in np.sort(metres)[::-1].tolist() if length < math.inf]
        missed = np.arange(len(ships) - len(flights), len(ships) + 1)
        total += (siting.miss_cost * missed + [*flights, 0.0]).min()
    search.was_hurried |= stage.over
    cheapest = sorted(siting.free, key=siting.build_costs.item)[: siting.count - len(siting.kept)]
    return _SAFETY * siting.objective((*siting.kept, *cheapest), total / len(siting.scenarios))


def _fewest_flights(problem: Problem, plan: Plan) -> int:
    if problem.use_all:
        return len(plan.flights)
    beside = (len(problem.ships) - len(problem.missed(plan))) * problem.aircraft.service
    return max(1, math.ceil(_SAFETY * beside / problem.aircraft.latest_landing))


def _may_hover(ships: Ships, aircraft: Aircraft) -> bool:
    """Hovering for a ship in a zone costs nothing, and meanwhile the other ships come nearer."""
    return aircraft.survey is not None and bool(ship_targets(ships, aircraft)["opens"].any())


def _least_metres(ships: Ships, bases: Floats, aircraft: Aircraft) -> Floats:
    """For each ship, what any flight that meets it must fly."""
    reach = reach_of(ships, bases, aircraft)
    # Out and back to the nearest point of its track. The wind can carry the drone only part of the way.
    offsets, velocity = ships.xy[:, None] - bases, ships.velocity[:, None]
    nearest = -(offsets * velocity).sum(axis=2) / np.maximum(ships.speeds**2, 1e-300)[:, None]
    latest = np.minimum(ships.leaves, aircraft.latest_landing)[:, None]
    when = np.minimum(np.maximum(nearest, reach.meeting), latest)
    metres = 2 * np.linalg.norm(offsets + when[..., None] * velocity, axis=2)
    metres *= aircraft.speed / (aircraft.speed + math.hypot(*aircraft.wind))
    if not _may_hover(ships, aircraft):
        savings = np.maximum(ship_targets(ships, aircraft)["saving"], 0.0).sum()
        metres = np.maximum(
            metres, aircraft.speed * (reach.flight - aircraft.vertical_seconds(bases).sum(axis=0)) - savings
        )
    return np.where(reach.possible, metres, np.inf).min(axis=1)
