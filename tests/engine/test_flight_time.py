"""The one flight time, against worked examples and its independent check."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS

from tests.support import ORIGIN, UTM, Log
from uav_nest_planner import api
from uav_nest_planner.catalog import aircraft, common
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.geo.airspace import Airspace
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.geo.terrain import Frame, Terrain
from uav_nest_planner.tools.core.air import confirm_times, read_flight_time
from uav_nest_planner.tools.core.aircraft import apply_aircraft
from uav_nest_planner.tools.core.job import Job

GROUND = Ground(CRS(UTM), np.array([[9.0, 47.0]]))
INPUTS = (common.SPEED, common.ENDURANCE, aircraft.RESERVE, *aircraft.AIR, aircraft.TERRAIN, aircraft.FLIGHT_HEIGHT)


def job_with(**given):
    job = Job(Tool("flying", "", "routing", "", INPUTS), given, Log())
    job.ground = GROUND
    apply_aircraft(job)
    return job


def terrain_of(heights, cell=100.0):
    return Terrain(Frame(GROUND, CRS(UTM), (1 / cell, 0, 0, 0, 1 / cell, 0), 0.0), heights, np.zeros(2), cell)


def seconds(flight, *xy):
    return 60 * flight.sortie_minutes(shapely.linestrings([xy]))[0]


def test_wind_speeds_a_leg_up_or_slows_it_down():
    flight = FlightTime(GROUND, 10, 6, (1.0, 0.0))
    assert seconds(flight, (0, 0), (1600, 0)) == pytest.approx(100)
    assert seconds(flight, (1600, 0), (0, 0)) == pytest.approx(400)
    assert seconds(flight, (0, 0), (0, 1600)) == pytest.approx(200)
    assert seconds(FlightTime(GROUND, 10, 6), (0, 0), (0, 1600)) == pytest.approx(400)


def test_a_wind_from_the_north_blows_south():
    flight = read_flight_time(job_with(SPEED=10, WIND_SPEED=6, WIND_FROM=0), ORIGIN[None, :])
    assert seconds(flight, (0, 1600), (0, 0)) == pytest.approx(100, 1e-4)


def test_a_flight_climbs_over_a_ridge():
    ridge = terrain_of(np.tile([0.0, 120.0, 30.0], (2, 1)))
    flight = FlightTime(GROUND, 10, climb=4, descent=2, height=100, terrain=ridge)
    assert seconds(flight, (50, 50), (250, 50)) == pytest.approx(200 / 10 + (100 + 120) / 4 + (90 + 100) / 2)


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_agrees_and_no_direction_is_slower_than_the_worst(seed):
    random = np.random.default_rng(seed)
    heights = random.uniform(0, 80, (20, 20))
    heights[random.random(heights.shape) < 0.03] = np.nan
    xy, angle = random.uniform(-200, 2200, (5, 2)), random.uniform(0, 7)
    common_figures = {"climb": 5, "descent": 3, "height": 60, "terrain": terrain_of(heights)}
    directed = FlightTime(GROUND, 12, 9, (math.cos(angle), math.sin(angle)), **common_figures)
    worst, lines = FlightTime(GROUND, 12, 9, **common_figures), shapely.linestrings([xy])
    assert directed.sortie_minutes(lines) <= worst.sortie_minutes(lines)
    for flight in (directed, worst):
        confirm_times(job_with(), flight, lines, flight.sortie_minutes(lines))
        with pytest.raises(api.CheckError):
            confirm_times(job_with(), flight, lines, 0.98 * flight.sortie_minutes(lines))


@pytest.mark.parametrize("seed", range(10))
def test_the_way_round_a_zone_is_the_quickest_in_the_wind(seed):
    random = np.random.default_rng(seed)
    zone, angle = shapely.convex_hull(shapely.multipoints(random.uniform(-900, 900, (6, 2)))), random.uniform(0, 7)
    flight, ends = FlightTime(GROUND, 10, 9, (math.cos(angle), math.sin(angle))), np.array([[-1e3, 0], [1e3, 0]])
    corners = shapely.get_coordinates(zone)[:-1]
    ways = [
        shapely.LineString([ends[0], *turns, ends[1]])
        for count in range(5)
        for turns in itertools.permutations(corners, count)
    ]
    legal = np.array(ways)[~shapely.intersects(ways, zone.buffer(-0.001))]
    air, quickest = Airspace(flight.plane, zone), flight.minutes(legal).min()
    assert flight.matrix(air, ends)[0, 1] == pytest.approx(quickest, 1e-4)
    assert flight.between(air, ends, np.array([1]), np.array([0]))[0] == pytest.approx(quickest, 1e-4)


def test_a_preset_replaces_the_numbers_but_not_a_reserve_that_is_given():
    job = job_with(AIRCRAFT="m4d", SPEED=20)
    assert (job["SPEED"], job["ENDURANCE"], job["RESERVE"], job["CLIMB_RATE"]) == (12, 47, 0.2, 6)
    assert "not used: SPEED" in job.feedback.warnings[0]
    assert "Climb rate (m/s): 6 (assumed)" in job.feedback.notes[0]
    assert job_with(AIRCRAFT="m4d", RESERVE=0.3)["RESERVE"] == 0.3


@pytest.mark.parametrize("key", aircraft.AIRCRAFT.keys[1:])
def test_a_preset_has_every_figure_in_range(key):
    figures = aircraft.preset(key).figures
    assert all(rule.accepts(figures[rule.name]) for rule in aircraft.FIGURES.values())


def test_own_aircraft_override_a_preset():
    table = pd.DataFrame({"name": ["Kite", "Hawk"], "speed_ms": [9, 18], "endur_min": [20, None]})
    job = job_with(AIRCRAFT="m3d", OWN_AIRCRAFT=table, OWN_NAME="hawk")
    assert (job.aircraft.name, job["SPEED"], job["ENDURANCE"]) == ("Hawk", 18, 40)
    with pytest.raises(api.InputError, match="Kite, Hawk"):
        job_with(OWN_AIRCRAFT=table)


@pytest.mark.parametrize(
    ("given", "words"), [({"SPEED": 12}, "could not fly against the wind"), ({"AIRCRAFT": "x10"}, "limit is 12 m/s")]
)
def test_too_much_wind_is_refused(given, words):
    with pytest.raises(api.InputError, match=f"WIND_SPEED.*{words}"):
        read_flight_time(job_with(WIND_SPEED=12, **given), ORIGIN[None, :])
