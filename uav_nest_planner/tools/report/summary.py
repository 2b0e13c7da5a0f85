"""The top of a report: what the plan is, in words for someone who has not seen the tool."""

from __future__ import annotations

from collections.abc import Iterator

from uav_nest_planner.pages.numbers import amount, distance
from uav_nest_planner.pages.page import Block, Bullets, Cards, Paragraph
from uav_nest_planner.result import Result
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.present import Presenter


def summary(presenter: Presenter) -> Iterator[Block]:
    plan, unserved = presenter.plan, presenter.unserved_count
    (lead, *points), cards = presenter.story()
    if plan.inputs.get("NO_FLY") is not None:
        points.append(_zones(plan))
    if plan.inputs.get("TERRAIN") is not None and "TERRAIN_GAPS" in plan.inputs:
        points.append(_terrain(plan))
    points += _air(plan)
    yield Paragraph(lead, "lead")
    yield Cards([*cards, (tr("Unserved"), amount(unserved))] if "UNSERVED" in plan.layers else cards)
    yield Bullets(points)
    yield presenter.verdict()
    concerns = []
    if unserved:
        concerns.append(tr("Left unserved: {count}. The reasons are listed below.", count=amount(unserved)))
    if plan.warnings:
        concerns.append(tr("Warnings to read before relying on the plan: {count}.", count=amount(len(plan.warnings))))
    if concerns:
        yield Paragraph(joined(concerns, " "), "caution")


def _air(plan: Result) -> Iterator[str]:
    """What the flight times rest on, which the reader must be able to question."""
    if plan.aircraft.figures:
        yield tr("The aircraft is {name}. Its figures are listed with the inputs.", name=plan.aircraft.name)
    wind, direction = plan.inputs.get("WIND_SPEED"), plan.inputs.get("WIND_FROM")
    if wind and direction is None:
        yield tr("Flights are timed for a wind of {speed} m/s from the worst direction.", speed=amount(wind, 3))
    elif wind and direction is not None:
        yield tr(
            "Flights are timed for a wind of {speed} m/s from {angle}°.",
            speed=amount(wind, 3),
            angle=amount(direction, 4),
        )
    elif wind == 0 and plan.in_force.get("ENDURANCE"):
        yield tr("Flights are timed for calm air. In wind they take longer.")


def _zones(plan: Result) -> str:
    if plan.inputs["CLEARANCE"]:
        return tr("Every flight keeps at least {gap} from the no-fly zones.", gap=distance(plan.inputs["CLEARANCE"]))
    return tr("No flight enters a no-fly zone.")


def _terrain(plan: Result) -> str:
    if plan.inputs["TERRAIN_GAPS"] == "visible":
        return tr(
            "A nest does not serve a task that is hidden from it by the terrain. Where heights are missing, a line of "
            "sight is assumed."
        )
    return tr("Each nest has a radio line of sight to its tasks, over the terrain.")
