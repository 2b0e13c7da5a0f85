"""How large a job the ship tools take. Each refusal comes before the work that it would make too long."""

from __future__ import annotations

from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.layer import Layer
from uav_nest_planner.tools.places import Places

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
    if len(ships) > MOST_TRAFFIC:
        problem = tr(
            "it has {count} ships; the limit is {most}. Select fewer ships or scenarios.",
            count=figure(len(ships)),
            most=figure(MOST_TRAFFIC),
        )
        raise ships.error(problem)


def require_scenarios_fit(ships: Layer, count: int) -> None:
    if count > MOST_SCENARIOS:
        problem = tr(
            "it has {count} scenarios; the limit is {most}. Check SCENARIO_FIELD, or select fewer.",
            count=figure(count),
            most=figure(MOST_SCENARIOS),
        )
        raise ships.error(problem)


def require_sites_fit(sites: Places, ships: int, zoned: bool) -> None:
    if len(sites) > MOST_SITES:
        problem = tr(
            "it gives {count} sites; the limit is {most}. Select fewer, or for lines raise SPACING.",
            count=figure(len(sites)),
            most=figure(MOST_SITES),
        )
        raise sites.layer.error(problem)
    most = MOST_PAIRS_WITH_ZONES if zoned else MOST_PAIRS
    if ships * len(sites) > most:
        problem = tr(
            "{sites} sites times {ships} ships exceed the limit of {most} pairs. "
            "Select fewer sites, ships or scenarios, or for lines raise SPACING.",
            sites=figure(len(sites)),
            ships=figure(ships),
            most=figure(most),
        )
        raise sites.layer.error(problem)


def require_corners_fit(zones: Layer, corners: int, places: int) -> None:
    most = min(MOST_CORNERS, MOST_SIGHTS // places)
    if corners > most:
        problem = tr(
            "the zones within reach have {count} corners; for {places} ships and sites the limit is {most}. "
            "Simplify the zones, select fewer ships, or keep the flights near with ENDURANCE or WATERS.",
            count=figure(corners),
            places=figure(places),
            most=figure(most),
        )
        raise zones.error(problem)


def require_plan_fits(ships: Layer, count: int, sites: Layer, drones: int) -> None:
    if count > MOST_SHIPS:
        problem = tr(
            "{ships} ships are within reach at one time; the limit is {most}. Select fewer, or check SCENARIO_FIELD.",
            ships=figure(count),
            most=figure(MOST_SHIPS),
        )
        raise ships.error(problem)
    if drones > MOST_DRONES:
        problem = tr(
            "its bases could launch {count} drones; the limit is {most}. Lower DRONES, or use fewer bases.",
            count=figure(drones),
            most=figure(MOST_DRONES),
        )
        raise sites.error(problem)
