"""`topsis`: rank features by several criteria."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.sparse.csgraph import connected_components

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.screening.ahp import ahp_weights
from uav_nest_planner.solvers.screening.topsis import closeness, entropy_weights, top_shares
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER, Layer

_STABLE = 0.9
_MOST_INCONSISTENCY = 0.1  # Saaty's rule


def run(job: Job) -> None:
    sites = job.layer("INPUT")
    benefits = [str(sites.field(name)) for name in job["BENEFIT_FIELDS"] or []]
    criteria = benefits + [str(sites.field(name)) for name in job["COST_FIELDS"] or []]
    if not criteria:
        raise InputError(tr("There is nothing to rank by. Choose a field in BENEFIT_FIELDS or COST_FIELDS."))
    repeated = [name for name, count in Counter(criteria).items() if count > 1]
    if repeated:
        raise sites.error(tr('field "{field}" is a criterion twice. List it once.', field=repeated[0]))
    matrix = np.column_stack([sites.numbers(name, ANY_NUMBER) for name in criteria])
    constant = [name for name, spread in zip(criteria, np.ptp(matrix, axis=0)) if spread == 0]
    if constant:
        job.feedback.info(
            tr(
                "These criteria have the same value for every site, so they have no effect: {fields}.",
                fields=listing(constant),
            )
        )

    weights = _weights(job, sites, criteria, matrix)
    ranking = (matrix, weights, np.arange(len(criteria)) < len(benefits), job["NORMALISATION"])
    scores = closeness(*ranking)
    ranks = np.argsort(np.argsort(-scores.round(12), kind="stable")) + 1
    kept = np.flatnonzero(ranks <= (job["KEEP"] or len(ranks)))
    columns = {"score": scores[kept], "rank": ranks[kept]}
    if job["KEEP"]:
        columns["top_share"] = top_shares(*ranking, job["KEEP"], job["WEIGHT_SPREAD"])[kept]
        job.put_values(STABLE_COUNT=(columns["top_share"] >= _STABLE).sum())
    job.put_layer("OUTPUT", columns, keep=(sites, kept))
    job.put_values(WEIGHTS_USED=", ".join(f"{name}={weight:.4g}" for name, weight in zip(criteria, weights)))


def _weights(job: Job, sites: Layer, criteria: list[str], matrix: Floats) -> Floats:
    if job["COMPARISONS"] and job["WEIGHTING"] != "ahp":
        job.feedback.warning(tr("COMPARISONS is not used. To use it, set WEIGHTING to 3."))
    if job["WEIGHTING"] != "given":
        if job["WEIGHTS"]:
            job.feedback.warning(tr("WEIGHTS is not used. To use it, set WEIGHTING to 2."))
        if job["WEIGHTING"] == "ahp":
            return _compared_weights(job, sites, criteria)
        equal = np.full(len(criteria), 1 / len(criteria))
        return entropy_weights(matrix) if job["WEIGHTING"] == "entropy" else equal
    parameter = job.tool.parameter("WEIGHTS")
    given = {str(sites.field(name)): weight for name, weight in (job["WEIGHTS"] or {}).items()}
    missing = [name for name in criteria if name not in given]
    if missing:
        raise parameter.error(tr("no weight is given for {fields}. Add a row for each.", fields=listing(missing)))
    stray = [name for name in given if name not in criteria]
    if stray:
        raise parameter.error(
            tr("{fields} is not among the criteria. Add it or remove its row.", fields=listing(stray))
        )
    weights = np.array([given[name] for name in criteria])
    if not weights.any():
        raise parameter.error(tr("every weight is 0. Give at least one above 0."))
    return weights / weights.sum()


def _compared_weights(job: Job, sites: Layer, criteria: list[str]) -> Floats:
    parameter, ratios = job.tool.parameter("COMPARISONS"), np.where(np.eye(len(criteria)), 1.0, np.nan)
    for *fields, ratio in job["COMPARISONS"] or []:
        names = [str(sites.field(field)) for field in fields]
        if stray := [name for name in names if name not in criteria]:
            raise parameter.error(
                tr("{fields} is not among the criteria. Add it or remove its row.", fields=listing(stray))
            )
        one, other = map(criteria.index, names)
        # A pair may be given both ways round, with 1/3 written as 0.33.
        if abs(ratios[one, other] / ratio - 1) > 0.02:
            problem = tr(
                '"{one}" and "{other}" have two different ratios. Keep one row for them.', one=names[0], other=names[1]
            )
            raise parameter.error(problem)
        if np.isnan(ratios[one, other]):
            ratios[one, other], ratios[other, one] = ratio, 1 / ratio
    _, group = connected_components(~np.isnan(ratios))
    if apart := [name for name, number in zip(criteria, group) if number != group[0]]:
        problem = tr(
            'no comparison links {fields} to "{one}". Add a row for such a pair.',
            fields=listing(apart),
            one=criteria[0],
        )
        raise parameter.error(problem)
    if missing := int(np.isnan(ratios).sum()) // 2:
        message = tr(
            "Pairs of criteria that are not compared: {count}. They are assumed to agree with the others, "
            "which makes CONSISTENCY look better.",
            count=missing,
        )
        job.feedback.warning(message)
    weights, consistency = ahp_weights(ratios)
    job.put_values(CONSISTENCY=consistency)
    if consistency > _MOST_INCONSISTENCY:
        misfit = np.nan_to_num(ratios * weights / weights[:, None])
        one, other = map(int, np.unravel_index(misfit.argmax(), misfit.shape))
        message = tr(
            "The comparisons contradict each other: their consistency ratio is {ratio}, and should be at most 0.1. "
            'Look again at "{one}" against "{other}", which fits the others least.',
            ratio=f"{consistency:.2f}",
            one=criteria[one],
            other=criteria[other],
        )
        job.feedback.warning(message)
    return weights
