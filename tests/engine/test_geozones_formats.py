"""Importing zones as publishers really write them: masks, flattened GeoJSON, the FAA's grid, KML and OpenAir."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from tests.engine.test_geozones import SQUARE, ed269, volume
from tests.engine.test_missions import terrain
from tests.engine.test_zone_sources import FAR, PIN, WALL, flown, folder, kml, mark, polygon
from tests.support import Log, layer
from uav_nest_planner import api
from uav_nest_planner.geo.offsets import convert

GEOD = Geod(ellps="WGS84")


@pytest.fixture
def run(tmp_path):
    def run(content, encoding="utf-8", **settings):
        path = tmp_path / "zones.txt"
        path.write_text(content if isinstance(content, str) else json.dumps({"features": content}), encoding)
        return api.importgeozones(path, feedback=Log(), **settings)

    return run


def box(*bounds):
    return shapely.get_coordinates(shapely.box(*bounds)).tolist()


def feature(rings=(SQUARE,), kind="Polygon", **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": list(rings)}, "properties": properties}


@pytest.mark.parametrize(
    "rim", [box(-180, -90, 180, 90), box(-179, -30, 179, 59), [[-180, 0], [180, 0], [180, 80], [0, 80], [-180, 80]]]
)
def test_a_mask_over_the_world_keeps_flights_in_its_hole(run, rim):
    zones = run([feature([rim, box(8.9, 46.9, 9.1, 47.1)], identifier="outside")]).output
    assert shapely.contains_xy(zones.geometry[0], [9, 9.2, -170, 170], 47).tolist() == [False, True, True, True]
    assert flown(zones).routes["dist_m"].sum() == pytest.approx(4000)


def test_a_flat_part_beside_a_sound_one_is_no_damage(run):
    flat = [[24, 59], [24.1, 59], [24.1, 59], [24, 59]]
    assert run([feature([[SQUARE], [flat]], "MultiPolygon")]).output.geometry[0].area == pytest.approx(1e-4)
    with pytest.raises(api.InputError, match="encloses no area"):
        run([feature([flat])])


LIMITS = {"uomDimensions": "FT", "lowerLimit": 400, "lowerVerticalReference": "AGL", "upperLimit": 900}


@pytest.mark.parametrize(
    "properties",
    [
        LIMITS,
        {"geometry": LIMITS},
        {"geometry": json.dumps([LIMITS])},
        {f"geometry.0.{name}": value for name, value in LIMITS.items()},
        {"layer": {"lower": 400, "lowerReference": "AGL", "upper": 900, "uom": "ft"}},
        {"Floor": "400' AGL", "Ceiling": "900 ft"},
        {"LOWER_LIMIT": "121.92 m AGL", "UPPER_LIMIT": "900ft"},
    ],
    ids=range(7),
)
def test_limits_among_the_properties_are_read(run, properties):
    row = run([feature(**properties)]).output.iloc[0]
    assert (row["lower_m"], row["upper_m"], row["lower_ref"]) == (pytest.approx(121.92), pytest.approx(274.32), "AGL")
    assert row["upper"] / row["lower"] == pytest.approx(2.25)
    assert [run([feature(**properties)], flight_height=height).zone_count for height in (120, 125)] == [0, 1]


def test_a_limit_with_no_unit_rules_nothing_out_and_a_point_needs_a_radius(run):
    assert run([feature(lower=200, lower_ref="AGL")], flight_height=100).output["applies"].tolist() == ["maybe"]
    assert "kept at every height" in run([feature(floor="see NOTAM")], flight_height=100).warnings[0]
    assert run([feature([9, 47], "Point", radius="300")]).output["radius_m"].tolist() == [300]
    with pytest.raises(api.InputError, match="point with no radius"):
        run([feature([9, 47], "Point")])


def test_a_zone_that_is_dropped_for_its_kind_is_named(run):
    zones = [ed269(identifier="notam", restriction="NO_RESTRICTION", message="No drones may enter."), ed269()]
    result = run(zones, restriction=1)
    assert result.zone_count == 1
    assert 'notam "No drones may enter."' in result.warnings[0]


def test_the_faas_grid_is_a_zone_above_each_ceiling(run):
    cells = [feature(OBJECTID=n, CEILING=feet, UNIT="Feet", APT1_FAAID="ABC") for n, feet in enumerate((0, 200, 400))]
    result = run(cells, flight_height=100, restriction=2)
    assert result.output[["zone_id", "lower_m"]].to_numpy().tolist() == [["ABC-0", 0], ["ABC-1", 60.96]]
    assert result.output["clear_to"][0] == pytest.approx(121.92)
    assert "still needs the FAA's authorisation" in result.warnings[0]
    with pytest.raises(api.InputError, match="only a part"):
        run(json.dumps({"features": cells, "properties": {"exceededTransferLimit": True}}))


def test_kml_gives_every_folder_with_its_kind_and_limits(tmp_path):
    data = '<ExtendedData><Data name="{}"><value>{}</value></Data></ExtendedData>'
    content = folder("Prohibited", mark("wall", data.format("floor", "50 m AGL") + polygon(WALL)) + mark("pin", PIN))
    path = kml(tmp_path / "z.kml", content + folder("Other", FAR + mark("mast", data.format("radius", 80) + PIN)))
    result = api.importgeozones(path, feedback=Log())
    assert result.output["name"].tolist() == ["wall", "far", "mast"]
    assert result.output["kind"].tolist() == ["prohibited", "unknown", "unknown"]
    assert (result.output["lower_m"][0], result.output["radius_m"][2]) == (50, 80)
    assert "passed over: pin" in result.notes[0]
    with pytest.raises(api.InputError, match="mast: it is a pin with a radius"):
        flown(path)


def test_a_kml_that_says_it_is_shifted_is_put_in_its_true_place(tmp_path):
    true = np.array(box(113.6, 34.7, 113.61, 34.71))
    ring = " ".join(f"{lon},{lat}" for lon, lat in convert(true, "wgs84", "gcj02"))
    shape = f"<OvCoordType>GCJ02</OvCoordType><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    zones = api.importgeozones(kml(tmp_path / "z.ovkml", mark("a", shape)), feedback=Log()).output
    assert zones.total_bounds == pytest.approx([113.6, 34.7, 113.61, 34.71], abs=1e-6)


OPENAIR = """* An invented file
AC UNC
AY P
AN Kraftwerk Süd
AL GND
AH 2500ft AMSL
V X=47:00:00 N 009:00:00 E
DC 1.5 * nautical miles

AC D
AN Sector
AL 500 ft AGL
AH FL95
AA 2020-01-01T00:00Z/2031-01-01T00:00Z
V X=33:30.5S 070:30.0W
DA 10,0,90
V D=-
DA 4,90,0

AC C
AN High
AL FL 100
AH UNL
V X=47:00:00N 009:00:00E
DP 47:00:00N 009:00:00E
DB 47:05:00N 009:00:00E, 46:55:00N 009:00:00E
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_openair_gives_limits_kinds_and_the_whole_of_each_arc(run, encoding):
    zones = run(OPENAIR, encoding).output
    assert zones["name"].tolist() == ["Kraftwerk Süd", "Sector", "High"]
    assert zones["kind"].tolist() == ["prohibited", "authorisation", "authorisation"]
    assert zones["lower_m"].tolist() == pytest.approx([0, 152.4, 3048])
    assert (zones["upper"][0], zones["upper_ref"][1], zones["radius_m"][0]) == (2500, "STD", 2778)
    assert zones["end_time"][1].year == 2031
    bearings = np.linspace(0.1, 89.9, 500)
    for miles, inside in ((3.99, False), (4, True), (10, True), (10.01, False)):
        arc = GEOD.fwd(*np.broadcast_arrays(-70.5, -33 - 30.5 / 60, bearings, 1852 * miles))[:2]
        assert (shapely.contains_xy(zones.geometry[1], *arc) == inside).all()
    assert shapely.contains_xy(zones.geometry[2], [9.1, 8.9], 47).tolist() == [True, False]
    assert run(OPENAIR.replace("\n", "\r")).zone_count == 3
    assert run(OPENAIR, flight_height=100, highest_ground=900).output["name"].tolist() == ["Kraftwerk Süd"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("DA 4,90,0", "DY 47:00:00N 009:00:00E"),
        ("33:30.5S", "33:70S"),
        ("500 ft AGL", "500 ft AGL/900 m"),
        ("AC C\n", ""),
    ],
)
def test_an_airspace_that_cannot_be_read_stops_the_import(run, old, new):
    with pytest.raises(api.InputError, match="Sector"):
        run(OPENAIR.replace(old, new))


def test_zones_remember_the_height_that_they_were_imported_for(run, tmp_path):
    wall = {"type": "Polygon", "coordinates": [shapely.get_coordinates(layer([WALL]).to_crs(4326).geometry).tolist()]}
    source = [ed269(volume(50, 500, shape=wall), identifier="airfield"), ed269(identifier="prison")]
    run(source, flight_height=45).output.to_file(tmp_path / "low.gpkg")
    with pytest.raises(api.InputError, match="imported for flights at 45 m"):
        flown(None, more_no_fly=[tmp_path / "low.gpkg"], flight_height=100)
    plan = flown(gpd.read_file(tmp_path / "low.gpkg"))
    assert "imported for flights at 45 m" in plan.warnings[0]
    with pytest.raises(api.InputError, match="imported for flights at 45 m"):
        api.exportmissions(plan, tmp_path / "m", feedback=Log())
    assert api.exportmissions(plan, tmp_path / "m", flight_height=45, feedback=Log()).mission_count == 1
    with pytest.raises(api.InputError, match="only 5 m above or below"):
        api.exportmissions(plan, tmp_path / "m", flight_height=45, terrain=terrain(tmp_path / "t.tif"), feedback=Log())
    overflown = run([ed269(volume(0, 60, shape=wall)), ed269()], flight_height=100, overfly=True).output
    with pytest.raises(api.InputError, match="may apply at 60 m"):
        flown(overflown, flight_height=60)
    assert flown(run(source, flight_height=60).output, flight_height=100).warnings == []  # none was left out
