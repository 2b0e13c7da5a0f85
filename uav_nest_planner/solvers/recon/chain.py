"""One chain of simulated annealing over ruin and recreate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.arrays import Floats, Ints
from uav_nest_planner.solvers.kernels import (
    below,
    inline_step,
    kernel_step,
    lean_kernel,
    random_state,
    tolerated_rise,
    uniform,
)
from uav_nest_planner.solvers.recon.network import NO_ZONE, ROUNDING, Network
from uav_nest_planner.solvers.recon.recreate import Style, order_loose, reinsert
from uav_nest_planner.solvers.recon.routes import (
    LOOSE,
    Draft,
    Routes,
    copy_route,
    copy_routes,
    empty_routes,
    locate,
    longest,
)
from uav_nest_planner.solvers.recon.ruin import Neighbours, redeploy, relink, remove_strings, trade_days
from uav_nest_planner.solvers.recon.swaps import Labelling, labelling_for, place_swaps

_RELINK_SHARE = 0.2
_DEAREST_LATENESS = 20.0
_BLINK = 0.05
# Full scans and second looks take time in proportion to size, so their chances are these over the size.
_FULL_SCANS = 25.0
_SECOND_LOOKS = 10.0


class Chain(NamedTuple):
    draft: Draft
    current: Routes
    best: Routes
    labelling: Labelling
    loose: Ints
    sort_keys: Floats


class Climate(NamedTuple):
    temperature: float
    softness: float  # minutes; drones that land within about this of the last count as last too
    total_weight: float  # the share of the cost that is all drones' time, not the last landing
    floor: float  # minutes; shorter days cost no less, or drones would go idle before the work is balanced


def new_chain(net: Network, width: int, seed: int, stream: int) -> Chain:
    drone_of, index_of = (np.full(net.anywhere + 1, LOOSE, np.int64) for _ in range(2))
    draft = Draft(empty_routes(net), drone_of, index_of, np.ones(len(net.kind_of), bool), random_state(seed, stream))
    labelling = labelling_for(net, net.task_count, width)
    loose, keys = np.empty(net.task_count, np.int64), np.empty(net.task_count)
    return Chain(draft, empty_routes(net), empty_routes(net), labelling, loose, keys)


def construct(net: Network, chain: Chain, zone_of: Ints) -> None:
    """A first plan: each drone gets a task to grow around, and the others follow in random order."""
    routes, waiting = chain.draft.routes, np.random.default_rng(chain.draft.random).permutation(net.task_count)
    # Drones that must hold a zone choose first, so that every later task has a drone to go to.
    for drone in np.argsort(zone_of == NO_ZONE, kind="stable"):
        kind = net.kind_of[drone]
        zones = net.zone[kind, waiting]
        choices = waiting[zones != NO_ZONE if zone_of[drone] == NO_ZONE else zones == zone_of[drone]]
        # A drone with a home takes the nearest of a few.
        choices = choices[: 1 if net.terminal[kind] == net.anywhere else len(zone_of)]
        if len(choices):
            first = choices[net.metres[net.terminal[kind], choices].argmin()]
            routes.stops[drone, 1], routes.size[drone] = first, 3
            routes.stops[drone, 2], waiting = net.terminal[kind], waiting[waiting != first]
    _settle(net, chain)
    style = Style(0.0, lateness_price=5.0, battery_stretch=1.0, blink=0.0, everywhere=True)
    reinsert(net, chain.draft, np.empty((0, 0), np.int64), waiting, style)  # that style needs no neighbours
    _settle(net, chain)
    adopt(chain, routes, routes)


def adopt(chain: Chain, current: Routes, best: Routes) -> None:
    """Make a chain go on from copies of these routes."""
    for source, target in ((current, chain.current), (best, chain.best)):
        width = source.size.max()
        target.stops[:, :width] = source.stops[:, :width]
        target.size[:], target.minutes[:] = source.size, source.minutes


def _settle(net: Network, chain: Chain) -> None:
    routes = chain.draft.routes
    for drone, (kind, stops) in enumerate(zip(net.kind_of, routes.stops)):
        routes.size[drone], routes.minutes[drone] = place_swaps(net, chain.labelling, kind, stops, routes.size[drone])


@lean_kernel
def anneal(net: Network, chain: Chain, near: Neighbours, climate: Climate, steps: int) -> None:
    draft, routes = chain.draft, chain.draft.routes
    draft.touched[:] = True  # `current` may have been replaced since the last slice
    _mirror(draft, chain.current, routes)
    cost = _cost(chain.current, climate)
    for _ in range(steps):
        ceiling = cost + tolerated_rise(draft.random, climate.temperature)
        if _rebuild(net, chain, near, climate) and _is_promising(net, chain, climate, ceiling):
            for drone in range(len(net.kind_of)):
                if draft.touched[drone] and not _is_unchanged(chain, drone):
                    routes.size[drone], routes.minutes[drone] = place_swaps(
                        net, chain.labelling, net.kind_of[drone], routes.stops[drone], routes.size[drone]
                    )
            if _beats(routes, chain.best):
                copy_routes(routes, chain.best)
            new_cost = _cost(routes, climate)
            if new_cost < ceiling:
                cost = new_cost
                _mirror(draft, routes, chain.current)
        _mirror(draft, chain.current, routes)


@inline_step
def _rebuild(net: Network, chain: Chain, near: Neighbours, climate: Climate) -> bool:
    """Ruin and recreate the draft. False if that came to nothing."""
    draft, random = chain.draft, chain.draft.random
    task = below(random, net.task_count)
    move = uniform(random)
    # Moves of whole days cost more, and succeed less often, the longer the days are.
    whole_day_share = min(0.03, 0.3 * len(net.kind_of) / net.task_count)
    if move < whole_day_share / 4:
        count = redeploy(net, draft, chain.loose)
    else:
        if move < whole_day_share and not trade_days(net, draft):
            return False
        if move > 1 - _RELINK_SHARE and not relink(net, draft, near.alike[task]):
            return False
        around = near.near[task] if uniform(random) < 0.5 else near.alike[task]
        count = remove_strings(net, draft, around, chain.loose)
    loose = chain.loose[:count]
    order_loose(net, random, loose, chain.sort_keys)
    style = Style(
        deadline=chain.current.minutes[longest(chain.current)] - 2 * climate.softness * uniform(random),
        lateness_price=_DEAREST_LATENESS * uniform(random) ** 2,
        battery_stretch=1.0 if uniform(random) < 0.7 else 1.0 + 0.5 * uniform(random),
        blink=_BLINK,
        everywhere=uniform(random) * net.task_count < _FULL_SCANS,
    )
    return reinsert(net, draft, near.alike, loose, style)


@inline_step
def _is_promising(net: Network, chain: Chain, climate: Climate, ceiling: float) -> bool:
    """Whether the draft is worth placing its swaps. Better swaps may rescue a poor one, so some pass anyway."""
    if _cost(chain.draft.routes, climate) < ceiling:
        return True
    for drone in range(len(net.kind_of)):
        if chain.draft.touched[drone] and chain.draft.routes.minutes[drone] > net.endurance[net.kind_of[drone]]:
            return uniform(chain.draft.random) * chain.draft.routes.size[drone] < _SECOND_LOOKS
    return False


@kernel_step
def _cost(routes: Routes, climate: Climate) -> float:
    """A smooth stand-in for the last landing, which also rewards relief for the drones that are nearly last."""
    last = routes.minutes[longest(routes)]
    if last == math.inf:
        return last
    total = crowd = 0.0
    for drone in range(len(routes.minutes)):
        minutes = max(routes.minutes[drone], min(last, climate.floor))
        total += minutes
        crowd += math.exp((minutes - last) / climate.softness)
    soft_last = last + climate.softness * math.log(crowd)
    return climate.total_weight * total + (1 - climate.total_weight) * len(routes.minutes) * soft_last


@kernel_step
def _beats(routes: Routes, rival: Routes) -> bool:
    """An earlier last landing, or the same with less time in all."""
    lead = rival.minutes[longest(rival)] - routes.minutes[longest(routes)]
    saved = 0.0
    for drone in range(len(routes.minutes)):
        saved += rival.minutes[drone] - routes.minutes[drone]
    return lead > ROUNDING or (lead >= -ROUNDING and saved > ROUNDING)


@inline_step
def _is_unchanged(chain: Chain, drone: int) -> bool:
    """Whether a route was rebuilt just as it was. If so, it gets its exact minutes back."""
    routes, current = chain.draft.routes, chain.current
    for index in range(current.size[drone]):
        if routes.stops[drone, index] != current.stops[drone, index]:
            return False
    routes.minutes[drone] = current.minutes[drone]
    return routes.size[drone] == current.size[drone]


@kernel_step
def _mirror(draft: Draft, source: Routes, target: Routes) -> None:
    """Copy the touched routes, which are then untouched."""
    for drone in range(len(draft.touched)):
        if draft.touched[drone]:
            copy_route(source, target, drone)
            locate(draft, drone, 0)
            draft.touched[drone] = False
