"""The flights from one home that gain most, when each pass earns a prize and each minute costs 1.

A label is the first part of a flight. It remembers only the passes near it, so it may earn a prize twice (an
ng-route): no true flight gains more. Labels grow to half the battery, and are then joined in pairs.
"""

from __future__ import annotations

import heapq
import math
from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import inline_step, kernel

LABEL = np.dtype(
    [(name, np.int32) for name in ("arc", "parent", "sibling", "is_alive")] + [("minutes", float), ("cost", float)]
)
BITS = 32  # in each word of a memory
_HASTE = 0.06  # of a battery


class Home(NamedTuple):
    """The passes within its reach. Its pass p is the arc 2p in one direction, and 2p + 1 in the other."""

    passes: Ints  # their rows in the programme
    minutes: Floats
    tail: Ints  # by arc: a row of the table of minutes between nodes
    way: Floats  # by arc: the minutes between home and its tail
    near: Ints  # by pass: the bits of the passes that are still remembered there
    node: int  # its own row of that table, or -1
    most_flights: int  # in any plan


class Prices(NamedTuple):
    """What a flight from one home earns, and what it pays besides its minutes."""

    prize: Floats  # by pass
    toll: Floats  # for transit between two nodes
    way_toll: Floats  # by arc


class Labels(NamedTuple):
    rows: Any
    memory: Ints
    first: Ints  # by arc: the newest label that ends with it, or -1


@kernel
def cheapest_flights(
    home: Home, apart: Floats, prices: Prices, limit: float, labels: Labels, best: Floats, is_exact: bool
) -> int:
    """For each arc, lower its row of `best` (cost, minutes, two labels) to the cheapest flight with it in the middle.

    Returns the count of labels. If they fill their room, or it is not exact, it may miss cheaper flights.
    """
    rows, arcs, words, prize = labels.rows, len(home.tail), home.near.shape[1], prices.prize
    labels.first[:] = -1
    waiting, count = [(0.0, -1)], 0
    while waiting and count < len(rows):
        minutes, label = heapq.heappop(waiting)
        if label >= 0 and not rows[label].is_alive:
            continue
        for arc in range(arcs):
            own = arc >> 1
            if count == len(rows) or (label >= 0 and labels.memory[label, own // BITS] >> (own % BITS) & 1):
                continue
            step = home.way[arc]
            cost = direct = step + prices.way_toll[arc]
            if label >= 0:
                start, end = home.tail[rows[label].arc ^ 1], home.tail[arc]
                step = apart[start, end]
                cost = rows[label].cost + step + prices.toll[start, end]
            is_worse_than_direct = label >= 0 and cost >= direct
            step, cost = step + home.minutes[own], cost + home.minutes[own] - prize[own]
            if minutes + step + home.way[arc ^ 1] > limit or is_worse_than_direct:
                continue
            new = rows[count]
            new.arc, new.parent, new.is_alive, new.minutes, new.cost = arc, label, 1, minutes + step, cost
            for word in range(words):
                labels.memory[count, word] = labels.memory[label, word] & home.near[own, word] if label >= 0 else 0
            labels.memory[count, own // BITS] |= 1 << (own % BITS)
            if _admit(labels, count, words * is_exact, 0.0 if is_exact else _HASTE * limit):
                if new.minutes <= limit / 2:
                    heapq.heappush(waiting, (new.minutes, count))
                count += 1
    least = np.full(arcs, math.inf)
    for label in range(count):
        if rows[label].minutes <= limit / 2:
            least[rows[label].arc] = min(least[rows[label].arc], rows[label].cost)
    for label in range(count):
        if rows[label].is_alive:
            _join(home, apart, prices, limit, labels, least, label, best[rows[label].arc])
    return count


@inline_step
def _admit(labels: Labels, label: int, words: int, haste: float) -> bool:
    """List a label, unless another is as good but for `haste` minutes. Those that it beats are dropped."""
    rows, new = labels.rows, labels.rows[label]
    other, before = labels.first[new.arc], -1
    while other >= 0:
        old = rows[other]
        is_as_quick = old.minutes <= new.minutes + haste
        if is_as_quick and old.cost <= new.cost and _is_within(labels.memory, other, label, words):
            return False
        if new.minutes <= old.minutes and new.cost <= old.cost and _is_within(labels.memory, label, other, words):
            old.is_alive = 0
            if before < 0:
                labels.first[new.arc] = old.sibling
            else:
                rows[before].sibling = old.sibling
        else:
            before = other
        other = old.sibling
    new.sibling, labels.first[new.arc] = labels.first[new.arc], label
    return True


@inline_step
def _is_within(memory: Ints, one: int, other: int, words: int) -> bool:
    beyond = 0
    for word in range(words):
        beyond |= memory[one, word] & ~memory[other, word]
    return beyond == 0


@inline_step
def _join(
    home: Home, apart: Floats, prices: Prices, limit: float, labels: Labels, least: Floats, label: int, best: Floats
) -> None:
    """End a label's flight by going straight home, or by flying another label backwards."""
    own = labels.rows[label]
    start, way = home.tail[own.arc ^ 1], home.way[own.arc ^ 1]
    paid = own.cost + way + prices.way_toll[own.arc ^ 1]
    if paid < best[0]:
        best[0], best[1], best[2], best[3] = paid, own.minutes + way, label, -1
    for arc in range(len(least)):
        way = apart[start, home.tail[arc ^ 1]]
        paid = own.cost + way + prices.toll[start, home.tail[arc ^ 1]]
        other = labels.first[arc] if paid + least[arc] < best[0] else -1
        while other >= 0:
            rest = labels.rows[other]
            cost, minutes = paid + rest.cost, own.minutes + way + rest.minutes
            if cost < best[0] and minutes <= limit:
                shared = 0
                for word in range(home.near.shape[1]):
                    shared |= labels.memory[label, word] & labels.memory[other, word]
                if shared == 0:
                    best[0], best[1], best[2], best[3] = cost, minutes, label, other
            other = rest.sibling
