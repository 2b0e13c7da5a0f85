"""What a plan means, for its report, its sweep and its missions."""

from __future__ import annotations

import importlib.util
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely

from uav_nest_planner import catalog
from uav_nest_planner.catalog.tool import DATETIME, TEXT, Column
from uav_nest_planner.geo.ground import LONLAT, is_on_earth, reproject
from uav_nest_planner.pages.numbers import SHARE, amount, at_most
from uav_nest_planner.pages.page import Block, Paragraph, Section
from uav_nest_planner.pages.tables import table_of
from uav_nest_planner.result import Result
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.backdrop import Backdrop
from uav_nest_planner.tools.core.flown import Flown, by_stops
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.core.sorties import BASE

Card = tuple[str, str]
Story = tuple[list[str], list[Card]]  # the first sentence leads; the others are listed

_SHARES = ("battery", "use_share", "frequency")
_REDUNDANT = ("used_min",)  # landing minus take-off


def presenter_of(plan: Result) -> Presenter:
    """A family's module `present` has `PRESENTERS`, by tool id. A tool with none is presented by its sortie table."""
    name = f"uav_nest_planner.tools.{catalog.family_of(plan.tool)}.present"
    presenters = importlib.import_module(name).PRESENTERS if importlib.util.find_spec(name) else {}
    return presenters.get(plan.tool, Presenter)(plan)


class Presenter:
    """It suits any plan with ROUTES and STOPS. A family overrides what its plans can say better."""

    title = ""  # of the report; by default, the tool's label
    maximises = False
    has_own_times = True  # else the export times its flights

    def __init__(self, plan: Result) -> None:
        self.plan, self.tool = plan, catalog.find(plan.tool)

    @property
    def objective_label(self) -> str:
        objective = self.tool.objective(self.plan.inputs)
        return tr(objective.label) if objective else tr("Objective")

    @property
    def unserved_count(self) -> int:
        return int(self.plan.values.get("UNSERVED_COUNT", 0))

    def story(self) -> Story:
        facts = {"objective": self.objective_label, "value": amount(self.plan.objective)}
        return [tr("{objective}: {value}.", **facts)], [(facts["objective"], facts["value"])]

    def out_of(self, served: int) -> str:
        if self.unserved_count:
            return tr("{served} of the {total}", served=amount(served), total=amount(served + self.unserved_count))
        return tr("all {total}", total=amount(served))

    def verdict(self) -> Paragraph:
        if self.plan.status == "optimal":
            return Paragraph(tr("Proven optimal: with these inputs and rules, no plan meets the goal better."), "good")
        if self.plan.gap is None:
            return Paragraph(
                tr("The plan keeps every rule, but there is no proof of how close it is to the best possible.")
            )
        gap = at_most(self.plan.gap)
        return Paragraph(
            tr("The plan keeps every rule, and it is proven that no plan is more than {gap} better.", gap=gap)
        )

    def status(self) -> str:
        return tr("Proven optimal") if self.plan.status == "optimal" else tr("Not proven optimal")

    def assurance(self) -> Iterator[str]:
        """Sentences on what was checked, and on what the bound means."""
        yield tr("A checker that shares no code with the search has recomputed every constraint and the objective.")
        if self.plan.bound is not None:
            if self.plan.status != "optimal":
                yield tr(
                    "The best possible value lies between the plan's and the bound. "
                    "A wide gap may mean a weak bound rather than a poor plan."
                )
            yield from self.scope()
            if self.unserved_count and not self.maximises:
                yield tr("The bound is for the work that is served. It does not include what is left out.")

    def scope(self) -> Iterator[str]:
        """Sentences on which plans the bound holds for."""
        if self.plan.inputs.get("CANDIDATES") is not None:
            yield tr("The bound holds for the candidate sites given; other sites might do better.")
        elif "CANDIDATES" in self.plan.inputs:
            yield tr("The bound holds for nests that stand at tasks; other sites might do better.")

    def routes(self) -> pd.DataFrame | None:
        """The flights for the map and the timetable."""
        routes = self.plan.layers.get("ROUTES")
        return None if routes is None or routes.empty else routes

    def nest_word(self) -> str:
        return tr("Nest") if "NESTS" in self.plan.layers else tr("Base")

    def map(self, backdrop: Backdrop) -> Block:
        sheet = PlanMap(self.plan, self.routes(), self.map_subjects())
        backdrop.draw(sheet)
        sheet.draw_ground()
        self.draw(sheet)
        sheet.draw_unserved()
        sheet.draw_nests(self.nest_word())
        return sheet.figure()

    def map_subjects(self) -> list[pd.DataFrame]:
        return []

    def draw(self, sheet: PlanMap) -> None:
        sheet.draw_flights(tr("Task"))

    def work(self) -> tuple[str, pd.DataFrame] | None:
        """For the timetable: what the drones came to do, and when (`drone`, `start`, `end`, `name`). None: no chart."""
        if "STOPS" not in self.plan.layers:
            return None
        stops = self.plan.stops[self.plan.stops["kind"] != BASE]
        columns = {"drone": "drone", "start": "arrive_min", "end": "depart_min", "name": "ref_id"}
        return tr("Over a task"), pd.DataFrame({ours: stops[theirs] for ours, theirs in columns.items()})

    def figures(self) -> Iterator[Section]:
        """The report's sections on where the money or the time goes."""
        return iter(())

    def tables(self) -> Iterator[Section]:
        yield Section(tr("Nests"), self.nest_table())
        yield Section(tr("Flights"), self.listed("ROUTES"))

    def listed(self, name: str) -> list[Block]:
        """Our own fields of a layer; nothing if the plan has no such layer."""
        return table_of(self.plan.layers[name], self._columns(name)) if name in self.plan.layers else []

    def nest_table(self, *more: Column, **cells: Any) -> list[Block]:
        """With where each nest stands, since a reader of the page has no layer to look that up in."""
        if "NESTS" not in self.plan.layers:
            return []
        nests, columns = self.plan.nests, [*self._columns("NESTS"), *more]
        if is_on_earth(nests.crs):
            lonlat = reproject(shapely.get_coordinates(nests.geometry.to_numpy()), nests.crs, LONLAT)
            cells["place"] = [f"{lat:.5f},\N{NO-BREAK SPACE}{lon:.5f}" for lon, lat in lonlat]
            columns.append(Column("place", TEXT, tr("Latitude, longitude (WGS 84)")))
        return table_of(pd.DataFrame(nests).assign(**cells), columns)

    def flights(self, export: Job) -> Iterator[Flown]:
        """The sorties to export. It also chooses the export's working plane."""
        return by_stops(export, self.plan)

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        """Why a sweep of this parameter would change nothing, where only the family can tell."""
        return None

    def _columns(self, name: str) -> list[Column]:
        return [
            replace(column, kind=SHARE) if column.name in _SHARES else column
            for column in self.tool.layer(name).columns
            if column.kind != DATETIME and column.name not in _REDUNDANT
        ]
