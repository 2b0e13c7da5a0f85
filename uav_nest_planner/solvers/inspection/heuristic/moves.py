"""The changes that the annealer tries.

Ruin and recreate follows the string removals of Christiaens and Vanden Berghe. Two more moves keep long stretches
whole: a sortie changes its nest, and two sorties exchange their ends.
"""

from __future__ import annotations

import math

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import as_index, below, inline_step, kernel_step, uniform
from uav_nest_planner.solvers.inspection.heuristic.tours import (
    ABSENT,
    BATTERY,
    CALENDAR,
    CAPACITY,
    PAYLOAD,
    SORTIES,
    Tours,
    begin_sortie,
    penalised,
    rise,
    shift,
)
from uav_nest_planner.solvers.inspection.instance import Instance

_MEAN_REMOVED = 10
_LONGEST_STRING, _RARE_LONGEST_STRING = 10, 30
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 7, 30
_SORTIE_ENDS_TRIED = 10
_BLINK = 0.02  # the chance of overlooking the best place so far
_FRESH_SORTIE = 0.04


@inline_step
def _step(tours: Tours, node: int, forwards: bool) -> int:
    return as_index(tours.nodes[node].after if forwards else tours.nodes[node].before)


@inline_step
def _next_task(tours: Tours, node: int, forwards: bool) -> int:
    """Round the sortie's tasks, passing over its nest."""
    node = _step(tours, node, forwards)
    return _step(tours, node, forwards) if tours.nodes[node].head == node else node


@inline_step
def remove(instance: Instance, tours: Tours, task: int) -> None:
    shift(instance, tours, as_index(task), as_index(ABSENT))
    tours.removed[tours.state[0].removed] = task
    tours.state[0].removed += 1


@kernel_step
def ruin(instance: Instance, tours: Tours, seed: int, random: Ints) -> None:
    """Remove a string of tasks from each of a few sorties near the seed. A string may spare its middle."""
    state, nodes = tours.state[0], tours.nodes
    state.ruin += 1
    longest = min(
        _LONGEST_STRING if uniform(random) < 0.9 else _RARE_LONGEST_STRING, len(tours.removed) / state.sorties
    )
    strings = int(1 + uniform(random) * max(1.5, 4 * _MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(-1, instance.near.shape[1]):
        task = seed if rank < 0 else as_index(instance.near[seed, rank])
        if nodes[task].head == ABSENT or nodes[nodes[task].head].ruined == state.ruin:
            continue
        head = nodes[nodes[task].head]
        head.ruined = state.ruin
        length = min(head.tasks, int(1 + uniform(random) * min(head.tasks, longest + 0.5)))
        spared = 1 + below(random, as_index(head.tasks - length)) if 1 < length < head.tasks else 0
        spared = spared if uniform(random) < 0.5 else 0
        gap = 1 + below(random, as_index(length - 1))
        for _ in range(below(random, as_index(length + spared))):
            task = _next_task(tours, task, False)
        for position in range(length + spared):
            following = _next_task(tours, task, True)
            if not gap <= position < gap + spared:
                remove(instance, tours, task)
            task = following
        strings -= 1
        if strings == 0:
            break


@kernel_step
def recreate(instance: Instance, tours: Tours, layout: Ints, weights: Floats, random: Ints, limit: float) -> None:
    """Put the removed tasks back, each where it costs least: in random order, or by size, or by distance.

    It gives up once the penalised cost has reached the limit, since more tasks would not lower it.
    """
    count, keys, removed = tours.state[0].removed, tours.numbers[0], tours.removed
    order = uniform(random) * 11
    for row in range(count):
        task, key = removed[row], uniform(random)
        if order < 3:
            key = 1e-6 * key - instance.load[task] / instance.rules.payload - instance.service[task] / instance.longest
        elif order < 6:
            key = math.inf
            for site in layout:
                key = min(key, instance.metres[task, len(removed) + site])
            key = -key if order < 5 else key
        at = row
        while at > 0 and keys[at - 1] > key:
            keys[at], removed[at], at = keys[at - 1], removed[at - 1], at - 1
        keys[at], removed[at] = key, task
    for row in range(count):
        if penalised(tours, weights, 0.0) >= limit:
            break
        task = as_index(removed[row])
        cost, site = _best_fresh_sortie(instance, tours, task, layout, weights)
        left = as_index(ABSENT)
        if row > 0 or uniform(random) > _FRESH_SORTIE:
            left = _best_gap(instance, tours, task, cost, weights, random)
        shift(instance, tours, task, begin_sortie(tours, len(removed) + site) if left == ABSENT else left)
    tours.state[0].removed = 0


@inline_step
def _nest_penalty(instance: Instance, tours: Tours, site: int, load: float, minutes: float, weights: Floats) -> float:
    nest = tours.nests[site]
    late = max(0.0, min(minutes, nest.minutes + minutes - nest.room)) / instance.most_flown
    return weights[CAPACITY] * rise(nest.load, load, instance.capacity[site]) + weights[CALENDAR] * late


@inline_step
def _best_fresh_sortie(instance: Instance, tours: Tours, task: int, layout: Ints, weights: Floats) -> tuple[float, int]:
    rules, best, chosen = instance.rules, math.inf, 0
    for site in layout:
        place = len(instance.service) + site
        cost = rules.per_sortie + 2 * rules.per_metre * instance.metres[task, place]
        if cost < best:
            minutes = rules.lift + 2 * instance.minutes[task, place] + instance.service[task]
            cost += _nest_penalty(instance, tours, site, instance.load[task], minutes, weights)
            cost += weights[SORTIES] * rise(tours.nests[site].sorties, 1, rules.most_sorties)
            if cost < best:
                best, chosen = cost, site
    return best, chosen


@inline_step
def _best_gap(instance: Instance, tours: Tours, task: int, best: float, weights: Floats, random: Ints) -> int:
    """The node to go behind, beside a neighbour or at an end of a sortie; ABSENT if none costs less than `best`."""
    nodes, rules, sorties, chosen = tours.nodes, instance.rules, tours.state[0].sorties, ABSENT
    metres, minutes, load = instance.metres[task], instance.minutes[task], instance.load[task]
    neighbours, ends = min(_MOST_NEIGHBOURS, instance.near.shape[1]), min(sorties, _SORTIE_ENDS_TRIED)
    rank, first = -1, below(random, as_index(sorties))
    while rank + 1 < neighbours + ends:
        rank += 1
        if _FEWEST_NEIGHBOURS <= rank < neighbours and rules.per_metre * metres[instance.near[task, rank]] > best:
            rank = neighbours  # one so far off helps only through a long leg, and most of those are ends
        if rank < neighbours:
            node = instance.near[task, rank]
        else:
            row = first + rank - neighbours
            node = tours.heads[row if row < sorties else row - sorties]
        if nodes[node].head == ABSENT:
            continue
        head = nodes[nodes[node].head]
        if head.tasks == 0 or metres[head.place] == math.inf:
            continue
        overload = weights[PAYLOAD] * rise(head.load, load, rules.payload)
        if overload >= best:
            continue
        for side in range(2):
            left = nodes[node].before if side else node
            a, b = nodes[left].place, nodes[nodes[left].after].place
            cost = overload + rules.per_metre * (metres[a] + metres[b] - nodes[left].leg)
            if cost < best:
                longer = minutes[a] + minutes[b] - instance.minutes[a, b] + instance.service[task]
                cost += weights[BATTERY] * rise(head.minutes, longer, instance.longest)
                cost += _nest_penalty(instance, tours, head.place - len(instance.service), load, longer, weights)
                if cost < best and uniform(random) > _BLINK:
                    best, chosen = cost, left
    return as_index(chosen)


@kernel_step
def best_cut(instance: Instance, tours: Tours, head: int, place: int) -> tuple[float, int]:
    """Where a nest best enters the ring of a sortie's tasks: the metres that it adds, and the task to fly to first."""
    best, first, task = math.inf, ABSENT, _step(tours, head, True)
    for _ in range(tours.nodes[head].tasks):
        following = _next_task(tours, task, True)
        added = instance.metres[place, task] + instance.metres[place, following] - instance.metres[task, following]
        if added == math.inf:
            return math.inf, as_index(ABSENT)
        if added < best:
            best, first = added, following
        task = following
    return best, as_index(first)


@kernel_step
def move_sortie(instance: Instance, tours: Tours, first: int, place: int) -> None:
    """Fly the sortie that has the task `first` from the nest at this place, and begin with that task."""
    task, left = first, begin_sortie(tours, place)
    for _ in range(tours.nodes[tours.nodes[first].head].tasks):
        following = _next_task(tours, task, True)
        shift(instance, tours, task, as_index(ABSENT))
        shift(instance, tours, task, left)
        task, left = following, task


@kernel_step
def fit_to_layout(instance: Instance, tours: Tours, layout: Ints, weights: Floats) -> None:
    """Give each sortie the nest of the layout that suits it best. One that no nest can take is removed."""
    count, nodes = len(instance.service), tours.nodes
    for row in range(tours.state[0].sorties):
        number = as_index(tours.heads[row])
        head, best, first, place = nodes[number], math.inf, as_index(ABSENT), 0
        for site in layout:
            added, task = best_cut(instance, tours, number, count + site)
            others = tours.nests[site].load - (head.load if head.place == count + site else 0.0)
            cost = instance.rules.per_metre * added + weights[CAPACITY] * rise(
                others, head.load, instance.capacity[site]
            )
            if cost < best:
                best, first, place = cost, task, count + site
        tours.state[0].journal = 0
        if first != ABSENT:
            move_sortie(instance, tours, first, place)
        while head.tasks:
            remove(instance, tours, head.after)
    tours.state[0].journal = 0


@kernel_step
def exchange_ends(instance: Instance, tours: Tours, one: int, other: int, random: Ints) -> None:
    """Make two tasks adjacent, by exchanging the ends of their sorties, or by reversing a part of their one sortie."""
    nodes, spare = tours.nodes, tours.spare
    way, other_way = uniform(random) < 0.5, uniform(random) < 0.5
    head, other_head = nodes[one].head, nodes[other].head
    own, node = 0, _step(tours, one, way)
    while node != head and (own == 0 or spare[own - 1] != other):
        if instance.metres[node, nodes[other_head].place] == math.inf:
            return
        spare[own], own, node = node, own + 1, _step(tours, node, way)
    total, node = own, other
    if head == other_head:
        if own == 0 or spare[own - 1] != other:
            return
        node = as_index(other_head)
    while node != other_head:
        if instance.metres[node, nodes[head].place] == math.inf:
            return
        spare[total], total, node = node, total + 1, _step(tours, node, other_way)
    stump = _step(tours, other, not other_way)
    for row in range(total):
        shift(instance, tours, as_index(spare[row]), as_index(ABSENT))
    for row in range(total):
        if head == other_head:
            last, forwards = one, way
        elif row < own:
            last, forwards = stump if row == 0 else as_index(spare[row - 1]), other_way
        else:
            last, forwards = one if row == own else as_index(spare[row - 1]), way
        shift(instance, tours, as_index(spare[row]), last if forwards else _step(tours, last, False))
