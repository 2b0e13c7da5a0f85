"""The question asked of the candidates: how many docks each may hold, and which layout is to be scored."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uav_nest_planner.catalog.families.response import MOST_DOCKS
from uav_nest_planner.catalog.parameters import as_truth
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Bools, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places

QUESTIONS = ("COUNT", "SHARE", "DOCKS_FIELD")


@dataclass(frozen=True)
class Docks:
    existing: Ints
    most: Ints
    given: Ints | None


def require_one_question(job: Job) -> None:
    if sum(job[name] is not None for name in QUESTIONS) != 1:
        message = tr(
            "Give exactly one of these: COUNT to place so many docks, SHARE to find the fewest docks, or DOCKS_FIELD "
            "to score a layout."
        )
        raise InputError(message)


def read_docks(job: Job, sites: Places, usable: Bools) -> Docks:
    existing = _counts(job, sites, "EXISTING_FIELD")
    most = np.maximum(existing, job["DOCKS_PER_SITE"] * usable)
    if job["DOCKS_FIELD"]:
        given = _counts(job, sites, "DOCKS_FIELD")
        if not given.any():
            raise sites.layer.error(tr('field "{field}" gives no site a dock. Fill it in.', field=job["DOCKS_FIELD"]))
        return Docks(np.minimum(existing, given), np.maximum(most, given), given)
    count = job["COUNT"]
    if count is not None and count < existing.sum():
        problem = tr("it includes the {count} existing docks, so it cannot be less.", count=figure(existing.sum()))
        raise job.tool.parameter("COUNT").error(problem)
    if count is not None and count > most.sum():
        problem = tr(
            "the usable sites hold only {count} docks. Lower it, raise DOCKS_PER_SITE, or add candidates.",
            count=figure(most.sum()),
        )
        raise job.tool.parameter("COUNT").error(problem)
    return Docks(existing, most, None)


def _counts(job: Job, sites: Places, parameter: str) -> Ints:
    """A whole number for each site. True counts as 1, and an empty cell as 0."""
    field, layer = job[parameter], sites.layer
    if field is None:
        return np.zeros(len(sites), np.int64)
    texts = [text.removesuffix(".0") or "0" for text in layer.texts(field)]
    counts = [int(text[:9]) if text.isdecimal() else as_truth(text) for text in texts]
    wrong = np.flatnonzero([count is None for count in counts])
    if len(wrong):
        raise layer.cell_error(field, wrong, tr("a whole number of docks, or true or false"))
    docks = np.array(counts, np.int64)[sites.rows]
    require_at_most(layer, int(docks.sum()), MOST_DOCKS, tr("docks"), tr("Check the field, or plan the area in parts."))
    return docks
