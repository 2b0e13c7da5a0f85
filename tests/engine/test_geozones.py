"""Importing ED-269 and ED-318 files."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from tests.support import Log, shared
from uav_nest_planner import api

SQUARE = [[9.0, 47.0], [9.01, 47.0], [9.01, 47.01], [9.0, 47.01], [9.0, 47.0]]


def volume(lower=0, upper=120, unit="M", references=("AGL", "AGL"), shape=None):
    return {
        "uomDimensions": unit,
        "lowerLimit": lower,
        "lowerVerticalReference": references[0],
        "upperLimit": upper,
        "upperVerticalReference": references[1],
        "horizontalProjection": shape or {"type": "Polygon", "coordinates": [SQUARE]},
    }


def ed269(*volumes, **members):
    return {"identifier": "Z1", "restriction": "PROHIBITED", "geometry": list(volumes or [volume()]), **members}


def ed318():
    layer = {"lower": 100, "lowerReference": "AGL", "upper": 400, "upperReference": "AMSL", "uom": "ft"}
    shapes = [
        {"type": "Point", "coordinates": [9, 47], "extent": {"subType": "Circle", "radius": 500}},
        {"type": "MultiPolygon", "coordinates": [[SQUARE]], "layer": {"lower": 5, "lowerReference": "AGL"}},
    ]
    period = {
        "endDateTime": "2030-01-01T02:00:00+02:00",
        "schedule": [{"day": ["SUN"], "startEvent": "SR", "endEvent": "SS"}],
    }
    properties = {
        "identifier": "Z1",
        "type": "REQ_AUTHORIZATION",
        "name": [{"text": "Flugplatz Zürich", "lang": "de-CH"}, {"text": "Zürich airfield", "lang": "en-GB"}],
        "reason": ["AIR_TRAFFIC", "NOISE"],
        "limitedApplicability": [period],
        "zoneAuthority": [{"name": [{"text": "Tower", "lang": "de"}], "phone": "12", "intervalBefore": "P2D"}],
    }
    geometry = {"type": "GeometryCollection", "geometries": shapes, "layer": layer}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.fixture
def run(tmp_path):
    def run(*zones, encoding="utf-8", **settings):
        path = tmp_path / "zones.json"
        path.write_text(json.dumps({"features": zones}, ensure_ascii=False), encoding, "backslashreplace")
        return api.importgeozones(path, feedback=Log(), **settings)

    return run


@pytest.mark.parametrize(
    ("name", "zones", "volumes"),
    [
        ("Example_Collection", 2, 3),
        ("Example_GeoZone_2_Layers", 1, 2),
        ("Example_GeoZone_Circle", 1, 1),
        ("cis_source_sample_ed269", 1, 1),
        ("cis_source_sample_ed318", 3, 3),
        ("geo-awareness-che-1", 6, 10),
    ],
)
def test_every_sample_imports(name, zones, volumes):
    result = api.importgeozones(shared(f"data/geozones/{name}.json"), feedback=Log())
    assert (result.zone_count, len(result.output)) == (zones, volumes)
    assert result.output.is_valid.all()
    assert result.output[["zone_id", "name", "authority", "reasons", "lower_m"]].notna().all(axis=None)
    assert "unknown" not in set(result.output["kind"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_fields_of_a_zone(run, encoding):
    circle, square = run(ed318(), encoding=encoding).output.to_dict("records")
    expected = {
        **{"name": "Zürich airfield", "kind": "authorisation", "reasons": "AIR_TRAFFIC, NOISE", "radius_m": 500},
        **{"lower": 100, "lower_m": 30.48, "upper_m": 121.92, "upper_ref": "AMSL", "unit": "ft", "volume": 1},
        **{"authority": "Tower", "contact": "12", "notice": "P2D"},
        "schedule": "../2030-01-01T00:00:00Z SUN SR-SS",
    }
    assert {name: circle[name] for name in expected} == pytest.approx(expected)
    assert circle["end_time"] == pd.Timestamp("2030-01-01T00:00:00Z")
    assert (square["volume"], square["lower_m"], np.isnan(square["upper_m"])) == (2, 5, True)
    assert square["geometry"].equals(shapely.Polygon(SQUARE))


@pytest.mark.parametrize("seed", range(20))
def test_a_circle_holds_the_true_one_and_little_more(run, seed):
    rng = np.random.default_rng(seed)
    lon, lat = 179.9999 if seed % 4 == 0 else rng.uniform(-180, 180), rng.uniform(-80, 80)
    radius = 10 ** rng.uniform(1, 5.3)
    drawn = run(ed269(volume(shape={"type": "Circle", "center": [lon, lat], "radius": radius}))).output.geometry[0]
    for metres, inside in ((radius, True), (1.004 * radius + 0.1, False)):
        x, y, _ = Geod(ellps="WGS84").fwd(*np.broadcast_arrays(lon, lat, rng.uniform(0, 360, 4000), metres))
        assert (shapely.intersects_xy(drawn, x, y) == inside).all()


def test_an_ed269_radius_is_in_the_volumes_unit(run):
    result = run(ed269(volume(unit="FT", shape={"type": "Circle", "center": [9, 47], "radius": 1000})))
    assert result.output["radius_m"][0] == pytest.approx(304.8)
    assert "applies to the radius too" in result.warnings[0]


@pytest.mark.parametrize(
    ("limits", "settings", "applies"),
    [
        ((100, 200), {}, "yes"),
        ((101, 200), {}, None),
        ((300, 400, "FT"), {}, "yes"),
        ((330, 400, "FT"), {}, None),
        ((0, 250, "FT"), {}, "below"),
        ((0, 250, "FT"), {"overfly": True}, None),
        ((None, None), {"overfly": True}, "yes"),
        ((200, 50), {"overfly": True}, "maybe"),
        ((500, 900, "M", (None, None)), {"highest_ground": 0}, "maybe"),
        ((0, 50, "M", ("AGL", "AMSL")), {"overfly": True}, "maybe"),
        ((2000, 3000, "M", ("AMSL", "AMSL")), {}, "maybe"),
        ((2000, 3000, "M", ("AMSL", "AMSL")), {"highest_ground": 1900}, "maybe"),
        ((2000, 3000, "M", ("AMSL", "AMSL")), {"highest_ground": 1899}, None),
        ((2000, 3000, "M", ("WGS84", "WGS84")), {"highest_ground": 1850}, "maybe"),
    ],
)
def test_only_what_cannot_apply_at_100_m_is_left_out(run, limits, settings, applies):
    result = run(ed269(volume(*limits)), flight_height=100, **settings)
    assert result.output["applies"].tolist() == ([applies] if applies else [])
    assert result.left_out_count == (applies is None)
    assert any("Z1" in warning and "kept" in warning for warning in result.warnings) == (applies in ("maybe", "below"))


def test_the_kinds_of_restriction(run):
    written = ["NO_RESTRICTION", "USPACE", "CONDITIONAL", "REQ_AUTHORISATION", "prohibited", "DANGER"]
    kinds = ["none", "uspace", "conditional", "authorisation", "prohibited", "unknown"]
    for choice, first in enumerate((0, 1, 3, 4)):
        result = run(*(ed269(restriction=word) for word in written), restriction=choice)
        assert result.output["kind"].tolist() == kinds[first:]


@pytest.mark.parametrize(
    ("periods", "kept"),
    [
        ([{"endDateTime": "2025-06-30T11:59:00Z"}], False),
        ([{"endDateTime": "2025-06-30T11:00:00-02:00"}], True),
        ([{"endDateTime": "2025-06-30"}], True),
        ([{"endDateTime": "9999-12-31"}], True),
        ([{"endDateTime": "9999-12-31T23:59:59Z"}], True),
        ([{"endDateTime": "01/02/2020"}], True),
        ([{"endDateTime": "2020-01-01T00:00:00Z", "permanent": "YES"}], True),
        ([{"endDateTime": "2020-01-01T00:00:00Z"}, {"startDateTime": "2031-01-01T00:00:00Z"}], True),
    ],
)
def test_only_a_zone_that_has_ended_is_left_out(run, periods, kept):
    assert run(ed269(applicability=periods), time="2025-06-30T12:00:00").volume_count == kept


def test_holes_stay_and_a_repair_loses_no_ground(run):
    def area(*rings):
        return run(ed269(volume(shape={"type": "Polygon", "coordinates": rings}))).output.geometry[0]

    assert area([[0, 0], [1, 0], [1, 1], [0, 1]], [[0.25, 0.25], [0.75, 0.25], [0.5, 0.75]]).area == pytest.approx(
        0.875
    )
    star = [[np.sin(turn), np.cos(turn)] for turn in np.arange(5) * 0.8 * np.pi]
    assert area(star).contains(shapely.Point(0, 0))
    assert area([[179.5, 0], [-179.5, 0], [-179.5, 1], [179.5, 1]]).area == pytest.approx(1)


def test_a_damaged_zone_stops_the_import_unless_told_otherwise(run):
    zones = ed269(), ed269(volume(lower="1,5"), identifier="BAD", name="Quarry")
    with pytest.raises(api.InputError, match=r'Zone BAD \(Quarry\): lowerLimit is "1,5"'):
        run(*zones)
    result = run(*zones, skip_damaged=True)
    assert (result.zone_count, result.damaged_count) == (1, 1)
    assert "no plan will avoid it" in result.warnings[0]


@pytest.mark.parametrize(
    "content",
    [b"", b'{"features": [', b"{}", b"7", b"[" * 200_000, b'["Z\xfcrich"]', b'{"features": [1], "features": []}'],
    ids=range(7),
)
def test_a_file_that_is_no_zone_file_is_named(tmp_path, content):
    (tmp_path / "odd.json").write_bytes(content)
    with pytest.raises(api.InputError, match=r"odd\.json"):
        api.importgeozones(tmp_path / "odd.json")


ODD = [
    *(None, True, 0, -1, 1e-300, 1e308, 10**400, 180, -180, 90, float("nan"), float("inf")),
    *("", " ", "12", "{x}", "\ud800\x00", "Circle", "GeometryCollection", "9999-12-31", "0001-01-01T00:00:00+14:00"),
    *([], [[]], [None], [1, 2], [[1, 2]] * 4, [[[0, 0], [1, 1], [2, 2]]], {}, {"text": {}}, [{"text": 3, "lang": []}]),
]


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("seed", range(10))
def test_odd_values_give_a_layer_or_name_the_zone(run, seed):
    rng = np.random.default_rng(seed)
    circle = volume(shape={"type": "Circle", "center": [9, 47], "radius": 300})
    period = {"permanent": "NO", "startDateTime": "2020-01-01T00:00:00Z", "endDateTime": "2030-01-01T00:00:00Z"}
    for _ in range(30):
        zone = copy.deepcopy(ed318() if rng.random() < 0.5 else ed269(volume(), circle, applicability=[period]))
        for _ in range(rng.integers(1, 4)):
            spots = [spot for spot in places(zone) if spot[1] not in ("identifier", "properties")]
            parent, key = spots[rng.integers(len(spots))]
            if rng.random() < 0.2:
                del parent[key]
            else:
                parent[key] = copy.deepcopy(ODD[rng.integers(len(ODD))])
        try:
            layer, message = run(zone, flight_height=100, time="2025-01-01T00:00:00").output, "Zone Z1"
        except api.InputError as error:
            layer, message = None, str(error)
        assert "Zone Z1" in message
        assert layer is None or (layer.is_valid & ~layer.is_empty & layer.geom_type.str.endswith("Polygon")).all()
