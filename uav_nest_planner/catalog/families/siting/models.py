"""The siting tools."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.common import COST_PER_KM, UNREACHABLE, with_field
from uav_nest_planner.catalog.families.siting.shared import nests_with, siting_tool
from uav_nest_planner.catalog.parameters import (
    POINT,
    POLYGON,
    Choice,
    Field,
    Flag,
    NamedNumbers,
    Number,
    Source,
)
from uav_nest_planner.catalog.tool import REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue

# (ALPHA, BETA) of the paper's four weightings.
PRESETS = {"balanced": (0.2, 0.2), "build": (0.8, 0.1), "upkeep": (0.1, 0.8), "inspection": (0.1, 0.1)}
MONEY = "money"


def cost_weights(inputs: Mapping[str, Any]) -> tuple[float, float, float]:
    """What building, maintenance and flying each count for in the objective of `mincost`."""
    if inputs["PRESET"] == MONEY:
        return 1.0, 1.0, 1.0
    alpha, beta = PRESETS.get(inputs["PRESET"], (inputs["ALPHA"], inputs["BETA"]))
    return alpha, beta, max(0.0, round(1 - alpha - beta, 12))


_ROUND_TRIP = Flag(
    "ROUND_TRIP", "Count the way back", "Price every trip out and back. Otherwise only the way out counts."
)
TOTAL_COST = OutputValue("TOTAL_COST", "Total cost")

_RADIUS = Number(
    "RADIUS", "Reach of a nest", "The farthest that a task may be from its nest.", 3000.0, unit="m", positive=True
)
_COUNT = Number("COUNT", "Number of nests", "How many nests to place, including existing ones.", 3, whole=True, least=1)
_MAX_NESTS = Number(
    "MAX_NESTS",
    "Maximum number of nests",
    "The most nests that the plan may have, including existing ones. Leave this empty for no limit.",
    optional=True,
    whole=True,
    least=1,
)
_WEIGHT = Field("WEIGHT_FIELD", "Task weight field", "How much each task counts. By default, 1.", parent="TASKS")
_YEARS = Number("YEARS", "Planning period", "How long the nests will run.", 5.0, unit="years", positive=True, most=1000)
_FREQUENCY = with_field(
    Number("FREQUENCY", "Visits to each task", "How often a task is flown to.", 52.0, unit="per year", most=1e7),
    "Visits field",
    "TASKS",
)
_MAINTENANCE = with_field(
    Number(
        "MAINTENANCE_COST",
        "Maintenance cost of a nest",
        "What it costs to maintain one nest for a year.",
        1000.0,
        unit="per year",
    ),
    "Maintenance cost field",
    "CANDIDATES",
)
_CAPACITY = (
    *with_field(
        Number(
            "CAPACITY",
            "Capacity of a nest",
            "The total task weight that a nest can take. A task is not split. Empty means no limit.",
            optional=True,
            advanced=True,
        ),
        "Capacity field",
        "CANDIDATES",
    ),
    Field(
        "LOAD_FIELD",
        "Task load field",
        "How much of a nest's capacity each task uses. Without this field, the task's weight is used.",
        parent="TASKS",
        advanced=True,
    ),
)
_CLASS = Column("class", TEXT, "Nest class")
_BACKUPS = Column("n_backup", WHOLE, "Tasks served as a backup")
_CRITICALITY = Column("critical", REAL, "Cost of losing the nest")

MINCOST = siting_tool(
    (
        "mincost",
        "Place nests at minimum cost",
        "Brings every task within reach of a nest at the least cost of building, maintenance and flying over the "
        "planning period. To minimise what is really spent, set PRESET to 5 and turn on ROUND_TRIP. Otherwise the "
        "costs are weighted as in Dai et al. (2023): ALPHA × building + BETA × maintenance + (1 − ALPHA − BETA) × "
        "flying.",
    ),
    (
        _RADIUS,
        *with_field(
            Number("BUILD_COST", "Building cost of a nest", "It is paid once, at the start.", 15000.0),
            "Building cost field",
            "CANDIDATES",
        ),
        *_MAINTENANCE,
        _YEARS,
        *_FREQUENCY,
        _WEIGHT.but(help="The probability that the task is visited in a round. By default, 1."),
        COST_PER_KM,
        _ROUND_TRIP,
        Choice(
            "PRESET",
            "Weights",
            "Real money counts every cost in full, so the plan is the one that spends least. The other choices are "
            "weightings from the paper by Dai et al. Every choice but the first replaces ALPHA and BETA.",
            "custom",
            options=(
                ("custom", "As given below"),
                ("balanced", "Balanced (0.2, 0.2)"),
                ("build", "Save on building (0.8, 0.1)"),
                ("upkeep", "Save on maintenance (0.1, 0.8)"),
                ("inspection", "Save on flying (0.1, 0.1)"),
                (MONEY, "Real money (no weights)"),
            ),
        ),
        Number(
            "ALPHA",
            "Weight of building",
            "The weight of flying is 1 minus the weights of building and maintenance.",
            0.2,
            unit="0 to 1",
            most=1,
        ),
        Number(
            "BETA",
            "Weight of maintenance",
            "The weight of flying is 1 minus the weights of building and maintenance.",
            0.2,
            unit="0 to 1",
            most=1,
        ),
        _MAX_NESTS,
        UNREACHABLE,
        Field(
            "CLASS_FIELD",
            "Task class field",
            "The class of nest that each task needs. Each class gets nests of its own, with its own radius.",
            parent="TASKS",
            advanced=True,
        ),
        NamedNumbers(
            "CLASS_RADII",
            "Reach of each class",
            "Used with the task class field, in place of RADIUS.",
            {"small": 3000.0, "medium": 5000.0, "large": 7000.0},
            advanced=True,
            unit="m",
            positive=True,
            headers=("Class", "Radius (m)"),
        ),
        Field(
            "SITE_CLASS_FIELD",
            "Site class field",
            "The class of nest that each candidate can take. An empty cell allows one nest of every class.",
            parent="CANDIDATES",
            advanced=True,
        ),
        Field(
            "RANK_FIELD",
            "Rank field to compare with",
            "For comparison, also works out the cost of building on the sites in this order, lowest number first, "
            "until every task is covered. A site that reaches no new task is skipped.",
            parent="CANDIDATES",
            advanced=True,
        ),
        *_CAPACITY,
    ),
    "Weighted total cost",
    (
        TOTAL_COST,
        OutputValue("BUILD_TOTAL", "Cost of building"),
        OutputValue("MAINTENANCE_TOTAL", "Maintenance cost"),
        OutputValue("FLIGHT_TOTAL", "Cost of flying"),
        OutputValue("RANKED_TOTAL_COST", "Total cost of building in rank order", may_be_empty=True),
        OutputValue("RANKED_OBJECTIVE", "Weighted total of building in rank order", may_be_empty=True),
        OutputValue("RANKED_COUNT", "Nests when building in rank order", WHOLE, may_be_empty=True),
        OutputValue("SAVING", "Saving in the objective over building in rank order (fraction)", may_be_empty=True),
    ),
    (nests_with(_CLASS),),
    "Lagrangian-guided greedy (Dai et al.)",
)

RELIABLE = siting_tool(
    (
        "reliable",
        "Place nests with backups",
        "Gives each task a first nest and backup nests. A backup serves when all the nests before it have failed, and "
        "a ground crew serves when they all have. Minimises the cost of the nests plus the expected cost of all "
        "visits. After Gao and Yu (2026).",
    ),
    (
        Source(
            "CREWS",
            "Crew depots",
            "Where ground crews start. When all the nests of a task have failed, a crew comes from the nearest depot.",
            shapes=(POINT, POLYGON),
        ),
        _RADIUS.but(default=2000.0),
        Number(
            "LEVELS",
            "Maximum number of nests for a task",
            "The most nests that one task may use: its first nest and its backups.",
            3,
            whole=True,
            least=1,
            most=20,
        ),
        *with_field(
            Number(
                "FAILURE", "Failure probability", "The share of time that a nest is down.", 0.2, unit="0 to 1", most=1
            ),
            "Failure probability field",
            "CANDIDATES",
        ),
        *_FREQUENCY,
        _YEARS,
        _YEARS.but(
            name="LIFETIME",
            label="Lifetime of a nest",
            help="How long a nest lasts. Its purchase cost is spread evenly over this time.",
        ),
        *with_field(
            Number(
                "PURCHASE_COST",
                "Purchase cost of a nest",
                "The price of a nest with its drone, in the currency of the other costs.",
                10000.0,
            ),
            "Purchase cost field",
            "CANDIDATES",
        ),
        *with_field(
            Number(
                "SALVAGE", "Salvage value of a nest", "What a nest is worth at the end of its life.", 0.0, advanced=True
            ),
            "Salvage value field",
            "CANDIDATES",
        ),
        *with_field(
            Number("INSTALL_COST", "Installation cost of a nest", "It is paid once, at the start.", 5000.0),
            "Installation cost field",
            "CANDIDATES",
        ),
        *_MAINTENANCE,
        COST_PER_KM,
        Number("MANUAL_COST_PER_KM", "Crew cost", "What a kilometre from depot to task costs.", 10.0, unit="per km"),
        _ROUND_TRIP,
        _MAX_NESTS,
        UNREACHABLE,
    ),
    "Expected total cost",
    (
        OutputValue(TOTAL_COST.name, "Expected total cost"),
        OutputValue("BUILD_TOTAL", "Cost of the nests, maintenance included"),
        OutputValue("FLIGHT_TOTAL", "Expected cost of flying"),
        OutputValue("CREW_TOTAL", "Expected cost of crews"),
        OutputValue("CREW_SHARE", "Share of visits made by crews (fraction)"),
    ),
    (
        nests_with(_BACKUPS, _CRITICALITY),
        OutputLayer(
            "RISKS",
            "Task risks",
            "Each task's chance of needing a crew.",
            POINT,
            (
                common.TASK_ID_COLUMN,
                Column("n_nests", WHOLE, "Nests in its chain"),
                Column("crew_prob", REAL, "Chance that a visit needs a crew"),
            ),
        ),
    ),
    "Lagrangian hybrid (Gao and Yu)",
)

SETCOVER = siting_tool(
    (
        "setcover",
        "Cover all tasks with the fewest nests",
        "Finds the fewest nests that bring every task within reach (set covering).",
    ),
    (
        _RADIUS,
        Number("TIMES", "Nests per task", "How many nests must reach each task.", 1, whole=True, least=1, most=100),
        UNREACHABLE,
        _WEIGHT.but(help="What each task adds to the load of each of its nests. By default, 1.", advanced=True),
        *_CAPACITY,
    ),
    "Nests",
    layers=(nests_with(_BACKUPS),),
)

MAXCOVER = siting_tool(
    (
        "maxcover",
        "Cover the most with a number of nests",
        "Places a number of nests to reach the most task weight (maximal covering). The rest is listed as unserved.",
    ),
    (
        _RADIUS,
        _COUNT,
        _WEIGHT,
        UNREACHABLE.but(help="Has no effect here: uncovered tasks are always listed.", advanced=True),
        *_CAPACITY,
    ),
    "Weight covered",
    (OutputValue("COVERED_SHARE", "Share of the weight covered (fraction)"),),
)

PMEDIAN = siting_tool(
    (
        "pmedian",
        "Shorten the total distance (p-median)",
        "Places nests so that the weighted sum of distances is least.",
    ),
    (
        _COUNT,
        _WEIGHT,
        _RADIUS.but(default=None, optional=True, help="The farthest that a task may be. Empty means no limit."),
        UNREACHABLE,
        *_CAPACITY,
    ),
    "Sum of weight × distance (m)",
    (OutputValue("MEAN_DISTANCE", "Weighted mean distance (m)"),),
)

PCENTER = siting_tool(
    (
        "pcenter",
        "Shorten the longest distance (p-center)",
        "Places nests so that the farthest task is as near as can be.",
    ),
    (
        _COUNT,
        UNREACHABLE.but(advanced=True),
        _WEIGHT.but(help="What each task adds to its nest's load. By default, 1.", advanced=True),
        *_CAPACITY,
    ),
    "Longest distance (m)",
)

# Scripts give `evaluate`'s MODEL by position: only ever append.
MODELS = (MINCOST, RELIABLE, SETCOVER, MAXCOVER, PMEDIAN, PCENTER)
