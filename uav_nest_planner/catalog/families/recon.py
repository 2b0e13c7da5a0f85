"""Disaster reconnaissance."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import aircraft, common
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Field, Moment, Number, Source
from uav_nest_planner.catalog.scope import PROOF_SCOPE
from uav_nest_planner.catalog.tool import (
    DATETIME,
    NO_GEOMETRY,
    REAL,
    TEXT,
    WHOLE,
    Column,
    OutputLayer,
    OutputValue,
    Tool,
)

# The fleet table's field that stands in for each of these parameters.
IN_FLEET = {"DRONES": "count", "SPEED": "speed_ms", "ENDURANCE": "endur_min", "SWAP_TIME": "swap_min"}
FLEET_NUMBERS = (*IN_FLEET.values(), "factor")
FLEET_FIELDS = ("name", *FLEET_NUMBERS, "base")

_DRONE = Column("drone", WHOLE, "Drone")
_TYPE = Column("type", TEXT, "Aircraft")
_TASK_COUNT = Column("n_tasks", WHOLE, "Tasks")
_PERIOD = (Column("start_time", DATETIME, "Start"), Column("end_time", DATETIME, "End"))

ROUTES = replace(
    common.ROUTES,
    columns=(
        *common.ROUTES.columns,
        _TYPE,
        _TASK_COUNT,
        Column("used_min", REAL, "Battery used (min)"),
        Column("battery", REAL, "Battery used (share of the endurance)"),
        *_PERIOD,
    ),
)
STOPS = replace(common.STOPS, columns=(*common.STOPS.columns, *_PERIOD))
LEGS = OutputLayer(
    "LEGS",
    "Legs",
    "A line from each stop to the next. With a start time, it shows the drones on their way.",
    LINE,
    (
        _DRONE,
        Column("sortie", WHOLE, "Sortie"),
        Column("seq", WHOLE, "Number of the stop at its start"),
        Column("from_id", TEXT, "From"),
        Column("to_id", TEXT, "To"),
        Column("start_min", REAL, "Departure (min)"),
        Column("end_min", REAL, "Arrival (min)"),
        Column("dist_m", REAL, "Distance (m)"),
        *_PERIOD,
    ),
    by_default=False,
)
PRIORITIES = OutputLayer(
    "PRIORITIES",
    "Priority classes",
    "When each priority class is begun and finished, most urgent first.",
    NO_GEOMETRY,
    (
        Column("priority", REAL, "Priority"),
        _TASK_COUNT,
        Column("people", REAL, "People"),
        Column("start_min", REAL, "First task reached (min)"),
        Column("end_min", REAL, "Last task finished (min)"),
        *_PERIOD,
    ),
)

RECON = Tool(
    "recon",
    "Plan disaster reconnaissance",
    "routing",
    "Routes a mixed fleet so that every task is seen and the last drone lands as early as possible. Each drone "
    "takes its tasks in order of priority. It may start, swap its battery and end at any base, unless the fleet "
    "table gives it a home.",
    (
        Source("TASKS", "Tasks", "The sites to see: points, or polygons.", shapes=(POINT, POLYGON)),
        Source("BASES", "Bases", "Where drones take off, swap batteries and land.", shapes=(POINT, POLYGON)),
        Field(
            "PRIORITY_FIELD",
            "Priority field",
            "A number for each task. Each drone visits the tasks with larger numbers first.",
            parent="TASKS",
        ),
        *common.with_field(
            Number(
                "SERVICE",
                "Time over each task",
                "Does not include the time spent on trapped people.",
                0.0,
                unit="min",
                most=1e6,
            ),
            "Time over each task, by field",
            "TASKS",
        ),
        Field(
            "PEOPLE_FIELD",
            "Trapped people field",
            "How many people there are at each feature. One that makes several tasks divides them equally.",
            parent="TASKS",
        ),
        Number(
            "MINUTES_PER_PERSON",
            "Time per trapped person",
            "This is multiplied by the number of people and by the aircraft's factor, and added to the time over the "
            "task.",
            1 / 3,
            unit="min",
            most=1e6,
        ),
        Source(
            "FLEET",
            "Fleet table",
            "A table with one row for each kind of aircraft. It has the fields name, count, speed_ms, endur_min, "
            "swap_min and factor. Add the field base to give an aircraft a home base. The table overrides DRONES, "
            "SPEED, ENDURANCE and SWAP_TIME. The sample data has one to edit.",
            optional=True,
            shapes=(),
            fields=FLEET_FIELDS,
        ),
        Number(
            "DRONES",
            "Drones",
            "How many drones there are. They are all of one kind.",
            3,
            whole=True,
            least=1,
            most=1000,
        ),
        common.SPEED,
        common.ENDURANCE,
        Number(
            "SWAP_TIME",
            "Battery swap time",
            "The time on the ground between a landing and the next take-off.",
            2.0,
            unit="min",
            most=1e6,
        ),
        aircraft.RESERVE,
        Moment(
            "START_TIME",
            "Start time",
            "When the drones take off. With it, the outputs have start_time and end_time for the temporal controller.",
            optional=True,
        ),
        common.UNREACHABLE,
        *common.AIRSPACE,
        common.POLYGONS,
        common.GRID_SPACING,
        common.TASK_ID,
        common.BASE_ID,
        common.method("Improved tabu search (Gong et al.)"),
        common.SEED,
        common.PLAN,
        common.TIME_LIMIT,
        *aircraft.AIR,
        aircraft.TERRAIN,
        aircraft.FLIGHT_HEIGHT,
    ),
    (ROUTES, STOPS, LEGS, PRIORITIES, common.UNSERVED, common.HISTORY),
    (
        *common.quality("Time until the last landing (min)"),
        OutputValue("DRONES_USED", "Drones that fly", WHOLE),
        OutputValue("SWAPS", "Battery swaps", WHOLE),
        OutputValue("TOTAL_TIME", "Time in the air, all drones (min)"),
        OutputValue("DISTANCE", "Distance, all drones (m)"),
        common.UNSERVED_COUNT,
        PROOF_SCOPE,
    ),
)

TOOLS = (RECON,)


_SAMPLE = {
    "RESERVE": 0,  # as in the paper
    **{"TASKS": "zhengzhou_tasks", "TASK_ID": "name", "BASES": "zhengzhou_bases", "BASE_ID": "name"},
    **{"PRIORITY_FIELD": "priority", "SERVICE_FIELD": "minutes", "PEOPLE_FIELD": "people"},
    **{"DRONES": 5, "ENDURANCE": 35, "TIME_LIMIT": 20},
}
_FIRST = "TASKS PRIORITY_FIELD BASES NO_FLY DRONES SPEED ENDURANCE"
JOBS = (
    Job(
        50,
        "Reconnoitre a disaster",
        "See every site as soon as possible, the most urgent first, with battery swaps at the bases.",
        (Goal(RECON, "Finish as early as possible", _FIRST, _SAMPLE),),
    ),
)
