"""A plan for a real aircraft keeps its reserve when it is exported as missions."""

import numpy as np
import pytest
import shapely

from tests.engine.test_flight_time import GROUND
from tests.engine.test_missions import export, terrain
from tests.support import Log, points
from uav_nest_planner import api
from uav_nest_planner.errors import CheckError
from uav_nest_planner.formats.missions import wpml
from uav_nest_planner.geo.flight import FlightTime

NEST = points([(1000, 1000)])


def planned(tool, tasks, **options):
    if tool == "recon":
        return api.recon(tasks, NEST, drones=1, time_limit=0.3, feedback=Log(), **options)
    return api.inspection(tasks, candidates=NEST, time_limit=0.3, feedback=Log(), **options)


@pytest.mark.parametrize("wind_from", [None, 250])
@pytest.mark.parametrize("tool", ["recon", "inspection"])
def test_full_sorties_in_wind_over_hills_export_with_their_reserve(tmp_path, tool, wind_from):
    tasks = points(np.random.default_rng(0).uniform(0, 2000, (70, 2)))
    ground = terrain(tmp_path / "dem.tif", lambda x, y: 900 + 0.05 * x - 0.03 * np.abs(y - 1010))
    plan = planned(tool, tasks, aircraft="m4d", wind_speed=8, wind_from=wind_from, terrain=ground, service=0.5)
    result, missions = export(plan, tmp_path / "missions")
    assert plan.routes["battery"].sum() > 1  # however the short search shares it out
    assert not any("reserve" in warning for warning in result.warnings)
    assert (result.missions["used_min"] <= plan.routes["used_min"] + 0.01).all()
    assert sum(point.hover for mission in missions for point in mission.points) == pytest.approx(70 * 30)


@pytest.mark.parametrize(("wind_from", "back"), [(None, 12), (90, wpml.FASTEST)])
@pytest.mark.parametrize("tool", ["recon", "inspection"])
def test_a_plan_counts_its_stops_and_its_top_speed(tool, wind_from, back):
    plan = planned(tool, points([(3000, 1000)]), aircraft="m4d", wind_speed=8, wind_from=wind_from)
    assert 60 * plan.routes["used_min"][0] == pytest.approx(2000 / 4 + 2000 / back + 200 / 6 + 2 * 8, abs=0.2)


@pytest.mark.parametrize("tool", ["recon", "inspection"])
def test_the_checker_refuses_a_plan_without_its_stops(tool, monkeypatch):
    monkeypatch.setattr(FlightTime, "stop_minutes", 0.0)
    with pytest.raises(CheckError, match="longer than stated"):
        planned(tool, points([(3000, 1000)]), aircraft="m4d")


@pytest.mark.parametrize("seed", range(12))
def test_no_leg_is_planned_faster_than_the_wind_and_the_top_speed_allow(seed):
    random = np.random.default_rng(seed)
    speed, turns = random.uniform(6, 22), np.linspace(0, 2 * np.pi, 73)
    wind = random.uniform(0, 0.9) * speed, (0.6, 0.8) if seed % 3 else None
    flight = FlightTime(GROUND, speed, *wind, is_mission=True)
    steps = 1000 * np.column_stack([np.sin(turns), np.cos(turns)])
    seconds = 60 * flight.sortie_minutes(shapely.linestrings(np.stack([0 * steps, steps], axis=1)))
    assert (seconds >= 1000 / np.minimum(flight.ground_speeds(steps), flight.top_speed) - 1e-6).all()
