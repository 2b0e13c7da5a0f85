"""How large a job the ship tools take."""

from __future__ import annotations

from uav_nest_planner.solvers.ships import exact
from uav_nest_planner.solvers.ships.bases.solve import MOST_EXACT_CHOICES
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places

MOST_SHIPS = 2000  # within reach, in one plan
MOST_TRAFFIC = 200_000  # ships in all
MOST_SCENARIOS = 10_000
MOST_SITES = 10_000
MOST_DRONES = 5000  # in one plan, counting no more at a base than there are ships
MOST_PAIRS = 10_000_000  # of a ship and a site
MOST_PAIRS_WITH_ZONES = 1_000_000
MOST_CORNERS = 5000
MOST_SIGHTS = 10_000_000  # pairs of a corner and a ship or site


def require_traffic_fits(ships: Layer) -> None:
    require_at_most(ships, len(ships), MOST_TRAFFIC, tr("ships"), tr("Select fewer ships or scenarios."))


def require_scenarios_fit(ships: Layer, count: int) -> None:
    require_at_most(ships, count, MOST_SCENARIOS, tr("scenarios"), tr("Check SCENARIO_FIELD, or select fewer."))


def require_sites_fit(sites: Places, ships: int, zoned: bool) -> None:
    fix = tr("Select fewer sites, ships or scenarios. If the sites are along lines, raise SPACING.")
    require_at_most(sites.layer, len(sites), MOST_SITES, tr("sites"), fix)
    most = MOST_PAIRS_WITH_ZONES if zoned else MOST_PAIRS
    require_at_most(sites.layer, ships * len(sites), most, tr("pairs of a ship and a site"), fix)


def require_corners_fit(zones: Layer, corners: int, places: int) -> None:
    fix = tr("Simplify the zones, select fewer ships, or keep the flights near with ENDURANCE or WATERS.")
    require_at_most(zones, corners, min(MOST_CORNERS, MOST_SIGHTS // places), tr("corners of zones within reach"), fix)


def require_plan_fits(ships: Layer, count: int, sites: Layer, drones: int) -> None:
    fix = tr("Check SCENARIO_FIELD, or select fewer.")
    require_at_most(ships, count, MOST_SHIPS, tr("ships within reach at one time"), fix)
    require_at_most(sites, drones, MOST_DRONES, tr("drones"), tr("Lower DRONES, or use fewer bases."))


def require_exact_fits(job: Job, ships: int, choices: int = 1) -> None:
    if job["METHOD"] == "exact":
        method, fix = job.tool.parameter("METHOD"), tr("That is too many for the exact method. Set METHOD to 0.")
        require_at_most(method, ships, exact.MOST_SHIPS, tr("ships within reach at one time"), fix)
        require_at_most(method, min(choices, 10**18), MOST_EXACT_CHOICES, tr("ways to choose the bases"), fix)
