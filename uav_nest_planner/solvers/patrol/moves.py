"""Simulated annealing over the routes.

A move rebuilds one or two routes from a few pieces of the old ones, so that its cost is known before anything
is copied. Most moves join two ends of passes that lie near each other.
"""

from __future__ import annotations

from typing import NamedTuple

from uav_nest_planner.solvers.arrays import Floats, Ints
from uav_nest_planner.solvers.kernels import below, tolerated_rise, uniform
from uav_nest_planner.solvers.patrol.compiling import kernel_part, lean_kernel, shared_part
from uav_nest_planner.solvers.patrol.model import SLACK
from uav_nest_planner.solvers.patrol.routes import (
    MOST_PIECES,
    SPARE_ROWS,
    Arcs,
    Homes,
    Routes,
    Spacing,
    adopt,
    assemble,
    clash_of,
    duration_of,
)
from uav_nest_planner.solvers.patrol.transit import Metric, minutes_between

_WORK_PER_TRY = 24  # in arcs copied, which is the unit of work
# Routes that break a rule get this share of the tries, one route at a time.
_SHARE_IN_FOCUS, _CHANCE_TO_REFOCUS = 0.4, 0.01


class Near(NamedTuple):
    """The nodes around each node, and the arcs that leave each: from `start[n]` up to `start[n + 1]`."""

    nodes: Ints
    start: Ints
    leaving: Ints


class Move(NamedTuple):
    rows: Ints  # the two rows to rebuild; the same twice if there is only one
    pieces: Ints  # for each of them


class Best(NamedTuple):
    arcs: Ints  # the routes, end to end
    size: Ints
    merit: Floats  # flights beyond those wanted, the goal's minutes, the tie-break's


class Rules(NamedTuple):
    temperature: float
    limit: float  # minutes beyond this cost `weight` each, and more beyond `leeway`
    weight: float
    leeway: float
    clash_weight: float
    fee: float  # for each flight, while there are more than are `wanted`
    wanted: int
    endurance: float
    longest_first: bool


class State(NamedTuple):
    metric: Metric
    arcs: Arcs
    homes: Homes
    near: Near
    spacing: Spacing
    routes: Routes
    move: Move
    best: Best
    random: Ints


@lean_kernel
def measure(state: State) -> None:
    """Work out all that follows from the arcs and sizes of freshly loaded routes."""
    routes, pieces = state.routes, state.move.pieces[0]
    draft = len(routes.size) - SPARE_ROWS
    for row in range(draft):
        size = routes.size[row]
        for place in range(1, size):
            last, first = state.arcs.tail[routes.arc[row, place - 1] ^ 1], state.arcs.tail[routes.arc[row, place]]
            routes.lead[row, place] = minutes_between(state.metric, last, first)
        _put(pieces, 0, row, 0, size)
        assemble(state.metric, state.arcs, routes, pieces, draft)
        _put(pieces, 0, draft, 0, size)
        routes.duration[draft] = duration_of(state.metric, state.arcs, state.homes, routes, pieces)
        route, lead = routes.arc[draft, :size], routes.lead[draft, :size]
        routes.clash[draft] = clash_of(state.metric, state.arcs, state.homes, state.spacing, route, lead)
        routes.clash_place[draft] = _any_clash(state.spacing, state.random)
        adopt(routes, draft, row)


@lean_kernel
def anneal(state: State, rules: Rules, work: int) -> None:
    routes, move, random = state.routes, state.move, state.random
    drafts, unrecorded, focus = len(routes.size) - SPARE_ROWS, 0, 0
    while work > 0:
        work -= _WORK_PER_TRY
        arc, draw = below(random, 2 * state.arcs.passes), uniform(random)
        if draw < _CHANCE_TO_REFOCUS or (routes.duration[focus] <= rules.limit and routes.clash[focus] == 0):
            focus = below(random, drafts)
        elif draw < _SHARE_IN_FOCUS:
            arc = _arc_in_trouble(state.arcs, routes, focus, arc, random)
        if not _propose(state.arcs, state.near, routes, move, random, arc, state.spacing.gap > 0):
            continue
        allowance = tolerated_rise(random, rules.temperature)
        for side in range(1 + (move.rows[0] != move.rows[1])):
            row = move.rows[side]
            duration = duration_of(state.metric, state.arcs, state.homes, routes, move.pieces[side])
            routes.duration[drafts + side] = duration
            allowance += _cost(rules, routes.duration[row]) - _cost(rules, duration)
            allowance += rules.clash_weight * routes.clash[row]
        if allowance > 0:
            copied = _carry_out(state, rules, allowance)
            work -= copied
            unrecorded += copied
            # A record costs as much as copying every route, so large plans are looked at only now and then.
            if unrecorded >= drafts + state.arcs.passes // 4:
                record(routes, state.best, rules)
                unrecorded = 0
    record(routes, state.best, rules)


@lean_kernel
def record(routes: Routes, best: Best, rules: Rules) -> bool:
    """Keep the routes if they are valid and the best so far. True if they are valid."""
    flights, total, longest = 0, 0.0, 0.0
    for row in range(len(best.size)):
        if routes.clash[row] > 0 or routes.duration[row] > rules.endurance + SLACK:
            return False
        flights += routes.size[row] > 0
        total, longest = total + routes.duration[row], max(longest, routes.duration[row])
    goal, tie = (longest, total) if rules.longest_first else (total, longest)
    surplus = max(0, flights - rules.wanted)
    is_quicker = goal < best.merit[1] - SLACK or (goal <= best.merit[1] + SLACK and tie < best.merit[2] - SLACK)
    if surplus < best.merit[0] or (surplus == best.merit[0] and is_quicker):
        best.merit[0], best.merit[1], best.merit[2], count = surplus, goal, tie, 0
        for row in range(len(best.size)):
            best.size[row] = routes.size[row]
            for place in range(routes.size[row]):
                best.arcs[count + place] = routes.arc[row, place]
            count += routes.size[row]
    return True


@kernel_part
def _cost(rules: Rules, duration: float) -> float:
    """The fee rises fastest for short flights, so that it pays to drain those into long ones."""
    over, spare = max(0.0, duration - rules.limit), max(0.0, 1 - duration / rules.limit)
    fee = rules.fee * (1 - 0.5 * spare * spare) if duration > 0 else 0.0
    return duration + fee + rules.weight * over * (1 + over / rules.leeway)


@kernel_part
def _carry_out(state: State, rules: Rules, allowance: float) -> int:
    """Make the move, unless its clashes cost more than the allowance. Returns the work done."""
    routes, move = state.routes, state.move
    drafts, sides, work = len(routes.size) - SPARE_ROWS, 1 + (move.rows[0] != move.rows[1]), 0
    for side in range(sides):
        draft, size = drafts + side, 0
        for piece in range(MOST_PIECES):
            size += abs(move.pieces[side, piece, 2] - move.pieces[side, piece, 1])
        if size > routes.arc.shape[1]:
            return work
        assemble(state.metric, state.arcs, routes, move.pieces[side], draft)
        if state.spacing.gap > 0:
            route, lead = routes.arc[draft, :size], routes.lead[draft, :size]
            routes.clash[draft] = clash_of(state.metric, state.arcs, state.homes, state.spacing, route, lead)
            routes.clash_place[draft] = _any_clash(state.spacing, state.random)
        work += size * (1 if state.spacing.gap == 0 else 2 if state.metric.is_straight else 6)
        allowance -= rules.clash_weight * routes.clash[draft]
        if not allowance > 0:
            return work
    for side in range(sides):
        adopt(routes, drafts + side, move.rows[side])
    return work


@kernel_part
def _any_clash(spacing: Spacing, random: Ints) -> int:
    """The place of one of the clashes that the last survey found."""
    return spacing.clashes[below(random, spacing.survey[1])]


@kernel_part
def _put(pieces: Ints, piece: int, row: int, start: int, end: int) -> None:
    pieces[piece, 0], pieces[piece, 1], pieces[piece, 2] = row, start, end


@kernel_part
def _arc_near(near: Near, node: int, random: Ints) -> int:
    """An arc that leaves this node or one near it. Nearer ones are likelier."""
    draw = uniform(random)
    other = near.nodes[node, int(draw * draw * near.nodes.shape[1])]
    return near.leaving[near.start[other] + below(random, near.start[other + 1] - near.start[other])]


@kernel_part
def _locate(routes: Routes, arc: int) -> tuple[int, int, int]:
    """The arc's row, the cut at its tail, and the end of the row that the arc points to."""
    row, place = routes.row_of[arc >> 1], routes.place_of[arc >> 1]
    return (row, place, routes.size[row]) if routes.arc[row, place] == arc else (row, place + 1, 0)


@kernel_part
def _node_before(arcs: Arcs, routes: Routes, row: int, cut: int, end: int) -> int:
    """The last node before a cut, going towards `end`. At the start of the row, its first node."""
    if end > 0:
        return arcs.tail[routes.arc[row, cut - 1] ^ 1 if cut > 0 else routes.arc[row, 0]]
    return arcs.tail[routes.arc[row, cut] if cut < routes.size[row] else routes.arc[row, cut - 1] ^ 1]


@kernel_part
def _towards(cut: int, end: int, steps: int) -> int:
    return min(end, cut + steps) if end > cut else max(end, cut - steps)


@kernel_part
def _cut_near(near: Near, routes: Routes, node: int, span: tuple[int, int, int], random: Ints) -> int:
    """A cut near the node within a row's span from one cut to another; -1 if a few draws find none."""
    row, start, end = span
    for _ in range(3):
        found, cut, _ = _locate(routes, _arc_near(near, node, random))
        if found == row and cut != start and min(start, end) <= cut <= max(start, end):
            return cut
    return -1


@kernel_part
def _arc_in_trouble(arcs: Arcs, routes: Routes, row: int, otherwise: int, random: Ints) -> int:
    """An arc of a route that breaks a rule; if that is the gap, one close to a clash."""
    place = below(random, routes.size[row])
    if routes.clash[row] > 0:
        place = max(0, min(routes.size[row] - 1, routes.clash_place[row] + below(random, 5) - 2))
    arc = routes.arc[row, place] ^ below(random, 2)
    return arc if routes.size[row] > 0 and arc < 2 * arcs.passes else otherwise


@kernel_part
def _propose(arcs: Arcs, near: Near, routes: Routes, move: Move, random: Ints, arc: int, detours: bool) -> bool:
    """Draw a move. Most fly `row` from `start` up to `cut`, and go on with `other` from `join` towards `end`."""
    for side in range(2):
        for piece in range(MOST_PIECES):
            move.pieces[side, piece, 1] = move.pieces[side, piece, 2] = 0
    own, others = move.pieces[0], move.pieces[1]
    kind = uniform(random)
    row, cut, start = _locate(routes, arc)
    move.rows[0] = move.rows[1] = row
    if kind < 0.12:
        return _propose_rare(arcs, near, routes, move, random, arc, detours)
    finish = routes.size[row] - start
    other, join, end = _locate(routes, _arc_near(near, arcs.tail[arc], random))
    origin = routes.size[other] - end
    move.rows[1] = other
    if other == row and (join == cut or (kind < 0.4 and start != end)):
        return False
    if kind < 0.4:
        _reconnect(move, routes, (start, cut), (join, end))
        return True

    # The stretch of `other` from `join` to `leave` moves over, and that from `cut` to `resume` takes its place.
    leave, resume = -1, cut
    if kind < 0.6:
        leave = _cut_near(near, routes, _node_before(arcs, routes, other, join, end), (other, join, end), random)
    if leave < 0:
        leave = _towards(join, end, 1 + int(uniform(random) ** 3 * (6 if kind < 0.8 else 60)))
    if other == row:
        return _shift(own, row, (start, cut, finish), join, leave)
    if kind >= 0.8:
        resume = _cut_near(near, routes, _node_before(arcs, routes, other, leave, end), (row, cut, finish), random)
        if resume < 0:
            resume = _towards(cut, finish, 1 + below(random, 3))
    _put(own, 0, row, start, cut)
    _put(own, 1, other, join, leave)
    _put(own, 2, row, resume, finish)
    _put(others, 0, other, origin, join)
    if uniform(random) < 0.8:
        _put(others, 1, row, cut, resume)
    else:
        _put(others, 1, row, resume, cut)
    _put(others, 2, other, leave, end)
    return True


@kernel_part
def _reconnect(move: Move, routes: Routes, head: tuple[int, int], tail: tuple[int, int]) -> None:
    """Two routes swap their tails, or one route turns the stretch between two cuts round."""
    row, other = move.rows[0], move.rows[1]
    if row == other:
        low, high = min(head[1], tail[0]), max(head[1], tail[0])
        _put(move.pieces[0], 0, row, 0, low)
        _put(move.pieces[0], 1, row, high, low)
        _put(move.pieces[0], 2, row, high, routes.size[row])
    else:
        _put(move.pieces[0], 0, row, head[0], head[1])
        _put(move.pieces[0], 1, other, tail[0], tail[1])
        _put(move.pieces[1], 0, other, routes.size[other] - tail[1], tail[0])
        _put(move.pieces[1], 1, row, head[1], routes.size[row] - head[0])


@kernel_part
def _shift(pieces: Ints, row: int, course: tuple[int, int, int], join: int, leave: int) -> bool:
    """Move the stretch from `join` to `leave` to the cut in the middle of its own row's course."""
    start, cut, finish = course
    if min(join, leave) < cut < max(join, leave):
        return False
    early, late = (join, leave) if abs(join - start) < abs(leave - start) else (leave, join)
    if abs(cut - start) <= abs(early - start):
        _put(pieces, 0, row, start, cut)
        _put(pieces, 1, row, join, leave)
        _put(pieces, 2, row, cut, early)
        _put(pieces, 3, row, late, finish)
    else:
        _put(pieces, 0, row, start, early)
        _put(pieces, 1, row, late, cut)
        _put(pieces, 2, row, join, leave)
        _put(pieces, 3, row, cut, finish)
    return True


@kernel_part
def _propose_rare(arcs: Arcs, near: Near, routes: Routes, move: Move, random: Ints, arc: int, detours: bool) -> bool:
    """The moves that need no neighbour: those at the ends of flights, into idle drones, and of waypoints."""
    row, cut, start = _locate(routes, arc)
    finish, own, kind = routes.size[row] - start, move.pieces[0], below(random, 8 if detours else 5)
    if kind >= 5:
        return _propose_detour(arcs, near, routes, own, random, arc)
    if kind == 0:  # start the round at this cut
        _put(own, 0, row, cut, finish)
        _put(own, 1, row, start, cut)
        return True
    other = row if kind == 1 else below(random, len(routes.size) - SPARE_ROWS)
    move.rows[1] = other
    end = routes.size[other] * below(random, 2)
    if kind <= 2 or other == row:
        _reconnect(move, routes, (start, cut), (routes.size[other] - end, end))
        return True
    leave = _towards(cut, start, 1 + below(random, 4))
    join = end if kind == 3 else below(random, routes.size[other] + 1)
    _put(own, 0, row, start, leave)
    _put(own, 1, row, cut, finish)
    _put(move.pieces[1], 0, other, routes.size[other] - end, join)
    _put(move.pieces[1], 1, row, cut, leave)
    _put(move.pieces[1], 2, other, join, end)
    return True


@shared_part
def _propose_detour(arcs: Arcs, near: Near, routes: Routes, pieces: Ints, random: Ints, arc: int) -> bool:
    """Drop or replace the waypoint before an arc, or give a clashing route a new one."""
    row, cut, start = _locate(routes, arc)
    finish = routes.size[row] - start
    resume = _towards(cut, finish, 1)
    if resume == cut or routes.arc[row, min(cut, resume)] >> 1 < arcs.passes:
        if routes.clash[row] == 0:
            return False
        resume = cut
    elif uniform(random) < 0.2 and routes.clash[row] > 0:
        resume = cut
    _put(pieces, 0, row, start, cut)
    _put(pieces, 2, row, resume, finish)
    if resume != cut and uniform(random) < 0.6:
        return True
    node = below(random, len(near.nodes))
    if uniform(random) < 0.7:
        node = arcs.tail[_arc_near(near, arcs.tail[_arc_near(near, arcs.tail[arc], random) ^ 1], random) ^ 1]
    holder = len(routes.size) - 1
    routes.arc[holder, 0] = 2 * (arcs.passes + node)
    _put(pieces, 1, holder, 0, 1)
    return True
