"""What a patrol plan means."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

from uav_nest_planner.formats.missions.mission import LANDING, TAKEOFF
from uav_nest_planner.pages.numbers import amount, distance, duration, percent
from uav_nest_planner.pages.page import Paragraph, Section
from uav_nest_planner.pages.splits import split
from uav_nest_planner.text import tr, translatable
from uav_nest_planner.tools.core.flown import (
    Flown,
    at_base,
    endurance_of,
    in_plane,
    stand_under,
    steady,
)
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import Presenter, Story
from uav_nest_planner.tools.core.saved import layer_of
from uav_nest_planner.tools.core.track import Track


def scope_of(drones: int | None, holds_anywhere: bool) -> Iterator[str]:
    if drones is None:
        yield tr("The bound holds for plans with no more flights than this one.")
    if not holds_anywhere:
        yield tr(
            "The bounds, and any proof, are for drones that fly whole stretches: they turn and land only at junctions "
            "and where a road was split. A plan that shares a stretch between two flights may do better."
        )


class RoadPatrol(Presenter):
    title = translatable("Patrol flight plan")

    def story(self) -> Story:
        plan = self.plan
        total, longest, length = duration(plan.total_time), duration(plan.longest_time), distance(1000 * plan.patrol_km)
        facts = {"count": amount(plan.flight_count), "length": length, "time": total}
        if plan.flight_count == 1:
            sentences = [tr("One flight patrols {length} of road or line, in {time} of flying.", **facts)]
        else:
            sentences = [
                tr("{count} flights patrol {length} of road or line, in {time} of flying.", **facts),
                tr("The last drone lands {time} after the start.", time=duration(plan.last_landing)),
            ]
        transit = percent(self._minutes("transit") / plan.total_time)
        sentences.append(
            tr("{share} of the flying time is transit between patrolled stretches and bases.", share=transit)
        )
        if plan.flight_count > 1 and plan.flight_bound == plan.flight_count:
            sentences.append(tr("It is proven that fewer flights cannot do the job."))
        if plan.saving:
            sentences.append(tr("Choosing the bases freely would save about {share}.", share=percent(plan.saving)))
        cards = [
            (tr("Flights"), facts["count"]),
            (tr("Nests"), amount(plan.nest_count)),
            (tr("Patrolled"), length),
            (tr("Total flying time"), total),
            (tr("Longest flight"), longest),
        ]
        return sentences, cards

    def verdict(self) -> Paragraph:
        if self.plan.status == "optimal" and self.plan.inputs["DRONES"] is None:
            return Paragraph(tr("Proven optimal: no plan with this many flights, or fewer, does better."), "good")
        return super().verdict()

    def scope(self) -> Iterator[str]:
        if "PROOF_SCOPE" not in self.plan.values:  # the first release did not say
            yield from scope_of(self.plan.inputs["DRONES"], holds_anywhere=False)
        elif self.plan.proof_scope:
            yield self.plan.proof_scope

    def work(self) -> tuple[str, pd.DataFrame]:
        legs = self.plan.legs[self.plan.legs["kind"] == "patrol"]
        spans = {"drone": legs["drone"], "start": legs["start_min"], "end": legs["end_min"], "name": ""}
        return tr("Patrolling"), pd.DataFrame(spans)

    def figures(self) -> Iterator[Section]:
        parts = [(tr("Patrolling"), self._minutes("patrol")), (tr("In transit"), self._minutes("transit"))]
        lift = self.plan.total_time - sum(minutes for _, minutes in parts)
        if lift > 1e-6 * self.plan.total_time:
            parts.append((tr("Taking off and landing"), lift))
        yield Section(tr("Where the time goes"), list(split(parts, tr("Time, all drones (min)"))))

    def flights(self, export: Job) -> Iterator[Flown]:
        routes = stand_under(export, self.plan, self.plan.routes)
        legs = dict(list(in_plane(export, self.plan["LEGS"]).sort_values("seq").groupby("drone")))
        for route in routes.to_dict("records"):
            nodes = [at_base(route["xy"][0], TAKEOFF, route["from_base"], route["start_min"])]
            own = legs[route["drone"]]
            climb = own["start_min"].iloc[0] - route["start_min"]  # the export times that itself
            for leg in own.to_dict("records"):
                nodes += steady(export, leg["xy"], 60 * (leg["start_min"] - climb), 60 * (leg["end_min"] - climb))
            nodes.append(at_base(route["xy"][-1], LANDING, route["to_base"], own["end_min"].iloc[-1] - climb))
            track, roads = Track.through(nodes), tuple(own["road_id"][own["kind"] == "patrol"].unique())
            yield Flown(route["drone"], route["sortie"], track, endurance_of(self.plan, route), roads=roads)

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        revisits = inputs["VISITS"] > 1 or inputs["VISITS_FIELD"] or "VISITS" in varied or "VISITS_FIELD" in varied
        if name == "MIN_GAP" and not revisits:
            return tr("MIN_GAP has an effect only on roads with several visits, and the plan has none.")
        field = inputs["TIME_FIELD"]
        leaves_roads = inputs["OFF_ROAD"] or inputs["BYPASS"] or inputs["BASES"] is not None or "OFF_ROAD" in varied
        is_fixed = field and not (leaves_roads or inputs.get("WIND_SPEED") or "WIND_SPEED" in varied)
        if name == "SPEED" and is_fixed and all(layer_of(self.tool, inputs, "ROADS").texts(field)):
            return tr(
                'the field "{field}" gives the time of every road, so SPEED has no effect. Multiply ROADS.{field} '
                "instead.",
                field=field,
            )
        return None

    def _minutes(self, kind: str) -> float:
        legs = self.plan.legs[self.plan.legs["kind"] == kind]
        return float((legs["end_min"] - legs["start_min"]).sum())


PRESENTERS = {"roadpatrol": RoadPatrol}
