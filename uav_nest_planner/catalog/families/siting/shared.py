"""The inputs and outputs that every siting tool has."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.common import id_field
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

_PLACES = (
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
_TERRAIN = (
    Raster(
        "TERRAIN",
        "Terrain model",
        "Ground heights in metres. A nest then reaches a task only if its antenna can see the drone there.",
        optional=True,
        advanced=True,
    ),
    ANTENNA_HEIGHT,
    Number(
        "FLIGHT_HEIGHT",
        "Flight height",
        "How high the drone flies above the ground.",
        100.0,
        advanced=True,
        unit="m",
        most=10_000,
    ),
    TERRAIN_GAPS,
)
_SHARED = (
    *common.AIRSPACE,
    *_TERRAIN,
    Field(
        "EXISTING_FIELD",
        "Existing nest field",
        "True where a nest already stands. Such a nest stays open, and its costs count like any other's. If it is "
        "already paid for, give it a building cost of 0.",
        parent="CANDIDATES",
        advanced=True,
    ),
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
    id_field("SITE_ID", "Site id field", "CANDIDATES"),
    common.SPACING,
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
    ),
)
_COVERAGE = OutputLayer(
    "COVERAGE",
    "Coverage",
    "The ground that each nest reaches, allowing for zones and terrain. It extends to the nest's radius. If there is "
    "no radius, it extends to the nest's farthest task.",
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
        (*_PLACES, *parameters, *_SHARED, common.method(published), common.TIME_LIMIT, common.SEED, common.PLAN),
        (layers[0], _ASSIGNMENTS, _COVERAGE, common.UNSERVED, *layers[1:], common.HISTORY),
        (
            *common.quality(objective),
            OutputValue("NEST_COUNT", "Nests", WHOLE),
            common.UNSERVED_COUNT,
            *values,
            *TERRAIN_VALUES,
        ),
    )
