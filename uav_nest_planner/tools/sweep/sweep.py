"""`sweep`: a saved plan run again for each value of one or two parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog.families.sweep import FIGURES, MOST_RUNS
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.planfile import plan_of
from uav_nest_planner.pages.page import require_writable
from uav_nest_planner.result import Result
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.dispatch import module_of
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.present import presenter_of
from uav_nest_planner.tools.sweep.axes import Axis, AxisReader, describe
from uav_nest_planner.tools.sweep.effects import why_idle
from uav_nest_planner.tools.sweep.page import write_charts
from uav_nest_planner.tools.sweep.runs import FAILED, SKIPPED, Outcome, Trial, run_in_turn, run_on
from uav_nest_planner.tools.sweep.targets import Inputs

_SUFFIXES = ("", "2")
_QUALITY = ("OBJECTIVE", "BOUND", "GAP", "SECONDS")
_DEFINE_THE_OBJECTIVE = ("ALPHA", "BETA", "PRESET", "GOAL", "MODEL")


def run(job: Job) -> None:
    plan = plan_of(job["PLAN"])
    start = dict(plan.inputs)
    axes = _read_axes(job, plan, start)
    if job["CHARTS"]:
        require_writable(job["CHARTS"], job["PLAN"])
    for axis in axes:
        for caution in axis.cautions:
            job.feedback.warning(caution)
    start["TIME_LIMIT"] = job["TIME_LIMIT"] or start["TIME_LIMIT"]
    grid = list(product(*(axis.values for axis in axes)))
    trials = [Trial(plan.tool, start, [(axis.target, value) for axis, value in zip(axes, values)]) for values in grid]

    def heard(position: int, outcome: Outcome) -> None:
        job.feedback.info(_news(axes, grid, position, outcome))

    module_of(catalog.find(plan.tool))  # threads must not race to import it
    if job["EXECUTOR"] is None:
        outcomes = run_in_turn(trials, job.feedback, heard)
    else:
        outcomes = run_on(job["EXECUTOR"], trials, job.feedback, heard)
    _put_table(job, plan, axes, grid, outcomes)
    cautions = list(_cautions(job.result, plan, axes))
    for caution in cautions:
        job.feedback.warning(caution)
    if job["CHARTS"]:
        write_charts(job, plan, axes, [*(caution for axis in axes for caution in axis.cautions), *cautions])


def _read_axes(job: Job, plan: Result, start: Inputs) -> list[Axis]:
    if (job["PARAMETER2"] is None) != (job["VALUES2"] is None):
        raise InputError(tr("PARAMETER2 and VALUES2 go together. Give both, or neither."))
    if job["EXECUTOR"] is not None and not hasattr(job["EXECUTOR"], "submit"):
        raise job.tool.parameter("EXECUTOR").error(tr("give a concurrent.futures executor."))
    readers = [AxisReader(job, suffix, plan, start) for suffix in _SUFFIXES if job[f"PARAMETER{suffix}"]]
    count = math.prod(len(reader.items) for reader in readers)
    fix = tr("Give fewer values, or longer steps.")
    require_at_most(job.tool.parameter("VALUES"), count, MOST_RUNS, tr("runs"), fix)
    axes = [reader.read() for reader in readers]
    if len(axes) == 2 and axes[0].clashes_with(axes[1]):
        first, second = (reader.typed for reader in readers)
        message = tr("{first} and {second} set the same thing. Vary one at a time.", first=first, second=second)
        raise InputError(message)
    for reader, axis in zip(readers, axes):
        if axis.parameter.name == "TIME_LIMIT" and job["TIME_LIMIT"]:
            raise reader.asked.error(tr("the sweep's own TIME_LIMIT would override it. Leave that empty."))
        if reason := why_idle(presenter_of(plan), start, axis, [other for other in axes if other is not axis]):
            raise reader.asked.error(reason)
    return axes


def _news(axes: Sequence[Axis], grid: Sequence[Sequence[Any]], position: int, outcome: Outcome) -> str:
    facts = {"number": position + 1, "count": len(grid), "values": describe(axes, grid[position])}
    if outcome.status == FAILED:
        return tr("Run {number} of {count} ({values}) failed. {reason}", reason=outcome.messages[0], **facts)
    if (total := outcome.values.get("TOTAL_COST")) is not None:
        return tr("Run {number} of {count} ({values}): total cost {total}.", total=figure(total), **facts)
    objective = figure(outcome.values["OBJECTIVE"])
    return tr("Run {number} of {count} ({values}): objective {objective}.", objective=objective, **facts)


def _put_table(
    job: Job, plan: Result, axes: Sequence[Axis], grid: Sequence[Sequence[Any]], outcomes: Sequence[Outcome]
) -> None:
    columns: dict[str, Any] = {"run": range(1, len(grid) + 1), "status": [outcome.status for outcome in outcomes]}
    for suffix, axis, values in zip(_SUFFIXES, axes, zip(*grid)):
        columns[f"setting{suffix}"] = [axis.text(value) for value in values]
        columns[f"value{suffix}"] = [value if isinstance(value, float) else None for value in values]
    columns["unserved"] = [None] * len(grid)  # for a tool that does not count them
    for declared in catalog.find(plan.tool).values:
        cells = [outcome.values.get(declared.name) for outcome in outcomes]
        if declared.name in _QUALITY:
            columns[declared.name.lower()] = cells
        elif declared.name in FIGURES and not (declared.may_be_empty and set(cells) == {None}):
            columns[FIGURES[declared.name].name] = cells
    columns["message"] = [
        joined((message for message in outcome.messages if message not in plan.warnings), " ") or None
        for outcome in outcomes
    ]
    job.put_layer("TABLE", columns)
    statuses = columns["status"]
    job.put_values(RUN_COUNT=len(grid), FAILED_COUNT=statuses.count(FAILED), SKIPPED_COUNT=statuses.count(SKIPPED))


def _cautions(result: Result, plan: Result, axes: Sequence[Axis]) -> Iterator[str]:
    """What could mislead a reader of the table."""
    table, count = result.table, figure(result.run_count)
    planned = table[table["objective"].notna()]
    if result.failed_count:
        yield tr(
            "Runs that failed: {failed} of {count}. The first says: {reason}",
            failed=figure(result.failed_count),
            count=count,
            reason=table["message"][table["status"] == FAILED].iloc[0],
        )
    if result.skipped_count:
        yield tr(
            "Runs skipped after the stop: {skipped} of {count}.", skipped=figure(result.skipped_count), count=count
        )
    if planned["unserved"].nunique() > 1 and not presenter_of(plan).maximises:
        yield tr("The runs leave different numbers unserved, so a lower objective may only mean that less is done.")
    for axis in axes:
        if axis.parameter.name in _DEFINE_THE_OBJECTIVE:
            yield tr(
                "{name} changes what the objective measures. Compare the runs by their other figures.",
                name=axis.parameter.name,
            )
        elif axis.parameter.name == "SPEED" and plan.inputs.get("TIME_FIELD"):
            yield tr("SPEED changes only the flying time that is not given in TIME_FIELD.")
