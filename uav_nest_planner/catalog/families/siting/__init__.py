"""Placing nests."""

from uav_nest_planner.catalog.families.siting.evaluate import EVALUATE
from uav_nest_planner.catalog.families.siting.models import (
    MAXCOVER,
    MINCOST,
    MODELS,
    PCENTER,
    PMEDIAN,
    RELIABLE,
    SETCOVER,
)
from uav_nest_planner.catalog.jobs import SAMPLE_ZONES, Goal, Job

TOOLS = (*MODELS, EVALUATE)

_TOWERS = {"TASKS": "towers", "TASK_ID": "name", "CANDIDATES": "candidates", "SITE_ID": "name", **SAMPLE_ZONES}
_PLACES = "TASKS CANDIDATES NO_FLY AIRCRAFT WIND_SPEED"
_PRICED = {**_TOWERS, "WEIGHT_FIELD": "prob"}
_DRAWN = {**_PRICED, "LAYOUT": "substations", "LAYOUT_ID": "name"}
_WITH_CREWS = {**_TOWERS, "TASKS": "pois", "CREWS": "crews", "FREQUENCY_FIELD": "freq", "RADIUS": 3000}
_BACKUP_INPUTS = "TASKS CANDIDATES CREWS NO_FLY AIRCRAFT WIND_SPEED RADIUS LEVELS FAILURE"
JOBS = (
    Job(
        20,
        "Place nests",
        "Choose where to build nests, so that drones reach your tasks: the towers, sites or lines to visit.",
        (
            Goal(MINCOST, "Reach every task at the least cost", f"{_PLACES} RADIUS BUILD_COST FREQUENCY", _PRICED),
            Goal(SETCOVER, "Reach every task with the fewest nests", f"{_PLACES} RADIUS TIMES", _TOWERS),
            Goal(MAXCOVER, "Reach the most with a few nests", f"{_PLACES} COUNT RADIUS WEIGHT_FIELD", _TOWERS),
            Goal(PMEDIAN, "Keep the average flight short", f"{_PLACES} COUNT WEIGHT_FIELD", _TOWERS),
            Goal(PCENTER, "Keep the longest flight short", f"{_PLACES} COUNT", _TOWERS),
            Goal(
                EVALUATE,
                "Score a layout that I drew",
                "TASKS LAYOUT MODEL CANDIDATES NO_FLY AIRCRAFT WIND_SPEED RADIUS",
                _DRAWN,
            ),
        ),
    ),
    Job(
        30,
        "Place nests with backups",
        "Nests can fail. Give each task a chain of nests, and a ground crew as the last resort.",
        (Goal(RELIABLE, "Keep the expected cost low", _BACKUP_INPUTS, _WITH_CREWS),),
    ),
)
