"""Mission files, read back by strict readers and flown on paper."""

import re
import zipfile
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer

from tests.mission_readers import read_mission, read_qgc, read_wpml
from tests.support import ORIGIN, UTM, Log, layer, points, shared
from uav_nest_planner import api
from uav_nest_planner.errors import CheckError
from uav_nest_planner.tools.missions.thinning import Thinner

FORMATS = ("dji", "qgc", "kml", "gpx")
TO_UTM = Transformer.from_crs(4326, UTM, always_xy=True)
CELL = 20


def export(plan, folder, **settings):
    log = Log()
    result = api.exportmissions(plan, folder, feedback=log, **settings)
    return result, [read_mission(folder / name) for name in result.missions["file"]]


def xy_of(read):
    return np.column_stack(TO_UTM.transform(*np.array([(p.lon, p.lat) for p in read.points]).T)) - ORIGIN


def arrivals(read):
    """The second at which each waypoint is reached, by the file's own speeds and hovers."""
    legs = np.hypot(*np.diff(xy_of(read), axis=0).T)
    return np.cumsum([0, *(point.hover + leg / point.speed for point, leg in zip(read.points, legs, strict=False))])


def hills(x, y):
    return 900 + 0.1 * x + 60 * np.sin(x / 170) * np.cos(y / 230)


def terrain(path, surface=hills, void=None):
    x, y = np.meshgrid(np.arange(-490, 2500, CELL), np.arange(2490, -500, -CELL))
    heights = surface(x, y).astype("float32")
    if void is not None:
        heights[shapely.contains_xy(void, x, y)] = -32768
    place = rasterio.Affine(CELL, 0, ORIGIN[0] - 500, 0, -CELL, ORIGIN[1] + 2500)
    with rasterio.open(path, "w", "GTiff", *heights.shape, 1, UTM, place, "float32", nodata=-32768) as raster:
        raster.write(heights, 1)
    return path


def flown(read):
    """x, y and height all along the legs."""
    xyz = np.column_stack([xy_of(read), [point.height for point in read.points]])
    return np.vstack([np.linspace(start, end, 400) for start, end in pairwise(xyz)])


@pytest.fixture(scope="module")
def recon():
    tasks = points([(1200, 0), (1200, 900)], name=["school", "dam"], minutes=[2, 0.5], rank=[2, 1])
    fields = {"task_id": "name", "base_id": "name", "service_field": "minutes", "priority_field": "rank"}
    return api.recon(tasks, points([(0, 0)], name=["depot"]), drones=1, speed=10, **fields)


def winding_road(seed=0):
    x = np.linspace(0, 2000, 161)
    return shapely.LineString(np.column_stack([x, 300 * np.sin(x / 250 + seed) + 25 * np.sin(x / 31) + 500]))


@pytest.fixture(scope="module")
def patrol():
    return api.roadpatrol(layer([winding_road()]), speed=10, feedback=Log())


@pytest.mark.parametrize(("name", "count"), [("pilot2_Seed.kmz", 2), ("psdk_waypoint_v3_test_file.kmz", 14)])
def test_the_reader_accepts_djis_own_files(name, count):
    read = read_wpml(shared(f"data/missions/{name}"), to_the_letter=False)
    assert (len(read.points), read.reference, read.ending) == (count, "relativeToStartPoint", "goHome")


def test_the_reader_accepts_qgroundcontrols_own_file():
    read = read_qgc(shared("data/missions/qgroundcontrol_sample.plan"))
    assert ([point.height for point in read.points], read.ending) == ([50] * 4, "return")


@pytest.mark.parametrize("element", ["globalRTHHeight", "executeHeight", "payloadEnumValue", "hoverTime", "heightMode"])
def test_the_reader_misses_a_required_element(recon, tmp_path, element):
    result, _ = export(recon, tmp_path)
    with (
        zipfile.ZipFile(tmp_path / result.missions["file"][0]) as ours,
        zipfile.ZipFile(tmp_path / "cut.kmz", "w") as cut,
    ):
        for name in ours.namelist():
            cut.writestr(name, re.sub(f"<wpml:{element}>.*", "", ours.read(name).decode()))
    with pytest.raises(AssertionError, match=element):
        read_wpml(tmp_path / "cut.kmz")


@pytest.mark.parametrize("form", FORMATS)
def test_a_sortie_keeps_its_places_speed_and_hovers(recon, tmp_path, form):
    result, (read,) = export(recon, tmp_path, format=form, flight_height=80)
    assert xy_of(read) == pytest.approx(np.array([(0, 0), (1200, 0), (1200, 900), (0, 0)]), abs=1e-3)
    assert [point.hover for point in read.points] == [0, 120, 30, 0]
    assert arrivals(read) == pytest.approx([0, 120, 330, 510], abs=0.01)
    assert {point.height for point in read.points} == {None if form == "gpx" else 80}
    row = result.missions.iloc[0]
    assert (row["to_base"], row["end_min"], row["dist_m"]) == ("depot", pytest.approx(8.5), pytest.approx(3600))
    path = tmp_path / row["file"]
    text = zipfile.ZipFile(path).read("wpmz/waylines.wpml") if form == "dji" else path.read_bytes()
    assert b"Heights are metres above" in text
    assert b"It lands at depot" in text
    assert result.waypoints["kind"].tolist() == ["takeoff", "task", "task", "landing"]


def test_every_dji_model_has_its_own_numbers(recon, tmp_path):
    assert len({export(recon, tmp_path, aircraft=model)[1][0].extra["aircraft"] for model in range(11)}) == 11


def test_gdal_reads_kml_and_gpx(recon, tmp_path):
    settings = {"terrain": terrain(tmp_path / "dem.tif"), "start_time": "2026-05-01T10:00:00+02:00"}
    result, (read,) = export(recon, tmp_path, format="gpx", **settings)
    path = tmp_path / result.missions["file"][0]
    stops = gpd.read_file(path, layer="waypoints")
    assert stops["name"].tolist() == ["Take off from depot", "Task school", "Task dam", "Land at depot"]
    assert str(stops["time"][1]) == "2026-05-01 08:02:00+00:00"
    assert gpd.read_file(path, layer="route_points")["ele"].tolist() == [point.height for point in read.points]
    result, _ = export(recon, tmp_path, format="kml", **settings)
    line = gpd.read_file(tmp_path / result.missions["file"][0]).geometry[0]
    assert list(line.coords) == [(point.lon, point.lat, point.height) for point in read.points]


@pytest.mark.parametrize(("form", "tolerance"), [("dji", 10), ("qgc", 3), ("kml", 20), ("gpx", 5)])
def test_whole_legs_keep_their_height_in_each_formats_reference(recon, tmp_path, form, tolerance):
    dem = terrain(tmp_path / "dem.tif")
    result, (read,) = export(recon, tmp_path, format=form, terrain=dem, flight_height=60, height_tolerance=tolerance)
    x, y, z = flown(read).T
    above = z + (hills(0, 0) if form in ("dji", "qgc") else 0) - hills(x, y)
    assert np.abs(above - 60).max() <= tolerance + 0.2  # the raster's cells round the hills off
    row = result.missions.iloc[0]
    assert (row["min_agl_m"], row["max_agl_m"]) == pytest.approx((above.min(), above.max()), abs=0.3)
    assert 4 < len(read.points) < 60
    assert arrivals(read)[-1] == pytest.approx(510, abs=0.1)
    assert read.reference == {"dji": "relativeToStartPoint", "qgc": "relative", "kml": "absolute"}.get(
        form, "sea level"
    )


def test_an_even_slope_needs_no_more_waypoints_and_a_cliff_does(recon, tmp_path):
    _, (read,) = export(recon, tmp_path, terrain=terrain(tmp_path / "slope.tif", lambda x, y: 500 - 0.2 * x + 0 * y))
    assert [point.height for point in read.points] == pytest.approx([100, -140, -140, 100], abs=0.01)
    result, _ = export(recon, tmp_path, terrain=terrain(tmp_path / "cliff.tif", lambda x, y: 700.0 * (x > 603)))
    assert 90 <= result.missions["min_agl_m"][0] <= result.missions["max_agl_m"][0] <= 110
    assert re.search(
        r"slow down to stay on them, which adds about 4\.[56] min", result.missions["notes"][0]
    )  # 2 × 700 m


def test_a_void_is_refused_or_bridged_high_but_never_sea_level(recon, tmp_path):
    dem = terrain(tmp_path / "dem.tif", lambda x, y: 1000 + 0.2 * x + 0 * y, shapely.box(500, -60, 700, 60))
    with pytest.raises(api.InputError, match=r"no heights under 2\d\d m of Drone 1, sortie 1.*VOIDS"):
        export(recon, tmp_path / "out", terrain=dem)
    assert not list(tmp_path.glob("out/*"))
    result, (read,) = export(recon, tmp_path, terrain=dem, voids=1, format="kml")
    x, y, z = flown(read).T
    assert z[(np.abs(y) < 1) & (x > 500) & (x < 700)].min() >= 1000 + 0.2 * 700 + 90
    assert result.missions["void_m"][0] == pytest.approx(220, abs=5)
    assert any("no data under" in warning for warning in result.warnings)
    with pytest.raises(api.InputError, match="no height at depot"):
        export(recon, tmp_path, terrain=terrain(tmp_path / "hole.tif", void=shapely.box(-50, -50, 50, 50)), voids=1)


def test_a_known_ridge_between_two_voids_is_cleared(recon, tmp_path):
    voids = shapely.box(500, -60, 700, 60).difference(shapely.box(600, -60, 620, 60))
    dem = terrain(tmp_path / "dem.tif", lambda x, y: np.where((x == 610) & (abs(y) < 40), 800, 500), voids)
    _, (read,) = export(recon, tmp_path, terrain=dem, voids=1, format="kml")
    x, y, z = flown(read).T
    assert z[(np.abs(y) < 1) & (x > 500) & (x < 700)] == pytest.approx(900)


def test_flying_below_the_plans_lines_of_sight_is_warned_of(tmp_path):
    plan = api.setcover(points([(0, 0), (50, 0)]), terrain=terrain(tmp_path / "dem.tif"), flight_height=100)
    for height, warned in ((60, True), (100, False)):
        result, _ = export(plan, tmp_path, flight_height=height)
        assert any("lines of sight" in warning for warning in result.warnings) == warned


def test_a_patrol_is_simplified_and_says_how_far_it_strays(patrol, tmp_path):
    strays = []
    for most in (None, 60, 20, 8):
        result, (read,) = export(patrol, tmp_path, max_waypoints=most, format="qgc")
        measured = shapely.distance(shapely.points(winding_road().coords), shapely.LineString(xy_of(read))).max()
        assert len(read.points) <= (most or 161)
        assert measured - 0.001 <= result.stray <= 1.1 * measured + 0.001
        assert arrivals(read)[-1] == pytest.approx(60 * patrol.longest_time, abs=0.1)
        assert (f"strays up to {result.stray:.1f} m from the planned line" in result.missions["notes"][0]) == bool(most)
        strays.append(result.stray)
    assert strays == sorted(strays)
    assert strays[0] <= 0.05


def test_a_landing_elsewhere_is_flown_and_told(patrol, tmp_path):
    result, (read,) = export(patrol, tmp_path)
    assert read.ending == "autoLand"
    assert any("WPML cannot name a landing base" in warning for warning in result.warnings)
    _, (read,) = export(patrol, tmp_path, format="qgc", terrain=terrain(tmp_path / "dem.tif"))
    (x0, y0), (x1, y1) = xy_of(read)[[0, -1]]
    assert read.extra["landing"].height == pytest.approx(hills(x1, y1) - hills(x0, y0), abs=0.3)
    assert read.extra["home_altitude"] == pytest.approx(hills(x0, y0), abs=0.2)


def test_the_time_lost_by_stopping_is_told(recon, patrol, tmp_path):
    # DJI Pilot 2 gives its sample's one leg, 121.03 m at 15 m/s, a duration of 14.06 s. Climb and landing take 40.
    leg = api.roadpatrol(layer([shapely.LineString([(0, 0), (121.03, 0)])]), speed=15, feedback=Log())
    assert 60 * export(leg, tmp_path)[0].longest_time == pytest.approx(54.06, abs=0.02)
    for plan, rounded, warned in ((patrol, False, True), (patrol, True, False), (recon, False, False)):
        result, _ = export(plan, tmp_path, round_turns=rounded)
        assert any("Stopping at its waypoints adds" in warning for warning in result.warnings) == warned


def test_a_dead_end_and_each_roads_speed_survive(tmp_path):
    roads = layer([shapely.LineString([(0, 0), (600, 0)]), shapely.LineString([(600, 0), (1200, 0)])], minutes=[1, 2])
    plan = api.roadpatrol(roads, time_field="minutes", bases=points([(0, 0)]), return_=True, feedback=Log())
    _, (read,) = export(plan, tmp_path)
    assert xy_of(read)[:, 0] == pytest.approx([0, 600, 1200, 600, 0], abs=0.01)
    assert [point.speed for point in read.points[:-1]] == [10, 5, 5, 10]


@pytest.mark.parametrize("seed", range(6))
def test_the_number_that_a_refusal_names_keeps_zones_and_height(tmp_path, seed):
    rng, road, clearance = np.random.default_rng(seed), winding_road(seed), 15 * (seed % 2)
    patches = shapely.buffer(shapely.points(rng.uniform((0, 100), (2000, 900), (40, 2))), 70, quad_segs=2)
    zones = patches[shapely.distance(patches, road) > clearance + 1]
    crs = (UTM, 4326, 3857)[seed % 3]
    plan = api.roadpatrol(layer([road]).to_crs(crs), no_fly=layer(zones), clearance=clearance, feedback=Log())
    settings = {"terrain": terrain(tmp_path / "dem.tif") if seed > 1 else None, "format": "kml"}
    with pytest.raises(api.InputError, match="Allow") as refusal:
        export(plan, tmp_path, max_waypoints=2, **settings)
    needed = int(re.search(r"Allow (\d+)", str(refusal.value))[1])
    with pytest.raises(api.InputError, match=f"Allow {needed},"):
        export(plan, tmp_path, max_waypoints=needed - 1, **settings)
    for most in (needed, needed + 7):
        _, (read,) = export(plan, tmp_path, max_waypoints=most, **settings)
        assert len(read.points) <= most < 50
        forbidden = shapely.union_all(zones).buffer(clearance - 0.02, quad_segs=32)
        assert not shapely.LineString(xy_of(read)).intersects(forbidden)
        x, y, z = flown(read).T
        assert settings["terrain"] is None or np.abs(z - hills(x, y) - 100).max() <= 10.2


def test_stops_and_max_stray_are_never_given_up(recon, patrol, tmp_path):
    with pytest.raises(api.InputError, match="Drone 1, sortie 1 needs 4"):
        export(recon, tmp_path, max_waypoints=3)
    with pytest.raises(api.InputError, match="MAX_STRAY"):
        export(patrol, tmp_path, max_waypoints=8, max_stray=10)


@pytest.fixture(scope="module")
def detour():
    wall = layer([shapely.box(400, -100, 600, 300)])
    return api.recon(points([(1000, 0)]), points([(0, 0)]), drones=1, speed=10, no_fly=wall)


def test_a_detour_is_flown_and_not_rounded_into_its_zone(detour, patrol, tmp_path):
    _, (read,) = export(detour, tmp_path, round_turns=True)
    way = [(0, 0), (400, -100), (600, -100), (1000, 0)]
    assert xy_of(read) == pytest.approx(np.array(way + way[-2::-1]), abs=0.01)
    assert not any(point.turn for point in read.points)
    _, (read,) = export(patrol, tmp_path, round_turns=True)
    turns = np.array([point.turn for point in read.points])
    assert turns[1:-1].min() > 0
    assert (turns[:-1] + turns[1:] < np.hypot(*np.diff(xy_of(read), axis=0).T)).all()


def test_the_arc_round_a_corner_becomes_one_waypoint(tmp_path):
    wall = shapely.box(400, -100, 600, 300)
    plan = api.recon(points([(1000, 0)]), points([(0, 0)]), drones=1, speed=10, no_fly=layer([wall]), clearance=50)
    assert export(plan, tmp_path)[0].most_waypoints > 15
    result, (read,) = export(plan, tmp_path, max_waypoints=7)
    line = shapely.LineString(xy_of(read))
    assert line.distance(wall) >= 49.99
    assert [point.speed for point in read.points] == [10] * 7
    # Each corner turns by about 21°, so its tangents cross 50 / cos(10.5°) m from it.
    assert result.stray == pytest.approx(0.85, abs=0.15)
    with pytest.raises(api.InputError, match="Allow 7,"):
        export(plan, tmp_path, max_waypoints=6)


def test_the_checker_withholds_a_mission_that_cuts_through_a_zone(detour, tmp_path, monkeypatch):
    monkeypatch.setattr(Thinner, "_find_obstacle", lambda *_: None)
    with pytest.raises(CheckError, match="no-fly zone"):
        export(detour, tmp_path, max_waypoints=3)


@pytest.mark.parametrize(("service", "crs", "zoned"), [(0, UTM, False), (2, UTM, False), (2, 4326, True)])
def test_ships_are_met_on_time(tmp_path, service, crs, zoned):
    ships = points([(2000, 0), (0, 1500), (900, 900)], knots=[4, 0, 5], course=[0, 0, 90], name=["Ada", "Bo", "Cy"])
    zone = layer([shapely.box(700, 700, 2300, 1100)]) if zoned else None
    settings = {"speed_field": "knots", "course_field": "course", "ship_id": "name", "no_fly": zone}
    plan = api.shiproutes(ships.to_crs(crs), points([(0, 0)]), drones=3, use_all=True, service=service, **settings)
    result, reads = export(plan, tmp_path, format="qgc")
    for drone, read in enumerate(reads, 1):
        (stop,) = plan.stops[(plan.stops["drone"] == drone) & (plan.stops["kind"] == "ship")].to_dict("records")
        ship = ships[ships["name"] == stop["ref_id"]].iloc[0]
        times = np.column_stack([arrivals(read), arrivals(read) + [point.hover for point in read.points]]).ravel()
        for minute in np.linspace(stop["arrive_min"], stop["depart_min"], 3):
            drone_at = [np.interp(60 * minute, times, np.repeat(axis, 2)) for axis in xy_of(read).T]
            heading = np.radians(ship["course"])
            sailed = 60 * minute * ship["knots"] * np.array([np.sin(heading), np.cos(heading)])
            assert drone_at == pytest.approx(np.array(ship.geometry.coords[0]) - ORIGIN + sailed, abs=3)
    assert all("predictions" in notes and "Meet ship" in notes for notes in result.missions["notes"])
    result, reads = export(plan, tmp_path, format="dji")
    assert max(point.speed for read in reads for point in read.points) == 15
    assert any("25 m/s is reduced to 15 m/s" in warning for warning in result.warnings)
    assert any("too late" in warning for warning in result.warnings)


def test_a_siting_plan_gives_a_flight_to_each_task_and_a_new_export_replaces_the_old(recon, tmp_path):
    plan = api.setcover(points([(0, 0), (600, 0), (0, 300)]), candidates=points([(0, 0)]))
    _, reads = export(plan, tmp_path, speed=12, service=1)
    assert [arrivals(read)[-1] for read in reads] == pytest.approx([60, 160, 110], abs=0.01)
    (tmp_path / "mine.kmz").write_text("not the tool's")
    export(recon, tmp_path, format="gpx")
    names = {"mission-1-of-1-drone-1-sortie-1-depot.gpx", "missions.txt", "mine.kmz"}
    assert {path.name for path in tmp_path.glob("*.*")} == names


def test_battery_swaps_give_a_file_each(tmp_path):
    tasks = points([(2000, 0), (-2000, 0), (0, 2000), (0, 2000)])
    plan = api.recon(tasks, points([(0, 0)]), drones=1, speed=10, endurance=9, swap_time=4, service=1)
    result, reads = export(plan, tmp_path)
    assert sorted(sum(point.hover for point in read.points) for read in reads) == [60, 60, 120]
    for column in ("sortie", "start_min", "end_min", "dist_m"):
        assert result.missions[column].tolist() == pytest.approx(plan.routes[column].tolist())


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ['<b>&"x"]]>--></kml>', "../../up\\CON:*?.", "机巢 Ä\x01\n{0}%s" * 30, "---"])
def test_names_stay_text(tmp_path, form, name):
    here = {"task_id": "name", "base_id": "name"}
    plan = api.recon(points([(500, 0)], name=[name]), points([(0, 0)], name=[name]), drones=1, **here)
    result, (read,) = export(plan, tmp_path / "out", format=form)
    assert len(read.points) == 3
    assert re.fullmatch(r"[\w-]{1,70}\.\w+", result.missions["file"][0])
    assert result.missions["from_base"][0] == name
    assert "<b>" not in read.extra.get("description", "")
    export(plan, tmp_path / "out", format=FORMATS[FORMATS.index(form) - 1])
    assert len(list(tmp_path.glob("out/*.*"))) == 2


def test_across_the_antimeridian(tmp_path):
    task, base = (gpd.GeoDataFrame(geometry=[shapely.Point(lon, -17)], crs=4326) for lon in (-179.99, 179.99))
    result, (read,) = export(api.recon(task, base, drones=1), tmp_path, format="gpx")
    assert [point.lon for point in read.points] == pytest.approx([179.99, -179.99, 179.99])
    assert result.missions["dist_m"][0] == pytest.approx(2 * Geod(ellps="WGS84").inv(179.99, -17, -179.99, -17)[2])


def test_what_cannot_be_exported_is_explained(recon, tmp_path):
    with pytest.raises(api.InputError, match="less than the flight height"):
        export(recon, tmp_path, terrain=terrain(tmp_path / "dem.tif"), flight_height=10)
    ships = points([(900, 0)], speed_ms=[0], course=[0], scenario=[1])
    with pytest.raises(api.InputError, match="Run shiproutes"):
        export(api.shipbases(ships, points([(0, 0)]), count=1, feedback=Log()), tmp_path)
    grid = 'LOCAL_CS["site",UNIT["metre",1]]'
    task, base = (points([(x, 0)]).set_crs(grid, allow_override=True) for x in (0, 100))
    with pytest.raises(api.InputError, match="no place on the globe"):
        export(api.recon(task, base, drones=1), tmp_path)


def test_a_mission_heeds_its_plans_battery_and_start_time(tmp_path):
    """6 km at 25 m/s take 4 minutes; at DJI's 15 m/s, 6.7."""
    start = "2026-03-01T08:00:00+08:00"
    plan, log = api.recon(points([(3000, 0)]), points([(0, 0)]), speed=25, endurance=6, start_time=start), Log()
    api.exportmissions(plan, tmp_path, format="gpx", feedback=log)
    assert "2026-03-01T00:02:00" in next(tmp_path.glob("*.gpx")).read_text(encoding="utf-8")
    assert "exceeds the endurance" not in " ".join(log.warnings)
    api.exportmissions(plan, tmp_path, format="dji", feedback=log)
    assert "exceeds the endurance of 6 min" in " ".join(log.warnings)
