"""Exact shortest times between any two nodes, without a table of all pairs.

The network is halved again and again by small sets of hub nodes. A node's label holds its time to the hubs
of each cell around it, measured inside that cell. A shortest path lies in some smallest cell and meets one
of its hubs, so its time is the least sum over the hubs that the two labels share.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.kernels import kernel_step
from uav_nest_planner.text import figure, tr

_SMALLEST_CELL = 32
_MOST_ENTRIES = 150_000_000
_DIRECTIONS = 4


class Labels(NamedTuple):
    minutes: Floats  # all labels, end to end
    start: Ints  # by node
    cell: Ints  # by node: where it is a hub. Cell c has the halves 2c and 2c + 1
    width: Ints  # by cell: its hubs and those of the cells around it


def no_labels() -> Labels:
    return Labels(np.empty(0), *(np.empty(0, np.int64) for _ in range(3)))


def build_labels(graph: Any, space: Floats) -> Labels:
    """`graph` is a symmetric CSR matrix of minutes."""
    cells = _dissect(graph, space)
    cell_of = np.zeros(len(space), np.int64)
    width = np.zeros(max(cells) + 1, np.int64)
    for cell, (nodes, is_hub, _) in cells.items():
        cell_of[nodes[is_hub]] = cell
        width[cell] = width[cell // 2] + is_hub.sum()
    sizes = width[cell_of]
    if sizes.sum() > _MOST_ENTRIES:
        raise InputError(
            tr(
                "The network has {count} junctions, which is too many for transit along the roads. Plan it in parts, "
                "or turn on OFF_ROAD.",
                count=figure(len(space)),
            )
        )
    labels = Labels(np.empty(sizes.sum()), np.cumsum(sizes) - sizes, cell_of, width)
    for cell, (nodes, is_hub, inside) in cells.items():
        if is_hub.any():
            slots = labels.start[nodes] + np.arange(width[cell // 2], width[cell])[:, None]
            labels.minutes[slots] = dijkstra(inside, indices=np.flatnonzero(is_hub))
    return labels


@kernel_step
def look_up(labels: Labels, a: int, b: int) -> float:
    shared, other = labels.cell[a], labels.cell[b]
    while shared != other:
        shared, other = min(shared, other), max(shared, other) // 2
    from_a, from_b = labels.minutes[labels.start[a] :], labels.minutes[labels.start[b] :]
    least = math.inf
    for hub in range(labels.width[shared]):
        least = min(least, from_a[hub] + from_b[hub])
    return least


def _dissect(graph: Any, space: Floats) -> dict[int, tuple[Ints, Bools, Any]]:
    """Each cell's nodes, which of them are hubs, and its graph. A cell comes after those around it."""
    centred = space - space.mean(axis=0)
    plane = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
    cells = {}
    waiting = [(1, np.arange(len(space)), graph)]
    while waiting:
        cell, nodes, inside = waiting.pop()
        is_hub = np.ones(len(nodes), bool)
        if len(nodes) > _SMALLEST_CELL:
            is_upper, is_hub = _halve(inside.tocoo(), plane[nodes])
            for half, chosen in enumerate((~is_upper & ~is_hub, is_upper & ~is_hub)):
                if chosen.any():
                    waiting.append((2 * cell + half, nodes[chosen], inside[chosen][:, chosen]))
        cells[cell] = (nodes, is_hub, inside)
    return cells


def _halve(links: Any, xy: Floats) -> tuple[Bools, Bools]:
    """The nodes on one side of the straight cut that needs the fewest hubs, and those hubs."""
    options = []
    for angle in np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS:
        is_upper = np.zeros(len(xy), bool)
        is_upper[np.argsort(xy @ (math.cos(angle), math.sin(angle)), kind="stable")[len(xy) // 2 :]] = True
        crossing = is_upper[links.row] & ~is_upper[links.col]
        options += [(is_upper, np.bincount(side[crossing], minlength=len(xy)) > 0) for side in (links.row, links.col)]
    return min(options, key=lambda option: option[1].sum())
