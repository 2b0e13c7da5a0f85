"""Parameters and outputs that mean the same in several tools."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Choice, Field, Flag, Number, OutputFile, Source
from uav_nest_planner.catalog.tool import NO_GEOMETRY, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue
from uav_nest_planner.catalog.zones import ZoneSource


def id_field(name: str, label: str, parent: str) -> Field:
    help_text = "The field that names each feature in outputs and messages. Without it, the feature id is used."
    return Field(name, label, help_text, parent=parent, advanced=True)


def with_field(number: Number, label: str, parent: str) -> tuple[Number, Field]:
    """`X` for all features, and `X_FIELD` for one value each."""
    help_text = (
        "A value for each feature. It overrides the single value for all features. Empty cells use that single value."
    )
    field = Field(f"{number.name}_FIELD", label, help_text, parent=parent, advanced=True, unit=number.unit)
    return number, field


def method(published: str | None = None) -> Choice:
    options = [("automatic", "Automatic (our best)"), ("exact", "Exact")]
    if published:
        options.append(("published", published))
    help_text = "Automatic gives the best plans soonest. The others are there to compare with."
    return Choice("METHOD", "Method", help_text, "automatic", advanced=True, options=tuple(options))


SEED = Number(
    "SEED",
    "Random seed",
    "The same seed gives the same result, unless the time limit cuts the search short.",
    0,
    advanced=True,
    whole=True,
    most=2**31 - 1,
)
TIME_LIMIT = Number(
    "TIME_LIMIT",
    "Time limit",
    "The longest that the search may run. It usually ends earlier. If it reaches the limit, it returns the best plan "
    "so far.",
    60.0,
    advanced=True,
    unit="s",
    positive=True,
    most=1e6,
)
UNREACHABLE = Choice(
    "UNREACHABLE",
    "What is out of reach",
    "Stop with an error that names it, or plan for the rest and list it as unserved.",
    "stop",
    options=(("stop", "Stop with an error"), ("skip", "Plan for the rest and list it")),
)
AIRSPACE = (
    ZoneSource(
        "NO_FLY",
        "No-fly zones",
        "Polygons that no flight may enter, at any height. Flights take the shortest way round them.",
    ),
    ZoneSource(
        "MORE_NO_FLY",
        "More no-fly zones",
        "Further layers of zones. Flights keep out of all of them, with the same clearance.",
        advanced=True,
        multiple=True,
    ),
    Number(
        "CLEARANCE",
        "Clearance from no-fly zones",
        "How far every flight must keep from the zones. At 0, a flight may touch a zone's edge.",
        0.0,
        unit="m",
        most=1e5,
    ),
    id_field("ZONE_ID", "Zone name field", "NO_FLY"),
)
PLAN = OutputFile(
    "PLAN",
    "Plan file",
    "The whole run in one file, with a copy of its input features, for a report, a sweep or a mission export.",
    optional=True,
    file_filter="Plans (*.uavplan)",
)
TASKS_AND_CANDIDATES = (
    Source("TASKS", "Tasks", "What the drones visit: points, polygons, or lines to sample."),
    Source(
        "CANDIDATES",
        "Candidate sites",
        "Where a nest may stand. Without this layer, a nest may stand at any task, and the site fields are read from "
        "the tasks.",
        optional=True,
        shapes=(POINT, POLYGON),
    ),
)
EXISTING_FIELD = Field(
    "EXISTING_FIELD",
    "Existing nest field",
    "True where a nest already stands. Such a nest stays open, and its costs count like any other's. If it is "
    "already paid for, give it a building cost of 0.",
    parent="CANDIDATES",
    advanced=True,
)
SITE_ID = id_field("SITE_ID", "Site id field", "CANDIDATES")
TASK_ID = id_field("TASK_ID", "Task id field", "TASKS")
SPACING = Number(
    "SPACING",
    "Spacing of tasks",
    "Where the tasks are lines, a task is placed at both ends and at most this far apart between them. It is also "
    "the spacing of a grid of tasks over polygons.",
    200.0,
    advanced=True,
    unit="m",
    positive=True,
    most=1e7,
)
POLYGONS = Choice(
    "POLYGONS",
    "Tasks in a polygon",
    "One point suits a building or a small site. For a district or a field, take a grid, so that all of it is covered.",
    "point",
    advanced=True,
    options=(("point", "One point"), ("parts", "A point in each part"), ("grid", "A grid over the whole area")),
)
GRID_SPACING = SPACING.but(help="How far apart the points of a grid over polygons are.")
SHARE_WEIGHT = Flag(
    "SHARE_WEIGHT",
    "Divide a feature's weight among its points",
    "A line, a multipoint or a grid makes several tasks. Each gets the feature's whole weight and load, unless this "
    "is on. Turn it on for amounts, such as a number of people.",
    advanced=True,
)
COST_PER_KM = Number("COST_PER_KM", "Flying cost", "What one kilometre of flight costs.", 1.0, unit="per km")

BASE_ID = id_field("BASE_ID", "Base id field", "BASES")
SPEED = Number(
    "SPEED",
    "Drone speed",
    "The speed through the air. In still air, this is the speed over the ground.",
    15.0,
    unit="m/s",
    positive=True,
    most=1000,
)
ENDURANCE = Number(
    "ENDURANCE",
    "Endurance",
    "The longest flight on one battery. Empty means no limit.",
    optional=True,
    unit="min",
    positive=True,
    most=1e6,
)

TASK_ID_COLUMN = Column("task_id", TEXT, "Task")
UNSERVED = OutputLayer(
    "UNSERVED",
    "Unserved",
    "What the plan leaves out, and why.",
    POINT,
    (TASK_ID_COLUMN, Column("reason", TEXT, "Reason")),
)
ROUTES = OutputLayer(
    "ROUTES",
    "Routes",
    "A line per flight.",
    LINE,
    (
        Column("drone", WHOLE, "Drone"),
        Column("sortie", WHOLE, "Sortie"),
        Column("from_base", TEXT, "From base"),
        Column("to_base", TEXT, "To base"),
        Column("start_min", REAL, "Take-off (min)"),
        Column("end_min", REAL, "Landing (min)"),
        Column("dist_m", REAL, "Distance (m)"),
    ),
)
STOPS = OutputLayer(
    "STOPS",
    "Stops",
    "Each drone's timetable: a point per stop, in order through its whole day.",
    POINT,
    (
        Column("drone", WHOLE, "Drone"),
        Column("type", TEXT, "Aircraft"),
        Column("sortie", WHOLE, "Sortie"),
        Column("seq", WHOLE, "Stop"),
        Column("kind", TEXT, "Kind of stop"),
        Column("ref_id", TEXT, "Place"),
        Column("arrive_min", REAL, "Arrival (min)"),
        Column("depart_min", REAL, "Departure (min)"),
    ),
)
HISTORY = OutputLayer(
    "HISTORY",
    "Convergence history",
    "The best objective and bound as the search went on.",
    NO_GEOMETRY,
    (
        Column("step", WHOLE, "Step"),
        Column("seconds", REAL, "Time (s)"),
        Column("best", REAL, "Best objective"),
        Column("bound", REAL, "Bound"),
    ),
    by_default=False,
)

UNSERVED_COUNT = OutputValue("UNSERVED_COUNT", "Unserved", WHOLE)


def quality(objective: str) -> tuple[OutputValue, ...]:
    """The results of every search. `objective` labels OBJECTIVE, with its unit."""
    return (
        OutputValue("STATUS", "Status (optimal or feasible)", TEXT),
        OutputValue("OBJECTIVE", objective),
        OutputValue("BOUND", "Bound: no plan can do better than this", may_be_empty=True),
        OutputValue("GAP", "Gap to the bound (fraction)", may_be_empty=True),
        OutputValue("SECONDS", "Solving time (s)"),
    )
