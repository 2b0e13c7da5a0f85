"""What the plans of the ship tools mean."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.formats.missions.mission import PARTING, SHIP, Stop
from uav_nest_planner.pages import svg
from uav_nest_planner.pages.numbers import amount, distance, duration, percent
from uav_nest_planner.pages.page import Section
from uav_nest_planner.pages.splits import histogram, split
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import joined, tr, translatable
from uav_nest_planner.tools.core.flown import (
    Flown,
    along_line,
    by_stops,
)
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.core.present import Presenter, Story
from uav_nest_planner.tools.core.saved import layer_of
from uav_nest_planner.tools.core.track import Node

_PALE = "#c3cad2"


class ShipRoutes(Presenter):
    title = translatable("Flight plan for monitoring ships")

    def story(self) -> Story:
        plan = self.plan
        met, cost, longest = len(plan.tracks), amount(plan.objective), duration(plan.longest_time)
        sentences = [
            tr(
                "The drones meet {served} ships, at a cost of {cost}, and all are back after {time}.",
                served=self.out_of(met),
                cost=cost,
                time=longest,
            ),
            tr("The meeting points are predictions: they hold while the ships keep their course and speed."),
        ]
        if plan.tracks["dist_m"].max() > 0:
            sentences.append(
                tr(
                    "A plan that ignored the ships' motion would really cost {cost}. "
                    "Ships that it would miss: {missed}. Its flights beyond the endurance: {overruns}.",
                    cost=amount(plan.static_cost),
                    missed=amount(plan.static_missed),
                    overruns=amount(plan.static_overruns),
                )
            )
        cards = [
            (tr("Ships met"), amount(met)),
            (tr("Drones that fly"), amount(plan.drones_used)),
            (tr("Flying and launch cost"), cost),
            (tr("Distance flown"), distance(1000 * plan.distance_km)),
        ]
        return sentences, cards

    def scope(self) -> Iterator[str]:
        yield from filter(None, [self.plan.values.get("PROOF_SCOPE")])

    def map_subjects(self) -> list[pd.DataFrame]:
        return [self.plan.tracks]

    def draw(self, sheet: PlanMap) -> None:
        tracks = sheet.placed(self.plan.tracks)
        sheet.lines(tracks, tr("Ship's way to the meeting"), stroke=svg.GREY, stroke_dasharray="3 3")
        sheet.dots(shapely.get_point(tracks, 0), tr("Ship at the start"), svg.GREY)
        sheet.draw_flights(tr("Meeting point"))

    def work(self) -> tuple[str, pd.DataFrame] | None:
        work = super().work()
        return work and (tr("At a ship"), work[1])

    def figures(self) -> Iterator[Section]:
        launches = self.plan.inputs["LAUNCH_COST"] * self.plan.drones_used
        parts = [(tr("Flying"), self.plan.objective - launches), (tr("Launches"), launches)]
        yield Section(tr("Where the money goes"), list(split(parts, tr("Cost"))))

    def flights(self, export: Job) -> Iterator[Flown]:
        tracks = self.plan.tracks
        speeds = dict(zip(tracks["ref_id"], tracks["dist_m"] / (60 * tracks["meet_min"])))
        return by_stops(export, self.plan, partial(_meeting, export, speeds))


def _meeting(
    job: Job, speeds: dict[str, float], xy: Floats, vertex: int, visit: dict[str, Any]
) -> list[tuple[int, Node]]:
    """Where the drone meets a ship and, if it stays beside it, where it leaves."""
    name, start, end = visit["ref_id"], 60 * visit["arrive_min"], 60 * visit["depart_min"]
    early = 60 * visit.get("wait_min", 0.0)
    meeting = (vertex, Node(xy[vertex], start - early, start, (Stop(SHIP, name, start),)))
    if end == start:
        return [meeting]
    # A ship that is met at once has no track to tell its speed by.
    parting = vertex + (
        int(np.abs(along_line(job, xy[vertex:]) - speeds[name] * (end - start)).argmin()) if start else 1
    )
    return [meeting, (parting, Node(xy[parting], end, end, (Stop(PARTING, name, end),)))]


class ShipBases(Presenter):
    title = translatable("Shore bases for monitoring ships")

    def story(self) -> Story:
        plan = self.plan
        met = percent(1 - plan.missed_share)
        facts = {"count": amount(plan.nest_count), "share": met, "scenarios": amount(len(plan.scenarios))}
        if plan.nest_count == 1:
            lead = tr("From one shore base, drones meet {share} of the ships.", **facts)
        else:
            lead = tr("From {count} shore bases, drones meet {share} of the ships.", **facts)
        sentences = [joined([lead, tr("Traffic scenarios studied: {scenarios}.", **facts)], " ")]
        if plan.expected_cost is None:
            cost = (tr("Mean cost of a patrol"), amount(plan.mean_cost))
            sentences.append(
                tr(
                    "A patrol costs {cost} on average. This was measured on the same scenarios that were used to "
                    "choose the bases, so the real cost may be higher.",
                    cost=cost[1],
                )
            )
        else:
            cost = (tr("Expected cost of a patrol"), amount(plan.expected_cost))
            sentences.append(
                tr(
                    "Expect a patrol to cost {cost} on average: from {low} to {high}, with 95% confidence. "
                    "That is measured on {count} scenarios that played no part in choosing the bases.",
                    cost=cost[1],
                    low=amount(plan.expected_low),
                    high=amount(plan.expected_high),
                    count=amount(plan.held_out_count),
                )
            )
        building = [(tr("Building cost"), amount(plan.total_build_cost))] if plan.total_build_cost else []
        return sentences, [(tr("Bases"), facts["count"]), *building, cost, (tr("Ships met"), met)]

    def scope(self) -> Iterator[str]:
        yield from super().scope()
        yield from filter(None, [self.plan.values.get("PROOF_SCOPE")])
        yield tr("It holds for the scenarios used in choosing, not for all possible traffic.")

    def routes(self) -> pd.DataFrame | None:
        """Those of the first scenario."""
        routes = super().routes()
        return None if routes is None else routes[routes["scenario"] == routes["scenario"].iloc[0]]

    def nest_word(self) -> str:
        return tr("Base")

    def map_subjects(self) -> list[pd.DataFrame]:
        return [layer_of(self.tool, self.plan.inputs, "SHIPS").frame, self.plan.frequencies]

    def draw(self, sheet: PlanMap) -> None:
        sheet.dots(shapely.centroid(sheet.placed(self.map_subjects()[0])), tr("Ship, in any scenario"), _PALE)
        sheet.draw_flights(tr("Meeting point"))
        if sheet.routes is not None:
            sheet.notes.append(tr("The flights are those of scenario {name}.", name=sheet.routes["scenario"].iloc[0]))

    def figures(self) -> Iterator[Section]:
        plan, scenarios, missions = self.plan, self.plan.scenarios, self.plan.inputs["MISSIONS"]
        launches = missions * plan.inputs["LAUNCH_COST"] * scenarios["n_flights"][scenarios["held_out"] == 0].mean()
        parts = [
            (tr("Building"), plan.total_build_cost),
            (tr("Flying"), missions * plan.mean_cost - launches),
            (tr("Launches"), launches),
            (tr("Penalty for missed ships"), plan.objective - plan.total_build_cost - missions * plan.mean_cost),
        ]
        yield Section(tr("Where the money goes"), list(split(parts, tr("Cost"))))
        if len(scenarios) > 1:
            chart = histogram(scenarios["cost"], tr("Scenarios by cost"), tr("Flying and launch cost"))
            yield Section(tr("How the cost varies with traffic"), [chart])

    def tables(self) -> Iterator[Section]:
        yield Section(tr("Bases"), self.nest_table())

    def flights(self, export: Job) -> Iterator[Flown]:
        problem = tr("a plan from shipbases has no flights to export. Run shiproutes on its bases first.")
        raise export.tool.parameter("PLAN").error(problem)


PRESENTERS = {"shiproutes": ShipRoutes, "shipbases": ShipBases}
