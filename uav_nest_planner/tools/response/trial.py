"""Replaying layouts on the planning calls and on the held-out calls, each part apart."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.formats.times import DAY
from uav_nest_planner.pages.numbers import percent
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.response.check import check
from uav_nest_planner.solvers.response.problem import IN_TIME, Record
from uav_nest_planner.solvers.response.replay import Replay
from uav_nest_planner.text import tr
from uav_nest_planner.tools.response.inputs import Study

_RESAMPLES = 2000
_NOTICEABLE = 0.01


class Trial:
    """For layouts that use only these sites."""

    def __init__(self, study: Study, sites: Ints) -> None:
        self.study = study
        self.pairs = study.pairs(sites, np.arange(len(study.log.places)))
        parts = study.calls.take(slice(study.planning)), study.calls.take(slice(study.planning, None))
        self.replays = [Replay(study.problem(calls, self.pairs)) for calls in parts if len(calls.minute)]
        self._day = np.unique(study.log.times.clock[study.planning :] // DAY, return_inverse=True)[1]
        self._calls = np.bincount(self._day)
        self.test_days = len(self._calls)
        # Calls of one day share their weather and their busy drones, so whole days are drawn, not calls.
        chances = np.full(self.test_days or 1, 1 / (self.test_days or 1))
        self._draws = np.random.default_rng(study.job["SEED"]).multinomial(self.test_days, chances, _RESAMPLES)

    def shares(self, docks: Ints) -> tuple[float, float | None, float | None, float | None]:
        """The share in time of the planning calls, that of the held-out calls, and the ends of its 95 % interval."""
        planned, *tested = (replay.run(docks) / replay.problem.call_count for replay in self.replays)
        if self.test_days < 2:
            return planned, tested[0] if tested else None, None, None
        in_time = np.bincount(self._day, self.replays[1].record.outcome == IN_TIME)
        low, high = np.quantile((self._draws @ in_time) / (self._draws @ self._calls), (0.025, 0.975))
        return planned, tested[0], float(low), float(high)

    def checked_record(self, docks: Ints) -> Record:
        """Of all the calls."""
        for replay in self.replays:
            replay.run(docks)
            check(replay.problem, docks, replay.record)
        return Record(*map(np.concatenate, zip(*(replay.record for replay in self.replays))))


def season_caution(planned: float, tested: float | None, low: float | None) -> str | None:
    """The sites were fitted to the planning calls. So test calls that do clearly better came at an easier time."""
    if tested is None or low is None or planned > low - _NOTICEABLE:
        return None
    return tr(
        "The test calls seem to come from an easier season: {tested} of them are in time, but only {planned} of the "
        "planning calls. For a whole year, count on the lower share.",
        tested=percent(tested),
        planned=percent(planned),
    )
