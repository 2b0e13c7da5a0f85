"""The screening tools: from rule layers to ranked candidate sites."""

from __future__ import annotations

from uav_nest_planner.catalog.common import (
    AIRSPACE,
    POLYGONS,
    SEED,
    SPACING,
    TASK_ID,
    UNREACHABLE,
    UNSERVED,
    UNSERVED_COUNT,
)
from uav_nest_planner.catalog.jobs import SAMPLE_ZONES, Goal, Job
from uav_nest_planner.catalog.parameters import (
    POINT,
    POLYGON,
    Choice,
    Field,
    Limits,
    NamedNumbers,
    Number,
    Numbers,
    Raster,
    Rasters,
    Ratios,
    Source,
)
from uav_nest_planner.catalog.tool import AS_INPUT, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_SUITABILITY_SCORE = Column("score", REAL, "Suitability (0 to 1)")
_TERRAIN = Raster("TERRAIN", "Terrain model", "Ground heights, from which slopes are worked out.", optional=True)
NEAR_FIELDS = tuple(f"near{number}_m" for number in range(1, 7))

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
            "One layer per rule, such as substations or industrial land. Points and lines need a buffer. "
            "Without any, all the ground that is not excluded is suitable.",
            optional=True,
            multiple=True,
            positional=True,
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
        AIRSPACE[0].but(help="No nest may stand in these polygons, or within their clearance."),
        *AIRSPACE[1:],
        _TERRAIN,
        Number("MAX_SLOPE", "Maximum slope", "Steeper ground is excluded.", optional=True, unit="degrees", most=90),
        Rasters(
            "RASTERS",
            "Rasters as rules",
            "Ground is excluded where the first band of one of these is outside its range, or has no data.",
            optional=True,
        ),
        Limits(
            "RASTER_MIN",
            "Lowest value of each raster",
            'One number per raster, in their order, or one for all. Write "none" for no limit.',
            optional=True,
        ),
        Limits(
            "RASTER_MAX",
            "Highest value of each raster",
            'One number per raster, in their order, or one for all. Write "none" for no limit.',
            optional=True,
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
        POLYGONS,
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

SITECRITERIA = Tool(
    "sitecriteria",
    "Measure criteria for ranking",
    "screening",
    "Gives each candidate the figures that sites are usually ranked by: the distance to the nearest feature of some "
    "layers, the slope and height of the ground, and the number of tasks within reach. Distances are straight.",
    (
        Source("CANDIDATES", "Candidate sites", "The sites to measure.", shapes=(POINT, POLYGON)),
        Source(
            "NEAR",
            "Layers to measure the distance to",
            "Up to six layers, such as roads and power lines. The first fills near1_m, the second near2_m, and so on.",
            optional=True,
            multiple=True,
        ),
        _TERRAIN,
        KMEANSCANDIDATES.parameter("TASKS").but(optional=True),
        Number("RADIUS", "Reach of a nest", "Tasks within this distance are counted.", 3000.0, unit="m", positive=True),
        SPACING,
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Measured sites",
            "The candidates with their criteria.",
            POINT,
            (
                Column(NEAR_FIELDS[0], REAL, "Distance to layer 1 (m)"),
                Column(NEAR_FIELDS[1], REAL, "Distance to layer 2 (m)"),
                Column(NEAR_FIELDS[2], REAL, "Distance to layer 3 (m)"),
                Column(NEAR_FIELDS[3], REAL, "Distance to layer 4 (m)"),
                Column(NEAR_FIELDS[4], REAL, "Distance to layer 5 (m)"),
                Column(NEAR_FIELDS[5], REAL, "Distance to layer 6 (m)"),
                Column("slope_deg", REAL, "Slope (degrees)"),
                Column("height_m", REAL, "Ground above sea level (m)"),
                Column("n_tasks", WHOLE, "Tasks within reach"),
            ),
        ),
    ),
    (
        OutputValue("SITE_COUNT", "Sites measured", WHOLE),
        OutputValue("NEAR_LAYERS", "The layer behind each distance", TEXT, may_be_empty=True),
    ),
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
            options=(
                ("equal", "Equal"),
                ("entropy", "Entropy"),
                ("given", "Given below"),
                ("ahp", "From comparisons (AHP)"),
            ),
        ),
        NamedNumbers(
            "WEIGHTS",
            "Given weights",
            "A row per criterion. The weights need not add up to 1.",
            optional=True,
            headers=("Field", "Weight"),
        ),
        Ratios(
            "COMPARISONS",
            "Comparisons of criteria",
            "A row for each pair of criteria, which says how many times more the first matters than the second: "
            "1 is the same, 3 somewhat more, 5 much more and 9 far more. 1/3 is somewhat less.",
            optional=True,
            headers=("Field", "Other field", "Ratio"),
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
        Number(
            "WEIGHT_SPREAD",
            "Uncertainty of the weights",
            "To test how stable the best sites are, each weight is varied at random by up to this share.",
            0.25,
            advanced=True,
            unit="0 to 1",
            most=1,
        ),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Ranked sites",
            "The features with their score. Rank 1 is the best; equal scores rank in input order.",
            AS_INPUT,
            (
                Column("score", REAL, "TOPSIS score (0 to 1)"),
                Column("rank", WHOLE, "Rank"),
                Column("top_share", REAL, "Share of varied weights that keep it among the best"),
            ),
        ),
    ),
    (
        OutputValue("WEIGHTS_USED", "Weights used", TEXT),
        OutputValue("CONSISTENCY", "Consistency ratio (at most 0.1 is good)", may_be_empty=True),
        OutputValue("STABLE_COUNT", "Sites that stay among the best in 9 of 10 trials", WHOLE, may_be_empty=True),
    ),
)

TOOLS = (SUITABILITY, KMEANSCANDIDATES, SITECRITERIA, TOPSIS)


_GROUND = {"AREA": "area", "SUITABLE": ["buildable", "streets"], "BUFFERS": "0, 400", **SAMPLE_ZONES}
JOBS = (
    Job(
        10,
        "Screen sites",
        "Narrow down where a nest could stand, before you choose among the sites.",
        (
            Goal(
                SUITABILITY, "Find suitable ground", "AREA SUITABLE BUFFERS EXCLUDED NO_FLY TERRAIN MAX_SLOPE", _GROUND
            ),
            Goal(
                KMEANSCANDIDATES,
                "Propose candidate sites",
                "TASKS SUITABLE RADIUS EXTRA",
                {"TASKS": "towers", "SUITABLE": "buildable", "EXTRA": 20},
            ),
            Goal(
                SITECRITERIA,
                "Measure the sites",
                "CANDIDATES NEAR TERRAIN TASKS RADIUS",
                {"CANDIDATES": "candidates", "NEAR": ["streets", "power_lines"], "TASKS": "towers"},
            ),
            Goal(
                TOPSIS,
                "Rank sites by my criteria",
                "INPUT BENEFIT_FIELDS COST_FIELDS WEIGHTING WEIGHTS COMPARISONS KEEP",
                {"INPUT": "candidates", "COST_FIELDS": ["build", "failure", "to_power_m"]},
            ),
        ),
    ),
)
