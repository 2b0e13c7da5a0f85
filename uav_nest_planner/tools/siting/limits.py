"""Refusing the exact method while the pairs are still being measured, which for a large study takes many seconds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from uav_nest_planner.catalog.families.siting.models import cost_weights
from uav_nest_planner.solvers.siting.exact import MOST_COLUMNS, too_large
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.siting.obstacles import Pairs

# Below this, measuring is quick, and the method itself refuses with the true count.
_SURELY_TOO_MANY = 5 * MOST_COLUMNS


def unless_too_many(job: Job, blocks: Iterable[Pairs]) -> Iterator[Pairs]:
    count, is_limited = 0, job["METHOD"] == "exact" and _has_a_variable_per_pair(job)
    for block in blocks:
        count += len(block[0])
        if is_limited and count > _SURELY_TOO_MANY:
            raise too_large(count)
        yield block


def _has_a_variable_per_pair(job: Job) -> bool:
    """A plain cover has none, and nor have chains with unequal failure probabilities."""
    if job.tool.id == "reliable":
        return job["FAILURE_FIELD"] is None
    pays_for_flying = job.tool.id == "mincost" and job["COST_PER_KM"] * job["FREQUENCY"] * cost_weights(job.values)[2]
    return bool(pays_for_flying or job["CAPACITY"] or job["CAPACITY_FIELD"] or job.tool.id in ("pmedian", "pcenter"))
