"""Saying, in the result itself, that a bound or a proof covers only some of the plans."""

from __future__ import annotations

from collections.abc import Iterable

from uav_nest_planner.text import joined
from uav_nest_planner.tools.core.job import Job


def put_scope(job: Job, sentences: Iterable[str]) -> None:
    """PROOF_SCOPE, and the same words in the log. Call it after `put_quality`."""
    text = joined(list(sentences), " ")
    if text and job.result.bound is not None:
        job.put_values(PROOF_SCOPE=text)
        job.feedback.info(text)
