"""What a plan leaves out. A family says why, in its own `unserved`; what follows from that is decided here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.places import Places


def out_of_reach(job: Job, reasons: Sequence[str], fixes: Iterable[str], is_everything: bool) -> None:
    """Stop, or warn and go on, as UNREACHABLE says. A reason is a clause that names a feature; a fix is a sentence."""
    if not reasons:
        return
    facts = {"count": figure(len(reasons)), "reasons": listing(reasons, 5, "; ")}
    fix = joined(dict.fromkeys(fixes), " ")
    if is_everything:
        message = tr("No plan exists, because nothing is within reach: {reasons}. {fix}", fix=fix, **facts)
    elif job["UNREACHABLE"] != "stop":
        job.feedback.warning(tr("The plan leaves out what it cannot reach ({count} in all): {reasons}.", **facts))
        return
    else:
        message = tr(
            "No plan exists that serves everything, because some of it is out of reach ({count} in all): {reasons}. "
            "{fix} To plan for the rest, set UNREACHABLE to 1.",
            fix=fix,
            **facts,
        )
    raise NoPlanError(message, proven=True)


def put_unserved(job: Job, tasks: Places, reasons: Sequence[str]) -> None:
    job.put_layer("UNSERVED", {"task_id": tasks.ids, "reason": reasons}, tasks.points, (tasks.layer, tasks.rows))
    job.put_values(UNSERVED_COUNT=len(tasks))
