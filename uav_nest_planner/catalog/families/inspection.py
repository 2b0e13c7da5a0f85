"""Inspection rounds: nests and their sorties, chosen together."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import aircraft, common, radio
from uav_nest_planner.catalog.common import with_field
from uav_nest_planner.catalog.jobs import SAMPLE_ZONES, Goal, Job
from uav_nest_planner.catalog.parameters import LINE, POINT, Field, Moment, Number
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

_PLACES = (
    *common.TASKS_AND_CANDIDATES,
    common.EXISTING_FIELD,
    Number(
        "MAX_NESTS",
        "Maximum number of nests",
        "The most nests that the plan may have, including existing ones. Leave this empty for no limit.",
        optional=True,
        whole=True,
        least=1,
    ),
    Number(
        "RADIUS",
        "Radio or legal range",
        "The farthest that a task may be from its nest. If this is empty, only the battery limits the distance.",
        optional=True,
        unit="m",
        positive=True,
    ),
)
_MONEY = (
    *with_field(
        Number(
            "BUILD_COST", "Building cost of a nest", "The price of a nest with its drone. It is paid once.", 15000.0
        ),
        "Building cost field",
        "CANDIDATES",
    ),
    *with_field(
        Number(
            "MAINTENANCE_COST",
            "Maintenance cost of a nest",
            "What it costs to maintain one nest for a year.",
            1000.0,
            unit="per year",
        ),
        "Maintenance cost field",
        "CANDIDATES",
    ),
    Number("YEARS", "Planning period", "How long the nests will run.", 5.0, unit="years", positive=True, most=1000),
    Number(
        "FREQUENCY",
        "Rounds",
        "How often every task is inspected. A round visits each task once.",
        52.0,
        unit="per year",
        positive=True,
        most=1e7,
    ),
    common.COST_PER_KM,
    Number("LAUNCH_COST", "Cost of a sortie", "What each take-off costs, such as a remote pilot's time.", 0.0),
)
_FLYING = (
    *with_field(
        Number("SERVICE", "Time over each task", "How long the drone inspects one task.", 0.0, unit="min", most=1e6),
        "Time over each task, by field",
        "TASKS",
    ),
    *aircraft.AIR,
    common.SPEED,
    common.ENDURANCE,
    aircraft.RESERVE,
    aircraft.CHARGE_TIME,
)
_CALENDAR = (
    Number(
        "PERIOD",
        "Days to finish a round",
        "A shorter period needs more nests. If this is empty, a round may last until the next one begins.",
        optional=True,
        whole=True,
        least=1,
        most=1e6,
    ),
    Number(
        "FLYING_HOURS",
        "Flying hours",
        "The hours of each day in which the drones may fly. Allow for darkness and bad weather.",
        8.0,
        unit="per day",
        positive=True,
        most=24,
    ),
    Moment(
        "START_TIME",
        "Start time",
        "When the first day's flying hours begin. With it, the sorties get dates and clock times.",
        optional=True,
        advanced=True,
    ),
)
_LIMIT = Number("", "", "", optional=True, advanced=True)
_LOADS = (
    Field(
        "LOAD_FIELD",
        "Task load field",
        "What each task takes of a sortie's payload and of a nest's capacity. Without this field, each task counts 1.",
        parent="TASKS",
        advanced=True,
    ),
    _LIMIT.but(
        name="PAYLOAD", label="Payload", help="The most load on one sortie. Empty means no limit.", positive=True
    ),
    *with_field(
        _LIMIT.but(
            name="CAPACITY",
            label="Capacity of a nest",
            help="The most load that one nest takes in a round. Empty means no limit.",
        ),
        "Capacity field",
        "CANDIDATES",
    ),
    _LIMIT.but(
        name="MAX_SORTIES",
        label="Maximum sorties of a nest",
        help="The most sorties that one nest flies in a round. Empty means no limit.",
        whole=True,
        least=1,
    ),
)
_TERRAIN = (
    aircraft.TERRAIN.but(
        help="Ground heights. Flights follow the ground, and climbing takes time. A nest serves a task only if its "
        "antenna can see the drone there."
    ),
    aircraft.FLIGHT_HEIGHT,
    radio.ANTENNA_HEIGHT,
    radio.TERRAIN_GAPS,
)

_NEST_ID = Column("nest_id", TEXT, "Nest")
_DRONE = Column("drone", WHOLE, "Drone")
_DAY = Column("day", WHOLE, "Day")
_TASK_COUNT = Column("n_tasks", WHOLE, "Tasks")
_SORTIES = Column("sorties", WHOLE, "Sorties in a round")
_DAYS = Column("days", WHOLE, "Days for a round")
_ROUND_KM = Column("round_km", REAL, "Distance in a round (km)")
_COST = Column("total_cost", REAL, "Total cost")
_CLOCK = (Column("start_time", DATETIME, "Start"), Column("end_time", DATETIME, "End"))

_LAYERS = (
    OutputLayer(
        "NESTS",
        "Nests",
        "The sites to build on, each with its workload. A nest has one drone.",
        POINT,
        (
            *(_NEST_ID, _DRONE, _TASK_COUNT, _SORTIES, _DAYS, _ROUND_KM),
            Column("air_hours", REAL, "Hours in the air in a round"),
            Column("use_share", REAL, "Share of the period's flying hours in use"),
            _COST,
        ),
    ),
    replace(
        common.ROUTES,
        help="A line for each sortie of a round. Its times count from the start of its day's flying hours.",
        columns=(
            *common.ROUTES.columns[:4],
            _DAY,
            *common.ROUTES.columns[4:],
            _TASK_COUNT,
            Column("used_min", REAL, "Battery used (min)"),
            Column("battery", REAL, "Battery used (share of the endurance)"),
            *_CLOCK,
        ),
    ),
    replace(
        common.STOPS,
        help="Each drone's timetable: a point for each take-off, task and landing, in order through its whole round.",
        columns=(*(column for column in common.STOPS.columns if column.name != "type"), _DAY, *_CLOCK),
    ),
    OutputLayer(
        "ASSIGNMENTS",
        "Assignments",
        "A line from each task's nest to the task, with the day on which it is inspected.",
        LINE,
        (
            *(common.TASK_ID_COLUMN, _NEST_ID, _DRONE, Column("sortie", WHOLE, "Sortie"), _DAY),
            Column("dist_m", REAL, "Distance (m)"),
        ),
    ),
    common.UNSERVED,
    OutputLayer(
        "ALTERNATIVES",
        "One nest fewer or more",
        "This plan beside the best that were found with one nest fewer and one nest more.",
        NO_GEOMETRY,
        (
            *(Column("nests", WHOLE, "Nests"), _COST, Column("extra_cost", REAL, "Cost above this plan")),
            *(_SORTIES, _ROUND_KM, _DAYS, Column("lost", WHOLE, "Further tasks left out")),
        ),
    ),
    common.HISTORY,
)

INSPECTION = Tool(
    "inspection",
    "Plan inspection rounds",
    "siting",
    "Chooses nests and their sorties together, so that every task is inspected in each round at the least total "
    "cost. A sortie visits several tasks and returns to its nest, where the drone charges. The result says how many "
    "nests to build and where, what they cost, and what each drone flies on each day.",
    (
        *(*_PLACES, *_MONEY, *_FLYING, *_CALENDAR),
        *(common.UNREACHABLE, *common.AIRSPACE, *_TERRAIN, *_LOADS),
        *(common.TASK_ID, common.SITE_ID, common.SPACING),
        *(common.POLYGONS, common.SHARE_WEIGHT),
        *(common.method(), common.TIME_LIMIT, common.SEED, common.PLAN),
    ),
    _LAYERS,
    (
        *common.quality("Total cost"),
        OutputValue("NEST_COUNT", "Nests", WHOLE),
        OutputValue("ROUND_DAYS", "Days for a round", WHOLE),
        OutputValue("SORTIE_COUNT", "Sorties in a round", WHOLE),
        OutputValue("ROUND_KM", "Distance in a round (km)"),
        common.UNSERVED_COUNT,
        OutputValue("BUILD_TOTAL", "Cost of building"),
        OutputValue("MAINTENANCE_TOTAL", "Maintenance cost"),
        OutputValue("FLIGHT_TOTAL", "Cost of flying"),
        OutputValue("LAUNCH_TOTAL", "Cost of launches"),
        *radio.TERRAIN_VALUES,
    ),
)

TOOLS = (INSPECTION,)

_SAMPLE = {
    **{"TASKS": "towers", "TASK_ID": "name", "CANDIDATES": "candidates", "SITE_ID": "name", **SAMPLE_ZONES},
    **{"AIRCRAFT": "m3d", "WIND_SPEED": 6, "SERVICE": 3, "PERIOD": 2, "TIME_LIMIT": 10},
}
_FIRST = "TASKS CANDIDATES NO_FLY TERRAIN AIRCRAFT WIND_SPEED SERVICE BUILD_COST FREQUENCY PERIOD"
JOBS = (
    Job(
        1,
        "Inspect assets",
        "How many nests do you need, where, and at what cost? Get the answer with each day's sorties.",
        (Goal(INSPECTION, "Inspect everything at the least cost", _FIRST, _SAMPLE),),
    ),
)
