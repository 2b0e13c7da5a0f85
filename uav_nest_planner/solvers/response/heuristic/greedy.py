"""One dock more, or one fewer: the likeliest few changes are replayed, and the best is taken.

Each step starts from the layout that was replayed last, and ends with the new one replayed.
"""

from __future__ import annotations

import numpy as np

from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.problem import IN_TIME
from uav_nest_planner.solvers.response.replay import Replay


def missed_nearby(cover: Cover, replay: Replay) -> Floats:
    """For each site: the calls that the last replay missed, and that it could reach in time."""
    calls = cover.problem.calls
    missed = (replay.record.outcome != IN_TIME) & calls.flyable
    return cover.reached(np.bincount(calls.place[missed], minlength=len(cover.demand)))


def one_more(cover: Cover, replay: Replay, tries: int) -> tuple[Ints, int]:
    """The layout and its calls in time. Some site must have room."""
    docks = replay.state.docks.copy()
    sites = np.flatnonzero(docks < cover.problem.most)
    likely = sites[np.argsort(-missed_nearby(cover, replay)[sites], kind="stable")]
    return _best_change(replay, docks, likely[:tries], +1)


def one_fewer(replay: Replay, tries: int) -> tuple[Ints, int]:
    """The layout and its calls in time. Some dock must be new."""
    docks = replay.state.docks.copy()
    problem, record = replay.problem, replay.record
    answered = np.bincount(problem.pairs.site[record.pair[record.outcome == IN_TIME]], minlength=len(docks))
    sites = np.flatnonzero(docks > problem.least)
    # A site's last dock answers far less than its share.
    likely = sites[np.argsort(answered[sites] / docks[sites] ** 1.5, kind="stable")]
    return _best_change(replay, docks, likely[:tries], -1)


def _best_change(replay: Replay, docks: Ints, sites: Ints, change: int) -> tuple[Ints, int]:
    layouts = [docks + change * (np.arange(len(docks)) == site) for site in sites]
    best, reached = max(((layout, replay.run(layout)) for layout in layouts), key=lambda tried: tried[1])
    return best, reached if best is layouts[-1] else replay.run(best)
