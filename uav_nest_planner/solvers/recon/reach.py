"""Which tasks the fleet can serve at all, and where its drones must start for that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers import mip
from uav_nest_planner.solvers.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.recon.network import NO_ZONE, Network
from uav_nest_planner.solvers.search import Search
from uav_nest_planner.text import tr

_LEAST_SECONDS = 1.0


class Deployment(NamedTuple):
    """The zone that each drone must work in, or NO_ZONE if it may choose, and the tasks that this serves."""

    zone: Ints
    served: Bools


def endurance_needed(net: Network) -> Floats:
    """By kind and task: the least endurance with which that kind could serve that task."""
    first = net.task_count
    needed = np.empty_like(net.dwell)
    for kind, terminal in enumerate(net.terminal):
        hop = np.zeros(net.anywhere - first) if terminal == net.anywhere else _longest_hops(net, terminal)
        sortie = 2 * net.metres[:first, first:-1] * net.pace[kind] + net.dwell[kind, :, None]
        needed[kind] = np.maximum(sortie, hop * net.pace[kind]).min(axis=1)
    return needed


def _longest_hops(net: Network, home: int) -> Floats:
    """For each base, the metres of the longest hop that cannot be avoided on the way from home."""
    between = net.metres[net.task_count : -1, net.task_count : -1]
    longest = between[home - net.task_count]
    while True:
        shorter = np.maximum(longest[:, None], between).min(axis=0)
        if (shorter >= longest).all():
            return longest
        longest = shorter


def deploy(net: Network, search: Search) -> Deployment:
    """Send drones to zones so as to serve the most tasks; where that ties, the more urgent ones."""
    zones = net.zone[:, : net.task_count]
    options = [(kind, zone) for kind, row in enumerate(zones) for zone in np.unique(row[row != NO_ZONE])]
    kinds = np.array([kind for kind, _ in options], int)
    serves = np.array([zones[kind] == zone for kind, zone in options], bool).reshape(-1, net.task_count)
    counts = np.bincount(net.kind_of)
    chosen = np.ones(len(options), bool)
    if (np.bincount(kinds, minlength=len(counts)) > counts).any():
        chosen = _choose_zones(net, kinds, serves, search)

    zone_of = np.full(len(net.kind_of), NO_ZONE, np.int64)
    for option in np.flatnonzero(chosen):
        kind, zone = options[option]
        zone_of[np.flatnonzero((net.kind_of == kind) & (zone_of == NO_ZONE))[0]] = zone
    return Deployment(zone_of, serves[chosen].sum(axis=0) > 0)


def _choose_zones(net: Network, kinds: Ints, serves: Bools, search: Search) -> Bools:
    """A maximal covering programme, over the groups of tasks that the same options serve."""
    patterns, group = np.unique(serves, axis=1, return_inverse=True)
    urgency = (net.rank.max() - net.rank) / (net.rank.max() + 1) / net.task_count
    counts = np.bincount(net.kind_of)
    programme = mip.Programme()
    sent = programme.add_columns(np.zeros(len(kinds)), whole=True)
    covered = programme.add_columns(-np.bincount(group.ravel(), 1 + urgency))
    programme.put(programme.add_rows(len(counts), upper=counts)[kinds], sent)
    rows = programme.add_rows(len(covered), lower=0.0)
    programme.put(rows, covered, -1.0)
    option, pattern = np.nonzero(patterns)
    programme.put(rows[pattern], sent[option])
    # A clock of its own, since even the shortest time limit should return a plan.
    outcome = mip.solve(programme.load(), Search(max(search.remaining, _LEAST_SECONDS)))
    if not outcome.finished or outcome.values is None:
        raise NoPlanError(tr("No plan was found in time to share the drones among far bases. Raise TIME_LIMIT."))
    return outcome.values[sent] > 0.5
