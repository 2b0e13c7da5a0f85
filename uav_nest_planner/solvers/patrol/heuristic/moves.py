"""The moves of the local search.

A move rebuilds one or two routes from a few pieces of the old ones, so that its cost is known before anything
is copied. Most moves join two ends of passes that lie near each other. A cut is a place between two arcs.
"""

from __future__ import annotations

from typing import NamedTuple

from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.kernels import below, inline_step, kernel_step, uniform
from uav_nest_planner.solvers.patrol.heuristic.routes import MOST_PIECES, SPARE_ROWS, Routes
from uav_nest_planner.solvers.patrol.passes import Arcs

_FITS_IN_CACHE, _AROUND = 1000, 12  # passes


class Near(NamedTuple):
    """The nodes around each node, and the arcs that leave each: from `start[n]` up to `start[n + 1]`."""

    nodes: Ints
    start: Ints
    leaving: Ints


class Move(NamedTuple):
    rows: Ints  # the two rows to rebuild; the same twice if there is only one
    pieces: Ints  # for each of them


@inline_step
def put_piece(pieces: Ints, piece: int, row: int, start: int, end: int) -> None:
    pieces[piece, 0], pieces[piece, 1], pieces[piece, 2] = row, start, end


@inline_step
def _arc_near(near: Near, node: int, random: Ints) -> int:
    """An arc that leaves this node or one near it. Nearer ones are likelier."""
    draw = uniform(random)
    other = near.nodes[node, int(draw * draw * near.nodes.shape[1])]
    return near.leaving[near.start[other] + below(random, near.start[other + 1] - near.start[other])]


@inline_step
def _locate(routes: Routes, arc: int) -> tuple[int, int, int]:
    """The arc's row, the cut at its tail, and the end of the row that the arc points to."""
    row, place = routes.row_of[arc >> 1], routes.place_of[arc >> 1]
    return (row, place, routes.size[row]) if routes.arc[row, place] == arc else (row, place + 1, 0)


@inline_step
def _node_before(arcs: Arcs, routes: Routes, row: int, cut: int, end: int) -> int:
    """The last node before a cut, going towards `end`. At the start of the row, its first node."""
    if end > 0:
        return arcs.tail[routes.arc[row, cut - 1] ^ 1 if cut > 0 else routes.arc[row, 0]]
    return arcs.tail[routes.arc[row, cut] if cut < routes.size[row] else routes.arc[row, cut - 1] ^ 1]


@inline_step
def _towards(cut: int, end: int, steps: int) -> int:
    return min(end, cut + steps) if end > cut else max(end, cut - steps)


@inline_step
def _cut_near(near: Near, routes: Routes, node: int, span: tuple[int, int, int], random: Ints) -> int:
    """A cut near the node within a row's span from one cut to another; -1 if a few draws find none."""
    row, start, end = span
    for _ in range(3):
        found, cut, _ = _locate(routes, _arc_near(near, node, random))
        if found == row and cut != start and min(start, end) <= cut <= max(start, end):
            return cut
    return -1


@inline_step
def arc_around(arcs: Arcs, routes: Routes, spot: int, random: Ints) -> int:
    """An arc flown shortly before or after this pass. Staying there a while keeps the data in the cache."""
    if arcs.passes > _FITS_IN_CACHE:
        row, draw = routes.row_of[spot], below(random, 4 * _AROUND)
        place = routes.place_of[spot] + draw // 2 - _AROUND
        if 0 <= place < routes.size[row] and routes.arc[row, place] < 2 * arcs.passes:
            return routes.arc[row, place] ^ (draw & 1)
    return below(random, 2 * arcs.passes)


@inline_step
def arc_in_trouble(arcs: Arcs, routes: Routes, row: int, otherwise: int, random: Ints) -> int:
    """An arc of a route that breaks a rule; if that is the gap, one close to a clash."""
    place = below(random, routes.size[row])
    if routes.clash[row] > 0:
        place = max(0, min(routes.size[row] - 1, routes.clash_place[row] + below(random, 5) - 2))
    arc = routes.arc[row, place] ^ below(random, 2)
    return arc if routes.size[row] > 0 and arc < 2 * arcs.passes else otherwise


@inline_step
def propose(arcs: Arcs, near: Near, routes: Routes, move: Move, random: Ints, arc: int, detours: bool) -> bool:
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
    put_piece(own, 0, row, start, cut)
    put_piece(own, 1, other, join, leave)
    put_piece(own, 2, row, resume, finish)
    put_piece(others, 0, other, origin, join)
    if uniform(random) < 0.8:
        put_piece(others, 1, row, cut, resume)
    else:
        put_piece(others, 1, row, resume, cut)
    put_piece(others, 2, other, leave, end)
    return True


@inline_step
def _reconnect(move: Move, routes: Routes, head: tuple[int, int], tail: tuple[int, int]) -> None:
    """Two routes swap their tails, or one route turns the stretch between two cuts round."""
    row, other = move.rows[0], move.rows[1]
    if row == other:
        low, high = min(head[1], tail[0]), max(head[1], tail[0])
        put_piece(move.pieces[0], 0, row, 0, low)
        put_piece(move.pieces[0], 1, row, high, low)
        put_piece(move.pieces[0], 2, row, high, routes.size[row])
    else:
        put_piece(move.pieces[0], 0, row, head[0], head[1])
        put_piece(move.pieces[0], 1, other, tail[0], tail[1])
        put_piece(move.pieces[1], 0, other, routes.size[other] - tail[1], tail[0])
        put_piece(move.pieces[1], 1, row, head[1], routes.size[row] - head[0])


@inline_step
def _shift(pieces: Ints, row: int, course: tuple[int, int, int], join: int, leave: int) -> bool:
    """Move the stretch from `join` to `leave` to the cut in the middle of its own row's course."""
    start, cut, finish = course
    if min(join, leave) < cut < max(join, leave):
        return False
    early, late = (join, leave) if abs(join - start) < abs(leave - start) else (leave, join)
    if abs(cut - start) <= abs(early - start):
        put_piece(pieces, 0, row, start, cut)
        put_piece(pieces, 1, row, join, leave)
        put_piece(pieces, 2, row, cut, early)
        put_piece(pieces, 3, row, late, finish)
    else:
        put_piece(pieces, 0, row, start, early)
        put_piece(pieces, 1, row, late, cut)
        put_piece(pieces, 2, row, join, leave)
        put_piece(pieces, 3, row, cut, finish)
    return True


@inline_step
def _propose_rare(arcs: Arcs, near: Near, routes: Routes, move: Move, random: Ints, arc: int, detours: bool) -> bool:
    """The moves that need no neighbour: those at the ends of flights, into idle drones, and of waypoints."""
    row, cut, start = _locate(routes, arc)
    finish, own, kind = routes.size[row] - start, move.pieces[0], below(random, 8 if detours else 5)
    if kind >= 5:
        return _propose_detour(arcs, near, routes, own, random, arc)
    if kind == 0:  # start the round at this cut
        put_piece(own, 0, row, cut, finish)
        put_piece(own, 1, row, start, cut)
        return True
    other = row if kind == 1 else below(random, len(routes.size) - SPARE_ROWS)
    move.rows[1] = other
    end = routes.size[other] * below(random, 2)
    if kind <= 2 or other == row:
        _reconnect(move, routes, (start, cut), (routes.size[other] - end, end))
        return True
    leave = _towards(cut, start, 1 + below(random, 4))
    join = end if kind == 3 else below(random, routes.size[other] + 1)
    put_piece(own, 0, row, start, leave)
    put_piece(own, 1, row, cut, finish)
    put_piece(move.pieces[1], 0, other, routes.size[other] - end, join)
    put_piece(move.pieces[1], 1, row, cut, leave)
    put_piece(move.pieces[1], 2, other, join, end)
    return True


@kernel_step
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
    put_piece(pieces, 0, row, start, cut)
    put_piece(pieces, 2, row, resume, finish)
    if resume != cut and uniform(random) < 0.6:
        return True
    node = below(random, len(near.nodes))
    if uniform(random) < 0.7:
        node = arcs.tail[_arc_near(near, arcs.tail[_arc_near(near, arcs.tail[arc], random) ^ 1], random) ^ 1]
    holder = len(routes.size) - 1
    routes.arc[holder, 0] = 2 * (arcs.passes + node)
    put_piece(pieces, 1, holder, 0, 1)
    return True
