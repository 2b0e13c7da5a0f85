"""Monitoring moving ships."""

from uav_nest_planner.catalog.families.ships.planning import SHIPBASES, SHIPROUTES
from uav_nest_planner.catalog.families.ships.traffic import AISSHIPS, SHIPSCENARIOS
from uav_nest_planner.catalog.jobs import Goal, Job

TOOLS = (SHIPBASES, SHIPROUTES, SHIPSCENARIOS, AISSHIPS)

_SHIPS = "SHIPS SPEED_FIELD COURSE_FIELD"
_ROUTES = {"SHIPS": "ships_now", "SHIP_ID": "ship_id", "BASES": "ships_bases", "BASE_ID": "name"}
_ROUTES.update(WATERS="ships_waters", NO_FLY="ships_no_fly", ZONE_ID="name")
_BASES = {"SHIPS": "ships_scenarios", "CANDIDATES": "ships_shore", "SITE_ID": "name", "COUNT": 3, "ENDURANCE": 40}
JOBS = (
    Job(
        60,
        "Monitor ships",
        "Meet moving ships where they will be, and choose the shore bases to fly from.",
        (
            Goal(
                SHIPROUTES,
                "Route drones to the ships",
                f"{_SHIPS} BASES NO_FLY DRONES SPEED ENDURANCE",
                {**_ROUTES, "DRONES": 2, "ENDURANCE": 40, "TIME_LIMIT": 20},
            ),
            Goal(
                SHIPBASES,
                "Choose shore bases",
                f"{_SHIPS} SCENARIO_FIELD CANDIDATES NO_FLY COUNT DRONES ENDURANCE",
                {**_BASES, "DRONES": 2, "TIME_LIMIT": 20},
            ),
            Goal(
                SHIPSCENARIOS,
                "Generate traffic to plan for",
                "AREA COUNT SCENARIOS",
                {"AREA": "ships_waters", "SCENARIOS": 20},
            ),
            Goal(AISSHIPS, "Read real traffic from AIS", "INPUT TIME INTERVAL AREA"),
        ),
    ),
)
