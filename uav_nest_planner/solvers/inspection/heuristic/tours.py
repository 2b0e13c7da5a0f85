"""Sorties as rings of linked nodes, with their totals kept up to date and a journal to take changes back.

A node is a task or, from the task count on, the head of a sortie, which stands at its nest. Every rule except the
reach may be broken. `Tours.excess` says by how much, in shares of each limit.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, inline_step, kernel_step
from uav_nest_planner.solvers.inspection.days import overrun
from uav_nest_planner.solvers.inspection.instance import Instance
from uav_nest_planner.solvers.inspection.problem import MINUTES_A_DAY

PAYLOAD, BATTERY, CAPACITY, SORTIES, CALENDAR = range(5)
RULE_COUNT = 5
ABSENT = -1


def _record(whole: str, real: str) -> Any:
    fields = [(name, np.float64) for name in real.split()] + [(name, np.int32) for name in whole.split()]
    return np.dtype(fields, align=True)


# `leg` is the metres to the next node. The fields from `tasks` on are those of a head.
_NODE = _record("after before place head tasks ruined", "leg load minutes")
# `late` is how far the sorties overfill the calendar, and `room` the minutes that seem to fit it.
_NEST = _record("sorties changed", "load minutes late late_now room")
_STATE = _record("sorties journal removed ruin", "cost")


class Tours(NamedTuple):
    nodes: Any
    nests: Any
    state: Any  # one record
    heads: Ints  # those in use come first
    excess: Floats
    journal: Ints  # a task, and the node that it was taken from behind, or ABSENT if it was put in
    removed: Ints
    spare: Ints
    numbers: Floats  # two rows to work in


def empty_tours(instance: Instance) -> Tours:
    count = len(instance.service)
    heads = np.arange(count, 3 * count + 4, dtype=np.int32)
    nodes, nests = np.zeros(count + len(heads), _NODE), np.zeros(len(instance.capacity), _NEST)
    journal, lists = np.zeros((4 * count + 8, 2), np.int32), np.zeros((2, count), np.int32)
    state, numbers = np.zeros(1, _STATE), np.zeros((2, count))
    return Tours(nodes, nests, state, heads, np.zeros(RULE_COUNT), journal, lists[0], lists[1], numbers)


@inline_step
def rise(before: float, change: float, limit: float) -> float:
    """How much further a total goes over its limit, as a share of the limit."""
    if before <= limit and before + change <= limit:
        return 0.0
    return (max(before + change, limit) - max(before, limit)) / max(limit, 1e-3)


@inline_step
def _account(instance: Instance, tours: Tours, task: int, left: int, right: int, sign: int) -> None:
    """Add a task between two nodes to the totals, or with a `sign` of -1 take it off."""
    nodes, rules, excess = tours.nodes, instance.rules, tours.excess
    head, a, b = nodes[nodes[left].head], nodes[left].place, nodes[right].place
    site = head.place - len(instance.service)
    nest = tours.nests[site]
    cost = rules.per_metre * (instance.metres[task, a] + instance.metres[task, b] - instance.metres[a, b])
    minutes = instance.minutes[task, a] + instance.minutes[task, b] - instance.minutes[a, b] + instance.service[task]
    if left == right:  # the sortie's only task
        cost, minutes = cost + rules.per_sortie, minutes + rules.lift
        excess[SORTIES] += rise(nest.sorties, sign, rules.most_sorties)
        nest.sorties += sign
    load, minutes = sign * instance.load[task], sign * minutes
    excess[PAYLOAD] += rise(head.load, load, rules.payload)
    excess[BATTERY] += rise(head.minutes, minutes, instance.longest)
    excess[CAPACITY] += rise(nest.load, load, instance.capacity[site])
    tours.state[0].cost += sign * cost
    head.tasks += sign
    head.load += load
    head.minutes += minutes
    nest.load += load
    nest.minutes += minutes
    nest.changed = 1


@inline_step
def _join(instance: Instance, nodes: Any, left: int, right: int) -> None:
    nodes[left].after, nodes[right].before = right, left
    nodes[left].leg = instance.metres[nodes[left].place, nodes[right].place]


@inline_step
def _shift(instance: Instance, tours: Tours, task: int, left: int) -> int:
    """Put a task in behind `left`, or take it out if that is ABSENT. Returns the `left` that reverses this."""
    nodes, is_leaving = tours.nodes, left == ABSENT
    if is_leaving:
        left = nodes[task].before
    right = nodes[task].after if is_leaving else nodes[left].after
    _account(instance, tours, task, left, right, -1 if is_leaving else 1)
    if is_leaving:
        _join(instance, nodes, left, right)
        nodes[task].head = ABSENT
        return left
    _join(instance, nodes, left, task)
    _join(instance, nodes, task, right)
    nodes[task].head = nodes[left].head
    return ABSENT


@inline_step
def penalised(tours: Tours, weights: Floats, late: float) -> float:
    """The cost of flying with the price of each broken rule. The calendar's excess is given."""
    value = tours.state[0].cost + weights[CALENDAR] * late
    for rule in range(CALENDAR):
        value += weights[rule] * tours.excess[rule]
    return float(value)


@kernel_step
def shift(instance: Instance, tours: Tours, task: int, left: int) -> None:
    """Put a task in behind `left`, or take it out if that is ABSENT, and note it in the journal."""
    state = tours.state[0]
    tours.journal[state.journal, 0] = task
    tours.journal[state.journal, 1] = _shift(instance, tours, task, left)
    state.journal += 1


@kernel_step
def take_back(instance: Instance, tours: Tours) -> None:
    for entry in range(tours.state[0].journal - 1, -1, -1):
        _shift(instance, tours, as_index(tours.journal[entry, 0]), as_index(tours.journal[entry, 1]))


@inline_step
def settle(tours: Tours) -> None:
    """Forget the journal, and free the heads of empty sorties."""
    state, heads = tours.state[0], tours.heads
    state.journal = 0
    for row in range(state.sorties - 1, -1, -1):
        if tours.nodes[heads[row]].tasks == 0:
            state.sorties -= 1
            heads[row], heads[state.sorties] = heads[state.sorties], heads[row]


@inline_step
def begin_sortie(tours: Tours, place: int) -> int:
    number = as_index(tours.heads[tours.state[0].sorties])
    tours.state[0].sorties += 1
    head = tours.nodes[number]
    head.after = head.before = head.head = number
    head.place, head.tasks, head.leg, head.load, head.minutes = place, 0, 0.0, 0.0, 0.0
    return int(number)


@kernel_step
def read_tour(instance: Instance, tours: Tours, tour: Ints) -> None:
    """Start afresh from a tour, which also clears the rounding errors of the totals."""
    state, count = tours.state[0], len(instance.service)
    state.sorties, state.cost = 0, 0.0
    for rule in range(RULE_COUNT):
        tours.excess[rule] = 0.0
    for task in range(count):
        tours.nodes[task].place, tours.nodes[task].head = task, ABSENT
    for site in range(len(tours.nests)):
        nest = tours.nests[site]
        nest.sorties, nest.load, nest.minutes, nest.late, nest.room = 0, 0.0, 0.0, 0.0, instance.most_flown
    last = 0
    for place in tour:
        state.journal = 0
        if place >= count:
            last = begin_sortie(tours, place)
        elif place >= 0:
            shift(instance, tours, as_index(place), last)
            last = place


@kernel_step
def write_tour(tours: Tours, tour: Ints) -> None:
    nodes, length = tours.nodes, 0
    for row in range(tours.state[0].sorties):
        node = head = tours.heads[row]
        for _ in range(nodes[head].tasks + 1 if nodes[head].tasks else 0):
            tour[length] = nodes[node].place
            node, length = nodes[node].after, length + 1
    for row in range(length, len(tour)):
        tour[row] = ABSENT


@kernel_step
def lateness(instance: Instance, tours: Tours, layout: Ints, day_of: Ints) -> float:
    """The calendar's excess, from packing the sorties of the nests that have changed."""
    rules, total = instance.rules, 0.0
    # A day that cannot take one more sortie holds more work than this.
    full = min(rules.day_minutes - instance.longest, MINUTES_A_DAY - instance.longest * (1 + rules.charging))
    for site in layout:
        nest = tours.nests[site]
        if nest.sorties <= rules.days or nest.minutes * (1 + rules.charging) <= rules.days * full:
            nest.late_now = 0.0
        elif not nest.changed:
            nest.late_now = nest.late
        else:
            minutes, count = tours.numbers[0], 0
            for row in range(tours.state[0].sorties):
                head = tours.nodes[tours.heads[row]]
                if head.tasks and head.place == len(instance.service) + site:
                    at = count
                    while at > 0 and minutes[at - 1] < head.minutes:
                        minutes[at], at = minutes[at - 1], at - 1
                    minutes[at], count = head.minutes, count + 1
            nest.late_now = overrun(rules, minutes[:count], tours.numbers[1], day_of) / (1 + rules.charging)
        total += nest.late_now
    return total / instance.most_flown


@inline_step
def keep_lateness(instance: Instance, tours: Tours, layout: Ints) -> None:
    for site in layout:
        nest = tours.nests[site]
        nest.late, nest.changed = nest.late_now, 0
        nest.room = nest.minutes - nest.late if nest.late > 0 else instance.most_flown
