"""Refusing a job that is too large. Each refusal comes before the work that it would make too long."""

from __future__ import annotations

from typing import Protocol

from uav_nest_planner.errors import InputError
from uav_nest_planner.text import figure, tr


class Culprit(Protocol):
    """A layer or a parameter."""

    def error(self, problem: str) -> InputError: ...


def require_at_most(culprit: Culprit, count: float, most: float, things: str, fix: str) -> None:
    """`things` says in the plural what is counted, and `fix` is a sentence on how to have fewer."""
    if count > most:
        facts = {"count": figure(count), "most": figure(most), "things": things, "fix": fix}
        raise culprit.error(tr("there are {count} {things}; the limit is {most}. {fix}", **facts))
