"""Missions against the ground, the water, the zones and the battery, on the way home too."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy.interpolate import RegularGridInterpolator

from tests.engine.test_missions import FORMATS, TO_UTM, export, flown, hills, terrain, winding_road, xy_of
from tests.support import ORIGIN, Log, layer, points, shared
from uav_nest_planner import api
from uav_nest_planner.errors import CheckError
from uav_nest_planner.geo.terrain import Terrain


def out_and_back(task=(2000, 0), **settings):
    return api.recon(points([task]), points([(0, 0)]), feedback=Log(), **settings)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def ways_home(read, count=60):
    """Points under the straight way home from all along the route."""
    route = flown(read)[:, :2]
    return np.linspace(route[0], route[:: 1 + len(route) // 500], count).reshape(-1, 2)


def seconds_to_fly(read, height, rates=(5, 5), acceleration=2.5, airspeed=np.inf, wind=(0, 0)):
    """From the file alone: the wind triangle, the climbs, and a stop at each end and each hover."""
    steps, speeds = np.diff(xy_of(read), axis=0), np.array([point.speed for point in read.points[:-1]])
    metres = np.hypot(*steps.T)
    tail = steps @ np.array(wind) / metres
    assert (speeds <= tail + np.sqrt(airspeed**2 - np.dot(wind, wind) + tail**2) + 0.01).all()
    heights = [point.height or 0 for point in read.points]
    rises = np.array([height, *np.diff(heights), -height])
    stops = 1 + sum(point.hover > 0 for point in read.points[1:-1])
    vertical = rises[rises > 0].sum() / rates[0] - rises[rises < 0].sum() / rates[1]
    hovers = sum(point.hover for point in read.points)
    return (metres / speeds).sum() + vertical + hovers + stops * min(speeds.min(), airspeed) / acceleration


def test_an_export_takes_its_plans_terrain_height_aircraft_and_service(tmp_path):
    dem = terrain(tmp_path / "dem.tif")
    api.setcover(
        points([(300, 200)]),
        candidates=points([(0, 0)]),
        terrain=dem,
        flight_height=70,
        aircraft="m4d",
        service=2,
        plan=tmp_path / "a.uavplan",
        feedback=Log(),
    )
    result, (read,) = export(tmp_path / "a.uavplan", tmp_path / "m")
    x, y, z = flown(read).T
    assert np.abs(z + hills(0, 0) - hills(x, y) - 70).max() <= 10.2
    assert (read.extra["aircraft"], {point.speed for point in read.points}) == ((100, 0), {12})
    assert sum(point.hover for point in read.points) == 120
    assert result.missions["battery"][0] == pytest.approx(result.missions["used_min"][0] / 47)
    told = {"flight_height": 90, "speed": 8, "service": 0, "aircraft": "m30", "without_terrain": True}
    result, (read,) = export(tmp_path / "a.uavplan", tmp_path / "m", **told)
    assert {(point.height, point.speed, point.hover) for point in read.points} == {(90, 8, 0)}
    assert result.missions["battery"][0] == pytest.approx(result.missions["used_min"][0] / 35)
    assert warned(result, "may hit the ground")
    dem.unlink()
    with pytest.raises(api.InputError, match=r"not found.*the plan's terrain"):
        export(tmp_path / "a.uavplan", tmp_path / "m")


def test_the_way_home_clears_a_hill_that_the_route_goes_round(tmp_path, monkeypatch):
    road = layer([shapely.LineString([(0, 0), (0, 1900), (1800, 1900), (1800, 0)])])
    plan = api.roadpatrol(road, bases=points([(0, 0)]), compare=False, feedback=Log())
    dem = terrain(tmp_path / "dem.tif", lambda x, y: np.maximum(0, 300 - np.hypot(x - 910, y - 910) / 2))
    result, (read,) = export(plan, tmp_path, terrain=dem)
    assert read.extra["home_height"] == result.missions["rth_m"][0] == 400
    assert warned(export(plan, tmp_path, terrain=dem, format="qgc")[0], "Set it to 400 m in the autopilot")
    with pytest.raises(api.InputError, match="could not return home"):
        export(
            plan,
            tmp_path,
            terrain=terrain(tmp_path / "alp.tif", lambda x, y: np.maximum(0, 1600 - 3 * np.hypot(x - 910, y - 910))),
        )
    monkeypatch.setattr(Terrain, "highest_under", lambda *_: (0.0, False))
    with pytest.raises(CheckError, match="return to home hits the ground"):
        export(plan, tmp_path, terrain=dem)


@pytest.mark.parametrize("form", FORMATS)
def test_a_climb_that_outlasts_the_battery_is_marked_everywhere(tmp_path, form):
    plan = out_and_back(endurance=7)
    assert export(plan, tmp_path, format=form)[0].missions["fits"].tolist() == ["yes"]
    result, _ = export(
        plan, tmp_path, format=form, terrain=terrain(tmp_path / "dem.tif", lambda x, y: 300 + x / 2 + 0 * y)
    )
    row = result.missions.iloc[0]
    assert 60 * row["used_min"] == pytest.approx(4000 / 15 + 2 * 1100 / 5 + 2 * 15 / 2.5 + 2, abs=0.1)
    assert (row["fits"], result.over_battery_count) == ("NO", 1)
    assert [path.name for path in tmp_path.glob("mission-*")] == [row["file"]]
    assert "OVER-BATTERY" in row["file"]
    assert row["notes"].startswith("DO NOT FLY")
    assert "DO NOT FLY" in result.warnings[0]
    assert (tmp_path / "missions.txt").read_text().splitlines()[2].startswith("DO NOT FLY")


def test_rounded_turns_cost_time(tmp_path):
    zigzag = shapely.LineString([(50 * step, 50 * (step % 2)) for step in range(41)])
    plan = api.roadpatrol(layer([zigzag]), speed=15, endurance=5, feedback=Log())
    level = zigzag.length / 15 + 40 + 6
    for rounded, each in ((False, 6), (True, 6 * np.sin(np.pi / 4))):
        result, _ = export(plan, tmp_path, round_turns=rounded)
        assert (60 * result.longest_time, result.over_battery_count) == (pytest.approx(level + 39 * each, abs=0.1), 1)


def test_the_turns_round_a_clearance_are_rounded_and_keep_it(tmp_path):
    wall = shapely.box(900, -300, 1100, 400)
    _, (read,) = export(out_and_back(no_fly=layer([wall]), clearance=50, aircraft="m3d"), tmp_path)
    xy, rooms = xy_of(read), np.array([point.turn for point in read.points])
    assert (rooms == 0).sum() == 3  # the take-off, the task and the landing
    for row in np.flatnonzero(rooms):
        ends = [xy[row] + rooms[row] * (end - xy[row]) / np.hypot(*(end - xy[row])) for end in xy[[row - 1, row + 1]]]
        assert shapely.LineString(ends).distance(wall) >= 49.99
    assert not any(point.turn for point in export(out_and_back(aircraft="m3d"), tmp_path, full_stops=True)[1][0].points)


def test_speeds_are_ground_speeds_that_the_aircraft_can_hold(tmp_path):
    plan = out_and_back(aircraft="m4d", wind_speed=5, wind_from=90)
    result, (read,) = export(plan, tmp_path, format="qgc", action="none")
    assert [point.speed for point in read.points[:2]] == pytest.approx([7, 17], abs=0.01)
    assert 60 * result.longest_time == pytest.approx(2000 / 7 + 2000 / 17 + 200 / 6 + 2 * (7 + 12) / 2 / 2, abs=0.1)
    assert [point.speed for point in export(plan, tmp_path)[1][0].points[:2]] == pytest.approx([7, 15], abs=0.01)
    result, (read,) = export(out_and_back(speed=12), tmp_path, wind_speed=5, action="none")
    assert {point.speed for point in read.points} == {12}
    assert 60 * result.longest_time == pytest.approx(2000 / 7 + 2000 / 12 + 40 + 2 * 12 / 2.5, abs=0.1)
    with pytest.raises(api.InputError, match="too much for"):
        export(plan, tmp_path, wind_speed=12)


@pytest.mark.parametrize("service", [0, 1])
def test_a_ship_is_met_on_time_after_the_climb_and_in_wind(tmp_path, service):
    ships = points([(3000, 500)], speed_ms=[4], course=[0])
    air = {"aircraft": "m4d", "wind_speed": 4, "wind_from": 45, "service": service}
    plan = api.shiproutes(ships, points([(0, 0)]), drones=1, feedback=Log(), **air)
    result, (read,) = export(plan, tmp_path, format="qgc")
    met = 100 / 6 + np.hypot(*xy_of(read)[1]) / read.points[0].speed
    assert xy_of(read)[1] == pytest.approx([3000, 500 + 4 * met], abs=3)
    assert service == 0 or read.points[1].speed == pytest.approx(4, abs=0.01)
    assert result.longest_time == pytest.approx(plan.routes["end_min"][0], abs=0.4)


def test_a_roads_own_time_is_kept_without_its_climb(tmp_path):
    roads = layer([shapely.LineString([(0, 0), (600, 0)]), shapely.LineString([(600, 0), (1200, 0)])], minutes=[1, 2])
    plan = api.roadpatrol(roads, time_field="minutes", bases=points([(0, 0)]), aircraft="m3d", feedback=Log())
    result, (read,) = export(plan, tmp_path)
    assert [point.speed for point in read.points[:2]] == pytest.approx([10, 5], rel=0.07)
    assert result.longest_time == pytest.approx(plan.longest_time, rel=0.02)
    assert (read.points[0].hover, result.missions["tasks"][0]) == (0, "0, 1")


def test_each_drone_of_a_fleet_keeps_its_own_speed(tmp_path):
    fleet = gpd.pd.DataFrame({"count": [1, 1], "speed_ms": [8, 13], "endur_min": [30, 30], "swap_min": [0, 0]})
    plan = api.recon(points([(1000, 0), (-2000, 0)]), points([(0, 0)]), fleet=fleet, climb_rate=2, feedback=Log())
    assert [{point.speed for point in read.points} for read in export(plan, tmp_path)[1]] == [{8}, {13}]


@pytest.mark.parametrize("form", ["qgc", "kml"])
def test_no_flight_follows_the_sea_bed(tmp_path, form):
    shore = terrain(tmp_path / "sea.tif", lambda x, y: np.clip(5 - (x - 100) / 10, -150, 5) + 0 * y)
    _, (read,) = export(out_and_back(), tmp_path, terrain=shore, format=form)
    assert flown(read)[:, 2].min() + (5 if form == "qgc" else 0) == pytest.approx(100)
    lake = terrain(tmp_path / "lake.tif", lambda x, y: 370 + np.clip(5 - (x - 100) / 10, -150, 5) + 0 * y)
    _, (read,) = export(out_and_back(), tmp_path, terrain=lake, format=form, water_level=370)
    assert flown(read)[:, 2].min() + (375 if form == "qgc" else 0) == pytest.approx(470)


def test_dry_land_below_the_sea_is_not_taken_for_water(tmp_path):
    result, (read,) = export(
        out_and_back(), tmp_path, terrain=terrain(tmp_path / "t.tif", lambda x, y: -400 + x / 4 + 0 * y)
    )
    assert [point.height for point in read.points] == pytest.approx([100, 600, 100])
    assert warned(result, "400.0 m below the water level")


@pytest.mark.parametrize("fill", [0, -99])
def test_an_undeclared_fill_is_not_followed(tmp_path, fill):
    dem = terrain(tmp_path / "dem.tif", lambda x, y: np.where(x < 1000, 400 + y / 50, fill))
    with pytest.raises(api.InputError, match="looks like an undeclared fill"):
        export(out_and_back(), tmp_path, terrain=dem)
    assert flown(export(out_and_back(), tmp_path, terrain=dem, voids=1)[1][0])[:, 2].min() >= 99
    assert flown(export(out_and_back(), tmp_path, terrain=dem, water_level=fill)[1][0])[:, 2].min() == -300 + fill
    assert warned(out_and_back(terrain=dem, climb_rate=5), "drops like a wall")


def slope_in_feet(path, unit, crs="EPSG:2232"):
    """It falls 1,000 ft from the base to the task."""
    x = np.arange(-1000, 11000, 100) + 50
    place = rasterio.Affine(100, 0, 3_099_000, 0, -100, 1_701_000)
    with rasterio.open(path, "w", "GTiff", len(x), 20, 1, crs, place, "float32") as raster:
        raster.write(np.tile(2000 - x / 10, (20, 1)), 1)
        if unit:
            raster.units = [unit]
    return path


def test_the_unit_of_the_heights_is_read_refused_or_warned_of(tmp_path):
    task, base = (gpd.GeoDataFrame(geometry=[shapely.Point(x, 1_700_000)], crs=2232) for x in (3_110_000, 3_100_000))
    plan, path = api.recon(task, base, feedback=Log()), tmp_path / "dem.tif"
    spellings = ("ft", "Foot_US", "us-ft", "US survey feet", "ftUS", "international foot", "Feet")
    for unit, crs in [*((unit, "EPSG:2232") for unit in spellings), ("", "EPSG:2232+6360")]:
        result, _ = export(plan, tmp_path, terrain=slope_in_feet(path, unit, crs))
        assert result.waypoints["height_m"].min() == pytest.approx(-204.8, abs=0.01), unit
    with pytest.raises(api.InputError, match='"fathom", which is not a known unit'):
        export(plan, tmp_path, terrain=slope_in_feet(path, "fathom"))
    for unit in ("", "metre"):
        assert warned(export(plan, tmp_path, terrain=slope_in_feet(path, unit))[0], "CRS in feet") == (unit == "")


def fences_of(read):
    return [
        (inside, shapely.Polygon(np.column_stack(TO_UTM.transform(*np.transpose(ring))) - ORIGIN))
        for inside, ring in read.extra["fences"]
    ]


def test_a_zone_across_the_way_home_is_named_and_fenced(tmp_path):
    circle, mask = (
        shapely.Point(1000, 50).buffer(300, 64),
        shapely.box(-9e3, -9e3, 9e3, 9e3) - shapely.box(-500, -900, 2500, 900),
    )
    plan = out_and_back(no_fly=layer([circle, mask], name=["prison", "outside"]), zone_id="name", clearance=40)
    result, (read,) = export(plan, tmp_path)
    assert read.extra["lost"] == "goContinue"
    assert warned(result, "could cross zone prison. If the link is lost")
    result, (read,) = export(plan, tmp_path, format="qgc")
    fences = dict(fences_of(read))
    assert fences[False].covers(circle)
    assert fences[True].buffer(-0.01).disjoint(mask)
    assert sum(len(ring) for _, ring in read.extra["fences"]) <= 64
    assert warned(result, "could cross zone prison. The file's geofence")


@pytest.mark.parametrize("seed", range(8))
def test_random_plans_over_random_hills_and_zones_break_nothing_in_any_format(tmp_path, seed):
    rng = np.random.default_rng(seed)
    peaks, sizes, base = (
        rng.uniform(0, 2000, (6, 2)),
        rng.uniform((60, 150), (350, 400), (6, 2)),
        rng.choice([-60, 700]),
    )
    height, clearance, wind = rng.uniform(40, 110), rng.choice([0, 25]), rng.choice([0, 5])

    def bed(x, y):
        bumps = (
            top * np.exp(-((x - a) ** 2 + (y - b) ** 2) / wide**2)
            for (a, b), (top, wide) in zip(peaks, sizes, strict=True)
        )
        return base + sum(bumps) + 120 * np.exp(-(x**2 + y**2) / 400**2)

    zones = shapely.buffer(shapely.points(rng.uniform(400, 1700, (4, 2))), rng.uniform(60, 200, 4), quad_segs=3)
    air = {"aircraft": "m4d", "wind_speed": wind, "wind_from": 270, "terrain": terrain(tmp_path / "dem.tif", bed)}
    settings = {"no_fly": layer(zones), "clearance": clearance, "flight_height": height, "unreachable": 1, **air}
    tasks, home = points(rng.uniform(0, 2000, (4, 2))).to_crs((32632, 4326)[seed // 4]), points([(0, 0)])
    if seed % 4 < 2:
        plan = api.recon(tasks, home, drones=1 + seed % 2, service=rng.uniform(0, 9), feedback=Log(), **settings)
    elif seed % 4 == 2:
        plan = api.maxcover(
            points([(150, 90), *tasks.to_crs(32632).get_coordinates().to_numpy() - ORIGIN]),
            candidates=home,
            count=1,
            antenna_height=400,
            feedback=Log(),
            **settings,
        )
    else:
        plan = api.roadpatrol(
            layer([winding_road(seed)]), bases=home, compare=False, return_=True, feedback=Log(), **settings
        )
    forbidden = shapely.union_all(zones).buffer(clearance - 0.03, quad_segs=32)
    for form in FORMATS:
        result, reads = export(plan, tmp_path / form, format=form)
        for read, row in zip(reads, result.missions.to_dict("records"), strict=True):
            x, y, z = flown(read).T
            zero = bed(0, 0) if form in ("dji", "qgc") else 0
            assert np.abs(z + zero - np.maximum(bed(x, y), 0) - height).max() <= 11
            assert shapely.LineString(xy_of(read)).disjoint(forbidden)
            assert row["rth_m"] + bed(0, 0) >= bed(*ways_home(read).T).max() + height - 1
            assert read.extra.get("home_height", row["rth_m"]) == row["rth_m"]
            least = seconds_to_fly(read, height, (6, 6), 2, 12, (wind, 0))
            assert least - 0.5 <= 60 * row["used_min"] <= 1.4 * least
            assert row["used_min"] <= 47
            assert row["fits"] == "yes"
            if form == "qgc":
                fenced = shapely.union_all([area for _, area in fences_of(read)])
                near = zones[shapely.dwithin(zones, shapely.LineString(xy_of(read)), 900)]
                assert shapely.covers(fenced.buffer(0.01), near).all()
                assert fenced.buffer(-0.03).disjoint(shapely.LineString(xy_of(read)))
                assert read.extra["items"] <= 500


def test_a_patrol_planned_with_an_aircraft_keeps_its_reserve_as_exported(tmp_path):
    roads = layer(
        [shapely.transform(winding_road(row), lambda xy, row=row: xy + np.array([0, 70 * row])) for row in range(14)]
    )
    plan = api.roadpatrol(
        roads, aircraft="m3d", terrain=terrain(tmp_path / "dem.tif"), time_limit=2, compare=False, feedback=Log()
    )
    result, _ = export(plan, tmp_path)
    assert len(result.missions) > 1
    assert result.missions["battery"].max() <= 0.805
    assert result.missions["used_min"].tolist() == pytest.approx(
        (plan.routes["end_min"] - plan.routes["start_min"]).tolist(), rel=0.1
    )


def test_liechtensteins_towers_and_roads_stay_above_the_ground(tmp_path):
    path, dem = shared("data/liechtenstein/liechtenstein_layers.gpkg"), shared("data/liechtenstein/dem_srtm3.tif")
    with rasterio.open(dem) as raster:
        heights, crs = raster.read(1, masked=True).astype(float).filled(np.nan), raster.crs
        to_cell = np.reshape((~raster.transform)[:6], (2, 3))
    ground = RegularGridInterpolator([np.arange(size) + 0.5 for size in heights.shape], heights)
    to_raster = Transformer.from_crs(32632, crs, always_xy=True)

    def under(xy):
        column, row = to_cell @ [*to_raster.transform(*(xy + ORIGIN).T), np.ones(len(xy))]
        return ground(np.column_stack([row, column]))

    towers, roads = (gpd.read_file(path, layer=name) for name in ("towers", "roads"))
    settings = {"terrain": dem, "unreachable": 1, "time_limit": 2, "feedback": Log()}
    roads = roads[roads.to_crs(32632).distance(shapely.Point(541_500, 5_218_500)) < 500]
    for plan in (
        api.setcover(towers[::12], **settings),
        api.roadpatrol(roads, aircraft="m3d", compare=False, **settings),
    ):
        for read in export(plan, tmp_path, voids=1)[1]:
            xyz, start = flown(read), under(xy_of(read)[:1])[0]
            assert np.nanmin(start + xyz[:, 2] - under(xyz[:, :2])) >= 89
            assert start + read.extra["home_height"] - np.nanmax(under(ways_home(read))) >= 99
