"""The jobs in the user's words: which tools each offers, which inputs come first, and how the sample fills them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import tr


@dataclass(frozen=True)
class Goal:
    """One tool of a job. In `sample`, a layer is given by its name in the sample file."""

    tool_id: str
    label: str
    first: str  # parameter names; required ones are shown in any case
    sample: dict[str, Any] = field(default_factory=dict)

    @property
    def tool(self) -> Tool:
        return catalog.find(self.tool_id)


@dataclass(frozen=True)
class Job:
    label: str
    summary: str
    goals: tuple[Goal, ...]


def all_jobs() -> tuple[Job, ...]:
    """A function, so that the texts are translated once the language is known."""
    return (_screening(), _nests(), _backups(), _patrol(), _recon(), _ships())


def job_of(tool_id: str) -> tuple[Job, Goal] | None:
    return next(((job, goal) for job in all_jobs() for goal in job.goals if goal.tool_id == tool_id), None)


_ZONES = {"NO_FLY": "no_fly", "ZONE_ID": "name"}
_TOWERS = {"TASKS": "towers", "TASK_ID": "name", "CANDIDATES": "candidates", "SITE_ID": "name", **_ZONES}


def _screening() -> Job:
    ground = {"AREA": "area", "SUITABLE": ["buildable", "streets"], "BUFFERS": "0, 400", "EXCLUDED": ["no_fly"]}
    return Job(
        tr("Screen sites"),
        tr("Narrow down where a nest could stand, before you choose among the sites."),
        (
            Goal("suitability", tr("Find suitable ground"), "AREA SUITABLE BUFFERS EXCLUDED THRESHOLD", ground),
            Goal(
                "kmeanscandidates",
                tr("Propose candidate sites"),
                "TASKS SUITABLE RADIUS EXTRA",
                {"TASKS": "towers", "SUITABLE": "buildable", "EXTRA": 20},
            ),
            Goal(
                "topsis",
                tr("Rank sites by my criteria"),
                "INPUT BENEFIT_FIELDS COST_FIELDS KEEP",
                {"INPUT": "candidates", "COST_FIELDS": ["build", "failure", "to_power_m"]},
            ),
        ),
    )


def _nests() -> Job:
    places = "TASKS CANDIDATES NO_FLY"
    priced = {**_TOWERS, "WEIGHT_FIELD": "prob"}
    drawn = {**priced, "LAYOUT": "substations", "LAYOUT_ID": "name"}
    return Job(
        tr("Place nests"),
        tr("Choose where to build nests, so that drones reach your tasks: the towers, sites or lines to visit."),
        (
            Goal("mincost", tr("Reach every task at the least cost"), f"{places} RADIUS BUILD_COST FREQUENCY", priced),
            Goal("setcover", tr("Reach every task with the fewest nests"), f"{places} RADIUS TIMES", _TOWERS),
            Goal("maxcover", tr("Reach the most with a few nests"), f"{places} COUNT RADIUS WEIGHT_FIELD", _TOWERS),
            Goal("pmedian", tr("Keep the average flight short"), f"{places} COUNT WEIGHT_FIELD", _TOWERS),
            Goal("pcenter", tr("Keep the longest flight short"), f"{places} COUNT", _TOWERS),
            Goal("evaluate", tr("Score a layout that I drew"), "TASKS LAYOUT MODEL CANDIDATES NO_FLY RADIUS", drawn),
        ),
    )


def _backups() -> Job:
    sample = {**_TOWERS, "TASKS": "pois", "CREWS": "crews", "FREQUENCY_FIELD": "freq", "RADIUS": 3000}
    first = "TASKS CANDIDATES CREWS NO_FLY RADIUS LEVELS FAILURE"
    return Job(
        tr("Place nests with backups"),
        tr("Nests can fail. Give each task a chain of nests, and a ground crew as the last resort."),
        (Goal("reliable", tr("Keep the expected cost low"), first, sample),),
    )


def _patrol() -> Job:
    sample = {"ROADS": "streets", "ROAD_ID": "name", "ENDURANCE": 40, "TIME_LIMIT": 20, **_ZONES}
    return Job(
        tr("Patrol roads"),
        tr("Fly along every road, power line or pipeline, and choose where to take off and land."),
        (Goal("roadpatrol", tr("Fly every line"), "ROADS BASES NO_FLY SPEED ENDURANCE DRONES RETURN", sample),),
    )


def _recon() -> Job:
    sample = {
        **{"TASKS": "zhengzhou_tasks", "TASK_ID": "name", "BASES": "zhengzhou_bases", "BASE_ID": "name"},
        **{"PRIORITY_FIELD": "priority", "SERVICE_FIELD": "minutes", "PEOPLE_FIELD": "people"},
        **{"DRONES": 5, "ENDURANCE": 35, "TIME_LIMIT": 20},
    }
    first = "TASKS PRIORITY_FIELD BASES NO_FLY DRONES SPEED ENDURANCE"
    return Job(
        tr("Reconnoitre a disaster"),
        tr("See every site as soon as possible, the most urgent first, with battery swaps at the bases."),
        (Goal("recon", tr("Finish as early as possible"), first, sample),),
    )


def _ships() -> Job:
    ships = "SHIPS SPEED_FIELD COURSE_FIELD"
    routes = {"SHIPS": "ships_now", "SHIP_ID": "ship_id", "BASES": "ships_bases", "BASE_ID": "name"}
    routes.update(WATERS="ships_waters", NO_FLY="ships_no_fly", ZONE_ID="name")
    bases = {"SHIPS": "ships_scenarios", "CANDIDATES": "ships_shore", "SITE_ID": "name", "COUNT": 3, "ENDURANCE": 40}
    return Job(
        tr("Monitor ships"),
        tr("Meet moving ships where they will be, and choose the shore bases to fly from."),
        (
            Goal(
                "shiproutes",
                tr("Route drones to the ships"),
                f"{ships} BASES NO_FLY DRONES SPEED ENDURANCE",
                {**routes, "DRONES": 2, "ENDURANCE": 40, "TIME_LIMIT": 20},
            ),
            Goal(
                "shipbases",
                tr("Choose shore bases"),
                f"{ships} SCENARIO_FIELD CANDIDATES NO_FLY COUNT DRONES ENDURANCE",
                {**bases, "DRONES": 2, "TIME_LIMIT": 20},
            ),
            Goal(
                "shipscenarios",
                tr("Generate traffic to plan for"),
                "AREA COUNT SCENARIOS",
                {"AREA": "ships_waters", "SCENARIOS": 20},
            ),
            Goal("aisships", tr("Read real traffic from AIS"), "INPUT TIME INTERVAL AREA"),
        ),
    )
