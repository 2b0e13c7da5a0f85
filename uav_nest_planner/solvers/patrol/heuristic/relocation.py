"""Moving bases while their flights are annealed. A closed flight is a ring, which its new base may enter anywhere."""

from __future__ import annotations

import math
from typing import NamedTuple

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.core.kernels import (
    as_index,
    below,
    inline_step,
    kernel_step,
    lean_kernel,
    tolerated_rise,
    uniform,
)
from uav_nest_planner.solvers.patrol.heuristic.metropolis import Rules, State, anneal, flight_cost, measure
from uav_nest_planner.solvers.patrol.heuristic.moves import put_piece
from uav_nest_planner.solvers.patrol.heuristic.routes import MOST_PIECES, SPARE_ROWS, adopt, assemble
from uav_nest_planner.solvers.patrol.passes import BACK, OUT, base_legs
from uav_nest_planner.solvers.patrol.transit import minutes_between

_WORK_BETWEEN_TRIES, _WORK_PER_TRY = 1500, 300
_CHANCE_TO_STAY_NEAR = 0.5


class Movable(NamedTuple):
    bases: Ints  # those that may move come first
    movable: int
    best: Ints  # the bases of the best routes
    merit: Floats  # of the best routes, when `best` was written
    nodes: Ints  # those of the passes. Only their homes are kept up to date
    nearest: Ints  # by node: where a base may stand
    cuts: Ints  # by row


@lean_kernel
def anneal_with_bases(state: State, rules: Rules, work: int, sites: Movable) -> None:
    """It changes the state's homes."""
    for _ in range(1 + work // (_WORK_BETWEEN_TRIES + _WORK_PER_TRY)):
        anneal(state, rules, as_index(_WORK_BETWEEN_TRIES))
        is_better = False
        for rank in range(len(sites.merit)):
            is_better |= sites.merit[rank] != state.best.merit[rank]
            sites.merit[rank] = state.best.merit[rank]
        for slot in range(len(sites.bases) if is_better else 0):
            sites.best[slot] = sites.bases[slot]
        if _try_a_site(state, rules, sites):
            _find_homes(state, sites)
            measure(state)


@kernel_step
def _try_a_site(state: State, rules: Rules, sites: Movable) -> bool:
    """Move one base and turn its flights to suit, if the Metropolis rule accepts that."""
    routes, random, slot = state.routes, state.random, below(state.random, sites.movable)
    old, rows = sites.bases[slot], len(routes.size) - SPARE_ROWS
    node = sites.nodes[below(random, len(sites.nodes))]
    if uniform(random) < _CHANCE_TO_STAY_NEAR:
        node = state.near.nodes[old, below(random, state.near.nodes.shape[1])]
    allowance = tolerated_rise(random, rules.temperature)
    for row in range(rows):
        sites.cuts[row] = 0
        if routes.size[row] > 0:
            first, last = as_index(routes.arc[row, 0]), routes.arc[row, routes.size[row] - 1] ^ 1
            _, out, back = base_legs(state.metric, state.arcs, state.homes, first, last)
            if out == old or back == old:
                sites.bases[slot] = old
                before = _extra_minutes(state, sites, row, 0)
                sites.bases[slot] = sites.nearest[node]
                after, sites.cuts[row] = _best_cut(state, sites, row)
                duration = routes.duration[row]
                allowance += flight_cost(rules, duration) - flight_cost(rules, duration + after - before)
    if not allowance > 0 or sites.nearest[node] == old:
        sites.bases[slot] = old
        return False
    sites.bases[slot], pieces = sites.nearest[node], state.move.pieces[0]
    for row in range(rows):
        if sites.cuts[row] > 0:
            for piece in range(MOST_PIECES):
                put_piece(pieces, piece, row, 0, 0)
            put_piece(pieces, 0, row, sites.cuts[row], routes.size[row])
            put_piece(pieces, 1, row, 0, sites.cuts[row])
            assemble(state.metric, state.arcs, routes, pieces, rows)
            adopt(routes, rows, row)
    for piece in range(MOST_PIECES):  # `measure` counts on empty pieces
        put_piece(pieces, piece, 0, 0, 0)
    return True


@inline_step
def _best_cut(state: State, sites: Movable, row: int) -> tuple[float, int]:
    """Where the flight had best begin. One that must keep a gap between its passes keeps their order."""
    least, best = math.inf, 0
    for cut in range(state.routes.size[row] if state.homes.closed and state.spacing.gap == 0 else 1):
        minutes = _extra_minutes(state, sites, row, cut)
        if minutes < least:
            least, best = minutes, cut
    return least, best


@kernel_step
def _extra_minutes(state: State, sites: Movable, row: int, cut: int) -> float:
    """What the best bases add to the ring of a flight's passes, if they open it at this cut. Turns are left out."""
    metric, arcs, route = state.metric, state.arcs, state.routes.arc[row]
    first, last = arcs.tail[route[cut]], arcs.tail[route[(cut or state.routes.size[row]) - 1] ^ 1]
    both = out = back = math.inf
    for base in sites.bases:
        to_first, from_last = minutes_between(metric, base, first), minutes_between(metric, base, last)
        both, out, back = min(both, to_first + from_last), min(out, to_first), min(back, from_last)
    return (both if state.homes.closed else out + back) - minutes_between(metric, first, last)


@kernel_step
def _find_homes(state: State, sites: Movable) -> None:
    homes, potential = state.homes, state.metric.sky.overhead.potential
    for node in sites.nodes:
        out = back = math.inf
        for base in sites.bases:
            minutes = minutes_between(state.metric, base, node)
            slope = potential[node] - potential[base] if homes.is_directed else 0.0
            if minutes + slope <= out:
                out, homes.base[OUT, node], homes.minutes[OUT, node] = minutes + slope, base, minutes
            if minutes - slope <= back:
                back, homes.base[BACK, node], homes.minutes[BACK, node] = minutes - slope, base, minutes
