"""The improved tabu search of Gong et al. (2024), with the paper's settings.

A solution is each drone's tasks in order. The bases follow from the repairs.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import below, kernel_step, lean_kernel, random_state
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import LANDING, NO_COMPONENT, TAKE_OFF, Instance
from uav_nest_planner.solvers.recon.routes import Routes, copy_route, empty_routes, exchange_tails, reverse
from uav_nest_planner.solvers.recon.swaps import drift_between

ITERATIONS = 500
CANDIDATES = 200
FIRST_LENGTH, SHORTEST_LIST, LONGEST_LIST = 20, 1, 40
PATIENCE = 2  # iterations without a better plan before the list grows
_REVERSAL, _SWAP_WITHIN, _SWAP_BETWEEN, _CROSSOVER = range(4)


class _State(NamedTuple):
    current: Routes
    trial: Routes
    chosen: Routes
    flown: Ints  # room for one route with its bases
    random: Ints


class TabuList:
    """The latest solutions. It shortens on each better plan, and grows while there is none."""

    def __init__(self) -> None:
        self.length = FIRST_LENGTH
        self._marks: deque[int] = deque(maxlen=LONGEST_LIST)
        self._stalled = 0

    def marks(self) -> Ints:
        return np.array(list(self._marks)[-self.length :], np.int64)

    def add(self, mark: int) -> None:
        self._marks.append(mark)

    def adapt(self, improved: bool) -> None:
        self._stalled = 0 if improved else self._stalled + 1
        if improved:
            self.length = max(SHORTEST_LIST, self.length - 1)
        elif self._stalled % PATIENCE == 0:
            self.length = min(LONGEST_LIST, self.length + 1)


def tabu_search(instance: Instance, component_of: Ints, search: Search) -> tuple[list[Ints], float]:
    """The best routes found, and their minutes. `component_of` holds the components that some drones must work in."""
    flown = np.empty(3 * instance.task_count + 4, np.int64)
    state = _State(
        empty_routes(instance), empty_routes(instance), empty_routes(instance), flown, random_state(search.seed)
    )
    _deal_at_random(instance, state, component_of, np.random.default_rng(search.seed))
    routes, best = _repaired(instance, state), state.current.minutes.max()
    search.report(best)
    tabu = TabuList()
    tabu.add(_mark(state.current))
    for _ in range(ITERATIONS):
        if search.over:
            break
        _step(instance, state, tabu.marks())
        improved = state.current.minutes.max() < best
        if improved:
            routes, best = _repaired(instance, state), state.current.minutes.max()
        tabu.add(_mark(state.current))
        tabu.adapt(improved)
        search.report(best, always=True)
    return routes, float(best)


def _deal_at_random(instance: Instance, state: _State, component_of: Ints, dealer: np.random.Generator) -> None:
    """Give each task to any drone that can serve it."""
    routes, component_of = state.current, component_of.copy()
    for task in dealer.permutation(instance.task_count):
        components = instance.component[instance.kind_of, task]
        drone = int(
            dealer.choice(
                np.flatnonzero(
                    (components != NO_COMPONENT) & ((component_of == components) | (component_of == NO_COMPONENT))
                )
            )
        )
        component_of[drone] = components[drone]
        routes.stops[drone, routes.size[drone] - 1 : routes.size[drone] + 1] = task, routes.stops[drone, 0]
        routes.size[drone] += 1
    for drone, size in enumerate(routes.size):
        tasks = routes.stops[drone, 1 : size - 1]
        tasks[:] = tasks[np.argsort(instance.rank[tasks], kind="stable")]


def _repaired(instance: Instance, state: _State) -> list[Ints]:
    routes = []
    for drone, size in enumerate(state.current.size):
        tasks = state.current.stops[drone, 1 : size - 1]
        length, state.current.minutes[drone] = _repair_bases(instance, instance.kind_of[drone], tasks, state.flown)
        routes.append(state.flown[:length].copy())
    return routes


@lean_kernel
def _step(instance: Instance, state: _State, tabu: Ints) -> None:
    """Move to the best of the random neighbours that is not tabu, even if it is worse."""
    current, trial = state.current, state.trial
    for drone in range(len(current.size)):
        copy_route(current, trial, drone)
    best, pair = math.inf, (0, 0)
    for _ in range(CANDIDATES):
        drones = _move(trial, state.random)
        for drone in drones:
            tasks = trial.stops[drone][1 : trial.size[drone] - 1]
            _repair_priorities(instance, tasks, state.random)
            trial.minutes[drone] = _repair_bases(instance, instance.kind_of[drone], tasks, state.flown)[1]
        last = _largest(trial.minutes)
        if last < best and not _is_listed(_mark(trial), tabu):
            best, pair = last, drones
            for drone in drones:
                copy_route(trial, state.chosen, drone)
        for drone in drones:
            copy_route(current, trial, drone)
    if best < math.inf:
        for drone in pair:
            copy_route(state.chosen, current, drone)


@kernel_step
def _move(routes: Routes, random: Ints) -> tuple[int, int]:
    """Make one of the four moves. Returns the two drones concerned, which may be one and the same."""
    drones = len(routes.size)
    move = below(random, 4 if drones > 1 else 2)
    one = other = below(random, drones)
    if move >= _SWAP_BETWEEN:
        other = (one + 1 + below(random, drones - 1)) % drones
    # A crossover may cut after the last task, so that a drone can lose all its tasks, or gain its first.
    ours, theirs = routes.size[one] - 2 + (move == _CROSSOVER), routes.size[other] - 2 + (move == _CROSSOVER)
    if ours == 0 or theirs == 0:
        return one, other
    here, there = 1 + below(random, ours), 1 + below(random, theirs)
    if move == _REVERSAL:
        reverse(routes.stops[one], min(here, there), max(here, there))
    elif move == _CROSSOVER:
        exchange_tails(routes, one, here, other, there)
    else:
        routes.stops[one, here], routes.stops[other, there] = routes.stops[other, there], routes.stops[one, here]
    return one, other


@kernel_step
def _repair_priorities(instance: Instance, tasks: Ints, random: Ints) -> None:
    """The first repair: a route that breaks the priorities is sorted, with equals in random order."""
    in_order = True
    for index in range(1, len(tasks)):
        in_order &= instance.rank[tasks[index - 1]] <= instance.rank[tasks[index]]
    if in_order:
        return
    for done in range(len(tasks)):
        task, rank = tasks[done], instance.rank[tasks[done]]
        while done > 0 and instance.rank[tasks[done - 1]] > rank:
            tasks[done] = tasks[done - 1]
            done -= 1
        tasks[done] = task
    first = 0
    for index in range(len(tasks)):
        if instance.rank[tasks[index]] != instance.rank[tasks[first]]:
            first = index
        pick = first + below(random, index - first + 1)
        tasks[index], tasks[pick] = tasks[pick], tasks[index]


@lean_kernel
def _repair_bases(instance: Instance, kind: int, tasks: Ints, flown: Ints) -> tuple[int, float]:
    """The other two repairs: start and end at the nearest bases, and swap at the nearest when the battery demands.

    Writes the route to `flown`, and returns its size and minutes, which are infinite if it cannot be flown.
    """
    if len(tasks) == 0:
        return 0, 0.0
    pace, endurance, home = instance.pace[kind], instance.endurance[kind], instance.terminal[kind]
    metres, anchors = instance.metres[instance.table[kind]], instance.anchors[kind]
    start = here = flown[0] = anchors[tasks[0], TAKE_OFF] if home == instance.anywhere else home
    end = anchors[tasks[-1], LANDING] if home == instance.anywhere else home
    size, minutes, used = 1, 0.0, 0.0
    for index in range(len(tasks) + 1):
        goal = tasks[index] if index < len(tasks) else end
        dwell, refuge = instance.dwell[kind, goal] if index < len(tasks) else 0.0, anchors[goal, LANDING]
        # The paper looks at the next leg alone, which can strand a drone. We keep the way to a base in hand.
        room = endurance - dwell - metres[goal, refuge] * pace
        drift = drift_between(instance, kind, start, refuge)
        if here < instance.task_count and used + metres[here, goal] * pace + drift > room:
            base = flown[size] = anchors[here, LANDING]
            minutes += metres[here, base] * pace + drift_between(instance, kind, start, base) + instance.swap[kind]
            start, here, used, size = base, base, 0.0, size + 1
            drift = drift_between(instance, kind, start, refuge)
        if here >= instance.task_count and metres[here, goal] * pace + drift > room:
            base = anchors[goal, TAKE_OFF]
            minutes += (
                instance.relay[kind, here - instance.task_count, base - instance.task_count] - instance.swap[kind]
            )
            if metres[base, goal] * pace + drift_between(instance, kind, base, refuge) > room:
                return size, math.inf
            if base == goal:
                minutes -= instance.swap[kind]
            else:
                flown[size], size = base, size + 1
            start = here = base
        leg = metres[here, goal] * pace + dwell
        flown[size], here = goal, goal
        size, minutes, used = size + 1, minutes + leg, used + leg
    return size, minutes + drift_between(instance, kind, start, end)


@lean_kernel
def _mark(routes: Routes) -> int:
    """A hash that stands for a solution in the tabu list."""
    mark = 0
    for drone in range(len(routes.size)):
        for place in routes.stops[drone][: routes.size[drone]]:
            mark = (mark * 1_000_003 + place + 1) & (2**42 - 1)
    return mark


@kernel_step
def _is_listed(mark: int, marks: Ints) -> bool:
    listed = False
    for other in marks:
        listed |= other == mark
    return listed


@kernel_step
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest
