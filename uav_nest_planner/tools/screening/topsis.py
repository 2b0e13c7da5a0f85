"""`topsis`: rank features by several criteria."""

from __future__ import annotations

from collections import Counter

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.screening.topsis import closeness, entropy_weights
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER, Layer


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
    scores = closeness(matrix, weights, np.arange(len(criteria)) < len(benefits), job["NORMALISATION"])
    ranks = np.argsort(np.argsort(-scores.round(12), kind="stable")) + 1
    kept = np.flatnonzero(ranks <= (job["KEEP"] or len(ranks)))
    job.put_layer("OUTPUT", {"score": scores[kept], "rank": ranks[kept]}, keep=(sites, kept))
    job.put_values(WEIGHTS_USED=", ".join(f"{name}={weight:.4g}" for name, weight in zip(criteria, weights)))


def _weights(job: Job, sites: Layer, criteria: list[str], matrix: Floats) -> Floats:
    if job["WEIGHTING"] != "given":
        if job["WEIGHTS"]:
            job.feedback.warning(tr("WEIGHTS is not used. To use it, set WEIGHTING to 2."))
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
