"""Where a plan's money or time goes, and how far its tasks are from their nests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from uav_nest_planner.catalog.families.siting import PRESETS
from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.text import tr
from uav_nest_planner.tools.pages import charts, svg
from uav_nest_planner.tools.pages.numbers import amount, column_texts, percent
from uav_nest_planner.tools.pages.page import Block, Figure, Paragraph, Section, Table
from uav_nest_planner.tools.reporting.reading import leg_minutes, real_costs
from uav_nest_planner.tools.result import Result
from uav_nest_planner.tools.saved import first_choices, is_siting

Parts = Sequence[tuple[str, float]]


def splits(plan: Result) -> Iterator[Section]:
    if plan.tool in ("recon", "roadpatrol"):
        yield Section(tr("Where the time goes"), list(_split(_times(plan), tr("Time, all drones (min)"))))
    elif plan.tool == "mincost":
        yield Section(tr("Where the money goes"), list(_weighted_split(plan)))
    elif plan.tool in ("reliable", "shiproutes", "shipbases"):
        yield Section(tr("Where the money goes"), list(_split(_costs(plan), tr("Cost"))))
    if is_siting(plan) and len(first := first_choices(plan)):
        title = tr("Tasks by distance from their nest")
        yield Section(tr("How far the drones fly"), [_histogram(first["dist_m"], title, tr("Distance, one way (m)"))])
    if plan.tool == "shipbases" and len(plan.scenarios) > 1:
        chart = _histogram(plan.scenarios["cost"], tr("Scenarios by cost"), tr("Flying and launch cost"))
        yield Section(tr("How the cost varies with traffic"), [chart])


def _times(plan: Result) -> Parts:
    if plan.tool == "roadpatrol":
        return [(tr("Patrolling"), leg_minutes(plan, "patrol")), (tr("In transit"), leg_minutes(plan, "transit"))]
    stays = plan.stops["depart_min"] - plan.stops["arrive_min"]
    over_tasks = stays[plan.stops["kind"] == "task"].sum()
    return [
        (tr("Over tasks"), over_tasks),
        (tr("In transit"), plan.total_time - over_tasks),
        (tr("Swapping batteries"), stays[plan.stops["kind"] == "base"].sum()),
    ]


def _costs(plan: Result) -> Parts:
    if plan.tool == "reliable":
        return [
            (tr("Nests, with their maintenance"), plan.build_total),
            (tr("Flying, as expected"), plan.flight_total),
            (tr("Ground crews, as expected"), plan.crew_total),
        ]
    if plan.tool == "shiproutes":
        launches = plan.inputs["LAUNCH_COST"] * plan.drones_used
        return [(tr("Flying"), plan.objective - launches), (tr("Launches"), launches)]
    missions = plan.inputs["MISSIONS"]
    launches = (
        missions * plan.inputs["LAUNCH_COST"] * plan.scenarios["n_flights"][plan.scenarios["held_out"] == 0].mean()
    )
    return [
        (tr("Building"), plan.total_build_cost),
        (tr("Flying"), missions * plan.mean_cost - launches),
        (tr("Launches"), launches),
        (tr("Penalty for missed ships"), plan.objective - plan.total_build_cost - missions * plan.mean_cost),
    ]


def _split(parts: Parts, heading: str) -> Iterator[Block]:
    total = sum(value for _, value in parts)
    parts = [(name, value) for name, value in parts if value > 1e-9 * total]
    if parts:
        yield _bar(parts, heading)
        *amounts, summed = column_texts([*(value for _, value in parts), total], REAL)
        rows = [(name, written, percent(value / total)) for (name, value), written in zip(parts, amounts)]
        kinds = ("text", "number", "number")
        yield Table((tr("Item"), heading, tr("Share")), rows, kinds, total=(tr("Total"), summed, percent(1)))


def _weighted_split(plan: Result) -> Iterator[Block]:
    alpha, beta = PRESETS.get(plan.inputs["PRESET"], (plan.inputs["ALPHA"], plan.inputs["BETA"]))
    parts, weights = real_costs(plan), np.array([alpha, beta, max(0.0, 1 - alpha - beta)])
    names, costs = zip(*parts)
    if sum(costs) == 0:
        return
    yield _bar(parts, tr("Cost"))
    *spent, total = column_texts([*costs, sum(costs)], REAL)
    *weighted, objective = column_texts([*(weights * costs), plan.objective], REAL)
    yield Table(
        (tr("Item"), tr("Cost"), tr("Share"), tr("Weight"), tr("Weighted cost")),
        list(zip(names, spent, (percent(cost / sum(costs)) for cost in costs), map(amount, weights), weighted)),
        ("text", *["number"] * 4),
        total=(tr("Total"), total, percent(1), "", objective),
    )
    note = tr("The search makes the weighted total least. Flights are counted one way, and costs are not discounted.")
    yield Paragraph(note, "note")


def _bar(parts: Parts, description: str) -> Figure:
    legend = [(svg.area_swatch(svg.colour(number)), name) for number, (name, _) in enumerate(parts)]
    return Figure(charts.share_bar(parts, description), legend=legend)


def _histogram(values: pd.Series, title: str, x_title: str) -> Figure:
    return Figure(charts.histogram(values.tolist(), title, x_title), title)
