"""Which tasks the fleet can serve at all, and where its drones must start for that."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core import mip
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.solvers.core.search import Search, Subsearch
from uav_nest_planner.solvers.recon.instance import NO_COMPONENT, Instance
from uav_nest_planner.text import tr

_LEAST_SECONDS = 1.0


class Deployment(NamedTuple):
    """The component that each drone must work in, or NO_COMPONENT if it may choose, and the tasks that this serves."""

    component: Ints
    served: Bools


def endurance_needed(instance: Instance) -> Floats:
    """By kind and task: the least endurance with which that kind could fly to that task from a base and back."""
    needed = np.empty_like(instance.dwell)
    for kind, terminal in enumerate(instance.terminal):
        sorties = round_trips(instance, kind)
        if terminal != instance.anywhere:
            hops, home = instance.hop_minutes(kind), terminal - instance.task_count
            sorties = np.maximum(sorties, np.maximum(_longest_hops(hops, home), _longest_hops(hops.T, home)))
        needed[kind] = sorties.min(axis=1)
    return needed


def round_trips(instance: Instance, kind: int) -> Floats:
    """By task and base: the minutes of a sortie for that task alone."""
    first, metres = instance.task_count, instance.metres_of(kind)
    return (metres[:first, first:-1] + metres[first:-1, :first].T) * instance.pace[kind] + instance.dwell[kind, :, None]


def _longest_hops(hops: Floats, home: int) -> Floats:
    """For each base, the longest hop that cannot be avoided on the way from home."""
    longest = hops[home]
    while True:
        shorter = np.maximum(longest[:, None], hops).min(axis=0)
        if (shorter >= longest).all():
            return longest
        longest = shorter


def may_stray(instance: Instance) -> bool:
    """Whether a drone might serve a task outside its component. Only wind and hills allow that."""
    first = instance.task_count
    for kind in np.flatnonzero(instance.terminal == instance.anywhere).tolist():
        metres, component, linked = (
            instance.metres_of(kind),
            instance.component[kind],
            np.isfinite(instance.relay[kind]),
        )
        least = (metres[first:-1, :first].T + metres[:first, -1, None]) * instance.pace[kind]
        fits = least + instance.dwell[kind, :, None] <= instance.endurance[kind]
        if (linked != linked.T).any() or (fits & (component[:first, None] != component[first:-1])).any():
            return True
    return False


def worth(instance: Instance) -> Floats:
    """A whole number for each task. One task more outweighs any urgency."""
    last = instance.rank.max()
    return (last - instance.rank + last * instance.task_count + 1).astype(float)


def deploy(instance: Instance, search: Search) -> Deployment:
    return next(deployments(instance, search))


def deployments(instance: Instance, search: Search) -> Iterator[Deployment]:
    """Send drones to components so as to serve the most tasks; where that ties, the more urgent ones.

    There is one deployment for each set of tasks that does as well. If time runs out, the last is repeated.
    """
    components = instance.component[:, : instance.task_count]
    options = [
        (kind, component) for kind, row in enumerate(components) for component in np.unique(row[row != NO_COMPONENT])
    ]
    kinds = np.array([kind for kind, _ in options], int)
    serves = np.array([components[kind] == component for kind, component in options], bool).reshape(
        -1, instance.task_count
    )
    counts = np.bincount(instance.kind_of)
    is_short = (np.bincount(kinds, minlength=len(counts)) > counts).any()
    for chosen in _best_options(instance, kinds, serves, search) if is_short else [np.ones(len(options), bool)]:
        component_of = np.full(len(instance.kind_of), NO_COMPONENT, np.int64)
        for option in np.flatnonzero(chosen):
            kind, component = options[option]
            component_of[np.flatnonzero((instance.kind_of == kind) & (component_of == NO_COMPONENT))[0]] = component
        yield Deployment(component_of, serves[chosen].sum(axis=0) > 0)


def _best_options(instance: Instance, kinds: Ints, serves: Bools, search: Search) -> Iterator[Bools]:
    """A maximal covering programme, over the groups of tasks that the same options serve."""
    patterns, group = np.unique(serves, axis=1, return_inverse=True)
    counts, values = np.bincount(instance.kind_of), np.bincount(group.ravel(), worth(instance))
    programme = mip.Programme()
    sent = programme.add_columns(np.zeros(len(kinds)), whole=True)
    covered = programme.add_columns(-values)
    programme.put(programme.add_rows(len(counts), upper=counts)[kinds], sent)
    rows = programme.add_rows(len(covered), lower=0.0)
    programme.put(rows, covered, -1.0)
    option, pattern = np.nonzero(patterns)
    programme.put(rows[pattern], sent[option])
    # A clock of its own, since even the shortest time limit should return a plan.
    clock = Search(max(search.remaining, _LEAST_SECONDS))
    chosen, most = None, 0.0
    while True:
        outcome = mip.solve(programme.load(), clock if chosen is None else Subsearch(search))
        if outcome.finished and outcome.values is not None:
            chosen = outcome.values[sent] > 0.5
        elif outcome.finished:
            return
        elif chosen is None:
            raise NoPlanError(
                tr(
                    "No plan was found in time. The bases are far apart, and the drones could not yet be shared among "
                    "them. Raise TIME_LIMIT."
                )
            )
        reached = patterns[chosen].any(axis=0)
        if values[reached].sum() < most:
            return
        most = values[reached].sum()
        yield chosen
        if reached.all():
            return
        programme.put(programme.add_rows(1, lower=1.0), covered[~reached])
