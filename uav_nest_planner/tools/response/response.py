"""`response`: the docks that reach the most emergency calls in time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_nest_planner.catalog.families.response import MOST_DOCKS
from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.pages.numbers import percent
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.response.cover import Cover
from uav_nest_planner.solvers.response.curve import build_order
from uav_nest_planner.solvers.response.problem import IN_TIME, Pairs
from uav_nest_planner.solvers.response.replay import Replay
from uav_nest_planner.solvers.response.solve import best_layout, fewest_docks, in_range
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.scope import put_scope
from uav_nest_planner.tools.response import outputs
from uav_nest_planner.tools.response.inputs import Study, read_study
from uav_nest_planner.tools.response.trial import Trial, season_caution

_FEWEST_TEST_DAYS = 14
_SECONDS_PER_CALL, _SECONDS_FOR_CURVE = 24e-6, 3.0


def run(job: Job) -> None:
    study = read_study(job)
    baseline = outputs.read_baseline(study)
    cover = Cover(study.search_problem())
    # The search leaves time for the curve, and both leave time for the check and the outputs.
    left = max(job["TIME_LIMIT"] / 2, job["TIME_LIMIT"] - _SECONDS_PER_CALL * len(study.log))
    clock = Search(left, feedback=job.feedback)
    search = Search(left - min(_SECONDS_FOR_CURVE, left / 10), job["SEED"], job.feedback, sign=-1.0)
    solution = _solve(study, cover, search)
    search.report(solution.objective)
    seconds = search.elapsed
    docks, saw_all = solution.plan, cover.problem.call_count == study.planning
    order = build_order(cover, docks, clock)
    del cover  # its pairs take most of the memory

    trial = Trial(study, np.union1d(order, np.flatnonzero(docks)))
    record = trial.checked_record(docks)
    flown = np.unique(record.pair[record.pair >= 0])
    study.reach.confirm(Pairs(*(part[flown] for part in trial.pairs)))
    share = float((record.outcome[: study.planning] == IN_TIME).mean())
    job.put_quality(solution.confirmed(-share) if saw_all else Solution(docks, -share), search)
    job.put_values(SECONDS=seconds)
    put_scope(job, _scope(study) if job.result.status == "optimal" else ())
    _put_test(job, trial, docks)
    outputs.put_in_range(study, docks, trial.pairs)
    outputs.put_curve(study, trial, order)
    outputs.put_nests(study, docks, trial.pairs, record)
    outputs.put_outcomes(study, trial.pairs, record, baseline)


def _solve(study: Study, cover: Cover, search: Search) -> Solution[Ints]:
    job, given = study.job, study.docks.given
    if given is not None:
        return Solution(given, -Replay(cover.problem).run(given) / cover.problem.call_count)
    if cover.matrix.nnz == 0:
        message = tr(
            "No candidate site reaches any planning call in time. A drone gets at most {metres} m in that time. Raise "
            "TARGET, or add candidates.",
            metres=figure(study.reach.radius(job["TARGET"])),
        )
        raise NoPlanError(message, proven=True)
    if job["COUNT"] is not None:
        return best_layout(cover, job["COUNT"], job["METHOD"], search)
    try:
        solution, is_fewest = fewest_docks(cover, job["SHARE"], MOST_DOCKS, job["METHOD"], search)
    except NoPlanError as error:
        raise _beyond_reach(job, cover, error) from None
    if is_fewest and cover.problem.call_count == study.planning:
        job.feedback.info(tr("It is proven that fewer docks cannot reach this share."))
        return solution
    job.feedback.info(tr("The search found no way to reach this share with fewer docks, but there may be one."))
    return Solution(solution.plan, solution.objective) if solution.proven else solution


def _scope(study: Study) -> Iterator[str]:
    if (np.diff(study.calls.minute[: study.planning]) == 0).any():
        yield tr("Some calls come at the same time. The proof holds if they are answered in the order of their rows.")
    if not np.diff(study.sites.xy, axis=0).any(axis=1).all():
        yield tr("Some sites stand in the same place. The proof holds if the one in the earlier row answers first.")


def _beyond_reach(job: Job, cover: Cover, error: NoPlanError) -> NoPlanError:
    if error.proven:
        message = tr(
            "No layout reaches {wanted} of the calls in time: only {share} of them are within range of a candidate "
            "site, in flyable weather. Lower SHARE, raise TARGET, or add candidates.",
            wanted=percent(job["SHARE"]),
            share=percent(in_range(cover) / cover.problem.call_count),
        )
    else:
        message = tr(
            "No layout was found that reaches {wanted} of the calls in time, even with {count} docks. Lower SHARE, "
            "raise DOCKS_PER_SITE, or add candidates.",
            wanted=percent(job["SHARE"]),
            count=figure(error.needed or 0),
        )
    return NoPlanError(message, error.proven)


def _put_test(job: Job, trial: Trial, docks: Ints) -> None:
    planned, share, low, high = trial.shares(docks)
    job.put_values(HOLDOUT_SHARE=share, HOLDOUT_LOW=low, HOLDOUT_HIGH=high)
    if share is None:
        if job["DOCKS_FIELD"] is None:
            job.feedback.warning(tr("No calls were kept for testing, so the share may be too hopeful. Raise HOLDOUT."))
        return
    job.feedback.info(tr("The plan reaches {share} of the later calls in time.", share=percent(share)))
    if trial.test_days < _FEWEST_TEST_DAYS:
        message = tr(
            "Days with test calls: {days}. That is too few for a reliable share. Give a longer log.",
            days=trial.test_days,
        )
        job.feedback.warning(message)
    elif caution := season_caution(planned, share, low):
        job.feedback.warning(caution)
    if job["SHARE"] is not None and share < job["SHARE"]:
        message = tr(
            "On the later calls the plan reaches {share}, which is below SHARE. CURVE shows what more docks would add.",
            share=percent(share),
        )
        job.feedback.warning(message)
