"""The compiled search: take some ships out of the flights, put them back at their best places, and anneal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, kernel_step, lean_kernel, tolerated_rise, uniform
from uav_nest_planner.solvers.ships.heuristic.insertion import insert, new_tryouts
from uav_nest_planner.solvers.ships.heuristic.legs import new_legs, note_leg
from uav_nest_planner.solvers.ships.heuristic.tours import (
    NOBODY,
    VISIT,
    clear,
    copy_visits,
    link,
    retime,
    score,
    tally,
    unlink,
)
from uav_nest_planner.solvers.ships.instance import Instance
from uav_nest_planner.solvers.ships.sky import Records

# Temperatures are multiples of the metres flown per ship, so they suit a harbour and a strait alike.
HOT, COLD = 2.5, 0.05
_MOST_STRINGS = 3
_LONGEST_STRING = 7
_RESHAPING_SHARE = 0.2
_BLINKING_SHARE = 0.05
_ROUNDING_METRES = 1.0
_RETRIED_SHIPS = 4.0  # of those that the current plan misses, in each step


class Annealer(NamedTuple):
    """One annealing run: its plans, its random numbers, and room to work in."""

    current: Records
    trial: Records
    best: Records
    random: Ints
    queue: Ints
    keys: Floats
    blinks: Bools
    legs: Records
    tryouts: Records


def new_annealer(instance: Instance, random: Ints) -> Annealer:
    size = len(instance.targets)
    plans = np.empty((3, size), VISIT)
    return Annealer(
        plans[0],
        plans[1],
        plans[2],
        random,
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size, bool),
        new_legs(size),
        new_tryouts(),
    )


def construct(instance: Instance, annealer: Annealer) -> None:
    """Start the annealer afresh, from a plan built by inserting one ship after another."""
    _take_steps(instance, annealer, 1.0, 1.0, 1, True)


def anneal(instance: Instance, annealer: Annealer, hot: float, cold: float, steps: int) -> None:
    """Take some steps while the temperature falls from `hot` to `cold`."""
    _take_steps(instance, annealer, hot, cold, steps, False)


@lean_kernel
def _take_steps(instance: Instance, annealer: Annealer, hot: float, cold: float, steps: int, afresh: bool) -> None:
    """One kernel for both, since numba compiles all that insertion needs again for each caller."""
    rules, targets = instance.rules, instance.targets
    if afresh:
        for visits in (annealer.current, annealer.trial, annealer.best):
            clear(rules, targets, visits)
    best = score(rules, *tally(rules, targets, annealer.best))
    metres, flights, missed = tally(rules, targets, annealer.current)
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, steps))
    # With zones or faster ships, one more ship can shorten a flight.
    only_adds = len(instance.sky.spans) == 0
    for target in targets:
        only_adds &= target.margin >= 0
    for _ in range(steps):
        if not afresh:
            reshaping = uniform(annealer.random) < _RESHAPING_SHARE
            if reshaping:
                for start in _reshape(rules.ship_count, annealer):
                    if start != NOBODY:
                        retime(instance, annealer.trial, start)
            if not reshaping or uniform(annealer.random) < 0.5:
                _take_out_strings(instance, annealer)
        count = _line_up(rules.ship_count, annealer, 1.0 if afresh else _RETRIED_SHIPS / max(1, missed))
        for place in range(count):
            annealer.blinks[place] = uniform(annealer.random) < _BLINKING_SHARE
        leg, before = metres / max(1, rules.ship_count - missed), score(rules, metres, flights, missed)
        tolerated = math.inf if afresh else tolerated_rise(annealer.random, temperature * leg)
        is_whole = _put_back(instance, annealer, count, before + tolerated if only_adds else math.inf)
        tried = tally(rules, targets, annealer.trial)
        if is_whole and score(rules, *tried) - before <= tolerated:
            metres, flights, missed = tried
            copy_visits(annealer.trial, annealer.current)
            if afresh or score(rules, *tried) < best:
                best = score(rules, *tried)
                copy_visits(annealer.trial, annealer.best)
        else:
            copy_visits(annealer.current, annealer.trial)
        temperature *= cooling


@kernel_step
def _put_back(instance: Instance, annealer: Annealer, count: int, ceiling: float) -> bool:
    """Insert the first ships of the queue. Give up, with False, once the score is sure to end above the ceiling."""
    rules, targets, visits = instance.rules, instance.targets, annealer.trial
    metres, flights, missed = tally(rules, targets, visits)
    least = metres + rules.launch * flights + rules.miss * (missed - count) - _ROUNDING_METRES
    for ship in annealer.queue[:count]:
        least -= max(0.0, targets[ship].saving)
    for node in range(len(visits) if least <= ceiling else 0):
        note_leg(annealer.legs, targets, visits, node)
    for place in range(count):
        if least > ceiling:
            return False
        added = insert(instance, visits, annealer.queue[place], annealer.legs, annealer.tryouts, annealer.blinks[place])
        least += min(added, rules.miss)
    return True


@kernel_step
def _take_out_strings(instance: Instance, annealer: Annealer) -> None:
    """Take a few runs of consecutive ships out of the flights, near one ship or scattered."""
    visits, random, ships = annealer.trial, annealer.random, instance.rules.ship_count
    centre, drone = visits[below(random, ships)], NOBODY
    scattered = uniform(random) < 0.15
    for _ in range(1 + below(random, _MOST_STRINGS)):
        if scattered:
            centre = visits[below(random, ships)]
        ship = _nearest_ship(visits[:ships], centre.x, centre.y, drone)
        if ship == NOBODY:
            return
        drone = visits[ship].drone
        length = 1 + below(random, _LONGEST_STRING)
        for _ in range(below(random, length)):
            if visits[ship].before != drone:
                ship = visits[ship].before
        start = visits[ship].before
        for _ in range(length):
            if visits[start].after != drone:
                unlink(visits, visits[start].after)
        retime(instance, visits, start)


@kernel_step
def _nearest_ship(visits: Records, x: float, y: float, avoided: int) -> int:
    """The ship that is met nearest to a place, by another drone than `avoided` if one is about as near."""
    nearest, least = NOBODY, math.inf
    for ship in range(len(visits)):
        visit = visits[ship]
        apart = ((visit.x - x) ** 2 + (visit.y - y) ** 2) * (9.0 if visit.drone == avoided else 1.0)
        if visit.drone != NOBODY and apart < least:
            nearest, least = ship, apart
    return nearest


@kernel_step
def _reshape(ships: int, annealer: Annealer) -> tuple[int, int]:
    """A change that insertion alone would hardly make: turn a stretch round, or trade the ends of two flights.

    Returns the visits from which the flights must be timed again.
    """
    visits, random = annealer.trial, annealer.random
    ship = below(random, ships)
    drone = visits[ship].drone
    if drone == NOBODY:
        return NOBODY, NOBODY
    cut = drone if uniform(random) < 0.4 else visits[ship].before
    other = below(random, len(visits))
    if cut == drone or uniform(random) < 0.3:
        other = ships + below(random, len(visits) - ships)
    if visits[other].drone in (drone, NOBODY):
        end = other if visits[other].drone == drone and visits[other].departure > visits[cut].departure else drone
        _attach(visits, annealer.queue[: _detach(visits, cut, end, annealer.queue)], cut, True)
        return NOBODY, cut
    own = _detach(visits, cut, drone, annealer.queue)
    both = own + _detach(visits, other, visits[other].drone, annealer.queue[own:])
    _attach(visits, annealer.queue[:own], other, uniform(random) < 0.3)
    _attach(visits, annealer.queue[own:both], cut, uniform(random) < 0.3)
    return other, cut


@kernel_step
def _detach(visits: Records, start: int, end: int, ships: Ints) -> int:
    """Move the ships between two visits into `ships`, and count them."""
    count = 0
    while visits[start].after != end:
        ships[count] = visits[start].after
        unlink(visits, ships[count])
        count += 1
    return count


@kernel_step
def _attach(visits: Records, ships: Ints, start: int, backwards: bool) -> None:
    for ship in ships:
        link(visits, ship, start)
        if not backwards:
            start = ship


@kernel_step
def _line_up(ships: int, annealer: Annealer, retried_share: float) -> int:
    """Queue the ships just taken out, and a share of those missed before: at random, far first or near first."""
    visits, queue, keys, random = annealer.trial, annealer.queue, annealer.keys, annealer.random
    home = visits[ships + below(random, len(visits) - ships)]
    draw = uniform(random)
    count = 0
    for ship in range(ships):
        visit = visits[ship]
        if visit.drone == NOBODY and (annealer.current[ship].drone != NOBODY or uniform(random) < retried_share):
            apart = (visit.x - home.x) ** 2 + (visit.y - home.y) ** 2
            key = uniform(random) if draw < 0.6 else -apart if draw < 0.85 else apart
            place = count
            while place > 0 and keys[place - 1] > key:
                queue[place], keys[place] = queue[place - 1], keys[place - 1]
                place -= 1
            queue[place], keys[place] = ship, key
            count += 1
    return count
