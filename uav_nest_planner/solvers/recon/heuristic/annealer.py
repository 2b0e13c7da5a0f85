"""One run of simulated annealing over ruin and recreate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import (
    below,
    inline_step,
    kernel_step,
    lean_kernel,
    random_state,
    tolerated_rise,
    uniform,
)
from uav_nest_planner.solvers.recon.heuristic.recreate import Style, order_loose, reinsert
from uav_nest_planner.solvers.recon.heuristic.ruin import Neighbours, redeploy, relink, remove_strings, trade_days
from uav_nest_planner.solvers.recon.instance import NO_COMPONENT, ROUNDING, Instance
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
from uav_nest_planner.solvers.recon.swaps import Labelling, labelling_for, place_swaps

_RELINK_SHARE = 0.2
_DEAREST_LATENESS = 20.0
_BLINK = 0.05
# Full scans and second looks take time in proportion to size, so their chances are these over the size.
_FULL_SCANS = 25.0
_SECOND_LOOKS = 10.0


class Annealer(NamedTuple):
    draft: Draft
    current: Routes
    best: Routes
    labelling: Labelling
    loose: Ints
    sort_keys: Floats


class Settings(NamedTuple):
    """How one slice of annealing judges a plan."""

    temperature: float
    softness: float  # minutes; drones that land within about this of the last count as last too
    total_weight: float  # the share of the cost that is all drones' time, not the last landing
    floor: float  # minutes; shorter days cost no less, or drones would go idle before the work is balanced


def new_annealer(instance: Instance, width: int, seed: int, stream: int) -> Annealer:
    drone_of, index_of = (np.full(instance.anywhere + 1, LOOSE, np.int64) for _ in range(2))
    draft = Draft(
        empty_routes(instance), drone_of, index_of, np.ones(len(instance.kind_of), bool), random_state(seed, stream)
    )
    labelling = labelling_for(instance, instance.task_count, width)
    loose, keys = np.empty(instance.task_count, np.int64), np.empty(instance.task_count)
    return Annealer(draft, empty_routes(instance), empty_routes(instance), labelling, loose, keys)


def construct(instance: Instance, annealer: Annealer, component_of: Ints) -> None:
    """A first plan: each drone gets a task to grow around, and the others follow in random order."""
    routes, waiting = (
        annealer.draft.routes,
        np.random.default_rng(annealer.draft.random).permutation(instance.task_count),
    )
    # Drones that must hold a component choose first, so that every later task has a drone to go to.
    for drone in np.argsort(component_of == NO_COMPONENT, kind="stable"):
        kind = instance.kind_of[drone]
        components = instance.component[kind, waiting]
        choices = waiting[
            components != NO_COMPONENT if component_of[drone] == NO_COMPONENT else components == component_of[drone]
        ]
        # A drone with a home takes the nearest of a few.
        choices = choices[: 1 if instance.terminal[kind] == instance.anywhere else len(component_of)]
        if len(choices):
            first = choices[instance.metres_of(kind)[instance.terminal[kind], choices].argmin()]
            routes.stops[drone, 1], routes.size[drone] = first, 3
            routes.stops[drone, 2], waiting = instance.terminal[kind], waiting[waiting != first]
    _settle(instance, annealer)
    style = Style(0.0, lateness_price=5.0, battery_stretch=1.0, blink=0.0, everywhere=True)
    reinsert(instance, annealer.draft, np.empty((0, 0), np.int64), waiting, style)  # that style needs no neighbours
    _settle(instance, annealer)
    adopt(annealer, routes, routes)


def adopt(annealer: Annealer, current: Routes, best: Routes) -> None:
    """Make an annealer go on from copies of these routes."""
    for source, target in ((current, annealer.current), (best, annealer.best)):
        width = source.size.max()
        target.stops[:, :width] = source.stops[:, :width]
        target.size[:], target.minutes[:] = source.size, source.minutes


def _settle(instance: Instance, annealer: Annealer) -> None:
    routes = annealer.draft.routes
    for drone, (kind, stops) in enumerate(zip(instance.kind_of, routes.stops)):
        routes.size[drone], routes.minutes[drone] = place_swaps(
            instance, annealer.labelling, kind, stops, routes.size[drone]
        )


@lean_kernel
def anneal(instance: Instance, annealer: Annealer, near: Neighbours, settings: Settings, steps: int) -> None:
    draft, routes = annealer.draft, annealer.draft.routes
    draft.touched[:] = True  # `current` may have been replaced since the last slice
    _mirror(draft, annealer.current, routes)
    cost = _cost(annealer.current, settings)
    for _ in range(steps):
        ceiling = cost + tolerated_rise(draft.random, settings.temperature)
        if _rebuild(instance, annealer, near, settings) and _is_promising(instance, annealer, settings, ceiling):
            for drone in range(len(instance.kind_of)):
                if draft.touched[drone] and not _is_unchanged(annealer, drone):
                    routes.size[drone], routes.minutes[drone] = place_swaps(
                        instance, annealer.labelling, instance.kind_of[drone], routes.stops[drone], routes.size[drone]
                    )
            if _beats(routes, annealer.best):
                copy_routes(routes, annealer.best)
            new_cost = _cost(routes, settings)
            if new_cost < ceiling:
                cost = new_cost
                _mirror(draft, routes, annealer.current)
        _mirror(draft, annealer.current, routes)


@inline_step
def _rebuild(instance: Instance, annealer: Annealer, near: Neighbours, settings: Settings) -> bool:
    """Ruin and recreate the draft. False if that came to nothing."""
    draft, random = annealer.draft, annealer.draft.random
    task = below(random, instance.task_count)
    move = uniform(random)
    # Moves of whole days cost more, and succeed less often, the longer the days are.
    whole_day_share = min(0.03, 0.3 * len(instance.kind_of) / instance.task_count)
    if move < whole_day_share / 4:
        count = redeploy(instance, draft, annealer.loose)
    else:
        if move < whole_day_share and not trade_days(instance, draft):
            return False
        if move > 1 - _RELINK_SHARE and not relink(instance, draft, near.alike[task]):
            return False
        around = near.near[task] if uniform(random) < 0.5 else near.alike[task]
        count = remove_strings(instance, draft, around, annealer.loose)
    loose = annealer.loose[:count]
    order_loose(instance, random, loose, annealer.sort_keys)
    style = Style(
        deadline=annealer.current.minutes[longest(annealer.current)] - 2 * settings.softness * uniform(random),
        lateness_price=_DEAREST_LATENESS * uniform(random) ** 2,
        battery_stretch=1.0 if uniform(random) < 0.7 else 1.0 + 0.5 * uniform(random),
        blink=_BLINK,
        everywhere=uniform(random) * instance.task_count < _FULL_SCANS,
    )
    return reinsert(instance, draft, near.alike, loose, style)


@inline_step
def _is_promising(instance: Instance, annealer: Annealer, settings: Settings, ceiling: float) -> bool:
    """Whether the draft is worth placing its swaps. Better swaps may rescue a poor one, so some pass anyway."""
    if _cost(annealer.draft.routes, settings) < ceiling:
        return True
    for drone in range(len(instance.kind_of)):
        if (
            annealer.draft.touched[drone]
            and annealer.draft.routes.minutes[drone] > instance.endurance[instance.kind_of[drone]]
        ):
            return uniform(annealer.draft.random) * annealer.draft.routes.size[drone] < _SECOND_LOOKS
    return False


@kernel_step
def _cost(routes: Routes, settings: Settings) -> float:
    """A smooth stand-in for the last landing, which also rewards relief for the drones that are nearly last."""
    last = routes.minutes[longest(routes)]
    if last == math.inf:
        return last
    total = crowd = 0.0
    for drone in range(len(routes.minutes)):
        minutes = max(routes.minutes[drone], min(last, settings.floor))
        total += minutes
        crowd += math.exp((minutes - last) / settings.softness)
    soft_last = last + settings.softness * math.log(crowd)
    return settings.total_weight * total + (1 - settings.total_weight) * len(routes.minutes) * soft_last


@kernel_step
def _beats(routes: Routes, rival: Routes) -> bool:
    """An earlier last landing, or the same with less time in all."""
    lead = rival.minutes[longest(rival)] - routes.minutes[longest(routes)]
    saved = 0.0
    for drone in range(len(routes.minutes)):
        saved += rival.minutes[drone] - routes.minutes[drone]
    return lead > ROUNDING or (lead >= -ROUNDING and saved > ROUNDING)


@inline_step
def _is_unchanged(annealer: Annealer, drone: int) -> bool:
    """Whether a route was rebuilt just as it was. If so, it gets its exact minutes back."""
    routes, current = annealer.draft.routes, annealer.current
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
