"""The inputs and outputs that every siting tool has."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import aircraft, common
from uav_nest_planner.catalog.parameters import (
    LINE,
    POINT,
    POLYGON,
    Field,
    Number,
    Parameter,
    Raster,
    Source,
)
from uav_nest_planner.catalog.radio import ANTENNA_HEIGHT, TERRAIN_GAPS, TERRAIN_VALUES
from uav_nest_planner.catalog.tool import REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_TERRAIN = (
    Raster(
        "TERRAIN",
        "Terrain model",
        "Ground heights. A nest then reaches a task only if its antenna can see the drone there. Climbing over the "
        "hills also uses up the battery.",
        optional=True,
        advanced=True,
    ),
    ANTENNA_HEIGHT,
    aircraft.FLIGHT_HEIGHT.but(advanced=True),
    TERRAIN_GAPS,
)
_FLYING = (
    *aircraft.AIR,
    common.SPEED.but(advanced=True),
    common.ENDURANCE.but(
        advanced=True,
        help="The longest flight on one battery. A nest reaches a task only if the way out, the time at the task and "
        "the way back fit into it, with the reserve left over. The radius applies as well. Empty means no limit.",
    ),
    aircraft.RESERVE.but(advanced=True),
    Number("SERVICE", "Time at a task", "How long the drone works at each task.", 0.0, unit="min", most=1e6),
)
BATTERY_SHARE = OutputValue("BATTERY_SHARE", "Share of the battery used by the longest sortie", may_be_empty=True)
_SHARED = (
    *_FLYING,
    *common.AIRSPACE,
    *_TERRAIN,
    common.EXISTING_FIELD,
    Source(
        "DISTANCES",
        "Distance table",
        "A row per task and site, to use in place of measured distances. A missing pair is out of reach.",
        optional=True,
        advanced=True,
        shapes=(),
    ),
    Field("DISTANCES_TASK", "Table's task field", "Holds the tasks' ids.", parent="DISTANCES", advanced=True),
    Field("DISTANCES_SITE", "Table's site field", "Holds the candidates' ids.", parent="DISTANCES", advanced=True),
    Field(
        "DISTANCES_VALUE",
        "Table's distance field",
        "The length of the flight from site to task, one way.",
        parent="DISTANCES",
        advanced=True,
        unit="m",
    ),
    common.TASK_ID,
    common.SITE_ID,
    common.SPACING,
    common.POLYGONS,
    common.SHARE_WEIGHT,
)

_NEST_ID = Column("nest_id", TEXT, "Nest")
_NEST_COLUMNS = (_NEST_ID, Column("n_tasks", WHOLE, "Tasks served first"), Column("load", REAL, "Load"))
_NESTS = OutputLayer("NESTS", "Nests", "The sites to build on.", POINT, _NEST_COLUMNS)
_ASSIGNMENTS = OutputLayer(
    "ASSIGNMENTS",
    "Assignments",
    "A line from nest to task, for each task and level.",
    LINE,
    (
        common.TASK_ID_COLUMN,
        _NEST_ID,
        Column("level", WHOLE, "Level (1 serves first)"),
        Column("dist_m", REAL, "Distance (m)"),
        Column("prob", REAL, "Chance that this level serves"),
        Column("used_min", REAL, "Out, work and back (min)"),
        Column("battery", REAL, "Share of the battery used"),
    ),
)
_COVERAGE = OutputLayer(
    "COVERAGE",
    "Coverage",
    "The ground that each nest reaches within its radius and its battery, allowing for wind, zones and terrain. If "
    "there is neither a radius nor an endurance, it extends to the nest's farthest task.",
    POLYGON,
    (_NEST_ID, Column("radius_m", REAL, "Radius (m)")),
)


def nests_with(*columns: Column) -> OutputLayer:
    return replace(_NESTS, columns=(*_NEST_COLUMNS, *columns))


def siting_tool(
    identity: tuple[str, str, str],
    parameters: tuple[Parameter, ...],
    objective: str,
    values: tuple[OutputValue, ...] = (),
    layers: tuple[OutputLayer, ...] = (_NESTS,),
    published: str | None = None,
) -> Tool:
    tool_id, label, help_text = identity
    return Tool(
        tool_id,
        label,
        "siting",
        help_text,
        (
            *common.TASKS_AND_CANDIDATES,
            *parameters,
            *_SHARED,
            common.method(published),
            common.TIME_LIMIT,
            common.SEED,
            common.PLAN,
        ),
        (layers[0], _ASSIGNMENTS, _COVERAGE, common.UNSERVED, *layers[1:], common.HISTORY),
        (
            *common.quality(objective),
            OutputValue("NEST_COUNT", "Nests", WHOLE),
            common.UNSERVED_COUNT,
            *values,
            BATTERY_SHARE,
            *TERRAIN_VALUES,
        ),
    )
