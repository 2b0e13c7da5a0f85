"""A depth-first search through every plan of a small network, for one that keeps within given limits.

Flights are built one after another, leg by leg. Each must patrol the first edge that still needs a visit,
which rules out the same flights in another order. The stack is explicit, so the search can pause.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, lean_kernel
from uav_nest_planner.solvers.patrol.offroad import turn_share
from uav_nest_planner.solvers.patrol.problem import SLACK
from uav_nest_planner.solvers.patrol.transit import Links

PAUSED, FOUND, EXHAUSTED = range(3)
ON_GROUND = -1
FRAME = np.dtype(
    [(name, np.int64) for name in ("node", "choice", "link", "served", "flights", "home", "anchor", "bases_used")]
    + [(name, float) for name in ("elapsed", "total", "pass_before")]
)
SEEN = np.dtype([("key", np.int64), ("elapsed", float), ("total", float)])
_MIX = 6364136223846793005


class Instance(NamedTuple):
    links: Links
    ends: Ints
    minutes: Floats
    spaced: Bools
    apart: Floats  # minutes between every two nodes
    bases: Ints
    to_base: Floats
    closed: bool
    gap: float
    max_bases: int  # 0: no cap
    lift: float
    stop: float
    end: Floats  # by take-off and node: what the wind and the slope add to the minutes so far
    least_end: Floats  # by take-off, at any landing
    least_overhead: float
    needs_home: bool  # whether it matters where a flight took off


class Limits(NamedTuple):
    flights: int
    total: float
    longest: float


class Stack(NamedTuple):
    frames: Any
    depth: Ints  # the top frame, and whether the stack ever ran out
    need: Ints  # visits left, by edge
    last_pass: Floats
    seen: Any
    odd: Ints  # room for the bound's sums
    savings: Floats


@lean_kernel
def advance(instance: Instance, limits: Limits, stack: Stack, steps: int) -> int:
    """Go on for at most this many steps. After FOUND, the frames up to the top spell out the plan."""
    frames = stack.frames
    while steps > 0:
        depth = stack.depth[0]
        here = frames[depth]
        choice = here.choice
        here.choice += 1
        degree = 0 if here.node == ON_GROUND else instance.links.start[here.node + 1] - instance.links.start[here.node]
        if choice >= (len(instance.bases) if here.node == ON_GROUND else 2 * degree + 1):
            if depth == 0:
                return EXHAUSTED
            _step_back(instance, stack)
            continue
        if depth + 1 == len(frames):
            stack.depth[1] = 1
            continue
        frames[depth + 1] = here
        ahead = frames[depth + 1]
        ahead.choice, ahead.link = 0, -1
        if here.node == ON_GROUND:
            moved = _take_off(instance, stack, ahead, instance.bases[choice])
        elif choice == 2 * degree:
            moved = _land(instance, limits, ahead, here.link)
        else:  # the links that patrol come first, then those in transit
            link = instance.links.start[here.node] + choice % degree
            moved = _fly(instance, stack, ahead, (here.link, link), choice < degree)
        if not moved:
            continue
        stack.depth[0] += 1
        steps -= 1
        if ahead.node == ON_GROUND and _first_needed(stack) < 0:
            return FOUND
        if not _has_room(instance, limits, stack, ahead) or _was_seen(instance, limits, stack, ahead):
            _step_back(instance, stack)
    return PAUSED


@inline_step
def _first_needed(stack: Stack) -> int:
    for edge in range(len(stack.need)):
        if stack.need[edge] > 0:
            return edge
    return -1


@inline_step
def _use_base(instance: Instance, frame: Any, node: int) -> bool:
    if instance.max_bases == 0:
        return True
    frame.bases_used |= 1 << node
    count, rest = 0, frame.bases_used
    while rest:
        count, rest = count + 1, rest & (rest - 1)
    return count <= instance.max_bases


@inline_step
def _take_off(instance: Instance, stack: Stack, frame: Any, base: int) -> bool:
    frame.node, frame.home, frame.anchor = base, base if instance.needs_home else 0, _first_needed(stack)
    _spend(frame, instance.lift)
    frame.flights += 1
    return _use_base(instance, frame, base)


@inline_step
def _land(instance: Instance, limits: Limits, frame: Any, last_link: int) -> bool:
    node = frame.node
    if frame.anchor >= 0 or instance.to_base[node] > 0 or (instance.closed and node != frame.home):
        return False
    _spend(frame, instance.end[frame.home, node] + _turn(instance, last_link, 0j))
    if frame.elapsed > limits.longest or frame.total > limits.total:
        return False
    frame.node, frame.home, frame.elapsed = ON_GROUND, 0, 0.0
    return _use_base(instance, frame, node)


@inline_step
def _spend(frame: Any, minutes: float) -> None:
    frame.elapsed += minutes
    frame.total += minutes


@inline_step
def _turn(instance: Instance, last_link: int, heading: complex) -> float:
    return instance.stop * turn_share(instance.links.headings[last_link, 1] if last_link >= 0 else 0j, heading)


@inline_step
def _now(instance: Instance, frame: Any) -> float:
    """A clock on which each flight takes off a gap after the one before has landed."""
    to_come = instance.gap if frame.node == ON_GROUND else instance.end[frame.home, frame.node]
    return frame.total + instance.gap * frame.flights + to_come


@inline_step
def _fly(instance: Instance, stack: Stack, frame: Any, links: tuple[int, int], to_patrol: bool) -> bool:
    last_link, link = links
    edge = instance.links.edge[link]
    if to_patrol != (edge >= 0 and stack.need[edge] > 0):
        return False
    if instance.links.spaced[link]:
        if _now(instance, frame) < stack.last_pass[edge] + instance.gap - SLACK:
            return False
        frame.pass_before, stack.last_pass[edge] = stack.last_pass[edge], _now(instance, frame)
    if to_patrol:
        stack.need[edge] -= 1
        if edge == frame.anchor:
            frame.anchor = -1
    frame.node, frame.link, frame.served = instance.links.head[link], link, to_patrol
    _spend(frame, instance.links.minutes[link] + _turn(instance, last_link, instance.links.headings[link, 0]))
    return True


@inline_step
def _step_back(instance: Instance, stack: Stack) -> None:
    frame = stack.frames[stack.depth[0]]
    stack.depth[0] -= 1
    if frame.link >= 0:
        edge = instance.links.edge[frame.link]
        if frame.served:
            stack.need[edge] += 1
        if instance.links.spaced[frame.link]:
            stack.last_pass[edge] = frame.pass_before


@inline_step
def _has_room(instance: Instance, limits: Limits, stack: Stack, frame: Any) -> bool:
    """False if what is left to do cannot fit within the limits."""
    to_come = limits.flights - frame.flights
    room = 0.0 if to_come == 0 else to_come * (limits.longest - instance.least_overhead)
    total_left = limits.total - frame.total
    if frame.node != ON_GROUND:
        way_home = instance.apart[frame.home] if instance.closed else instance.to_base
        to_finish = way_home[frame.node]
        if frame.anchor >= 0:
            one, other = instance.ends[frame.anchor, 0], instance.ends[frame.anchor, 1]
            apart = instance.apart[frame.node]
            to_finish = instance.minutes[frame.anchor] + min(apart[one] + way_home[other], apart[other] + way_home[one])
        left = limits.longest - frame.elapsed - instance.least_end[frame.home]
        total_left -= instance.least_end[frame.home]
        if to_finish == math.inf or to_finish > min(left, total_left):
            return False
        room += left
    elif to_come == 0:
        return False
    total_left -= instance.least_overhead * (to_come if instance.least_overhead < 0 else frame.node == ON_GROUND)
    return _least_left(instance, stack, frame, to_come) <= min(room, total_left)


@inline_step
def _least_left(instance: Instance, stack: Stack, frame: Any, to_come: int) -> float:
    """The visits left, and for each odd node half the way to the next, unless a flight can end there."""
    minutes, parity, free_ends = 0.0, 0, 0 if instance.closed else 2 * to_come
    for edge in range(len(stack.need)):
        minutes += stack.need[edge] * instance.minutes[edge]
        if stack.need[edge] & 1:
            parity ^= (1 << instance.ends[edge, 0]) ^ (1 << instance.ends[edge, 1])
    if frame.node != ON_GROUND:
        parity ^= (1 << frame.node) ^ (1 << frame.home if instance.closed else 0)
        free_ends += not instance.closed
    count = 0
    for node in range(len(instance.to_base)):
        stack.odd[count] = node
        count += parity >> node & 1
    for one in range(count):
        half = 1e9
        for other in range(count):
            if other != one:
                half = min(half, instance.apart[stack.odd[one], stack.odd[other]] / 2)
        ending = min(half, instance.to_base[stack.odd[one]]) if free_ends else half
        minutes += ending
        stack.savings[one] = half - ending
    for _ in range(count - free_ends):  # too many to end at: those that save least must pair off
        least = 0
        for one in range(count):
            least = one if stack.savings[one] < stack.savings[least] else least
        minutes += stack.savings[least]
        stack.savings[least] = math.inf
    return minutes


@inline_step
def _mixed(key: int, value: int) -> int:
    key = (key ^ value) * _MIX + 1
    return key ^ (key >> 32 & 0xFFFFFFFF)


@inline_step
def _was_seen(instance: Instance, limits: Limits, stack: Stack, frame: Any) -> bool:
    """Whether the same state was reached before, no later in the flight and in the plan."""
    key = _mixed(_mixed(_mixed(_mixed(_mixed(1, frame.node), frame.flights), frame.home), frame.anchor), 0)
    key = _mixed(_mixed(key, frame.bases_used), frame.link if instance.stop > 0 else 0)
    for edge in range(len(stack.need)):
        key = _mixed(key, stack.need[edge])
        if instance.spaced[edge]:
            key = _mixed(key, int(1e9 * max(0.0, stack.last_pass[edge] + instance.gap - _now(instance, frame)) + 0.5))
    entry = stack.seen[key & (len(stack.seen) - 1)]
    elapsed = frame.elapsed if limits.longest < math.inf else 0.0
    total = frame.total if limits.total < math.inf else 0.0
    if entry.key == key and entry.elapsed <= elapsed and entry.total <= total:
        return True
    entry.key, entry.elapsed, entry.total = key, elapsed, total
    return False
