"""Recreate: put each loose task where it costs least, with a battery swap beside it if it needs one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, inline_step, kernel_step, lean_kernel, uniform
from uav_nest_planner.solvers.recon.instance import LANDING, NO_COMPONENT, Instance
from uav_nest_planner.solvers.recon.routes import LOOSE, Draft, locate

_NEIGHBOURS_TRIED = 7


class Style(NamedTuple):
    """How one rebuild judges a slot. Varying it from one to the next keeps the search from repeating itself."""

    deadline: float
    lateness_price: float  # per minute past the deadline, beside 1 for any minute
    battery_stretch: float  # above 1, it trusts that moving the swaps will make room
    blink: float  # the chance of overlooking a slot
    everywhere: bool  # try all slots, not only those beside the task's neighbours


class Slot(NamedTuple):
    price: float
    minutes: float
    drone: int
    gap: int  # the index of the stop before it
    swap_before: bool
    swap_after: bool


@kernel_step
def order_loose(instance: Instance, random: Ints, loose: Ints, keys: Floats) -> None:
    """Sort at random, or by distance from the bases either way, or longest task first."""
    rule = uniform(random)
    for done in range(len(loose)):
        task = loose[done]
        key = uniform(random)
        if rule < 0.25:
            key = -instance.metres[0, instance.anywhere, task]
        elif rule < 0.35:
            key = instance.metres[0, instance.anywhere, task]
        elif rule < 0.5:
            key = key * 1e-6 - instance.dwell[0, task]
        while done > 0 and keys[done - 1] > key:
            loose[done], keys[done] = loose[done - 1], keys[done - 1]
            done -= 1
        loose[done], keys[done] = task, key


@lean_kernel
def reinsert(instance: Instance, draft: Draft, alike: Ints, loose: Ints, style: Style) -> bool:
    """Insert the loose tasks in turn. False if one fits nowhere."""
    for task in loose:
        slot = Slot(math.inf, 0.0, LOOSE, 0, False, False)
        if not style.everywhere:
            slot = _best_nearby(instance, draft, style, alike[task], slot)
        if slot.drone == LOOSE:
            slot = _best_anywhere(instance, draft, style, task, slot)
        if slot.drone == LOOSE:
            return False
        _insert(instance, draft, task, slot)
        deadline = max(style.deadline, draft.routes.minutes[slot.drone])
        style = Style(deadline, style.lateness_price, style.battery_stretch, style.blink, style.everywhere)
    return True


@inline_step
def _best_nearby(instance: Instance, draft: Draft, style: Style, around: Ints, best: Slot) -> Slot:
    """Try both sides of the nearest tasks, and then the two ends of some day."""
    task, tried = around[0], 0
    for neighbour in around:
        drone, index = draft.drone_of[np.uint64(neighbour)], draft.index_of[np.uint64(neighbour)]
        if drone != LOOSE:
            best = _best_of(instance, draft, style, task, drone, (index - 1, index, 1), best)
            tried += 1
            if tried == _NEIGHBOURS_TRIED:
                break
    if best.drone == LOOSE:
        return best
    drone = below(draft.random, len(instance.kind_of))
    last = draft.routes.size[drone] - 2
    return _best_of(instance, draft, style, task, drone, (0, last, max(1, last)), best)


@inline_step
def _best_anywhere(instance: Instance, draft: Draft, style: Style, task: int, best: Slot) -> Slot:
    """Try every slot after a day's more urgent tasks and before its less urgent ones."""
    for drone in range(len(instance.kind_of)):
        stops, first, last = draft.routes.stops[drone], 0, draft.routes.size[drone] - 2
        for index in range(1, last + 1 if instance.rank[task] > 0 else 0):
            if stops[index] < instance.task_count:
                if instance.rank[stops[index]] >= instance.rank[task]:
                    break
                first = index
        for index in range(last, first, -1):
            if stops[index] < instance.task_count:
                if instance.rank[stops[index]] <= instance.rank[task]:
                    break
                last = index - 1
        best = _best_of(instance, draft, style, task, drone, (first, last, 1), best)
    return best


@inline_step
def _best_of(
    instance: Instance, draft: Draft, style: Style, task: int, drone: int, gaps: tuple[int, int, int], best: Slot
) -> Slot:
    """The cheapest of `best` and one drone's slots. `gaps` gives the first, the last and the step between."""
    # Unsigned indices spare numba's test for negative ones, which counts in this innermost loop.
    kind, stops = np.uint64(instance.kind_of[np.uint64(drone)]), draft.routes.stops[np.uint64(drone)]
    metres, here = instance.metres[np.uint64(instance.table[kind])], np.uint64(task)
    pace, dwell = instance.pace[kind], instance.dwell[kind, here]
    so_far, endurance = draft.routes.minutes[np.uint64(drone)], instance.endurance[kind] * style.battery_stretch
    gap, last, step = gaps
    gap -= step
    while gap < last:
        gap += step
        before, after = np.uint64(stops[np.uint64(gap)]), np.uint64(stops[np.uint64(gap + 1)])
        minutes = (metres[before, here] + metres[here, after] - metres[before, after]) * pace + dwell
        if minutes >= best.price or _price(style, so_far, minutes) >= best.price:
            continue
        if uniform(draft.random) < style.blink or not _may_take(instance, draft, task, drone, gap):
            continue
        extra, swap_before, swap_after = 0.0, False, False
        if so_far + minutes > endurance:
            extra, swap_before, swap_after = _swaps_beside(
                instance, stops, instance.kind_of[drone], task, gap, endurance
            )
        price = _price(style, so_far, minutes + extra)
        if price < best.price:
            best = Slot(price, minutes + extra, drone, gap, swap_before, swap_after)
    return best


@inline_step
def _price(style: Style, so_far: float, minutes: float) -> float:
    return minutes + style.lateness_price * max(0.0, min(minutes, so_far + minutes - style.deadline))


@inline_step
def _may_take(instance: Instance, draft: Draft, task: int, drone: int, gap: int) -> bool:
    """Whether the task is in the drone's component, and this slot keeps the order of priorities."""
    kind, stops = instance.kind_of[drone], draft.routes.stops[drone]
    component = instance.component[kind, task]
    if component == NO_COMPONENT or (stops[1] != instance.anywhere and instance.component[kind, stops[1]] != component):
        return False
    left, right = gap, gap + 1
    while left > 0 and stops[left] >= instance.task_count:
        left -= 1
    while right < draft.routes.size[drone] - 1 and stops[right] >= instance.task_count:
        right += 1
    if stops[left] < instance.task_count and instance.rank[stops[left]] > instance.rank[task]:
        return False
    return stops[right] >= instance.task_count or instance.rank[stops[right]] >= instance.rank[task]


@inline_step
def _swaps_beside(
    instance: Instance, stops: Ints, kind: int, task: int, gap: int, endurance: float
) -> tuple[float, bool, bool]:
    """The minutes that swaps at the task's nearest base would add, and whether they come before and after it."""
    metres, pace, base = (
        instance.metres[instance.table[kind]],
        instance.pace[kind],
        instance.anchors[kind, task, LANDING],
    )
    behind, ahead = _airborne(instance, stops, kind, gap, -1), _airborne(instance, stops, kind, gap + 1, 1)
    way_in, way_out = metres[stops[gap], task] * pace, metres[task, stops[gap + 1]] * pace
    room = endurance - instance.dwell[kind, task]
    if behind + way_in + way_out + ahead <= room:
        return 0.0, False, False
    from_base, to_base = metres[base, task] * pace, metres[task, base] * pace
    base_in, base_out = metres[stops[gap], base] * pace, metres[base, stops[gap + 1]] * pace
    before = base_in + from_base - way_in + instance.swap[kind]
    after = base_out + to_base - way_out + instance.swap[kind]
    before_fits = behind + base_in <= endurance and from_base + way_out + ahead <= room
    after_fits = ahead + base_out <= endurance and behind + way_in + to_base <= room
    if before_fits and (before < after or not after_fits):
        return before, True, False
    if after_fits:
        return after, False, True
    return before + after, True, True


@inline_step
def _airborne(instance: Instance, stops: Ints, kind: int, index: int, step: int) -> float:
    """The minutes between the stop at `index`, its own included, and the next base in one direction."""
    metres = minutes = 0.0
    while stops[index] < instance.task_count:
        leg = min(index, index + step)
        metres += instance.metres[instance.table[kind], stops[leg], stops[leg + 1]]
        minutes += instance.dwell[kind, stops[index]]
        index += step
    return minutes + metres * instance.pace[kind]


@inline_step
def _insert(instance: Instance, draft: Draft, task: int, slot: Slot) -> None:
    routes, stops = draft.routes, draft.routes.stops[slot.drone]
    added = 1 + slot.swap_before + slot.swap_after
    for index in range(routes.size[slot.drone] - 1, slot.gap, -1):
        stops[np.uint64(index + added)] = stops[np.uint64(index)]
    stops[slot.gap + 1] = stops[slot.gap + added] = instance.anchors[instance.kind_of[slot.drone], task, LANDING]
    stops[slot.gap + 1 + slot.swap_before] = task
    routes.size[slot.drone] += added
    routes.minutes[slot.drone] += slot.minutes
    draft.touched[slot.drone] = True
    locate(draft, slot.drone, slot.gap + 1)
