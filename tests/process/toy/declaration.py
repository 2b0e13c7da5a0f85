"""A toy family's entry in the catalog."""

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.parameters import Source
from uav_nest_planner.catalog.tool import Tool

SHUTTLE = Tool(
    "shuttle",
    "Shuttle",
    "routing",
    "Flies from the first base to each task and back.",
    (
        Source("TASKS", "Tasks", "Where to fly."),
        Source("BASES", "Bases", "Where to start."),
        common.SPEED,
        common.SEED,
        common.TIME_LIMIT,
        common.PLAN,
    ),
    (common.ROUTES, common.STOPS),
    common.quality("Last landing (min)"),
)
TOOLS = (SHUTTLE,)
JOBS = (Job(99, "Shuttle", "A toy.", (Goal(SHUTTLE, "Visit each task", "TASKS BASES SPEED"),)),)
