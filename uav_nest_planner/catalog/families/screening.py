"""The screening tools: from rule layers to ranked candidate sites."""

from __future__ import annotations

from uav_nest_planner.catalog.common import SEED, SPACING, TASK_ID, UNREACHABLE, UNSERVED, UNSERVED_COUNT
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.parameters import POINT, POLYGON, Choice, Field, NamedNumbers, Number, Numbers, Source
from uav_nest_planner.catalog.tool import AS_INPUT, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_SUITABILITY_SCORE = Column("score", REAL, "Suitability (0 to 1)")

SUITABILITY = Tool(
    "suitability",
    "Find suitable ground",
    "screening",
    "Combines rule layers to find the ground where a nest may stand. The score of a place is the weight of the "
    "suitable layers that cover it, as a share of their total weight. Ground is kept if it has the minimum score and "
    "no excluded layer covers it. Invalid polygons are repaired.",
    (
        Source("AREA", "Study area", "The ground to consider.", shapes=(POLYGON,)),
        Source(
            "SUITABLE",
            "Suitable layers",
            "One layer per rule, such as substations or industrial land. Points and lines need a buffer.",
            multiple=True,
        ),
        Numbers(
            "BUFFERS",
            "Buffers of the suitable layers",
            "One distance per suitable layer, in their order (500, 0, 100), or one for all. Default: 0.",
            optional=True,
            unit="m",
            most=1e6,
        ),
        Numbers(
            "WEIGHTS",
            "Weights of the suitable layers",
            "One weight per suitable layer, in their order. Default: equal weights.",
            optional=True,
        ),
        Source(
            "EXCLUDED",
            "Excluded layers",
            "Ground that is never suitable, whatever its score, such as no-fly zones or water.",
            optional=True,
            multiple=True,
        ),
        Numbers(
            "EXCLUDED_BUFFERS",
            "Buffers of the excluded layers",
            "One distance per excluded layer, in their order, or one for all. Default: 0.",
            optional=True,
            unit="m",
            most=1e6,
        ),
        Number(
            "THRESHOLD",
            "Minimum score",
            "Ground is kept if it scores at least this. At 1 it must meet every rule, and at 0 it need meet none.",
            0.5,
            unit="0 to 1",
            most=1,
        ),
        Source(
            "CANDIDATES",
            "Candidate sites",
            "Sites to test against the suitable ground.",
            optional=True,
            shapes=(POINT, POLYGON),
        ),
    ),
    (
        OutputLayer(
            "OUTPUT", "Suitable ground", "The suitable ground, with its score.", POLYGON, (_SUITABILITY_SCORE,)
        ),
        OutputLayer(
            "SCREENED",
            "Screened candidates",
            "The candidates that stand on suitable ground.",
            POINT,
            (_SUITABILITY_SCORE,),
            by_default=False,
        ),
    ),
    (
        OutputValue("SUITABLE_KM2", "Suitable ground (km²)"),
        OutputValue("SCREENED_COUNT", "Candidates that pass", WHOLE, may_be_empty=True),
    ),
)

KMEANSCANDIDATES = Tool(
    "kmeanscandidates",
    "Propose candidates (K-means)",
    "screening",
    "Clusters the tasks with K-means, and returns the fewest centres found that bring every task within "
    "the radius, after the centres have moved onto suitable ground.",
    (
        Source("TASKS", "Tasks", "What the drones visit: points, polygons, or lines to sample."),
        Number(
            "RADIUS",
            "Reach of a nest",
            "Every task will have a centre within this distance.",
            3000.0,
            unit="m",
            positive=True,
        ),
        Source(
            "SUITABLE",
            "Suitable ground",
            "Centres must stand on these polygons. Their score field, if they have one, is passed on.",
            optional=True,
            shapes=(POLYGON,),
        ),
        Number(
            "EXTRA",
            "Extra candidates",
            "Also return up to this many centres of finer clusterings, so that a siting tool has a choice.",
            0,
            whole=True,
            most=10_000,
        ),
        UNREACHABLE,
        TASK_ID,
        SPACING,
        SEED,
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Candidates",
            "The centres.",
            POINT,
            (
                Column("site_id", TEXT, "Site"),
                Column("extra", WHOLE, "Extra candidate (1) or one of the fewest (0)"),
                Column("n_tasks", WHOLE, "Tasks within reach"),
                Column("mean_m", REAL, "Mean distance to them (m)"),
                Column("moved_m", REAL, "Moved from the cluster's centre (m)"),
                Column("suit", REAL, "Suitability of the ground (0 to 1)"),
            ),
        ),
        UNSERVED,
    ),
    (OutputValue("K", "Fewest centres found", WHOLE), UNSERVED_COUNT),
)

TOPSIS = Tool(
    "topsis",
    "Rank sites (TOPSIS)",
    "screening",
    "Scores each feature from 0 to 1 by how near it is to the best value of every criterion and how far "
    "from the worst. A criterion that is the same everywhere has no effect.",
    (
        Source("INPUT", "Sites", "The features or rows to rank.", shapes=()),
        Field(
            "BENEFIT_FIELDS",
            "Criteria where more is better",
            "Fields with a number for each site, by which to rank them.",
            parent="INPUT",
            multiple=True,
        ),
        Field(
            "COST_FIELDS",
            "Criteria where less is better",
            "Fields with a number for each site, by which to rank them.",
            parent="INPUT",
            multiple=True,
        ),
        Choice(
            "WEIGHTING",
            "Weighting",
            "Entropy gives more weight to the criteria that tell the sites apart.",
            "equal",
            options=(("equal", "Equal"), ("entropy", "Entropy"), ("given", "Given below")),
        ),
        NamedNumbers(
            "WEIGHTS",
            "Given weights",
            "A row per criterion. The weights need not add up to 1.",
            optional=True,
            headers=("Field", "Weight"),
        ),
        Choice(
            "NORMALISATION",
            "Normalisation",
            "How the criteria are brought to one scale. Vector divides each by the root of its sum of squares. "
            "Min-max stretches each from 0 to 1.",
            "vector",
            advanced=True,
            options=(("vector", "Vector"), ("minmax", "Min-max")),
        ),
        Number(
            "KEEP",
            "Keep the best",
            "How many of the best sites to keep. Leave this empty to keep all.",
            optional=True,
            whole=True,
            least=1,
        ),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Ranked sites",
            "The features with their score. Rank 1 is the best; equal scores rank in input order.",
            AS_INPUT,
            (Column("score", REAL, "TOPSIS score (0 to 1)"), Column("rank", WHOLE, "Rank")),
        ),
    ),
    (OutputValue("WEIGHTS_USED", "Weights used", TEXT),),
)

TOOLS = (SUITABILITY, KMEANSCANDIDATES, TOPSIS)


_GROUND = {"AREA": "area", "SUITABLE": ["buildable", "streets"], "BUFFERS": "0, 400", "EXCLUDED": ["no_fly"]}
JOBS = (
    Job(
        10,
        "Screen sites",
        "Narrow down where a nest could stand, before you choose among the sites.",
        (
            Goal(SUITABILITY, "Find suitable ground", "AREA SUITABLE BUFFERS EXCLUDED THRESHOLD", _GROUND),
            Goal(
                KMEANSCANDIDATES,
                "Propose candidate sites",
                "TASKS SUITABLE RADIUS EXTRA",
                {"TASKS": "towers", "SUITABLE": "buildable", "EXTRA": 20},
            ),
            Goal(
                TOPSIS,
                "Rank sites by my criteria",
                "INPUT BENEFIT_FIELDS COST_FIELDS KEEP",
                {"INPUT": "candidates", "COST_FIELDS": ["build", "failure", "to_power_m"]},
            ),
        ),
    ),
)
