"""`mincost`: the layout of least building, maintenance and flying cost, in money or weighted."""

from __future__ import annotations

import numpy as np

from uav_nest_planner.catalog.families.siting.models import MONEY, cost_weights
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.siting.check import check
from uav_nest_planner.solvers.siting.problem import FacilityProblem, Layout
from uav_nest_planner.solvers.siting.reach import nearest_open
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER
from uav_nest_planner.tools.siting import outputs
from uav_nest_planner.tools.siting.inputs import Study, read_study


def run(job: Job) -> None:
    _require_weights(job)
    study = read_study(job)
    problem = problem_for(study)
    ranks = study.sites.layer.numbers(job["RANK_FIELD"], ANY_NUMBER)[study.sites.rows] if job["RANK_FIELD"] else None
    layout = outputs.solve(job, problem)
    outputs.put_facilities(job, study, layout)
    building, maintenance, flying = spent(study, layout)
    total = building + maintenance + flying
    job.put_values(TOTAL_COST=total, BUILD_TOTAL=building, MAINTENANCE_TOTAL=maintenance, FLIGHT_TOTAL=flying)
    job.feedback.info(tr("The plan costs {total} over the planning period.", total=figure(total)))
    if ranks is not None:
        _compare_with_ranking(study, problem, ranks)


def problem_for(study: Study) -> FacilityProblem:
    _require_weights(study.job)
    alpha, beta, gamma = cost_weights(study.job.values)
    building, maintenance, per_metre = _unweighted_costs(study)
    if (study.weights() > 1).any():
        message = tr(
            'field "{field}" has values above 1. They count as several visits in each round.',
            field=study.job["WEIGHT_FIELD"],
        )
        study.tasks.layer.warn(message)
    sites = study.limited_sites(alpha * building + beta * maintenance, "MAX_NESTS")
    rate = gamma * per_metre
    required = np.full(len(rate), np.inf)
    return FacilityProblem(study.reach, sites, rate, required, capacity=study.capacity(), xy=study.tasks.xy)


def spent(study: Study, layout: Layout) -> tuple[float, float, float]:
    """The money for building, maintenance and flying, whatever the weights."""
    building, maintenance, per_metre = _unweighted_costs(study)
    flying = float(per_metre @ study.reach.metres[layout.pairs[:, 0]])
    return building[layout.is_open].sum(), maintenance[layout.is_open].sum(), flying


def _require_weights(job: Job) -> None:
    alpha, beta, _ = cost_weights(job.values)
    if job["PRESET"] != MONEY and alpha + beta > 1 + 1e-12:
        raise InputError(
            tr(
                "ALPHA ({alpha}) and BETA ({beta}) add up to more than 1, which leaves flying a negative weight. "
                "Lower one of them.",
                alpha=f"{alpha:g}",
                beta=f"{beta:g}",
            )
        )


def _unweighted_costs(study: Study) -> tuple[Floats, Floats, Floats]:
    """Over the whole period: building and maintenance per site, and flying per task and metre."""
    years = study.job["YEARS"]
    visits = years * study.task_numbers("FREQUENCY") * study.weights()
    maintenance = years * study.site_numbers("MAINTENANCE_COST")
    return study.site_numbers("BUILD_COST"), maintenance, visits * study.per_metre("COST_PER_KM")


def _compare_with_ranking(study: Study, problem: FacilityProblem, ranks: Floats) -> None:
    """The paper's baseline: build on the best-ranked sites until all is covered."""
    job, reach, is_open = study.job, problem.reach, problem.sites.existing.copy()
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
    ranked = Layout(is_open, nearest_open(reach, is_open, 1))
    cost, total = check(problem, ranked), sum(spent(study, ranked))
    saving = 1 - job.result.objective / cost if cost > 0 else 0.0
    job.put_values(RANKED_OBJECTIVE=cost, RANKED_TOTAL_COST=total, RANKED_COUNT=is_open.sum(), SAVING=saving)
    job.feedback.info(tr("Building in rank order would cost {total}.", total=figure(total)))
