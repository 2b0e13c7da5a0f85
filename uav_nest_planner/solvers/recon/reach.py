"""Which tasks the fleet can serve at all, and where its drones must start for that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.recon.instance import NO_COMPONENT, Instance
from uav_nest_planner.text import tr

_LEAST_SECONDS = 1.0


class Deployment(NamedTuple):
    """The component that each drone must work in, or NO_COMPONENT if it may choose, and the tasks that this serves."""

    component: Ints
    served: Bools


def endurance_needed(instance: Instance) -> Floats:
    """By kind and task: the least endurance with which that kind could serve that task."""
    first = instance.task_count
    needed = np.empty_like(instance.dwell)
    for kind, terminal in enumerate(instance.terminal):
        hop = (
            np.zeros(instance.anywhere - first) if terminal == instance.anywhere else _longest_hops(instance, terminal)
        )
        sortie = 2 * instance.metres[:first, first:-1] * instance.pace[kind] + instance.dwell[kind, :, None]
        needed[kind] = np.maximum(sortie, hop * instance.pace[kind]).min(axis=1)
    return needed


def _longest_hops(instance: Instance, home: int) -> Floats:
    """For each base, the metres of the longest hop that cannot be avoided on the way from home."""
    between = instance.metres[instance.task_count : -1, instance.task_count : -1]
    longest = between[home - instance.task_count]
    while True:
        shorter = np.maximum(longest[:, None], between).min(axis=0)
        if (shorter >= longest).all():
            return longest
        longest = shorter


def deploy(instance: Instance, search: Search) -> Deployment:
    """Send drones to components so as to serve the most tasks; where that ties, the more urgent ones."""
    components = instance.component[:, : instance.task_count]
    options = [
        (kind, component) for kind, row in enumerate(components) for component in np.unique(row[row != NO_COMPONENT])
    ]
    kinds = np.array([kind for kind, _ in options], int)
    serves = np.array([components[kind] == component for kind, component in options], bool).reshape(
        -1, instance.task_count
    )
    counts = np.bincount(instance.kind_of)
    chosen = np.ones(len(options), bool)
    if (np.bincount(kinds, minlength=len(counts)) > counts).any():
        chosen = _choose_zones(instance, kinds, serves, search)

    component_of = np.full(len(instance.kind_of), NO_COMPONENT, np.int64)
    for option in np.flatnonzero(chosen):
        kind, component = options[option]
        component_of[np.flatnonzero((instance.kind_of == kind) & (component_of == NO_COMPONENT))[0]] = component
    return Deployment(component_of, serves[chosen].sum(axis=0) > 0)


def _choose_zones(instance: Instance, kinds: Ints, serves: Bools, search: Search) -> Bools:
    """A maximal covering programme, over the groups of tasks that the same options serve."""
    patterns, group = np.unique(serves, axis=1, return_inverse=True)
    urgency = (instance.rank.max() - instance.rank) / (instance.rank.max() + 1) / instance.task_count
    counts = np.bincount(instance.kind_of)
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
        raise NoPlanError(
            tr(
                "No plan was found in time. The bases are far apart, and the drones could not yet be shared among "
                "them. Raise TIME_LIMIT."
            )
        )
    return outcome.values[sent] > 0.5
