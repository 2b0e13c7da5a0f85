"""`mincost`: the layout of least weighted building, maintenance and flying cost."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.catalog.families.siting.models import PRESETS
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.siting.check import check
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import nearest_open
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.inputs import Study, read_study


def run(job: Job) -> None:
    _weighting(job)
    study = read_study(job)
    problem = problem_for(study)
    ranks = study.sites.layer.numbers(job["RANK_FIELD"], ANY_NUMBER)[study.sites.rows] if job["RANK_FIELD"] else None
    layout = outputs.solve(job, problem)
    outputs.put_facilities(job, study, layout)
    building, maintenance, per_metre = _unweighted_costs(study)
    job.put_values(
        BUILD_TOTAL=building[layout.is_open].sum(),
        MAINTENANCE_TOTAL=maintenance[layout.is_open].sum(),
        FLIGHT_TOTAL=per_metre @ study.reach.metres[layout.pairs[:, 0]],
    )
    if ranks is not None:
        _compare_with_ranking(job, problem, ranks)


def problem_for(study: Study) -> FacilityProblem:
    alpha, beta = _weighting(study.job)
    building, maintenance, per_metre = _unweighted_costs(study)
    if (study.weights() > 1).any():
        message = tr(
            'field "{field}" has values above 1. They count as several visits in each round.',
            field=study.job["WEIGHT_FIELD"],
        )
        study.tasks.layer.warn(message)
    sites = study.limited_sites(alpha * building + beta * maintenance, "MAX_NESTS")
    rate = max(0.0, round(1 - alpha - beta, 12)) * per_metre
    return FacilityProblem(study.reach, sites, rate, np.full(len(rate), np.inf), capacity=study.capacity())


def _weighting(job: Job) -> tuple[float, float]:
    alpha, beta = PRESETS.get(job["PRESET"], (job["ALPHA"], job["BETA"]))
    if alpha + beta > 1 + 1e-12:
        raise InputError(
            tr(
                "ALPHA ({alpha}) and BETA ({beta}) add up to more than 1, which leaves flying a negative weight. "
                "Lower one of them.",
                alpha=f"{alpha:g}",
                beta=f"{beta:g}",
            )
        )
    return alpha, beta


def _unweighted_costs(study: Study) -> tuple[Floats, Floats, Floats]:
    """Over the whole period: building and maintenance per site, and flying per task and metre."""
    years = study.job["YEARS"]
    visits = years * study.task_numbers("FREQUENCY") * study.weights()
    maintenance = years * study.site_numbers("MAINTENANCE_COST")
    return study.site_numbers("BUILD_COST"), maintenance, visits * study.job["COST_PER_KM"] / 1000


def _compare_with_ranking(job: Job, problem: FacilityProblem, ranks: Floats) -> None:
    """The paper's baseline: build on the best-ranked sites until all is covered."""
    reach, is_open = problem.reach, problem.sites.existing.copy()
    position = np.argsort(np.argsort(ranks, kind="stable"))
    position[is_open] = -1
    # A site adds a task exactly if it is that task's best-ranked one.
    first = np.minimum.reduceat(position[reach.site], reach.start[:-1])
    is_open[np.isin(position, first)] = True
    if problem.capacity is not None or is_open.sum() > problem.sites.most:
        job.feedback.warning(
            tr("The cost of building in rank order is not given, because that method ignores CAPACITY and MAX_NESTS.")
        )
        return
    cost = check(problem, Layout(is_open, nearest_open(reach, is_open, 1)))
    saving = 1 - job.result.objective / cost if cost > 0 else 0.0
    job.put_values(RANKED_OBJECTIVE=cost, RANKED_COUNT=is_open.sum(), SAVING=saving)
    job.feedback.info(tr("That is {saving} less than building in rank order.", saving=f"{saving:.1%}"))
