"""A response study: the calls, the sites, and the solver's problem for any part of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uav_nest_planner.formats.times import DAY
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.response.problem import Calls, Pairs, Problem, Rules
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places, places_of
from uav_nest_planner.tools.response.calls import CallLog, read_calls
from uav_nest_planner.tools.response.docks import Docks, read_docks, require_one_question
from uav_nest_planner.tools.response.grounded import flyable_calls
from uav_nest_planner.tools.response.reach import Reach

MOST_PAIRS = 18_000_000


@dataclass(frozen=True)
class Study:
    """The first `planning` calls are for the search, and the rest are held out."""

    job: Job
    log: CallLog
    calls: Calls
    planning: int
    sites: Places
    docks: Docks
    reach: Reach

    def problem(self, calls: Calls, pairs: Pairs) -> Problem:
        rules = Rules(*(self.job[name] for name in ("TARGET", "ENDURANCE", "RESERVE", "CHARGE_TIME")))
        return Problem(calls, pairs, rules, self.sites.xy, self.docks.existing, self.docks.most)

    def pairs(self, sites: Ints, places: Ints, count: int | None = None) -> Pairs:
        count = self.reach.pair_count(sites, places) if count is None else count
        things, fix = tr("pairs of a site and a call within reach"), tr("Use fewer calls, or lower DISPATCH_LIMIT.")
        require_at_most(self.log.layer, count, MOST_PAIRS, things, fix)
        return self.reach.pairs(sites, places, count)

    def search_problem(self) -> Problem:
        """With all the planning calls or, if their pairs would not fit in memory, with whole days of them."""
        sites, calls = np.flatnonzero(self.docks.most), self.calls.take(slice(self.planning))
        day = np.unique(self.log.times.clock[: self.planning] // DAY, return_inverse=True)[1]
        some, share = calls, 1.0
        while (count := self.reach.pair_count(sites, np.unique(some.place))) > MOST_PAIRS and share * day.max() > 1:
            share *= 0.9 * MOST_PAIRS / count
            kept = day * share % 1 < share
            # The days are moved together, so that the docks are as busy as in the whole log.
            skipped = day[kept] - np.unique(day[kept], return_inverse=True)[1]
            some = calls.take(kept)
            some = some._replace(minute=np.maximum.accumulate(some.minute - skipped * DAY / 60))
        if share < 1:
            message = tr(
                "There are too many pairs of a site and a call, so the search uses {count} calls from evenly spread "
                "days, and gives no bound. The results are for all the calls.",
                count=figure(len(some.minute)),
            )
            self.job.feedback.warning(message)
        problem = self.problem(some, self.pairs(sites, np.unique(some.place), count))
        if self.reach.radio is not None:
            self.reach.radio.report()
        return problem


def read_study(job: Job) -> Study:
    require_one_question(job)
    candidates = job.layer("CANDIDATES", "SITE_ID")
    log = read_calls(job, candidates)
    sites = places_of(candidates, job.ground)
    # The earlier of two equally quick sites answers a call, and the order of the rows must not decide that.
    sites = sites.take(np.lexsort(sites.xy.T))
    instants, service = log.times.instants, job.each(log.layer, "SERVICE")[log.rows]
    calls = Calls((instants - instants[0]) / 60, log.place.astype(np.int32), service, flyable_calls(job, log))
    reach = Reach(job, sites, log.places, float(service.min()))
    docks = read_docks(job, sites, reach.zones.usable(sites))
    _warn_of_rules(job, int((service - service.min() + reach.overhead > reach.spare).sum()))
    return Study(job, log, calls, max(1, len(log) - round(job["HOLDOUT"] * len(log))), sites, docks, reach)


def _warn_of_rules(job: Job, too_long: int) -> None:
    if too_long:
        message = tr(
            "{count} calls need more time on scene than a battery allows. They count as out of reach.",
            count=figure(too_long),
        )
        job.feedback.warning(message)
    if (job["DISPATCH_LIMIT"] or job["TARGET"]) < job["TARGET"]:
        job.feedback.warning(
            tr("DISPATCH_LIMIT is below TARGET, so some calls that could be reached in time get no drone.")
        )
    if (reserve := job.aircraft.figures.get("RESERVE", 0)) > job["RESERVE"]:
        message = tr("The aircraft's own reserve is {reserve}, but the lower RESERVE is used.", reserve=figure(reserve))
        job.feedback.warning(message)
