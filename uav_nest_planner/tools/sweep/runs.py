"""Carrying out the runs of a sweep, one after another or on an executor."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any, Callable

import pandas as pd

from uav_nest_planner import catalog
from uav_nest_planner.errors import NestPlannerError
from uav_nest_planner.solvers.core.feedback import Feedback, Quiet
from uav_nest_planner.text import language, tr, use_language
from uav_nest_planner.tools.core.dispatch import run_tool
from uav_nest_planner.tools.sweep.targets import AircraftFigure, Inputs, Sample, Target

FAILED, SKIPPED = "failed", "skipped"
_SECONDS_BETWEEN_LOOKS = 0.25


@dataclass(frozen=True)
class Outcome:
    """What is kept of a run: its figures, and its error or its warnings."""

    status: str
    values: dict[str, Any] = field(default_factory=dict)
    messages: Sequence[str] = ()


class Trial:
    """One run, with all that it needs, so that it can be sent to another machine."""

    def __init__(self, tool_id: str, start: Inputs, changes: Sequence[tuple[Target, Any]]) -> None:
        self.tool_id, self.start, self.changes = tool_id, start, changes
        self.language = language()

    def run(self, feedback: Feedback | None = None) -> Outcome:
        if language() != self.language:
            use_language(self.language)
        try:
            # pandas does not promise that threads can share a frame.
            inputs = {name: v.copy() if isinstance(v, pd.DataFrame) else v for name, v in self.start.items()}
            # Cells go by position, so a layer is sampled last. An aircraft is chosen before its figures change.
            for target, value in sorted(
                self.changes, key=lambda change: isinstance(change[0], (Sample, AircraftFigure))
            ):
                target.apply(inputs, value)
            result = run_tool(catalog.find(self.tool_id), inputs, feedback or Quiet())
        except NestPlannerError as error:
            return Outcome(FAILED, messages=[str(error)])
        except Exception as error:  # hours of other runs must not be lost to one
            return Outcome(FAILED, messages=[tr("The run failed unexpectedly: {error}", error=_described(error))])
        return Outcome(result.values["STATUS"], result.values, result.warnings)


class _Share(Quiet):
    """Shows one run's progress as a share of the sweep's. Its warnings go to its row."""

    def __init__(self, whole: Feedback, position: int, count: int) -> None:
        self.whole, self.position, self.count = whole, position, count

    def progress(self, fraction: float, best: float | None = None, bound: float | None = None) -> None:
        self.whole.progress((self.position + fraction) / self.count)

    def should_stop(self) -> bool:
        return self.whole.should_stop()


Listener = Callable[[int, Outcome], None]


def run_in_turn(trials: Sequence[Trial], feedback: Feedback, heard: Listener) -> list[Outcome]:
    """After a stop, the run under way returns its best plan, and the rest are skipped."""
    outcomes = [_skipped()] * len(trials)
    for position, trial in enumerate(trials):
        if feedback.should_stop():
            break
        outcomes[position] = trial.run(_Share(feedback, position, len(trials)))
        heard(position, outcomes[position])
        feedback.progress((position + 1) / len(trials))
    return outcomes


def run_on(executor: Executor, trials: Sequence[Trial], feedback: Feedback, heard: Listener) -> list[Outcome]:
    """After a stop, the runs that the executor can still withdraw are skipped."""
    outcomes = [_skipped()] * len(trials)
    pending: dict[Future[Outcome], int] = {}
    try:
        for position, trial in enumerate(trials):
            if not feedback.should_stop():
                pending[_submitted(executor, trial)] = position
        while pending:
            wait(pending, _SECONDS_BETWEEN_LOOKS)
            if feedback.should_stop():
                pending = {future: position for future, position in pending.items() if not future.cancel()}
            for future in [future for future in pending if future.done()]:
                position = pending.pop(future)
                outcomes[position] = _outcome_of(future)
                heard(position, outcomes[position])
            feedback.progress(1 - len(pending) / len(trials))
    finally:
        for future in pending:  # Ctrl-C must not leave the executor with hours of work
            future.cancel()
    return outcomes


def _submitted(executor: Executor, trial: Trial) -> Future[Outcome]:
    try:
        return executor.submit(Trial.run, trial)
    except Exception as error:  # a pool that has lost a worker takes no more work
        refused: Future[Outcome] = Future()
        refused.set_exception(error)
        return refused


def _outcome_of(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return Outcome(FAILED, messages=[tr("The executor did not finish the run: {error}", error=_described(error))])


def _skipped() -> Outcome:
    return Outcome(SKIPPED, messages=[tr("The sweep was stopped before this run was done.")])


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
