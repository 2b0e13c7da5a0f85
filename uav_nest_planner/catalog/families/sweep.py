"""What-if runs of a saved plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.parameters import (
    HTML_FILES,
    Choice,
    Flag,
    Number,
    OutputFile,
    Parameter,
    PythonOnly,
    SavedPlan,
    Text,
)
from uav_nest_planner.catalog.tool import NO_GEOMETRY, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

MOST_RUNS = 1000


@dataclass(frozen=True)
class Series(Text):
    """Values to try, as typed. In Python, any iterable of them will do."""

    def convert(self, value: Any) -> Any:
        return value if isinstance(value, Iterable) else str(value)


def sweepable(tool: Tool) -> list[Parameter]:
    """The parameters to offer for a sweep. Fields and the cells of a layer can be swept too."""
    return [
        parameter
        for parameter in tool.inputs
        if isinstance(parameter, (Number, Choice, Flag)) or parameter.name == "OWN_NAME"
    ]


_PARAMETER = Text(
    "PARAMETER",
    "Parameter to vary",
    "The name of a parameter of the plan's tool, such as RADIUS. DRONES[north] varies it for one base, fleet row or "
    "class, and FLEET.factor varies a field of a layer.",
)
_VALUES = Series(
    "VALUES",
    "Values",
    'A list such as "1000, 1500, 3000", or a range such as "1000..6000 step 500". Give a choice by its key or its '
    'number. Write "none" to remove a limit, for no wind, or for wind from every direction.',
)
_CHANGE = Choice(
    "CHANGE",
    "How the values apply",
    "Multiplying and adding keep the differences between sites, tasks or aircraft.",
    "set",
    options=(
        ("set", "Replace the plan's value"),
        ("scale", "Multiply the plan's value"),
        ("add", "Add to the plan's value"),
    ),
)

# The column of the sweep's table for each key figure. A table has those that its tool returns.
FIGURES = {
    "TOTAL_COST": Column("total_cost", REAL, "Total cost"),
    "BEST_TOTAL_COST": Column("best_cost", REAL, "The optimised plan's total cost"),
    "DOCK_COUNT": Column("docks", WHOLE, "Docks"),
    "HOLDOUT_SHARE": Column("holdout", REAL, "Share of the test calls reached in time"),
    "IN_RANGE_SHARE": Column("in_range", REAL, "Share of the planning calls within range of a dock"),
    "NEST_COUNT": Column("nests", WHOLE, "Nests"),
    "DRONES_USED": Column("drones", WHOLE, "Drones that fly"),
    "ROUND_DAYS": Column("days", WHOLE, "Days for a round"),
    "SORTIE_COUNT": Column("sorties", WHOLE, "Sorties in a round"),
    "ROUND_KM": Column("round_km", REAL, "Distance in a round (km)"),
    "FLIGHT_COUNT": Column("flights", WHOLE, "Flights"),
    "SWAPS": Column("swaps", WHOLE, "Battery swaps"),
    "UNSERVED_COUNT": Column("unserved", WHOLE, "Unserved"),
    "BUILD_TOTAL": Column("build_cost", REAL, "Cost of nests"),
    "TOTAL_BUILD_COST": Column("build_cost", REAL, "Cost of nests"),
    "MAINTENANCE_TOTAL": Column("maint_cost", REAL, "Maintenance cost"),
    "FLIGHT_TOTAL": Column("fly_cost", REAL, "Cost of flying"),
    "LAUNCH_TOTAL": Column("takeoffs", REAL, "Cost of launches"),
    "CREW_TOTAL": Column("crew_cost", REAL, "Cost of crews"),
    "CREW_SHARE": Column("crew_share", REAL, "Share of visits made by crews (fraction)"),
    "COVERED_SHARE": Column("covered", REAL, "Share of the weight covered (fraction)"),
    "MEAN_DISTANCE": Column("mean_m", REAL, "Weighted mean distance (m)"),
    "TOTAL_TIME": Column("total_min", REAL, "Total flying time (min)"),
    "LONGEST_TIME": Column("long_min", REAL, "Longest flight (min)"),
    "LAST_LANDING": Column("last_min", REAL, "Last landing (min)"),
    "DISTANCE": Column("dist_m", REAL, "Distance, all drones (m)"),
    "DISTANCE_KM": Column("flown_km", REAL, "Distance flown (km)"),
    "FLOWN_KM": Column("flown_km", REAL, "Distance flown (km)"),
    "STATIC_COST": Column("static", REAL, "Ignoring ship motion: the real cost"),
    "EXPECTED_COST": Column("expected", REAL, "Flying and launch cost per scenario held out"),
    "MISSED_SHARE": Column("missed", REAL, "Share of ships missed in all scenarios"),
    "VIOLATION_COUNT": Column("violations", WHOLE, "Broken constraints"),
    "BEST_OBJECTIVE": Column("optimised", REAL, "The optimised plan's objective"),
    "BATTERY_SHARE": Column("battery", REAL, "Share of the battery used by the longest sortie"),
    "HIDDEN_PAIRS": Column("hidden", WHOLE, "Pairs of a task and a site that the terrain hides"),
    "SAVING": Column("saving", REAL, "Saving over the comparison plan (fraction)"),
}

SWEEP = Tool(
    "sweep",
    "Vary parameters (what if)",
    "explain",
    "Runs a saved plan again for each value of one parameter, or each pair of values of two, and returns a table "
    "and charts. A run that fails is a row with its message. A sweep takes up to 1,000 runs.",
    (
        SavedPlan("PLAN", "Plan file", "The run to start from. Its features and other parameters stay as they are."),
        _PARAMETER,
        _VALUES,
        _CHANGE,
        _PARAMETER.but(
            name="PARAMETER2",
            label="Second parameter to vary",
            help="Every value of this parameter is combined with every value of the first.",
            optional=True,
        ),
        _VALUES.but(name="VALUES2", label="Values of the second parameter", optional=True),
        _CHANGE.but(name="CHANGE2", label="How the second values apply"),
        common.TIME_LIMIT.but(
            label="Time limit of each run",
            help="Leave this empty to keep the plan's own time limit.",
            default=None,
            optional=True,
        ),
        PythonOnly(
            "EXECUTOR",
            "Executor",
            "Any concurrent.futures executor, to share the runs among threads, processes or a Dask cluster.",
            annotation="Executor",
        ),
        OutputFile(
            "CHARTS", "Charts", "One HTML page with the charts and the table.", optional=True, file_filter=HTML_FILES
        ),
    ),
    (
        OutputLayer(
            "TABLE",
            "Sweep table",
            "A row per run, with the key figures that the plan's tool returns.",
            NO_GEOMETRY,
            (
                Column("run", WHOLE, "Run number"),
                Column("setting", TEXT, "First parameter, as set"),
                Column("value", REAL, "First value, if a number"),
                Column("setting2", TEXT, "Second parameter, as set"),
                Column("value2", REAL, "Second value, if a number"),
                Column("status", TEXT, "Status (the run's own, failed or skipped)"),
                Column("objective", REAL, "Objective"),
                Column("bound", REAL, "Bound"),
                Column("gap", REAL, "Gap to the bound (fraction)"),
                *dict.fromkeys(FIGURES.values()),
                Column("seconds", REAL, "Solving time (s)"),
                Column("message", TEXT, "Why the run failed, or its new warnings"),
            ),
        ),
    ),
    (
        OutputValue("RUN_COUNT", "Runs", WHOLE),
        OutputValue("FAILED_COUNT", "Runs that failed", WHOLE),
        OutputValue("SKIPPED_COUNT", "Runs skipped after a stop", WHOLE),
    ),
)

TOOLS = (SWEEP,)
